"""Operations on registers of classical bits, as Boolean expressions. The lowest bit comes first."""

from collections.abc import Callable, Sequence
from itertools import zip_longest
from typing import TypeAlias

from wcfq.circuits.classical import FALSE, TRUE, And, Constant, Expression, Not, Or, Xor
from wcfq.core import limits
from wcfq.core.errors import InputError

Register: TypeAlias = tuple[Expression, ...]

_BITWISE: dict[str, type[And | Or | Xor]] = {"&": And, "|": Or, "^": Xor}


def constant_bits(value: int, width: int | None = None) -> Register:
    """Return the binary digits of a whole number; as few as it needs, unless ``width`` is given."""
    if value < 0 or (width is not None and value >> width):
        raise InputError(f"the number {value} does not fit into these bits")
    width = max(value.bit_length(), 1) if width is None else width
    return tuple(Constant(bool(value >> k & 1)) for k in range(width))


def is_nonzero(bits: Register) -> Expression:
    """Return the condition that some bit is 1."""
    _require_few(bits)
    return _fold(Or, bits)


def combine_bits(symbol: str, left: Register, right: Register) -> Register:
    """Return ``left symbol right``, for the Boolean, bitwise and comparing operators of C."""
    _require_few(left)
    _require_few(right)
    pairs = list(zip_longest(left, right, fillvalue=FALSE))
    match symbol:
        case "&" | "|" | "^":
            return tuple(_BITWISE[symbol](a, b) for a, b in pairs)
        case "&&" | "||":
            return (_BITWISE[symbol[0]](is_nonzero(left), is_nonzero(right)),)
        case "==":
            return (_fold(And, [_are_equal(a, b) for a, b in pairs]),)
        case "<":
            less: Expression = And(Not(pairs[0][0]), pairs[0][1])
            for a, b in pairs[1:]:
                less = Or(And(Not(a), b), And(_are_equal(a, b), less))
            return (less,)
        case ">":
            return combine_bits("<", right, left)
        case "!=" | "<=" | ">=":
            opposite = {"!=": "==", "<=": ">", ">=": "<"}[symbol]
            return (Not(combine_bits(opposite, left, right)[0]),)
    raise InputError(
        f"the operator {symbol} is not read on classical bits; "
        "use !, ~, &, |, ^, &&, || and comparisons"
    )


def _are_equal(a: Expression, b: Expression) -> Expression:
    return a if b == TRUE else Not(Xor(a, b))


def _fold(
    join: Callable[[Expression, Expression], Expression], terms: Sequence[Expression]
) -> Expression:
    """Join the terms in a balanced tree, which later recursion can bear."""
    half = len(terms) // 2
    return join(_fold(join, terms[:half]), _fold(join, terms[half:])) if half else terms[0]


def _require_few(bits: Register) -> None:
    limits.require_at_most(len(bits), limits.OPERAND_BITS, "bits of one operand")
