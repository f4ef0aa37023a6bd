"""The bias when the honest party's own device is noisy and the cheater's is ideal.

The bounds are upper bounds from the SDP's dual, with its residual. A cheater wins only if the
honest party passes every check, so noise that mostly causes aborts *lowers* the bound: read it
beside the honest failure rate, which is Aer's estimate with both devices noisy.
"""

from pathlib import Path

import wcfq
from experiments.style import GREY, PARTY_COLOURS
from experiments.tables import column, estimate_cells, where, write_table

LINES = {"spekkens-rudolph": "-", "phone": ":"}
# The largest level of each kind. That of relaxation is the rate 1/T1.
KINDS = {"gate-depolarizing": 0.02, "over-rotation": 0.1, "readout": 0.05, "relaxation": 0.05}
STEPS = 8
SHOTS = 10_000


def regenerate(folder: Path) -> None:
    rows = [
        measured(protocol, kind, round(most * step / STEPS, 9))
        for protocol in map(wcfq.load, LINES)
        for kind, most in KINDS.items()
        for step in range(STEPS + 1)
    ]
    write_table(folder / "results.csv", rows)
    with wcfq.drawing(folder / "figure.png") as figure:
        grid = wcfq.add_panels(figure, 2 * len(KINDS), len(KINDS), (1.95, 2.0))
        for kind, above, below in zip(KINDS, grid, grid[len(KINDS) :], strict=False):
            for name, line in LINES.items():
                own = where(rows, protocol=name, noise=kind)
                levels = column(own, "level")
                for party, colour in PARTY_COLOURS.items():
                    biases = [bound - 0.5 for bound in column(own, f"bound_{party}")]
                    label = f"{name}: {party.title()} cheats"
                    above.plot(levels, biases, line, color=colour, label=label)
                below.plot(
                    levels, column(own, "failure"), line, color=GREY, label=f"{name}: honest"
                )
                ends = column(own, "failure_low"), column(own, "failure_high")
                below.fill_between(levels, *ends, color=GREY, alpha=0.2, linewidth=0)
            below.set_xlabel("relaxation rate 1/T1" if kind == "relaxation" else kind)
            for axes, first in ((above, grid[0]), (below, grid[len(KINDS)])):
                axes.sharey(first)
                axes.locator_params(axis="x", nbins=3)
                axes.grid(axis="y")
        grid[0].set_ylabel("bias (upper bound)")
        grid[len(KINDS)].set_ylabel("honest runs that fail")
        caption = (
            "A cheater wins only if no check fails, so noise that causes aborts lowers the bias."
        )
        wcfq.add_legend(figure, title=f"{caption} Bands: 99.9% intervals from {SHOTS:,} shots.")


def measured(protocol: wcfq.Protocol, kind: str, level: float) -> dict[str, object]:
    noise = f"{kind}:{1 / level if kind == 'relaxation' else level}" if level else None
    seed = round(level * 10**6)
    honest = wcfq.simulate(protocol, noise=noise, shots=SHOTS, seed=seed)
    return {
        "protocol": protocol.name,
        "noise": kind,
        "level": level,
        **{f"bound_{p}": wcfq.cheating_bound(protocol, p, noise=noise) for p in PARTY_COLOURS},
        **estimate_cells("failure", honest.classical.failure),
        "shots": SHOTS,
        "seed": seed,
    }
