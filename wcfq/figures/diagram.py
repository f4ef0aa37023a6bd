"""A boxed circuit as a diagram.

Qiskit's drawer stretches a box down to its classical bits, across the other party's wires, and
so hides the one thing that matters here: who touches what.
"""

import math
from typing import Any

from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from wcfq.figures.canvas import GREY, PARTY_COLOURS, literal
from wcfq.studies import limits

_STEPS_PER_ROW = 16
_INCHES_PER_STEP, _INCHES_PER_WIRE = 0.42, 0.17


def draw_diagram(figure: Figure, circuit: Any) -> None:
    """Rows of steps in time order; of a long circuit, the first rows and the last."""
    steps = [entry for entry in circuit.data if entry.name.startswith(("Alice", "Bob"))]
    width = math.ceil(len(steps) / math.ceil(len(steps) / _STEPS_PER_ROW))
    rows = [steps[first : first + width] for first in range(0, len(steps), width)]
    title = f"{literal(circuit.name)}: the honest circuit"
    if len(steps) > limits.STEPS_SHOWN:
        rows = [*rows[: limits.STEPS_SHOWN // _STEPS_PER_ROW - 1], steps[-width:]]
        title += f"\nthe first {width * (len(rows) - 1)} and last {width} of {len(steps):,} steps"
    figure.set_size_inches(
        max(_INCHES_PER_STEP * (width + 1.5) + 0.8, 4.8),
        len(rows) * (_INCHES_PER_WIRE * (circuit.num_qubits + 2) + 0.1) + 0.7,
    )
    for place, row in enumerate(rows, 1):
        axes = figure.add_subplot(len(rows), 1, place)
        is_last = place == len(rows)
        _draw_wires(axes, circuit, len(row) + (0.2 if is_last else -0.4), width + 0.8)
        for column, step in enumerate(row):
            _draw_step(axes, circuit, step, column)
        if is_last:
            _draw_outputs(axes, circuit, len(row))
    figure.suptitle(title)
    figure.supxlabel("Below each step: its CX gates, and a ✓ for each check measurement.")


def _draw_wires(axes: Axes, circuit: Any, end: float, right: float) -> None:
    names = [f"{register.name} {k}" for register in circuit.qregs for k in range(register.size)]
    colours = [PARTY_COLOURS.get(name.split()[0], "black") for name in names]
    axes.hlines(range(len(names)), -0.7, end, colors=colours, linewidth=0.6, zorder=1)
    axes.set_yticks(range(len(names)), names)
    axes.set(xlim=(-0.7, right), ylim=(len(names) + 1.3, -0.8), xticks=[], frame_on=False)
    axes.tick_params(length=0)


def _draw_step(axes: Axes, circuit: Any, step: Any, column: int) -> None:
    wires = [circuit.find_bit(qubit).index for qubit in step.qubits]
    colour = PARTY_COLOURS[step.name.split()[0].lower()]
    corner, height = (column - 0.3, min(wires) - 0.4), max(wires) - min(wires) + 0.8
    for face in ("white", to_rgba(colour, 0.18)):
        axes.add_patch(Rectangle(corner, 0.6, height, fc=face, ec=colour, lw=0.8, zorder=2))
    axes.text(column, sum(wires) / len(wires), step.name, rotation=90, ha="center", va="center")
    cost = f"{step.operation.definition.count_ops().get('cx', 0)}\n{'✓' * len(step.clbits)}"
    axes.text(column, circuit.num_qubits - 0.3, cost, ha="center", va="top", size=7, color=GREY)


def _draw_outputs(axes: Axes, circuit: Any, column: int) -> None:
    """One box stands for a party's final measurement and the gates that prepare it."""
    for gate in circuit.get_instructions("measure"):
        wire = circuit.find_bit(gate.qubits[0]).index
        register = circuit.find_bit(gate.clbits[0]).registers[0][0].name
        box = {"boxstyle": "round", "fc": "white", "lw": 0.7}
        axes.text(column + 0.2, wire, register, ha="center", va="center", size=7, bbox=box)
