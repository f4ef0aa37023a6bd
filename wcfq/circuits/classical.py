"""Boolean expressions of named classical bits, for conditions and assignments."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias, assert_never


@dataclass(frozen=True, slots=True)
class Bit:
    """The value of the bit with this name, such as ``alice_basis`` or ``msg_x[1]``."""

    name: str


@dataclass(frozen=True, slots=True)
class Constant:
    """A value that does not depend on the run."""

    value: bool


@dataclass(frozen=True, slots=True)
class Not:
    """True where the operand is false."""

    operand: "Expression"


@dataclass(frozen=True, slots=True)
class And:
    """True where both sides are."""

    left: "Expression"
    right: "Expression"


@dataclass(frozen=True, slots=True)
class Or:
    """True where at least one side is."""

    left: "Expression"
    right: "Expression"


@dataclass(frozen=True, slots=True)
class Xor:
    """True where the sides differ."""

    left: "Expression"
    right: "Expression"


Expression: TypeAlias = Bit | Constant | Not | And | Or | Xor

TRUE, FALSE = Constant(True), Constant(False)


def evaluate(expression: Expression, values: Mapping[str, bool | int]) -> bool:
    """Return the expression's value. A bit that ``values`` lacks is unwritten, and so is 0.

    >>> evaluate(Xor(Bit("a"), Not(Bit("b"))), {"a": 1})
    False
    """
    match expression:
        case Bit(name):
            return bool(values.get(name, False))
        case Constant(value):
            return value
        case Not(operand):
            return not evaluate(operand, values)
        case And(left, right):
            return evaluate(left, values) and evaluate(right, values)
        case Or(left, right):
            return evaluate(left, values) or evaluate(right, values)
        case Xor(left, right):
            return evaluate(left, values) != evaluate(right, values)
        case _:
            assert_never(expression)


def bits_of(expression: Expression) -> tuple[str, ...]:
    """Return the names of the bits in the expression, each once, from left to right."""
    match expression:
        case Bit(name):
            return (name,)
        case Constant():
            return ()
        case Not(operand):
            return bits_of(operand)
        case And(left, right) | Or(left, right) | Xor(left, right):
            return tuple(dict.fromkeys(bits_of(left) + bits_of(right)))
        case _:
            assert_never(expression)


def substitute(expression: Expression, values: Mapping[str, Expression]) -> Expression:
    """Return the expression with ``values`` in place of those bits, and constants worked out.

    The result is a constant, or has no constant in it.

    >>> substitute(And(Bit("a"), Not(Bit("b"))), {"b": FALSE})
    Bit(name='a')
    """
    match expression:
        case Bit(name):
            return values.get(name, expression)
        case Constant():
            return expression
        case Not(operand):
            return negate(substitute(operand, values))
        case And(left, right) | Or(left, right) | Xor(left, right):
            return _combine(type(expression), substitute(left, values), substitute(right, values))
        case _:
            assert_never(expression)


def negate(expression: Expression) -> Expression:
    """Return the opposite of the expression, without a double negation."""
    if isinstance(expression, Constant):
        return Constant(not expression.value)
    return expression.operand if isinstance(expression, Not) else Not(expression)


def _combine(kind: type[And | Or | Xor], left: Expression, right: Expression) -> Expression:
    if isinstance(left, Constant):
        left, right = right, left
    if not isinstance(right, Constant):
        return kind(left, right)
    if kind is And:
        return left if right.value else FALSE
    if kind is Or:
        return TRUE if right.value else left
    return negate(left) if right.value else left
