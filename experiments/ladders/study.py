"""Certify Mochon's ladders, and follow their bias down to 1/(4k + 2).

``results.csv``: proved bounds from ``wcfq.check``. ``convergence.csv``: the exact bias of the
time-independent ladder, for each TOP at the best START of a geometric search.
"""

import math
import os
from collections.abc import Iterator
from pathlib import Path

import wcfq
from experiments.style import COLOURS
from experiments.tables import certified_row, column, where, write_table

LADDERS = ("2,3,10", "2,5,30", "2,10,100", "3,20,200", "2,25,300", "4,40,800", "3,100,3000")
ORDERS = (1, 2, 3, 4)
TOPS = (30, 100, 300, 1000, 3000, 10_000)
START_RATIO = 1.25


def regenerate(folder: Path) -> None:
    rows = [certified_row(f"mochon:{ladder}", os.cpu_count()) for ladder in LADDERS]
    write_table(folder / "results.csv", rows)
    write_convergence(folder)


def write_convergence(folder: Path) -> None:
    rows = [row for order in ORDERS for row in convergence(order, TOPS)]
    write_table(folder / "convergence.csv", rows)
    with wcfq.drawing(folder / "figure.png") as figure:
        biases, gaps = wcfq.add_panels(figure, 2, 2, (3.3, 2.5))
        for order, colour in zip(ORDERS, COLOURS, strict=False):
            own = where(rows, order=order)
            tops, limit = column(own, "top"), 1 / (4 * order + 2)
            biases.plot(tops, column(own, "bias"), "o-", color=colour, label=f"k = {order}")
            biases.axhline(limit, color=colour, linestyle="--", linewidth=0.7)
            biases.text(TOPS[0], limit, f"1/{4 * order + 2}", color=colour, size=7, va="bottom")
            gaps.plot(tops, [bias - limit for bias in column(own, "bias")], "o-", color=colour)
        biases.set(xscale="log", xlabel="height of the ladder, TOP", ylabel="bias")
        gaps.set(xscale="log", yscale="log", xlabel="height of the ladder, TOP")
        gaps.set_ylabel("bias − 1/(4k + 2)")
        wcfq.add_legend(figure, title="Exact bias of Mochon's ladders, before time ordering.")


def convergence(order: int, tops: tuple[int, ...]) -> Iterator[dict[str, object]]:
    start = order + 1
    for top in tops:
        bias = wcfq.ladder_bias(order, start, top)
        while (higher := math.ceil(start * START_RATIO)) <= top:
            if (better := wcfq.ladder_bias(order, higher, top)) >= bias:
                break
            start, bias = higher, better
        yield {"order": order, "start": start, "top": top, "bias": float(bias)}
