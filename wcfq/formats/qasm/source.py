"""The text of an OpenQASM file, made safe for a parser: its includes read, and its size known."""

import os
import re
from bisect import bisect
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from wcfq.circuits.party import Party, parse_party
from wcfq.core import limits
from wcfq.core.errors import InputError, blaming, quoted
from wcfq.core.files import PathLike, read_text, require_decoded
from wcfq.formats.listing import QUANTUM_REGISTERS, Place

STANDARD_LIBRARIES = ("qelib1.inc", "stdgates.inc")
_SUFFIXES = (".qasm", ".qasm2", ".qasm3")
_STRING_OR_COMMENT = re.compile(r""""[^"\n]*"|'[^'\n]*'|//[^\n]*|/\*.*?(?:\*/|\Z)""", re.DOTALL)
_INCLUDE = re.compile(r"""(?<![A-Za-z_])include\s*+(?:"([^"\n]*)"|'([^'\n]*)')\s*+;?""")
_STEP = re.compile(r"//\s*step\s+\d+\s*:\s*(alice|bob)\b(.*)", re.IGNORECASE | re.ASCII)
_NUMBERS = r"\[(\d{1,9}(?:, \d{1,9})*)\]"
_LAYOUT = re.compile(rf"// Qubits of .*: alice {_NUMBERS}, msg {_NUMBERS}, bob {_NUMBERS}\.\s*")


class Statement(NamedTuple):
    """A statement at the top level, with the space before it; and the index of its first line."""

    text: str
    line: int

    @property
    def last_line(self) -> int:
        """The index of its last line."""
        return self.line + self.text.strip().count("\n")


@dataclass
class QasmSource:
    """A file with its includes in place, and without comments. Its lines are indexed from 0.

    Attributes:
        starts: the index of the first line of each stretch that comes from one file.
        origins: the place of that line.
        marks: the party of each comment ``// Step n: Alice``, by the index of its line.
        layout: the physical qubits of alice, msg and bob, if an export for a backend names them.
    """

    name: str
    statements: list[Statement] = field(default_factory=list)
    starts: list[int] = field(default_factory=list)
    origins: list[Place] = field(default_factory=list)
    marks: list[tuple[int, Party]] = field(default_factory=list)
    layout: dict[str, list[int]] = field(default_factory=dict)

    def place(self, line: int) -> Place:
        """Return where the user finds the line with this index."""
        stretch = max(bisect(self.starts, line) - 1, 0)
        file, first, _ = self.origins[stretch]
        return Place(file, first + line - self.starts[stretch])

    def pop_marks(self, first: int, last: int) -> Iterator[tuple[Party, Place]]:
        """Yield the marks before a statement on the lines ``first`` to ``last``, each once."""
        while self.marks and self.marks[-1][0] < last:
            line, party = self.marks.pop()
            if line >= first:
                raise InputError(
                    f"{self.place(line)}: this comment opens a turn, which it cannot do within a "
                    f"statement or a block; write `barrier {party}, msg;` in its place"
                )
            yield party, self.place(line)


def is_qasm_file(name: PathLike) -> bool:
    """Return whether a path is that of OpenQASM: by its ending, or else by how the file begins."""
    if str(name).strip().lower().endswith(_SUFFIXES):
        return True
    if not os.path.isfile(name) or str(name).lower().endswith(".json"):
        return False
    return _without_comments(read_text(name))[0].lstrip().startswith(("OPENQASM", "include"))


