"""Evaluate the expressions of an OpenQASM 3 program, among the names that it has declared."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from openqasm3 import ast

from wcfq.circuits.operations import SECONDS_PER_UNIT
from wcfq.core import limits
from wcfq.core.errors import InputError, quoted
from wcfq.formats.bit_logic import constant_bits
from wcfq.formats.qasm.values import (
    CONSTANTS,
    INTEGER_BITS,
    Array,
    Bits,
    Duration,
    Qubits,
    Value,
    apply_binary,
    apply_unary,
    call_function,
    cast_value,
    digits_of,
    to_whole,
)


@dataclass
class Variable:
    """What a name stands for. ``type`` is None unless the program may assign to it."""

    value: Value | None
    type: ast.ClassicalType | None = None


class Evaluator:
    """The names in scope, and the work done so far, which is limited.

    Attributes:
        physical: gives the qubit ``$n``.
        remainder_dropped: the first division of whole numbers that was not exact, as text.
    """

    def __init__(self, physical: Callable[[int], Qubits]) -> None:
        self.physical = physical
        self.remainder_dropped: str | None = None
        self._scopes = [{name: Variable(value) for name, value in CONSTANTS.items()}]
        self._in_gate = False
        self._work = 0
        # How often the loops around the present statement run it.
        self._repeats = 1

    @property
    def is_global(self) -> bool:
        """Whether the program is outside every block."""
        return len(self._scopes) == 1

    def charge(self, steps: int) -> None:
        """Count work that is about to be done, and refuse if it is too much."""
        self._work += steps
        if self._work > limits.QASM3_STEPS:
            limits.require_at_most(self._work, limits.QASM3_STEPS, "steps to evaluate the program")

    def allow(self, steps: int) -> None:
        """Leave this much work out of the count."""
        self._work -= steps

    def declare(self, name: str, variable: Variable) -> None:
        """Give a name its meaning, until the end of the present block."""
        if name in self._scopes[-1]:
            raise InputError(f"the name {quoted(name)} is already taken")
        self._scopes[-1][name] = variable

    def look_up(self, name: str) -> Variable:
        """Return what a name stands for."""
        for scope in reversed(self._scopes):
            if variable := scope.get(name):
                is_constant = variable.type is None and not isinstance(variable.value, Qubits)
                if self._in_gate and scope is self._scopes[0] and not is_constant:
                    raise InputError(f"a gate can use only its own arguments and constants: {name}")
                return variable
        raise InputError(f"{quoted(name)} is not declared")

    @contextmanager
    def block(self, is_gate: bool = False) -> Iterator[None]:
        """Open a scope. That of a gate's body sees no outer names but the global constants."""
        outer = self._scopes, self._in_gate
        self._scopes = [*(self._scopes[:1] if is_gate else self._scopes), {}]
        self._in_gate = self._in_gate or is_gate
        yield
        self._scopes, self._in_gate = outer

    def rounds(self, loop: ast.ForInLoop) -> Iterator[None]:
        """Yield once for each round of a loop, within a scope that has its variable."""
        values: Sequence[Value]
        match loop.set_declaration:
            case ast.RangeDefinition(start=start, end=end) if start is None or end is None:
                raise InputError("the range of a loop needs a start and an end")
            case ast.RangeDefinition() as span:
                values = self._range(span, None)
                count = max((values.stop - values.start) // values.step, 0)
                limits.require_at_most(count, limits.CIRCUIT_GATES, "rounds of a loop")
            case ast.DiscreteSet(values=members):
                values = [self.evaluate(member) for member in members]
            case collection:
                values = self._members(self.evaluate(collection))
        start_work, outer_repeats = self._work, self._repeats
        self._repeats *= len(values)
        for done, value in enumerate(values, 1):
            self.charge(3)
            with self.block():
                variable = Variable(self.convert(loop.type, value), loop.type)
                self.declare(loop.identifier.name, variable)
                yield
            # A loop within a loop is refused after its first round, not after its millionth.
            expected = (self._work - start_work) * self._repeats // done
            limits.require_at_most(expected, limits.QASM3_STEPS, "steps to evaluate this loop")
        self._repeats = outer_repeats

    def convert(self, kind: ast.ClassicalType, value: Value) -> Value:
        """Return the value as the declared type."""
        if isinstance(kind, ast.ArrayType):
            return self._convert_array(kind.base_type, kind.dimensions, value)
        keyword = type(kind).__name__.removesuffix("Type").lower()
        if keyword not in ("bool", "bit", "int", "uint", "float", "angle", "duration"):
            raise InputError(f"the type {keyword} is not read")
        size = self.size_of(getattr(kind, "size", None))
        limits.require_at_most(size or 1, limits.OPERAND_BITS, f"bits of one {keyword}")
        return cast_value(keyword, size, value)

    def size_of(self, size: ast.Expression | None) -> int | None:
        """Return the size in a declaration, if there is one."""
        if size is None:
            return None
        number = size.value if isinstance(size, ast.IntegerLiteral) else self.whole(size)
        if number < 1:
            raise InputError(f"a size must be at least 1, and this one is {number}")
        return number

    def whole(self, node: ast.Expression) -> int:
        """Return the value of an expression that must be a whole number."""
        return to_whole(self.evaluate(node))

    def qubits(self, node: Any) -> tuple[int, ...]:
        """Return the qubits that an operand names."""
        value = self.evaluate(node)
        if not isinstance(value, Qubits):
            raise InputError("an operand here must be a qubit or a quantum register")
        return value.numbers

    def evaluate(self, node: Any) -> Value:
        """Return the value of an expression or an operand."""
        self.charge(1)
        match node:
            case ast.FloatLiteral() | ast.BooleanLiteral():
                return node.value
            case ast.Identifier(name=name):
                if name.startswith("$") and not self._in_gate:
                    return self.physical(int(name[1:]))
                if (value := self.look_up(name).value) is None:
                    raise InputError(f"{quoted(name)} has no value")
                return value
            case ast.IndexedIdentifier():
                value = self.evaluate(node.name)
                for index in node.indices:
                    value = self._select(value, index)
                return value
            case ast.IntegerLiteral(value=number):
                if number.bit_length() > INTEGER_BITS:
                    raise OverflowError
                return number
            case ast.UnaryExpression():
                return apply_unary(node.op.name, self.evaluate(node.expression))
            case ast.BinaryExpression():
                return self.combine(node.op.name, self.evaluate(node.lhs), self.evaluate(node.rhs))
            case ast.IndexExpression():
                return self._select(self.evaluate(node.collection), node.index)
            case ast.FunctionCall():
                return call_function(node.name.name, [self.evaluate(a) for a in node.arguments])
            case ast.Cast():
                return self.convert(node.type, self.evaluate(node.argument))
            case ast.BitstringLiteral():
                return Bits(constant_bits(node.value, node.width))
            case ast.DurationLiteral(value=length, unit=unit):
                if unit.name == "dt":
                    return Duration(length, "dt")
                return Duration(length * SECONDS_PER_UNIT[unit.name], "s")
            case ast.ArrayLiteral():
                return Array(tuple(self.evaluate(item) for item in node.values))
            case ast.SizeOf(index=None):
                return len(self._members(self.evaluate(node.target)))
            case ast.Concatenation():
                return self._concatenate(self.evaluate(node.lhs), self.evaluate(node.rhs))
        raise InputError(f"an expression of the kind {type(node).__name__} is not read")

    def combine(self, symbol: str, left: Value, right: Value) -> Value:
        """Return ``left symbol right``, and remember a division that surprises most users."""
        self.charge(sum(len(value.bits) for value in (left, right) if isinstance(value, Bits)))
        result = apply_binary(symbol, left, right)
        if symbol == "/" and isinstance(left, int) and isinstance(right, int) and left % right:
            self.remainder_dropped = self.remainder_dropped or f"{left}/{right}"
        return result

    def _members(self, value: Value) -> Sequence[Value]:
        if isinstance(value, Bits):
            self.charge(len(value.bits))
            return [Bits((bit,)) for bit in value.bits]
        if not isinstance(value, Array):
            raise InputError("expected an array or a register of bits")
        return value.items

    def _convert_array(self, kind: Any, sizes: Sequence[ast.Expression], value: Value) -> Value:
        if not sizes:
            return self.convert(kind, value)
        items = self._members(value)
        self.charge(len(items))
        if len(items) != self.whole(sizes[0]):
            raise InputError(f"the array is declared with another size than {len(items)}")
        return Array(tuple(self._convert_array(kind, sizes[1:], item) for item in items))

    def _concatenate(self, left: Value, right: Value) -> Value:
        if isinstance(left, Qubits) and isinstance(right, Qubits):
            if not set(left.numbers).isdisjoint(right.numbers):
                raise InputError("++ joins a qubit to itself")
            return Qubits(left.numbers + right.numbers)
        if isinstance(left, Bits) and isinstance(right, Bits):
            self.charge(len(left.bits) + len(right.bits))
            return Bits(left.bits + right.bits)
        raise InputError("++ joins two registers of qubits, or two of bits")

    def _select(self, value: Value, index: ast.DiscreteSet | Sequence[Any]) -> Value:
        """Return ``value[index]``. A negative index counts from the end."""
        if isinstance(value, int):
            value = digits_of(value)
        if isinstance(value, Qubits):
            size = len(value.numbers)
        else:
            size = len(value.bits) if isinstance(value, Bits) else len(self._members(value))
        chosen: Sequence[int]
        if isinstance(index, ast.DiscreteSet):
            chosen = [self._position(member, size) for member in index.values]
        elif len(index) > 1:
            if not isinstance(value, Array) or isinstance(index[0], ast.RangeDefinition):
                raise InputError("several indices need an array; a set is written [{0, 1}]")
            return self._select(self._select(value, index[:1]), index[1:])
        elif isinstance(index[0], ast.RangeDefinition):
            chosen = self._range(index[0], size)
            self.charge(len(chosen))
        else:
            chosen = [self._position(index[0], size)]
            if isinstance(value, Array):
                return value.items[chosen[0]]
        if not chosen:
            raise InputError("this range is empty")
        if isinstance(value, Qubits):
            return Qubits(tuple(value.numbers[k] for k in chosen))
        if isinstance(value, Bits):
            return Bits(tuple(value.bits[k] for k in chosen))
        return Array(tuple(self._members(value)[k] for k in chosen))

    def _position(self, node: ast.Expression, size: int) -> int:
        index = self.whole(node)
        if not -size <= index < size:
            raise InputError(f"the index {index} is out of range for a size of {size}")
        return index % size

    def _range(self, span: ast.RangeDefinition, size: int | None) -> range:
        """Return a range, which includes its end; as positions if it selects from ``size``."""
        step = 1 if span.step is None else self.whole(span.step)
        if step == 0:
            raise InputError("the step of a range must not be 0")
        ends = [0, (size or 0) - 1] if step > 0 else [(size or 0) - 1, 0]
        for k, node in enumerate((span.start, span.end)):
            if node is not None:
                ends[k] = self.whole(node) if size is None else self._position(node, size)
        return range(ends[0], ends[1] + (1 if step > 0 else -1), step)
