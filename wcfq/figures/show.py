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
    """Draw a protocol's point game or its honest circuit.

    Of a long game or circuit a selection is shown, and the title says so.

    Args:
        protocol: anything that :func:`load` takes. If it has no game, its :func:`point_game` is
            drawn.
        output: a ``.png``, ``.svg`` or ``.pdf`` file to write, if any. With the extra ``page``
            installed, a ``.html`` file steps through the frames and explains each transition.
        view: ``frames`` for the game with its moves, or ``circuit`` for the steps.

    Returns:
        The Matplotlib figure, also if a page was written.

    Raises:
        InputError: the protocol or view cannot be read, or the output cannot be written.
        TooLargeError: a frame has too many points to draw.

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
