"""The text of an OpenQASM file, made safe for a parser: its includes read, and its size known."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from wcfq.core import limits
from wcfq.core.errors import InputError, blaming, quoted
from wcfq.core.files import PathLike, read_text, require_decoded

STANDARD_LIBRARIES = ("qelib1.inc", "stdgates.inc")
_SUFFIXES = (".qasm", ".qasm2", ".qasm3")
_STRING_OR_COMMENT = re.compile(r""""[^"\n]*"|'[^'\n]*'|//[^\n]*|/\*.*?(?:\*/|\Z)""", re.DOTALL)
_INCLUDE = re.compile(r"""(?<![A-Za-z_])include\s*+(?:"([^"\n]*)"|'([^'\n]*)')\s*+;?""")
_DECLARATION = re.compile(
    r"\s*(?:(?:in|out)put\s+)?(?:(qubit|bit)\s*\[([^\]]*)\]|(qreg|creg)\s+\w+\s*\[([^\]]*)\])"
)
# Qiskit's lexer panics on these, with a backtrace of its own.
_VAST = re.compile(r"(?:\[|==|OPENQASM\s+\d+\.)\s*\d{19}")
_DEFINITION = re.compile(r"\s*gate\s+(\w+)([^{]*)\{(.*)", re.DOTALL)


class Statement(NamedTuple):
    """A statement at the top level, with the space before it; and the index of its first line."""

    text: str
    line: int


@dataclass(frozen=True)
class QasmSource:
    """Statements without comments, and for each line of their text its file and line there."""

    statements: list[Statement]
    lines: list[tuple[str, int]]

    def place(self, line: int) -> str:
        """Where the user finds the line with this index."""
        return "{}, line {}".format(*self.lines[max(min(line, len(self.lines) - 1), 0)])

    def defined_gates(self) -> set[str]:
        """The names of the gates that it defines itself."""
        return {match[1] for text, _ in self.statements if (match := _DEFINITION.match(text))}


def is_qasm_file(name: PathLike) -> bool:
    """Whether a path is that of OpenQASM: by its ending, or else by how the file begins."""
    if str(name).strip().lower().endswith(_SUFFIXES):
        return True
    if not os.path.isfile(name) or str(name).lower().endswith(".json"):
        return False
    return _without_comments(read_text(name)).lstrip().startswith(("OPENQASM", "include"))


def read_source(path: PathLike) -> QasmSource:
    """The file with its includes in place. Refuses what would exhaust a parser."""
    pieces: list[str] = []
    lines: list[tuple[str, int]] = []
    size = 0
    for count, (piece, file, first) in enumerate(_pieces(os.fspath(path), ())):
        size += len(piece)
        limits.require_at_most(size, limits.FILE_BYTES, f"{path}: characters with its includes")
        limits.require_at_most(count // 2, limits.INCLUDES, f"{path}: includes")
        limits.require_at_most(len(lines) + piece.count("\n"), limits.QASM_LINES, f"{path}: lines")
        pieces.append(piece)
        lines += [(file, first + k) for k in range(piece.count("\n") + 1)]
    source = QasmSource([], lines)
    source.statements.extend(_statements("\n".join(pieces), source))
    _require_modest(source)
    return source


def _without_comments(text: str) -> str:
    def blanked(match: re.Match[str]) -> str:
        if match[0].startswith("/*") and not match[0][2:].endswith("*/"):
            # The parser then stops at a comment that is never closed.
            return "/*"
        return " " + "\n" * match[0].count("\n") if match[0][0] == "/" else match[0]

    return _STRING_OR_COMMENT.sub(blanked, text)


def _pieces(path: str, within: tuple[str, ...]) -> Iterator[tuple[str, str, int]]:
    """Stretches of text, each with its file and first line."""
    text, start, line = _without_comments(read_text(path)), 0, 1
    for match in _INCLUDE.finditer(text):
        if (name := match[1] or match[2] or "") in STANDARD_LIBRARIES:
            continue
        yield text[start : match.start()], path, line
        line += text.count("\n", start, match.start())
        with blaming(f"{path}, line {line}"):
            included = _beside(path, name, within)
        yield from _pieces(included, (*within, path))
        start, line = match.end(), line + match[0].count("\n")
    yield text[start:], path, line


def _beside(path: str, name: str, within: tuple[str, ...]) -> str:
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


def _statements(text: str, source: QasmSource) -> Iterator[Statement]:
    start = clause = line = depth = 0
    for mark in re.finditer(r"[;(){}\[\]]|\Z", text):
        depth = max(depth + (mark[0] in ("(", "{", "[")) - (mark[0] in (")", "}", "]")), 0)
        # Both parsers recurse, on brackets and on chains of operators.
        if depth > limits.NESTING or mark.end() - clause > limits.STATEMENT_LENGTH:
            place = source.place(line + text.count("\n", start, mark.start()))
            limits.require_at_most(depth, limits.NESTING, f"{place}: levels of nested brackets")
            length = len("".join(text[clause : mark.end()].split()))
            limits.require_at_most(
                length, limits.STATEMENT_LENGTH, f"{place}: a statement's length"
            )
        if mark[0] in (";", "{", "}"):
            clause = mark.end()
        if (mark[0] in (";", "}") and not depth) or not mark[0]:
            statement = text[start : mark.end()]
            if body := statement.lstrip():
                yield Statement(statement, line + statement[: -len(body)].count("\n"))
            start, line = mark.end(), line + statement.count("\n")


def _require_modest(source: QasmSource) -> None:
    """A short text can declare a vast register, or define a gate of 2^100 gates."""
    declared, sizes, gates = {"q": 0, "c": 0}, dict[str, int](), 0
    for text, line in source.statements:
        if not text.isascii():
            require_decoded(text, source.place(line))
        if _VAST.search(text):
            raise InputError(f"{source.place(line)}: this number is too large")
        if match := _DECLARATION.match(text):
            kind, size = (match[1] or match[3]).replace("bit", "c")[0], match[2] or match[4] or ""
            if not re.fullmatch(r"\s*[0-9]{1,30}\s*", size):
                raise InputError(f"{source.place(line)}: write a register's size as a plain number")
            declared[kind] += int(size)
            place = source.place(line)
            limits.require_at_most(declared["q"], limits.CIRCUIT_QUBITS, f"{place}: qubits")
            limits.require_at_most(declared["c"], limits.CIRCUIT_BITS, f"{place}: classical bits")
        elif sizes or "{" in text:
            match = _DEFINITION.match(text)
            body = match[3] if match else text
            count = body.count(";") + sum(sizes.get(word, 0) for word in re.findall(r"\w+", body))
            if match:
                sizes[match[1]] = count
            gates += count
            limits.require_at_most(gates, limits.CIRCUIT_GATES, f"{source.place(line)}: gates")
