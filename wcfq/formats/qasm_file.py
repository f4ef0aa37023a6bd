"""OpenQASM 2 and 3 files, through Qiskit's parsers."""

import io
import re
from collections.abc import Callable
from contextlib import redirect_stderr
from functools import cache
from traceback import walk_tb
from typing import Any, NamedTuple

from qiskit import qasm2, qasm3

from wcfq.core import limits
from wcfq.core.errors import InputError, WcfqError, quoted
from wcfq.core.files import PathLike
from wcfq.core.table import printable
from wcfq.formats.qasm_source import QasmSource, read_source

_VERSION = re.compile(r"\s*OPENQASM\s+([0-9]+)(?:\.[0-9]+)?\s*;")
_SCALAR = re.compile(r"(\s*(?:output\s+)?(?:qubit|bit))(?=\s+\w)")
_OPERAND = r"\w+(?:\s*\[\s*\d+\s*\])?"
_SHARED_GATES = "U|CX|id|[xyzhstp]|sdg|tdg|sx|c?r[xyz]|c[xyzhpu]|c?swap|ccx|u[123]|reset|barrier"
# Statements of version 3, and the same in version 2.
_EQUIVALENTS = [
    (re.compile(pattern, re.ASCII), template)
    for pattern, template in (
        (
            rf"(?:{_SHARED_GATES})(?:\s*\((?:[-+*/,.\de\s]|pi)*\)|\s)"
            rf"\s*{_OPERAND}(?:\s*,\s*{_OPERAND})*\s*;",
            r"\g<0>",
        ),
        (rf"({_OPERAND})\s*=\s*measure\s+({_OPERAND})\s*;", r"measure \2 -> \1;"),
        (rf"measure\s+{_OPERAND}\s*->\s*{_OPERAND}\s*;", r"\g<0>"),
        (r"qubit\s*\[\s*(\d+)\s*\]\s*([a-z]\w*)\s*;", r"qreg \2[\1];"),
        (r"bit\s*\[\s*(\d+)\s*\]\s*([a-z]\w*)\s*;", r"creg \2[\1];"),
        (r'include\s*"stdgates.inc"\s*;', 'include "qelib1.inc";'),
        (r"OPENQASM\s+3(?:\.\d+)?\s*;", "OPENQASM 2.0;"),
    )
]
_WHOLE_DIVISION = re.compile(r"[(,+-]\s*(\d+(?:\s*\*\s*\d+)*\s*/\s*\d+)(?![\w.])")
_NO_INSTRUCTION = re.compile(
    r"\s*(?:OPENQASM|include|[qc]reg|qubit|bit|gate|opaque|let|input|output|gphase|else)\b"
)


class QasmFile(NamedTuple):
    """A parsed file, the place in it of each entry of ``circuit.data``, and notes for the user."""

    circuit: Any
    place: Callable[[int], str]
    notes: list[str]


def read_qasm(path: PathLike) -> QasmFile:
    """Parse a file of either version."""
    source, notes = read_source(path), []
    texts = [text for text, _ in source.statements]
    if _version(source, path) == 2:
        circuit = _parsed(source, lambda: _version_2("".join(texts), source.defined_gates()))
    else:
        # The importer would drop the name of a lone qubit or bit.
        texts = [f"{m[1]}[1]{t[m.end() :]}" if (m := _SCALAR.match(t)) else t for t in texts]
        notes = [
            f"{source.place(line)}: in OpenQASM 3, {match[1]} is a division of whole numbers, "
            "which drops the remainder. Write a decimal point for a fraction."
            for text, line in source.statements
            if "/" in text and (match := _WHOLE_DIVISION.search(text))
        ][:1]
        circuit = _version_3(source, texts, path, flat=not notes)
    lines = cache(lambda: _lines_of_entries(source, circuit))

    def place(entry: int) -> str:
        known = len(lines()) == len(circuit.data)
        return source.place(lines()[entry]) if known else f"{path}, instruction {entry + 1}"

    return QasmFile(circuit, place, notes)


