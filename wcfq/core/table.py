"""Tables that print in a terminal and display in a notebook. Cells are always plain text."""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

from wcfq.core.spelling import legible


@dataclass(frozen=True)
class Table:
    """Rows of equal length under an optional header."""

    rows: Sequence[Sequence[str]]
    header: Sequence[str] = ()

    def text(self) -> str:
        """The rows in aligned columns."""
        written = [self.header, *self.rows] if self.header else self.rows
        rows = [list(map(legible, row)) for row in written]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        if self.header:
            rows.insert(1, ["-" * width for width in widths])
        return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)

    def html(self) -> str:
        """The rows as an HTML table."""
        tagged = [("td", row) for row in self.rows]
        if self.header:
            tagged.insert(0, ("th", self.header))
        lines = (
            "".join(f'<{tag} style="text-align: left">{escape(cell)}</{tag}>' for cell in row)
            for tag, row in tagged
        )
        return f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>"


class Displayed:
    """Gives a result its printed and its notebook form from the one method :meth:`_parts`."""

    def _parts(self) -> Sequence[str | Table]:
        raise NotImplementedError

    def __str__(self) -> str:
        parts = self._parts()
        return "\n\n".join(legible(p) if isinstance(p, str) else p.text() for p in parts)

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        parts = self._parts()
        return "".join(f"<p>{escape(p)}</p>" if isinstance(p, str) else p.html() for p in parts)


def printable(text: str) -> str:
    """Users' text on one line, with control characters shown as escapes."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def show_bound(bound: float) -> str:
    """Six decimals, rounded up so that what is shown is still an upper bound."""
    shown = f"{bound:.6f}"
    return shown if float(shown) >= bound else f"{float(shown) + 1e-6:.6f}"
