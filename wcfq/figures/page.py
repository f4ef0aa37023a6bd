"""One HTML file in which to explore a protocol. It carries Plotly with it, and needs no network."""

import json
from html import escape
from importlib.resources import files
from string import Template

from wcfq.core.errors import InputError
from wcfq.core.files import PathLike, write_atomically
from wcfq.core.table import printable
from wcfq.figures.page_content import page_content
from wcfq.protocols.protocol import Protocol


def write_page(protocol: Protocol, output: PathLike) -> None:
    """Write the page. Users' text enters as escaped HTML only, and never reaches Plotly."""
    library = _plotly()
    content = json.dumps(page_content(protocol), separators=(",", ":"), allow_nan=False)
    page = Template(_asset("page.html")).substitute(
        name=escape(printable(protocol.name)),
        content=content.replace("<", r"\u003c"),
        style=_asset("page.css"),
        library=library,
        script=_asset("plots.js") + _asset("page.js"),
    )
    write_atomically(output, page)


def _asset(name: str) -> str:
    return (files("wcfq.figures") / "assets" / name).read_text(encoding="utf-8")


def _plotly() -> str:
    try:
        from plotly.offline import get_plotlyjs
    except ImportError:
        raise InputError(
            "a page needs the extra 'page': in the wcfq folder, run pip install \".[page]\""
        ) from None
    return str(get_plotlyjs())