def _version(source: QasmSource, path: PathLike) -> int:
    if not source.statements:
        raise InputError(f"{path}: the file has no statements")
    text, line = source.statements[0]
    if not (match := _VERSION.match(text)):
        return 2 if any("qelib1.inc" in text for text, _ in source.statements) else 3
    if match[1] not in ("2", "3"):
        raise InputError(f"{source.place(line)}: OpenQASM {quoted(match[1])} is neither 2 nor 3")
    return int(match[1])


def _version_2(text: str, defined: set[str]) -> Any:
    """With the gates that Qiskit writes without defining them, unless the file has its own."""
    usual = [gate for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS if gate.name not in defined]
    return qasm2.loads(
        text,
        include_path=(),
        custom_instructions=usual,
        custom_classical=qasm2.LEGACY_CUSTOM_CLASSICAL,
    )


def _version_3(source: QasmSource, texts: list[str], path: PathLike, flat: bool) -> Any:
    """A flat file goes to the parser of version 2, which is several hundred times as fast."""
    older = [_as_version_2(text) for text in texts] if flat else [None]
    count = sum(text.count(";") for text in texts)
    if None not in older:
        try:
            return _parsed(source, lambda: _version_2("".join(map(str, older)), set()))
        except InputError:
            if count > limits.QASM3_STATEMENTS:
                raise
    limits.require_at_most(
        count,
        limits.QASM3_STATEMENTS,
        f"{path}: statements of an OpenQASM 3 file that is not flat",
        f"See {source.place(source.statements[older.index(None)].line)}, or use OpenQASM 2."
        if None in older
        else "",
    )
    return _parsed(source, lambda: qasm3.loads("".join(texts)))


def _as_version_2(statement: str) -> str | None:
    body = statement.lstrip()
    for pattern, template in _EQUIVALENTS:
        if match := pattern.fullmatch(body):
            older = body if template == r"\g<0>" else match.expand(template)
            lost_lines = body.count("\n") - older.count("\n")
            return statement[: -len(body)] + older + "\n" * lost_lines
    return None


def _parsed(source: QasmSource, parse: Callable[[], Any]) -> Any:
    # The parser of version 3 prints where it stopped, and its exception does not say.
    with redirect_stderr(io.StringIO()) as printed:
        try:
            return parse()
        except (KeyboardInterrupt, SystemExit, MemoryError, WcfqError):
            raise
        except BaseException as error:  # A panic in Qiskit's Rust code is no Exception.
            message = printed.getvalue().partition("\n")[0] or _located(error)
    match = re.match(r"(?:<input>:|line |L)?(\d+)[,:]C?\d+:? *(.*)", message, re.DOTALL)
    place = source.place(int(match[1]) - 1) if match else source.lines[0][0]
    cause = printable((match[2] if match else message)[:200])
    raise InputError(f"{place}: not OpenQASM that Qiskit reads: {cause}")


def _located(error: BaseException) -> str:
    """The message, with the line that the importer of version 3 knew, but did not always give."""
    for cause in getattr(error.__cause__, "args", ()):
        if token := getattr(cause, "offendingToken", None):
            return f"{token.line},0: unexpected {quoted(token.text)}"
    message = str(getattr(error, "message", error))
    nodes = (frame.f_locals.get("node") for frame, _ in walk_tb(error.__traceback__))
    spans = [span for node in nodes if (span := getattr(node, "span", None))]
    return f"{spans[-1].start_line},0: {message}" if spans else message


def _lines_of_entries(source: QasmSource, circuit: Any) -> list[int]:
    """Qiskit keeps no lines. A statement makes one entry, or one for each qubit of a register."""
    sizes = {register.name.lower(): register.size for register in circuit.qregs}
    lines = []
    for text, line in source.statements:
        if not _NO_INSTRUCTION.match(text):
            whole = re.findall(r"\b(\w++)(?!\s*\[)", text.lower())
            is_one = "{" in text or whole[:1] == ["barrier"]
            lines += [line] * (1 if is_one else max((sizes.get(w, 1) for w in whole), default=0))
    return lines
