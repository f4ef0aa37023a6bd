"""Pictures of a protocol."""

from matplotlib.figure import Figure

from wcfq.core.errors import InputError, quoted
from wcfq.core.files import PathLike
from wcfq.protocols.tef import GameProtocol, Source, load
from wcfq.studies.figures.canvas import drawing
from wcfq.studies.figures.diagram import draw_diagram
from wcfq.studies.figures.frames import draw_frames
from wcfq.synthesis.circuits import circuit


def show(protocol: Source, output: PathLike | None = None, *, view: str = "frames") -> Figure:
    """Draw a game's ``frames`` with their moves, or the honest ``circuit`` step by step.

    Of a long game or circuit a selection is shown, and the title says so. ``output`` may end in
    ``.png``, ``.svg`` or ``.pdf``.

    >>> len(show("phone").axes)
    3
    """
    chosen = str(view).strip().lower()
    if chosen not in ("frames", "circuit"):
        raise InputError(f"unknown view {quoted(view)}; choose frames or circuit")
    with drawing(output) as figure:
        loaded = load(protocol)
        if chosen == "circuit":
            draw_diagram(figure, circuit(loaded, boxed=True))
        elif isinstance(loaded, GameProtocol):
            draw_frames(figure, loaded)
        else:
            raise InputError(f"{loaded.name} has no point game; try the view circuit")
    return figure
