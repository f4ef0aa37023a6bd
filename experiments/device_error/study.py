"""The bound and the best attack found, when the honest party's own device is noisy.

The bounds are proved, for a sealed device. The attack is the strategy ``adapted`` on an ideal
device, computed exactly. The best possible cheating lies between the two. A cheater wins only if
the honest party passes every check, so noise that mostly causes aborts *lowers* both: read them
beside the honest failure rate, which is exact too, with both devices noisy.
"""

from pathlib import Path

import wcfq
from experiments.style import GREY, PARTY_COLOURS
from experiments.tables import column, where, write_table

KINDS = ("gate-depolarizing", "over-rotation", "readout", "relaxation")
# The largest level of each kind. That of relaxation is the rate 1/T1.
LARGEST = {
    "spekkens-rudolph": (0.02, 0.1, 0.05, 0.05),
    "designed:8": (0.004, 0.04, 0.02, 0.02),
    "designed:12": (0.0006, 0.01, 0.006, 0.006),
}
STEPS = {"spekkens-rudolph": 6, "designed:8": 4, "designed:12": 2}


def regenerate(folder: Path) -> None:
    rows = [
        measured(protocol, kind, round(most * step / STEPS[protocol.name], 9))
        for protocol in map(wcfq.load, LARGEST)
        for kind, most in zip(KINDS, LARGEST[protocol.name], strict=True)
        for step in range(STEPS[protocol.name] + 1)
    ]
    write_table(folder / "results.csv", rows)
    with wcfq.drawing(folder / "figure.png") as figure:
        grid = iter(wcfq.add_panels(figure, len(LARGEST) * len(KINDS), len(KINDS), (2.2, 1.9)))
        for name in LARGEST:
            for kind in KINDS:
                draw(next(grid), where(rows, protocol=name, noise=kind))
        caption = "Where two lines of a colour part, the best possible cheating lies between them."
        wcfq.add_legend(figure, title=caption)


def draw(axes, rows) -> None:
    levels, kind = column(rows, "level"), rows[0]["noise"]
    for party, colour in PARTY_COLOURS.items():
        bounds, attacks = column(rows, f"bound_{party}"), column(rows, f"attack_{party}")
        axes.plot(levels, bounds, color=colour, label=f"{party.title()}: proved bound")
        axes.plot(levels, attacks, "o:", color=colour, label=f"{party.title()}: best attack found")
        axes.fill_between(levels, attacks, bounds, color=colour, alpha=0.12, linewidth=0)
    failing = f"honest runs fail {rows[-1]['failure']:.0%} at the right"
    axes.set_title(failing, color=GREY, size=7)
    axes.set_xlabel("relaxation rate 1/T1" if kind == "relaxation" else kind)
    if kind == KINDS[0]:
        axes.set_ylabel(f"{rows[0]['protocol']}\ncheater wins")
    axes.locator_params(axis="x", nbins=3)
    axes.grid(axis="y")


def measured(protocol: wcfq.Protocol, kind: str, level: float) -> dict[str, object]:
    noise = f"{kind}:{1 / level if kind == 'relaxation' else level}" if level else None
    honest = wcfq.simulate(protocol, noise=noise, engine="exact")
    row = {"protocol": protocol.name, "noise": kind, "level": level}
    for party in PARTY_COLOURS:
        strategy = "adapted" if level else "optimal"
        attack = wcfq.simulate(
            protocol,
            cheat=party,
            strategy=strategy,
            noise=noise,
            engine="exact",
            ideal_cheater=True,
        )
        row[f"bound_{party}"] = attack.bound
        row[f"attack_{party}"] = round(attack.cheater_wins.p, 9)
    failure = round(honest.classical.failure.p, 9)
    return row | {"bound_method": honest.bound_method, "failure": failure}
