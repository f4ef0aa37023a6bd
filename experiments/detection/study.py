"""How much a cheater can win if it may be caught only so often.

``optimum`` is a numerical optimum. ``wins`` and ``caught`` are Aer's estimates for the strategy
that reaches it.
"""

from collections.abc import Iterator
from pathlib import Path

import wcfq
from experiments.style import BOUND, PARTY_COLOURS
from experiments.tables import column, estimate_cells, where, write_table

PROTOCOLS = ("spekkens-rudolph", "dip-dip-boom:5", "designed:8")
# Crowded near 0, where the curves are steep.
LIMITS = tuple(round(0.2 * (step / 15) ** 2, 6) for step in range(16))
SHOTS = 50_000


def regenerate(folder: Path) -> None:
    rows = [row for name in PROTOCOLS for row in trade_off(name, LIMITS)]
    write_table(folder / "results.csv", rows)
    with wcfq.drawing(folder / "figure.png") as figure:
        for name, axes in zip(PROTOCOLS, wcfq.add_panels(figure, 3, 3, (2.4, 2.3)), strict=True):
            for party, colour in PARTY_COLOURS.items():
                own = where(rows, protocol=name, cheat=party)
                limits, best = column(own, "max_detection"), column(own, "optimum")
                axes.plot(limits, best, color=colour, label=f"{party.title()} cheats")
                axes.plot(limits, column(own, "wins"), ".", color=colour)
                ends = column(own, "wins_low"), column(own, "wins_high")
                axes.vlines(limits, *ends, color=colour, linewidth=0.7)
            axes.axhline(max(column(own, "bound")), label="dual bound", **BOUND)
            axes.set(title=name, xlabel="allowed chance of being caught", ylim=(0.48, 0.73))
            axes.grid(axis="y")
        figure.axes[0].set_ylabel("cheater wins")
        caption = f"Lines: numerical optima. Dots: {SHOTS:,} shots on Aer, with 99.9% intervals."
        wcfq.add_legend(figure, title=caption)


def trade_off(name: str, limits: tuple[float, ...]) -> Iterator[dict[str, object]]:
    protocol = wcfq.load(name)
    cases = [(party, limit) for party in PARTY_COLOURS for limit in limits]
    for seed, (party, limit) in enumerate(cases):
        best = wcfq.optimal_cheating(protocol, party, max_detection=limit)
        result = wcfq.simulate(protocol, strategy=best.strategy, shots=SHOTS, seed=seed)
        yield {
            "protocol": name,
            "cheat": party,
            "max_detection": limit,
            "optimum": round(best.wins, 7),
            "bound": result.bound,
            **estimate_cells("wins", result.cheater_wins),
            **estimate_cells("caught", result.outcomes.abort),
            "shots": SHOTS,
            "seed": seed,
        }
