"""The arguments that several commands share. Values stay text; the library reads them."""

from typing import Annotated

from typer import Argument, Option

Protocol = Annotated[
    str, Argument(metavar="PROTOCOL", help="A game file, or a name from `wcfq list`.")
]
Solver = Annotated[
    str, Option(metavar="NAME", help="For each move: auto, blinkered, analytic, ema or convex.")
]
Cheat = Annotated[
    str | None, Option(metavar="alice|bob", help="Who cheats. Without it both are honest.")
]
Strategy = Annotated[
    str | None,
    Option(metavar="NAME", help="optimal (the default), honest, lie, measure, greedy or random."),
]
AsJson = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]
Figure = Annotated[
    str, Option("--output", "-o", metavar="FIGURE", help="The figure: .png, .svg or .pdf.")
]
