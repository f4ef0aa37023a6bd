"""Choose the panels that suit a results file, and draw them."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wcfq.core.errors import InputError, blaming
from wcfq.core.files import PathLike
from wcfq.core.limits import require_at_most
from wcfq.figures import curves, dots
from wcfq.figures.canvas import COLOURS, add_legend, add_panels, drawing, literal
from wcfq.figures.legend import Key
from wcfq.figures.noise_axes import Entry, NoiseAxis, entries_of, noise_axes
from wcfq.results.estimate import ROUNDING
from wcfq.studies import limits
from wcfq.studies.results_file import read_results
from wcfq.studies.task import NONE

_ADVICE = "Plot a file with fewer of the rows."
_PANEL_INCHES = 2.4


@dataclass(frozen=True)
class _Panel:
    draw: Callable[..., None]
    title: str = ""
    labels: tuple[str, ...] = ()


def plot(results: PathLike, output: PathLike | None = None) -> Figure:
    """Draw a sweep's estimates against the dual bound and the classical limit.

    Batches are pooled, and bands and bars are 99.9% intervals. A kind of noise with several
    levels becomes a horizontal axis; other runs get a line each.

    Args:
        results: the CSV file that :func:`sweep` wrote.
        output: a ``.png``, ``.svg`` or ``.pdf`` file to write, if any.

    Returns:
        The Matplotlib figure.

    Raises:
        InputError: the results cannot be read, or the output cannot be written.
        TooLargeError: the figure would have too many panels or lines.
    """
    with drawing(output) as figure:
        entries = entries_of(read_results(results).rows)
        with blaming(results):
            chosen = _choose(entries)
        key, (columns, width) = Key(), _columns(chosen)
        height = max(2.0, 0.7 + 0.22 * max(len(panel.labels) for panel in chosen))
        for place, axes in enumerate(add_panels(figure, len(chosen), columns, (width, height))):
            _draw(axes, chosen[place], key, chosen[place - 1] if place % columns else None)
        add_legend(figure, key.handles(), _caption(entries))
    return figure


def _choose(entries: Sequence[Entry]) -> list[_Panel]:
    if not entries:
        raise InputError("there are no rows to plot; run `wcfq sweep` first")
    axes = noise_axes(list(dict.fromkeys(entry.pool.task.noise for entry in entries)))
    require_at_most(len(axes), limits.PANELS, "kinds of noise in the figure", _ADVICE)
    on_axes = {noise for axis in axes for noise in axis.levels}
    along = [entry for entry in entries if entry.pool.task.noise in on_axes]
    others = [entry for entry in entries if entry.pool.task.noise not in on_axes]
    chosen = [*_curve_panels(along, axes), *_dot_panels(others)]
    require_at_most(len(chosen), limits.PANELS, "panels in the figure", _ADVICE)
    lines = max(len(panel.labels) for panel in chosen)
    require_at_most(lines, limits.LINES_PER_PANEL, "lines in one panel", _ADVICE)
    return chosen


def _curve_panels(entries: Sequence[Entry], axes: Sequence[NoiseAxis]) -> Iterator[_Panel]:
    """Colours stand for protocols if all runs are honest, and otherwise for strategies."""
    groups = _by_protocol(entries)
    together = all(entry.pool.is_honest for entry in entries) and len(groups) <= len(COLOURS)
    upper = curves.draw_advantage if together else curves.draw_cheating
    lower = partial(curves.draw_failures, coloured=together)
    for draw in (lower, upper) if together else (upper, lower):
        for title, group in ({"": entries} if together else groups).items():
            for axis in axes:
                shown = [entry for entry in group if entry.pool.task.noise in axis.levels]
                shown = [entry for entry in shown if draw is upper or entry.pool.is_honest]
                if shown:
                    yield _Panel(partial(draw, entries=shown, axis=axis), title)


def _dot_panels(entries: Sequence[Entry]) -> Iterator[_Panel]:
    noisy = any(entry.pool.task.noise != NONE for entry in entries)

    def panel(draw: Callable[..., None], group: Sequence[Entry], title: str = "") -> _Panel:
        pools = defaultdict(list)
        for entry in group:
            name = entry.strategy if title else entry.protocol
            pools[name, entry.pool.task.noise].append(entry.pool)
        labels = tuple(f"{name}, {literal(noise)}" if noisy else name for name, noise in pools)
        lines = list(zip(labels, pools.values(), strict=True))
        return _Panel(partial(draw, lines=lines), title, labels)

    honest = [entry for entry in entries if entry.pool.is_honest]
    if len(honest) < len(entries):
        for title, group in _by_protocol(entries).items():
            yield panel(dots.draw_wins, group, title)
    elif honest:
        yield panel(dots.draw_fairness, honest)
        yield panel(dots.draw_limits, honest)
    if any(entry.pool.estimates["failure"].p > ROUNDING for entry in honest):
        yield panel(dots.draw_endings, honest)


def _by_protocol(entries: Sequence[Entry]) -> dict[str, Sequence[Entry]]:
    groups = defaultdict(list)
    for entry in entries:
        groups[entry.protocol].append(entry)
    return dict(groups)


def _columns(chosen: Sequence[_Panel]) -> tuple[int, float]:
    """How many panels go side by side, and their width in inches."""
    count = len(chosen)
    # Three, unless four or two fill the last row better.
    columns = min((3, 4, 2), key=lambda n: -count % n) if count > 4 else {4: 2}.get(count, count)
    margin = 0.05 * max((len(label) for panel in chosen for label in panel.labels), default=0)
    if len({panel.labels for panel in chosen}) == 1:
        return columns, _PANEL_INCHES + margin / columns
    return min(columns, 2 if margin > 0.8 else 3), _PANEL_INCHES + margin


def _draw(axes: Axes, panel: _Panel, key: Key, left: _Panel | None) -> None:
    panel.draw(axes, key=key)
    axes.set_title(panel.title)
    if panel.labels and left is not None and left.labels == panel.labels:
        axes.tick_params(labelleft=False)


def _caption(entries: Sequence[Entry]) -> str:
    shots = sorted({entry.pool.shots for entry in entries if entry.pool.shots})
    caption = "Exact probabilities."
    if shots:
        amount = f"{shots[0]:,} to {shots[-1]:,}" if len(shots) > 1 else f"{shots[0]:,}"
        caption = f"Estimates from {amount} shots, with 99.9% intervals."
    if not all(entry.pool.bounds_hold for entry in entries):
        caption += "\nFor rows of version 1 with device noise the dual bound is only a comparison."
    honest = [entry.pool.bounds for entry in entries if entry.pool.is_honest]
    if any(bounds and abs(bounds.alice - bounds.bob) > 1e-3 for bounds in honest):
        caption += (
            "\nUnequal bounds meet the classical limit as $1 - \\sqrt{(1 - P_A^*)(1 - P_B^*)}$."
        )
    return caption
