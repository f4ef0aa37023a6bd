"""Panels with a line for each run: a dot for the estimate and a bar for its interval."""

import math
from collections.abc import Sequence
from typing import TypeAlias

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from wcfq.figures.canvas import COLOURS, GREY, PARTY_COLOURS
from wcfq.figures.legend import CLASSICAL, ENDING_STYLES, Key, Style
from wcfq.results.estimate import Estimate
from wcfq.studies.pooling import Pool

# Each line's label and runs.
Lines: TypeAlias = Sequence[tuple[str, Sequence[Pool]]]

_OFFSETS = {"alice": -0.17, "bob": 0.17}
_BOUND: Style = {"color": "black", "marker": "|", "markersize": 9, "linestyle": ""}
_MARKERS = {"alice": "o", "bob": "s"}


def draw_wins(axes: Axes, lines: Lines, key: Key) -> None:
    """Draw how often each party wins, by cheating or honestly, beside the limits on cheating."""
    for place, (_, pools) in enumerate(lines):
        for pool in pools:
            for party in _MARKERS if pool.is_honest else [pool.task.cheat]:
                name = f"{party}_wins" if pool.is_honest else "cheater_wins"
                _dot(axes, place + _OFFSETS[party], pool.estimates[name], _party(party, key))
                if pool.bounds:
                    half = [place, place + math.copysign(0.5, _OFFSETS[party])]
                    axes.plot([pool.bounds[party]] * 2, half, color="black", linewidth=1)
                    key.style("dual bound", _BOUND)
            _classical(axes, place, pool, key)
    axes.set_xlim(-0.03, max(axes.get_xlim()[1], 1.03))
    _finish(axes, lines, "probability of winning")


def draw_fairness(axes: Axes, lines: Lines, key: Key) -> None:
    """Draw how often each party wins an honest run."""
    axes.axvline(0.5, color=GREY, linewidth=0.6)
    for place, (_, (pool,)) in enumerate(lines):
        for party in _MARKERS:
            wins = pool.estimates[f"{party}_wins"]
            _dot(axes, place + _OFFSETS[party], wins, _party(party, key))
    left, right = axes.get_xlim()
    axes.set_xlim(min(left, 0.499), max(right, 0.501))
    _finish(axes, lines, "probability of winning honestly")


def draw_endings(axes: Axes, lines: Lines, key: Key) -> None:
    """Draw how often honest runs abort, and how often they disagree."""
    for place, (_, (pool,)) in enumerate(lines):
        for ending, offset, colour in (("abort", -0.17, 2), ("disagree", 0.17, 3)):
            style = ENDING_STYLES[ending] | {"color": COLOURS[colour], "linestyle": ""}
            _dot(
                axes, place + offset, pool.estimates[ending], key.style(f"honest: {ending}", style)
            )
    _finish(axes, lines, "honest runs that fail")


def draw_limits(axes: Axes, lines: Lines, key: Key) -> None:
    """Draw the mean of the dual bounds beside the classical limit."""
    for place, (_, (pool,)) in enumerate(lines):
        if pool.bound is not None:
            axes.plot(pool.bound, place, **key.style("dual bound", _BOUND))
        _classical(axes, place, pool, key)
    axes.set_xlim(min(axes.get_xlim()[0], 0.48), max(axes.get_xlim()[1], 1.02))
    _finish(axes, lines, "cheating probability")


def _party(party: str, key: Key) -> Style:
    style = {"color": PARTY_COLOURS[party], "marker": _MARKERS[party], "linestyle": ""}
    return key.style(f"{party.title()} wins", style)


def _classical(axes: Axes, place: int, pool: Pool, key: Key) -> None:
    if (limit := pool.classical_limit) is not None:
        _dot(axes, place, limit, key.style("classical limit", CLASSICAL | {"linestyle": ""}))


def _dot(axes: Axes, height: float, value: Estimate, style: Style) -> None:
    axes.hlines(height, value.low, value.high, color=style["color"], linewidth=1.2)
    axes.plot(value.p, height, zorder=3, **style)


def _finish(axes: Axes, lines: Lines, quantity: str) -> None:
    for place in range(0, len(lines), 2):
        axes.axhspan(place - 0.5, place + 0.5, color="#F4F4F4", linewidth=0, zorder=0)
    axes.set_yticks(range(len(lines)), [label for label, _ in lines])
    axes.set(ylim=(len(lines) - 0.5, -0.5), xlabel=quantity)
    axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="x")
