"""The noise at which each protocol stops beating every classical one.

It stops when honest runs fail with probability (1 − P*)², where P* is its larger dual bound.

- Loss and fibre: exact for that bound, since each message is lost independently.
- Gate error: an estimate. Aer measures the failure rate near the threshold, and the rate and its
  99.9% interval are carried to the threshold by taking log(1 − failure) as proportional to the
  error. The bound assumes ideal devices, so this threshold is only a comparison.
"""

import math
from collections.abc import Iterator
from pathlib import Path

import wcfq
from experiments.style import COLOURS
from experiments.tables import column, designed_names, where, write_table

PROTOCOLS = ("spekkens-rudolph", "dip-dip-boom:5", "dip-dip-boom:9", "dip-dip-boom:21")
# Shots for a pilot run and for the estimate. Each shot with an error is simulated on its own,
# so a circuit that takes more than this many amplitude updates gets fewer.
SHOTS, FEWER_SHOTS, COSTLY = (500, 8000), (200, 800), 2**22
AXES = {
    "loss": "loss of each message\n(exact)",
    "fibre": "km of fibre at 0.2 dB/km\n(exact)",
    "gate-depolarizing": "error of each gate\n(estimate, 99.9% interval)",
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
        figure.supxlabel("Gate error is judged by the bound for ideal devices, as a comparison.")


def thresholds(name: str) -> Iterator[dict[str, object]]:
    protocol = wcfq.load(name)
    report = wcfq.check(protocol)
    tolerated = (0.5 - report.bias) ** 2
    decay = -math.log1p(-tolerated)

    def row(noise: str, values: list[float], shots: int | None = None) -> dict[str, object]:
        shown = (f"{value:.{3 if shots else 9}g}" for value in values)
        return {
            "protocol": name,
            "messages": report.messages,
            "cx": report.cx,
            "bound": report.bias + 0.5,
            "noise": noise,
            "kind_of_number": "estimate" if shots else "exact",
            **dict(zip(("threshold", "low", "high"), shown, strict=True)),
            "shots": shots,
        }

    decay_per_km = 0.02 * math.log(10)
    yield row("loss", [-math.expm1(-decay / report.messages)] * 3)
    yield row("fibre", [decay / report.messages / decay_per_km] * 3)
    values = [decay / report.cx]
    for shots in FEWER_SHOTS if report.cx * 2**report.qubits.total > COSTLY else SHOTS:
        options = {"shots": shots, "seed": shots, "method": "trajectory-tree"}
        result = wcfq.simulate(protocol, noise=f"gate-depolarizing:{values[0]}", **options)
        rate = result.classical.failure
        values = [values[0] * decay / -math.log1p(-f) for f in (rate.p, rate.high, rate.low)]
    yield row("gate-depolarizing", values, shots)
