"""The look that all figures share, and their files. Nothing here touches pyplot."""

import io
import math
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib.style
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont, get_font

from wcfq.core.errors import InputError
from wcfq.core.files import PathLike, require_writable, write_atomically
from wcfq.core.table import printable

# Okabe and Ito's colours, which readers with colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#7F3C8D", "#8C564B")
PARTY_COLOURS = {"alice": COLOURS[0], "bob": COLOURS[1]}
GREY = "#707070"
_FONT = "DejaVu Sans"
_STYLE: dict[str, Any] = {
    "font.family": _FONT,
    "font.size": 8,
    "axes.titlesize": 8.5,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "figure.titlesize": 9.5,
    "figure.labelsize": 7,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "grid.color": "#E6E6E6",
    "grid.linewidth": 0.5,
    "axes.axisbelow": True,
    "legend.frameon": False,
    "legend.fontsize": 7.5,
    "lines.linewidth": 1.2,
    "lines.markersize": 3.5,
    "savefig.dpi": 200,
    "pdf.fonttype": 42,
    "svg.hashsalt": "wcfq",
}
# Without dates, the same figure gives the same bytes.
_METADATA: dict[str, dict[str, None]] = {
    "png": {},
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
}
_LONGEST_LABEL = 44


class _NotebookFigure(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook shows other figures only once pyplot has been used."""
        with _styled():
            return _render(self, "png")


def _styled() -> Any:
    return matplotlib.style.context(["default", _STYLE])


def figure_format(output: PathLike, *also: str) -> str:
    """The format that a file's name asks for; refuses a file that cannot be written."""
    suffix = os.path.splitext(output)[1].lower().removeprefix(".")
    if suffix not in (known := [*_METADATA, *also]):
        endings = f".{', .'.join(known[:-1])} or .{known[-1]}"
        raise InputError(f"{output}: a figure's name must end in {endings}")
    require_writable(output)
    return suffix


@contextmanager
def drawing(output: PathLike | None) -> Iterator[Figure]:
    """Open a blank figure in our style, for a ``with`` block that draws it.

    Args:
        output: a ``.png``, ``.svg`` or ``.pdf`` file, which is written when the block ends without
            an error. With None, nothing is written.

    Yields:
        The Matplotlib figure.

    Raises:
        InputError: the file has another ending, or cannot be written.

    >>> with drawing(None) as figure:
    ...     left, right = add_panels(figure, 2, 2, (3, 2))
    ...     lines = left.plot([0, 1], [0.5, 0.7], label="bound")
    ...     add_legend(figure)
    >>> len(figure.axes), len(figure.legends)
    (2, 1)
    """
    suffix = None if output is None else figure_format(output)
    with _styled():
        figure = _NotebookFigure(layout="constrained")
        yield figure
        if output is not None and suffix is not None:
            write_atomically(output, _render(figure, suffix))


def _render(figure: Figure, suffix: str) -> bytes:
    content = io.BytesIO()
    figure.savefig(content, format=suffix, metadata=_METADATA[suffix])
    return content.getvalue()


def add_panels(figure: Figure, count: int, columns: int, size: tuple[float, float]) -> list[Axes]:
    """Fill a figure with a grid of panels, and size it for them and a legend.

    Args:
        figure: one from :func:`drawing`.
        count: the number of panels.
        columns: how many stand in a row.
        size: the width and height of one panel, in inches.

    Returns:
        The Matplotlib axes of the panels, row by row.
    """
    rows = math.ceil(count / columns)
    figure.set_size_inches(max(columns * size[0], 4.8), rows * size[1] + 0.6)
    return [figure.add_subplot(rows, columns, place + 1) for place in range(count)]


def add_legend(figure: Figure, handles: Sequence[Artist] = (), title: str | None = None) -> None:
    """Put one legend below all panels of a figure. A repeated label appears once.

    Args:
        figure: one from :func:`drawing`.
        handles: the Matplotlib artists to list. By default these are all that have a label.
        title: a line above the entries.
    """
    found = handles or [h for axes in figure.axes for h in axes.get_legend_handles_labels()[0]]
    entries = {str(handle.get_label()): handle for handle in found}
    widest = 0.6 + 0.062 * max(map(len, entries), default=0)
    rows = math.ceil(len(entries) / max(int(figure.get_figwidth() / widest), 1))
    if entries:
        figure.set_figheight(figure.get_figheight() + 0.16 * (rows - 1))
        legend = figure.legend(
            list(entries.values()),
            list(entries),
            loc="outside lower center",
            ncols=math.ceil(len(entries) / rows),
            title=title or None,
            title_fontsize=7,
        )
        legend.get_title().set_multialignment("center")


def literal(text: str) -> str:
    """Users' text as a label: short, never mathtext, and with no glyph that the font lacks."""
    glyphs = get_font(findfont(_FONT)).get_charmap()
    shown = "".join(c if ord(c) in glyphs else ascii(c)[1:-1] for c in printable(text))
    if len(shown) > _LONGEST_LABEL:
        shown = f"{shown[: _LONGEST_LABEL // 2 - 1]}…{shown[-_LONGEST_LABEL // 2 :]}"
    return shown.replace("$", r"\$")
