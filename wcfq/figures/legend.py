"""What each colour and mark in a plot of results stands for."""

from collections.abc import Mapping
from typing import Any, TypeAlias

from matplotlib.artist import Artist
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from wcfq.figures.canvas import COLOURS, GREY

Style: TypeAlias = dict[str, Any]

_PLAIN: Style = {"color": "black"}
BOUND: Style = {"color": "black", "linestyle": (0, (5, 2)), "linewidth": 0.9}
CLASSICAL: Style = {"color": GREY, "marker": "D", "markersize": 3}
PARTY_STYLES: Mapping[str, Style] = {
    "alice": {"marker": "o"},
    "bob": {"marker": "s", "markerfacecolor": "none", "markersize": 5, "linestyle": ":"},
}
ENDING_STYLES: Mapping[str, Style] = {
    "abort": {"marker": "v"},
    "disagree": {"marker": "^", "markerfacecolor": "white", "linestyle": ":"},
}


class Key:
    """Hands out colours and styles, and remembers them for the legend."""

    def __init__(self) -> None:
        self._colours: dict[str, str] = {}
        self._styles: dict[str, Style] = {}

    def colour(self, label: str) -> str:
        """The same colour for the same label in every panel."""
        return self._colours.setdefault(label, COLOURS[len(self._colours) % len(COLOURS)])

    def style(self, label: str, style: Style) -> Style:
        """The style, now listed under this label."""
        self._styles.setdefault(label, style)
        return style

    def handles(self) -> list[Artist]:
        """The legend's entries."""
        patches = [Patch(color=colour, label=label) for label, colour in self._colours.items()]
        # The limits come after the estimates.
        styles = sorted(self._styles.items(), key=lambda item: item[0].endswith(("bound", "limit")))
        return [*patches, *(Line2D([], [], label=label, **_PLAIN | s) for label, s in styles)]
