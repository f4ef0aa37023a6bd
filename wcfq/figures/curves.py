"""Panels of estimates, with their error bands, against a level of noise."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, NullLocator

from wcfq.figures.legend import BOUND, CLASSICAL, ENDING_STYLES, PARTY_STYLES, Key, Style
from wcfq.figures.noise_axes import Entry, NoiseAxis
from wcfq.results.estimate import Estimate
from wcfq.studies.pooling import Pool

# Levels that span more than this factor get a logarithmic axis.
_WIDE_RANGE = 25


def draw_cheating(axes: Axes, entries: Sequence[Entry], axis: NoiseAxis, key: Key) -> None:
    """Draw one protocol's cheaters against the noise, with dual bounds and classical limit."""
    cheating = [entry for entry in entries if not entry.pool.is_honest]
    series = _grouped(cheating, lambda entry: (entry.strategy, entry.pool.task.cheat))
    for (strategy, party), pools in series.items():
        style = key.style(f"{party.title()} cheats", PARTY_STYLES[party])
        _curve(axes, axis, pools, _quantity("cheater_wins"), color=key.colour(strategy), **style)
    bounded = _grouped(cheating or entries, lambda entry: entry.pool.task.cheat)
    ends = {
        p: _bound(axes, axis, own, key.style("dual bound", BOUND)) for p, own in bounded.items()
    }
    heights = {party: end for party, end in ends.items() if end is not None}
    if heights and max(heights.values()) - min(heights.values()) > 0.01:
        for party, end in heights.items():
            place = axes.get_yaxis_transform()
            axes.text(1, end, party.title(), transform=place, ha="right", va="bottom")
    if honest := [entry.pool for entry in entries if entry.pool.is_honest]:
        style = key.style("classical limit", CLASSICAL)
        _curve(axes, axis, honest, lambda pool: pool.classical_limit, **style)
    _finish(axes, axis, "cheater wins")


def draw_advantage(axes: Axes, entries: Sequence[Entry], axis: NoiseAxis, key: Key) -> None:
    """Draw each protocol's classical limit and dual bound against the noise."""
    for protocol, pools in _grouped(entries, lambda entry: entry.protocol).items():
        colour: Style = {"color": key.colour(protocol)}
        style = key.style("classical limit", CLASSICAL) | colour
        _curve(axes, axis, pools, lambda pool: pool.classical_limit, **style)
        _bound(axes, axis, pools, key.style("dual bound", BOUND) | colour)
    _finish(axes, axis, "cheating probability")


def draw_failures(
    axes: Axes, entries: Sequence[Entry], axis: NoiseAxis, key: Key, *, coloured: bool
) -> None:
    """How often honest runs abort, and how often they disagree."""
    for protocol, pools in _grouped(entries, lambda entry: entry.protocol).items():
        colour = key.colour(protocol) if coloured else "black"
        for ending in ("abort", "disagree"):
            style = key.style(ending, ENDING_STYLES[ending]) | {"color": colour}
            _curve(axes, axis, pools, _quantity(ending), **style)
    _finish(axes, axis, "honest runs that fail")


def _bound(axes: Axes, axis: NoiseAxis, pools: Sequence[Pool], style: Style) -> float | None:
    """Draw the bound, which device noise moves; returns its value at the highest level."""
    highest: dict[float, float] = {}
    for pool in pools:
        if pool.bound is not None:
            level = axis.levels[pool.task.noise]
            highest[level] = max(highest.get(level, 0.0), pool.bound)
    if len(set(highest.values())) == 1:
        axes.axhline(max(highest.values()), **style)
    elif highest:
        axes.plot(*zip(*sorted(highest.items()), strict=True), **style)
    return highest[max(highest)] if highest else None


def _quantity(name: str) -> Callable[[Pool], Estimate]:
    return lambda pool: pool.estimates[name]


def _grouped(entries: Iterable[Entry], name: Callable[[Entry], Any]) -> Mapping[Any, list[Pool]]:
    groups = defaultdict(list)
    for entry in entries:
        groups[name(entry)].append(entry.pool)
    return groups


def _curve(
    axes: Axes,
    axis: NoiseAxis,
    pools: Iterable[Pool],
    value: Callable[[Pool], Estimate | None],
    **style: Any,
) -> None:
    found = ((axis.levels[pool.task.noise], value(pool)) for pool in pools)
    points = sorted((x, e.p, e.low, e.high) for x, e in found if e is not None)
    if points:
        levels, values, lows, highs = zip(*points, strict=True)
        axes.plot(levels, values, **style)
        # The edge keeps the interval of a lone point visible.
        axes.fill_between(levels, lows, highs, color=style["color"], alpha=0.2, linewidth=0.5)


def _finish(axes: Axes, axis: NoiseAxis, quantity: str) -> None:
    levels = sorted(set(axis.levels.values()))
    positive = [level for level in levels if level > 0]
    spread = len(positive) > 1 and positive[-1] > _WIDE_RANGE * positive[0]
    # Evenly spaced levels belong on a linear axis, however many they are.
    if spread and levels[0] >= 0 and positive[-1] > 1.5 * positive[-2]:
        if levels[0] == 0:
            axes.set_xscale("symlog", linthresh=positive[0], linscale=0.5)
            axes.set_xlim(-0.2 * positive[0], 1.3 * positive[-1])
        else:
            axes.set_xscale("log")
        axes.locator_params(axis="x", numticks=6)
        axes.xaxis.set_minor_locator(NullLocator())
    else:
        axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    axes.set(xlabel=axis.label, ylabel=quantity)
    axes.grid(axis="y")
