"""The noise at which each protocol stops beating every classical one.

It stops when honest runs fail with probability (1 − P_A*)(1 − P_B*), for the proved bounds under
that same noise.

- Loss and fibre: exact for those bounds, since each message is lost independently.
- Gate error: the root of the difference. The failure rate is exact where the density matrix is
  small. Elsewhere it is sampled, and the threshold and its 99.9% interval come from two runs on
  either side of it.
"""

import math
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import numpy as np
from scipy.optimize import brentq

import wcfq
from experiments.style import COLOURS
from experiments.tables import column, designed_names, where, write_table

PROTOCOLS = (
    "kerenidis-nayak",
    "spekkens-rudolph",
    "dip-dip-boom:5",
    "dip-dip-boom:9",
    "dip-dip-boom:21",
)
EXACT_QUBITS, SHOTS, BRACKET = 10, 100_000, 1.06
AXES = {
    "loss": "loss of each message\n(exact)",
    "fibre": "km of fibre at 0.2 dB/km\n(exact)",
    "gate-depolarizing": "error of each gate\n(exact, or with a 99.9% interval)",
}


def regenerate(folder: Path) -> None:
    names = [*PROTOCOLS, *designed_names()]
    rows = [row for name in names for row in thresholds(name)]
    write_table(folder / "results.csv", rows)
    with wcfq.drawing(folder / "figure.png") as figure:
        grid = wcfq.add_panels(figure, 3, 3, (2.5, 0.8 + 0.2 * len(names)))
        for (kind, label), axes in zip(AXES.items(), grid, strict=True):
            own = where(rows, noise=kind)
            places = [names.index(row["protocol"]) for row in own]
            colours = [COLOURS[row["protocol"].startswith("designed")] for row in own]
            axes.hlines(places, column(own, "low"), column(own, "high"), colours)
            axes.scatter(column(own, "threshold"), places, color=colours)
            axes.set(xscale="log", xlabel=label, ylim=(len(names) - 0.5, -0.5))
            axes.set_yticks(range(len(names)), names if axes is grid[0] else [])
            left, right = (math.log10(end) for end in axes.get_xlim())
            axes.set_xlim(10 ** math.floor(left), 10 ** math.ceil(right))
            axes.tick_params(axis="y", length=0)
            axes.tick_params(axis="x", which="minor", labelbottom=False)
            axes.grid()
        figure.suptitle("The noise at which a protocol stops beating classical ones")
        figure.supxlabel("Each protocol is judged by its proved bounds under that same noise.")


def thresholds(name: str) -> Iterator[dict[str, object]]:
    protocol = wcfq.load(name)
    report = wcfq.check(protocol)
    decay = -math.log1p(-(1 - report.bound.alice) * (1 - report.bound.bob))

    def row(noise: str, values, method: str, shots: int | None = None) -> dict[str, object]:
        shown = (f"{value:.{3 if shots else 6}g}" for value in values)
        return {
            "protocol": name,
            "messages": report.messages,
            "cx": report.cx,
            "noise": noise,
            "bound_method": method,
            "kind_of_number": "estimate" if shots else "exact",
            **dict(zip(("threshold", "low", "high"), shown, strict=True)),
            "shots": shots,
        }

    decay_per_km = 0.02 * math.log(10)
    yield row("loss", [-math.expm1(-decay / report.messages)] * 3, report.bound_method)
    yield row("fibre", [decay / report.messages / decay_per_km] * 3, report.bound_method)
    sampled = report.qubits.total > EXACT_QUBITS

    @cache
    def run(level: float) -> wcfq.Result:
        options = (
            {"engine": "sparse", "shots": SHOTS, "seed": 1} if sampled else {"engine": "exact"}
        )
        return wcfq.simulate(protocol, noise=f"gate-depolarizing:{level}", **options)

    def excess(level: float, end: str = "p") -> float:
        return getattr(run(level).classical.failure, end) - run(level).classical.tolerated

    level = decay / report.cx
    if not sampled:
        level = brentq(excess, level / 4, 2 * level, rtol=1e-7, xtol=1e-15)
        yield row("gate-depolarizing", [level] * 3, run(level).bound_method)
        return
    level *= run(level).classical.tolerated / run(level).classical.failure.p
    low, high = level / BRACKET, level * BRACKET
    while excess(low, "high") > 0:
        low /= BRACKET
    while excess(high, "low") < 0:
        high *= BRACKET
    ends = ("p", "high", "low")
    roots = [np.interp(0, [excess(low, end), excess(high, end)], [low, high]) for end in ends]
    yield row("gate-depolarizing", roots, run(low).bound_method, SHOTS)
