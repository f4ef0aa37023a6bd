"""Write the references of the command line and the Python API, from the code.

Run it after changing a flag, or a public signature or docstring: python docs/scripts/reference.py
"""

import functools
import inspect
import re
import textwrap
from pathlib import Path

from typer.main import get_command

import wcfq
from wcfq.cli.commands import app

FOLDER = Path(__file__).parents[1] / "reference"
NOTICE = "<!-- Written by docs/scripts/reference.py. Change the code, and run that again. -->"

COMMANDS_OPENING = """# Commands

Each command is a thin layer over a function of the [Python API](api.md), which says more about the
options. [Output and exit status](output.md) describes what they print."""

API_OPENING = """# Python API

Everything is at the top level of `wcfq`, and typed. What this page names is kept working in later
releases. The sub-packages, and attributes that are not named here, are internal.

Wherever a function takes a `protocol`, it accepts a `Protocol`, a `Game`, a
[catalogue name](catalogue.md), a `QuantumCircuit`, or the path of a [game file](game-files.md) or a
[protocol file](protocol-files.md). A `strategy` is a [name](strategies.md), a `Strategy`, or a
[circuit or its file](protocol-files.md#cheaters). An exact number may be a `Fraction`, an `int`, a
`str`, or a `float`, which counts as the decimal that it prints as.

With `workers` above 1, a script needs the usual `if __name__ == "__main__"` guard.
The examples leave out `wcfq.` before each name."""

# A public name that is in no group comes last, under "More".
GROUPS = {
    "Protocols and runs": "load check simulate result_from_counts build_protocol point_game "
    "catalogue Protocol Report Result Estimate",
    "Proofs": "write_proof verify_proof Verification",
    "Cheating": "optimal_cheating build_strategy cheating_bound Optimum Strategy",
    "Circuits": "circuit transition_circuit export_qasm",
    "Games": "Game Stakes read_game write_game read_frames read_stakes repair_game design_game "
    "Design TimeIndependentGame order_in_time mochon_ladder ladder_bias",
    "Moves": "Move read_move repair_move solve_move MoveSolution f_assignment",
    "Sweeps and figures": "sweep Sweep plot show drawing add_panels add_legend",
    "Errors": "WcfqError InputError TooLargeError InvalidError SolverError",
}
# The classes that users construct. The others come out of functions.
CONSTRUCTED = ("Game", "Stakes", "Move", "TimeIndependentGame")
PUBLIC_ATTRIBUTES = {
    "Protocol": "name qubits messages rounds stakes turns steps game",
    "Estimate": "p low high count",
    "Optimum": "wins score detection strategy method",
    "Strategy": "name party qubits protocol",
    "Game": "frames length final_point bias stakes",
    "Stakes": "alice_wins alice_loss bob_loss strong with_penalty penalty first_frame scores",
    "Design": "game numerical_bias stopped failure",
    "TimeIndependentGame": "final_point bias",
    "Move": "before after",
    "MoveSolution": "solver unitary residuals trace",
    "Sweep": "added violations",
    "InvalidError": "witness",
}
JSON_KEYS = "The [JSON keys](output.md#json) are its attributes, and `to_dict()` gives them all."
REMARKS = {
    "Protocol": "Each of the `steps` has `party`, `sends`, `register` and `width` (its numbers of "
    "private and message qubits), and `dense()`. That gives its unitary and projector on "
    "**M ⊗ private**, the reverse of the order that `build_protocol` takes. It refuses a step that "
    "resets a qubit, or whose checks do not commute.",
    "Report": JSON_KEYS,
    "Result": JSON_KEYS,
    "Strategy": "A strategy runs only against the `Protocol` object that it was built for.",
}
SECTION = re.compile(r"(Args|Attributes|Returns|Yields|Raises|Examples?):\n(.*)", re.DOTALL)


def pages() -> dict[Path, str]:
    """The text that each generated page should have."""
    found = {FOLDER / "commands.md": describe_commands(), FOLDER / "api.md": describe_api()}
    return {path: "\n\n".join([NOTICE, *parts]) + "\n" for path, parts in found.items()}


