"""Run the shortest shipped game of bias below 1/10 whole on Aer, honest and against each cheater.

Each run is a ``wcfq run --json`` process, timed from start to end.
"""

import json
import os
import platform
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import wcfq
from experiments.style import BOUND, COLOURS, GREY, PARTY_COLOURS
from experiments.tables import certified_row, designed_names, estimate_cells, write_table

TARGET = Fraction(1, 10)
SHOTS, SEED = 100_000, 1
RUNS = {"none": "honest: Alice wins", "alice": "Alice cheats, wins", "bob": "Bob cheats, wins"}


def regenerate(folder: Path) -> None:
    size = certified_row(chosen_game())
    rows = [size | measured(size["protocol"], cheat) for cheat in RUNS]
    write_table(folder / "results.csv", rows)
    with wcfq.drawing(folder / "figure.png") as figure:
        (axes,) = wcfq.add_panels(figure, 1, 1, (5.6, 1.7))
        for place, row in enumerate(rows):
            colour = PARTY_COLOURS.get(row["cheat"], GREY)
            axes.hlines(place, row["wins_low"], row["wins_high"], color=colour)
            axes.plot(row["wins"], place, "o", color=colour)
            cost = f"  {row['wall_seconds']:.0f} s, {row['peak_mebibytes']:,} MiB"
            axes.text(1, place, cost, transform=axes.get_yaxis_transform(), va="center", size=7)
        axes.axvline(0.5 + size["certified_bias"], label="dual bound", **BOUND)
        axes.axvline(0.5, color=GREY, linewidth=0.6, label="fair")
        axes.axvline(0.5 + float(TARGET), color=COLOURS[2], linewidth=0.6, label="bias 1/10")
        axes.set_yticks(range(len(rows)), RUNS.values())
        axes.set(ylim=(len(rows) - 0.5, -0.5), xlabel="probability")
        axes.set_title("{protocol}: {messages} messages, {qubits} qubits, {cx:,} CX".format(**size))
        wcfq.add_legend(
            figure, title=f"Estimates from {SHOTS:,} shots on Aer, with 99.9% intervals."
        )


def chosen_game() -> str:
    names = designed_names()
    return next(name for name in names if wcfq.load(name).game.bias < TARGET)


def measured(protocol: str, cheat: str) -> dict[str, object]:
    command = ["wcfq", "run", protocol, "--shots", str(SHOTS), "--seed", str(SEED), "--json"]
    command += [] if cheat == "none" else ["--cheat", cheat]
    launcher = [sys.executable, Path(__file__).parents[1] / "measure.py", sys.executable, "-m"]
    child = subprocess.run([*launcher, *command], stdout=subprocess.PIPE, check=False)
    if child.returncode:
        raise wcfq.WcfqError(f"`{' '.join(command)}` ended with status {child.returncode}")
    report = json.loads(child.stdout)
    result = report["output"]
    wins = result["cheater_wins"] or result["outcomes"]["alice_wins"]
    return {
        "cheat": cheat,
        **estimate_cells("wins", wcfq.Estimate(**wins)),
        "agreement": result["agreement"]["p"],
        "abort": result["outcomes"]["abort"]["p"],
        **{key: result[key] for key in ("bound", "optimum", "verdict", "method", "shots", "seed")},
        "wall_seconds": round(report["seconds"], 1),
        "peak_mebibytes": round(report["bytes"] / 2**20),
        "machine": f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores",
        "command": " ".join(command),
    }
