"""The syntax tree of each statement of an OpenQASM 3 file.

The reference parser reads some 4,000 tokens a second, and an export can have a million. So a flat
statement, with nothing but plain numbers and operands, gets the same tree by a quicker way.
"""

import io
import re
from collections.abc import Iterator, Sequence
from contextlib import redirect_stderr
from functools import lru_cache
from typing import NamedTuple

import openqasm3
from openqasm3 import ast

from wcfq.core import limits
from wcfq.core.errors import InputError, quoted
from wcfq.core.table import printable
from wcfq.formats.qasm.source import QasmSource, Statement

_TOKEN = re.compile(r"[\w.]+|\S")
# These end with their line, so a semicolon does not show where the next statement starts.
_ANNOTATION_OR_PRAGMA = re.compile(r"@\w|\bpragma\b")
_KEYWORDS = (
    "OPENQASM|include|defcalgrammar|def|cal|defcal|gate|extern|box|let|break|continue|if|else|end|"
    "return|for|while|in|switch|case|default|nop|pragma|input|output|const|readonly|mutable|qreg|"
    "qubit|creg|bool|bit|int|uint|float|angle|complex|array|void|duration|stretch|gphase|inv|pow|"
    "ctrl|negctrl|durationof|delay|reset|measure|barrier|true|false|im"
)
_NAME = rf"(?!(?:{_KEYWORDS})\b)[A-Za-z_]\w*+"
_INDEXED = rf"{_NAME}(?:\[\d{{1,9}}\])?"
_OPERAND = rf"(?:{_INDEXED}|\$\d{{1,9}})"
_OPERANDS = rf"({_OPERAND}(?:, *{_OPERAND})*)"
_DECIMAL = r"\d{1,18}(?:\.\d*)?(?:e[-+]?\d{1,3})?"
_GATE = re.compile(
    rf"({_NAME})(?:\((-?{_DECIMAL}(?:, *-?{_DECIMAL})*)\) *| +){_OPERANDS};", re.ASCII
)
_MEASURE = re.compile(rf"({_INDEXED}) *= *measure +({_OPERAND});", re.ASCII)
_RESET = re.compile(rf"reset +({_OPERAND});", re.ASCII)
_BARRIER = re.compile(rf"barrier +{_OPERANDS};", re.ASCII)
_DELAY = re.compile(rf"delay\[({_DECIMAL})(dt|ns|us|ms|s)\] *{_OPERANDS};", re.ASCII)


class Parsed(NamedTuple):
    """A statement at the top level, and the indices of its first and last line in the source.

    ``shift`` turns the line numbers in its tree into such indices. Statements that are written
    alike share one tree.
    """

    tree: ast.Statement | ast.Pragma
    first: int
    last: int
    shift: int


def parse_statements(source: QasmSource) -> list[Parsed]:
    """Return the trees of all statements, in order."""
    trees: dict[str, Sequence[ast.Statement | ast.Pragma]] = {}
    groups, tokens = list(_group_statements(source.statements)), 0
    slow = {}
    for text, line in groups:
        if text in trees or text in slow:
            continue
        if flat := parse_flat(text):
            trees[text] = [flat]
        else:
            slow[text] = line
            tokens += len(_TOKEN.findall(text))
            limits.require_at_most(
                tokens,
                limits.QASM3_TOKENS,
                f"{source.place(line)}: words and signs in statements that are not flat",
                "OpenQASM 2 has no such limit.",
            )
    trees.update((text, _parse_slowly(text, line, source)) for text, line in slow.items())
    parsed = []
    for text, line in groups:
        for tree in trees[text]:
            first, last = (tree.span.start_line, tree.span.end_line) if tree.span else (1, 1)
            parsed.append(Parsed(tree, line + first - 1, line + last - 1, line - 1))
    return parsed


def _group_statements(statements: Sequence[Statement]) -> Iterator[tuple[str, int]]:
    """Yield texts that each hold whole statements, with the index of their first line."""
    pieces: list[str] = []
    line, is_inseparable = 0, False
    for text, first in statements:
        body = text.lstrip()
        # A closing brace may be that of the values of a loop, whose body then follows.
        goes_on = is_inseparable or body.startswith(("else", "OPENQASM"))
        if pieces and (goes_on or not pieces[-1].endswith(";")):
            pieces.append(text)
        else:
            if pieces:
                yield "".join(pieces), line
            pieces, line = [body], first
        if "@" in body or "pragma" in body:
            is_inseparable = is_inseparable or bool(_ANNOTATION_OR_PRAGMA.search(body))
    if pieces:
        yield "".join(pieces), line


def parse_flat(text: str) -> ast.Statement | None:
    """Return the tree that the reference parser would give, if the statement is flat."""
    if match := _GATE.fullmatch(text):
        angles = [_number(angle.strip()) for angle in match[2].split(",")] if match[2] else []
        return ast.QuantumGate([], ast.Identifier(match[1]), angles, _operands(match[3]))
    if match := _MEASURE.fullmatch(text):
        [target], [qubit] = _operands(match[1]), _operands(match[2])
        return ast.QuantumMeasurementStatement(ast.QuantumMeasurement(qubit), target)
    if match := _RESET.fullmatch(text):
        return ast.QuantumReset(_operands(match[1])[0])
    if match := _BARRIER.fullmatch(text):
        return ast.QuantumBarrier(_operands(match[1]))  # type: ignore[arg-type]
    if match := _DELAY.fullmatch(text):
        length = ast.DurationLiteral(float(match[1]), ast.TimeUnit[match[2]])
        return ast.DelayInstruction(length, _operands(match[3]))
    return None


def _number(text: str) -> ast.Expression:
    if text.startswith("-"):
        return ast.UnaryExpression(ast.UnaryOperator["-"], _number(text[1:]))
    return ast.IntegerLiteral(int(text)) if text.isdigit() else ast.FloatLiteral(float(text))


@lru_cache(maxsize=4096)
def _operands(text: str) -> list[ast.IndexedIdentifier | ast.Identifier]:
    operands: list[ast.IndexedIdentifier | ast.Identifier] = []
    for operand in text.split(","):
        name, _, index = operand.strip().partition("[")
        identifier = ast.Identifier(name)
        if index:
            operands.append(ast.IndexedIdentifier(identifier, [[_number(index[:-1])]]))
        else:
            operands.append(identifier)
    return operands


def _parse_slowly(text: str, line: int, source: QasmSource) -> list[ast.Statement | ast.Pragma]:
    # The parser prints where it stopped, and its exception does not always say.
    with redirect_stderr(io.StringIO()) as printed:
        try:
            return openqasm3.parse(text).statements
        except MemoryError:
            raise
        except RecursionError:
            message = "the statement is nested too deeply"
        except Exception as error:
            message = printed.getvalue().partition("\n")[0] or _explain(error)
    if match := re.match(r"(?:line |L)(\d+):C?\d+:? *(.*)", message, re.DOTALL):
        line, message = line + int(match[1]) - 1, match[2]
    raise InputError(f"{source.place(line)}: not valid OpenQASM 3: {printable(message[:200])}")


def _explain(error: Exception) -> str:
    for cause in getattr(error.__cause__, "args", ()):
        if token := getattr(cause, "offendingToken", None):
            return f"line {token.line}:0 unexpected {quoted(token.text)}"
    return str(error)
