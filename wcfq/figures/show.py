"""Pictures of a protocol."""

from matplotlib.figure import Figure

from wcfq.core.errors import InputError, quoted
from wcfq.core.files import PathLike
from wcfq.figures.canvas import drawing, figure_format
from wcfq.figures.diagram import draw_diagram
from wcfq.figures.frames import draw_frames
from wcfq.figures.page import write_page
from wcfq.protocols.loading import Source, load
from wcfq.results.export import circuit


def show(protocol: Source, output: PathLike | None = None, *, view: str = "frames") -> Figure:
    """Draw a game's ``frames`` with their moves, or the honest ``circuit`` step by step.

    A protocol without a game has the frames of its :func:`point_game`.
    Of a long game or circuit a selection is shown, and the title says so. ``output`` may end in
    ``.png``, ``.svg`` or ``.pdf``; or in ``.html``, with the extra ``page``, for a page that steps
    through the frames and explains each transition. The figure is returned in either case.

    >>> len(show("phone").axes)
    3
    """
    chosen = str(view).strip().lower()
    if chosen not in ("frames", "circuit"):
        raise InputError(f"unknown view {quoted(view)}; choose frames or circuit")
    page = output is not None and figure_format(output, "html") == "html"
    if page and chosen == "circuit":
        raise InputError(f"{output}: a page shows frames; write the circuit as .png, .svg or .pdf")
    loaded = load(protocol)
    if page and output is not None:
        write_page(loaded, output)
    with drawing(None if page else output) as figure:
        if chosen == "circuit":
            draw_diagram(figure, circuit(loaded, boxed=True, barriers=False))
        else:
            draw_frames(figure, loaded)
    return figure