def read_source(path: PathLike) -> QasmSource:
    """Return the file with its includes in place. Refuse what would exhaust a parser."""
    source, size, lines = QasmSource(str(path)), 0, 0
    stretches: list[str] = []
    comments: list[tuple[int, str]] = []
    for count, (text, origin, own) in enumerate(_stretches(os.fspath(path), ())):
        source.starts.append(lines)
        source.origins.append(origin)
        stretches.append(text)
        comments += [(lines + line - origin.number, comment) for line, comment in own]
        size, lines = size + len(text), lines + text.count("\n") + 1
        limits.require_at_most(size, limits.FILE_BYTES, f"{path}: characters with its includes")
        limits.require_at_most(count // 2, limits.INCLUDES, f"{path}: includes")
        limits.require_at_most(lines, limits.QASM_LINES, f"{path}: lines")
    whole = "\n".join(stretches)
    source.statements.extend(_split_statements(whole, source))
    _read_comments(source, comments, whole)
    return source


def _without_comments(text: str) -> tuple[str, list[tuple[int, str]]]:
    """Return the text without comments; and those that may have a meaning, with their lines."""
    meaningful, line, counted = [], 1, 0

    def blank(match: re.Match[str]) -> str:
        nonlocal line, counted
        if _STEP.match(match[0]) or _LAYOUT.fullmatch(match[0]):
            line, counted = line + text.count("\n", counted, match.start()), match.start()
            meaningful.append((line, match[0]))
        if match[0].startswith("/*") and not match[0][2:].endswith("*/"):
            # The parser then stops at a comment that is never closed.
            return "/*"
        return " " + "\n" * match[0].count("\n") if match[0][0] == "/" else match[0]

    return _STRING_OR_COMMENT.sub(blank, text), meaningful


def _read_comments(source: QasmSource, comments: list[tuple[int, str]], text: str) -> None:
    lines, near_misses = text.split("\n") if comments else [], []
    for line, comment in reversed(comments):
        if step := _STEP.match(comment):
            if lines[line].strip() or step[2].strip() not in ("", "."):
                near_misses.append(line)
            else:
                source.marks.append((line, parse_party(step[1])))
        elif layout := _LAYOUT.fullmatch(comment):
            numbers = ([int(number) for number in group.split(",")] for group in layout.groups())
            # An export of an export keeps the older notes, so the last one counts.
            source.layout = source.layout or dict(zip(QUANTUM_REGISTERS, numbers, strict=True))
    if source.marks and near_misses:
        raise InputError(
            f"{source.place(near_misses[-1])}: other comments in this file mark turns, so this one "
            "is unclear; write only `// Step n: Alice` or `// Step n: Bob`, on a line of its own"
        )


def _stretches(
    path: str, within: tuple[str, ...]
) -> Iterator[tuple[str, Place, list[tuple[int, str]]]]:
    """Yield the texts between includes, each with its first line and its meaningful comments."""
    text, comments = _without_comments(read_text(path))
    start, line = 0, 1
    for match in _INCLUDE.finditer(text):
        if (name := match[1] or match[2] or "") in STANDARD_LIBRARIES:
            continue
        end = line + text.count("\n", start, match.start())
        own = [comment for comment in comments if line <= comment[0] < end]
        yield text[start : match.start()], Place(path, line), own
        with blaming(Place(path, end)):
            included = _find_include(path, name, within)
        yield from _stretches(included, (*within, path))
        start, line = match.end(), end + match[0].count("\n")
    yield text[start:], Place(path, line), [comment for comment in comments if comment[0] >= line]


def _find_include(path: str, name: str, within: tuple[str, ...]) -> str:
    folder = os.path.dirname(path)
    included = os.path.join(folder, name.removeprefix("./"))
    is_plain = not re.search(r"[/\\\0]", name.removeprefix("./"))
    if not is_plain or os.path.dirname(os.path.realpath(included)) != os.path.realpath(folder):
        raise InputError(
            f"the include {quoted(name)} is refused: only {', '.join(STANDARD_LIBRARIES)} and "
            "files in the circuit's own folder are read"
        )
    if not os.path.isfile(included):
        raise InputError(f"the include {quoted(name)} is not a file beside the circuit")
    if included in (*within, path):
        raise InputError(f"{quoted(name)} includes itself")
    limits.require_at_most(len(within) + 1, limits.NESTING, "levels of includes")
    return included


def _split_statements(text: str, source: QasmSource) -> Iterator[Statement]:
    """Cut the text after each semicolon or closing brace that is not within brackets."""
    start = clause = line = depth = 0
    for mark in re.finditer(r"[;(){}\[\]]|\Z", text):
        symbol, end = mark[0], mark.end()
        if symbol in ("(", "{", "["):
            depth += 1
        elif symbol in (")", "}", "]") and depth:
            depth -= 1
        # Both parsers recurse, on brackets and on chains of operators.
        if depth > limits.NESTING or end - clause > limits.STATEMENT_LENGTH:
            place = source.place(line + text.count("\n", start, mark.start()))
            limits.require_at_most(depth, limits.NESTING, f"{place}: levels of nested brackets")
            length = len("".join(text[clause:end].split()))
            limits.require_at_most(
                length, limits.STATEMENT_LENGTH, f"{place}: a statement's length"
            )
        if symbol in (";", "{", "}"):
            clause = end
        if (symbol in (";", "}") and not depth) or not symbol:
            statement = text[start:end]
            if body := statement.lstrip():
                first = line + statement.count("\n", 0, -len(body))
                if not body.isascii():
                    require_decoded(body, str(source.place(first)))
                yield Statement(statement, first)
            start, line = end, line + statement.count("\n")