def describe_commands() -> list[str]:
    """The paragraphs of the command line's page, from the texts of ``--help``."""
    parts = [COMMANDS_OPENING]
    for name, command in get_command(app).commands.items():
        usage, rows = [f"wcfq {name}"], []
        for parameter in command.params:
            value = [parameter.metavar] if parameter.metavar else []
            flags = [flag for flag in parameter.opts if flag.startswith("-")]
            if parameter.required:
                usage += flags[-1:] + value
            meaning = parameter.help or ""
            if not parameter.required and isinstance(parameter.default, str | int) and value:
                meaning += f" The default is `{parameter.default}`."
            spelling = " ".join([", ".join(flags), *value]).strip()
            rows.append(f"- `{spelling}`: {meaning}")
        summary = inspect.cleandoc(command.help)
        parts += [f"## {name}", f"    {' '.join(usage)} [OPTIONS]", summary, "\n".join(rows)]
    return parts


def describe_api() -> list[str]:
    """The paragraphs of the API's page."""
    groups = {title: names.split() for title, names in GROUPS.items()}
    if others := set(wcfq.__all__).difference(*groups.values()):
        groups["More"] = sorted(others)
    parts = [API_OPENING]
    for title, names in groups.items():
        parts += [f"## {title}", ", ".join(f"[`{name}`](#{name.lower()})" for name in names)]
        for name in names:
            parts += describe_name(name)
    return parts


def describe_name(name: str) -> list[str]:
    """The paragraphs on one public function or class."""
    thing, parts = getattr(wcfq, name), [f"### {name}"]
    if not inspect.isclass(thing) or name in CONSTRUCTED:
        call = f"wcfq.{name}{plain_signature(thing)}"
        parts.append(textwrap.fill(call, 96, initial_indent=" " * 4, subsequent_indent=" " * 8))
    paragraphs = inspect.getdoc(thing).split("\n\n")
    if name in PUBLIC_ATTRIBUTES:
        paragraphs = with_public_attributes(thing, paragraphs)
    for paragraph in paragraphs:
        parts += convert_paragraph(paragraph)
    if name in REMARKS:
        parts.append(textwrap.fill(REMARKS[name], 100))
    return parts


def with_public_attributes(owner: type, paragraphs: list[str]) -> list[str]:
    """A class's docstring, with a section that has exactly its public attributes and methods."""
    others, told = [], {}
    for paragraph in paragraphs:
        if paragraph.startswith("Attributes:"):
            told = split_items(paragraph.partition("\n")[2])
        else:
            others.append(paragraph)
    lines = ["Attributes:"]
    for name in PUBLIC_ATTRIBUTES[owner.__name__].split():
        member = getattr(owner, name, None)
        is_method = inspect.isfunction(member) or inspect.ismethod(member)
        summary = ""
        if is_method or isinstance(member, property | functools.cached_property):
            summary = " ".join((inspect.getdoc(member) or "").split("\n\n")[0].split())
        call = plain_signature(member) if is_method else ""
        lines.append(f"    {name}{call}: {told.get(name, summary)}")
    return [*others, "\n".join(lines)]


def split_items(section: str) -> dict[str, str]:
    """The entries "name: meaning" of a docstring's section."""
    items = [" ".join(item.split()) for item in re.split(r"\n(?=\S)", textwrap.dedent(section))]
    return {item.partition(":")[0]: item.partition(":")[2].strip() for item in items}


def plain_signature(function: object) -> str:
    """The parameters and their defaults, without the types, whose names are internal."""
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(function).parameters.values()
        if parameter.name != "self"
    ]
    return str(inspect.Signature(parameters))


def convert_paragraph(paragraph: str) -> list[str]:
    """A paragraph or section of a docstring in Google's style, as paragraphs of Markdown."""
    heading = []
    if section := SECTION.fullmatch(paragraph):
        title, paragraph = section[1], textwrap.dedent(section[2])
        heading = [f"**{title.replace('Args', 'Arguments')}**"]
        if title in ("Args", "Attributes", "Raises"):
            items = (f"- `{name}`: {text}" for name, text in split_items(paragraph).items())
            paragraph = "\n".join(item.removesuffix(": ") for item in items)
    if paragraph.lstrip().startswith(">>>"):
        return [*heading, f"```pycon\n{textwrap.dedent(paragraph)}\n```"]
    return [*heading, convert_inline(paragraph)]


def convert_inline(text: str) -> str:
    """reStructuredText's marks for code, as Markdown's."""
    return re.sub(r":\w+:`", "`", text).replace("``", "`")


if __name__ == "__main__":
    for page, content in pages().items():
        page.write_text(content, encoding="utf-8")
