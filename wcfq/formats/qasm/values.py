"""The values of OpenQASM 3, and what its operators, functions and casts do to them.

Numbers are Python's. As the specification says, arithmetic on whole numbers stays whole, and
follows C: a division drops the remainder, towards zero.
"""

import math
import operator
import struct
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

from wcfq.circuits.classical import FALSE, Not, bits_of, evaluate
from wcfq.core.errors import InputError
from wcfq.formats.bit_logic import Register, combine_bits, constant_bits, is_nonzero

INTEGER_BITS = 64


@dataclass(frozen=True)
class Angle:
    """A value of the type ``angle``: radians from 0 up to 2π, held in ``size`` bits if given."""

    radians: float
    size: int | None


@dataclass(frozen=True)
class Duration:
    """A length of time, in seconds or in ticks of the device's clock."""

    length: float
    unit: Literal["s", "dt"]


@dataclass(frozen=True)
class Bits:
    """Classical bits, which may depend on the run. ``signed`` ones are in two's complement."""

    bits: Register
    signed: bool = False


@dataclass(frozen=True)
class Qubits:
    """Qubits, by their numbers in the order of declaration."""

    numbers: tuple[int, ...]


@dataclass(frozen=True)
class Array:
    """Values that are known before the run."""

    items: "tuple[Value, ...]"


class Sized(int):
    """A whole number of the type ``int[size]`` or ``uint[size]``, to which its bits are limited."""

    size: int
    signed: bool


Value: TypeAlias = bool | int | float | Angle | Duration | Bits | Qubits | Array

CONSTANTS: dict[str, Value] = {
    **dict.fromkeys(("pi", "π"), math.pi),
    **dict.fromkeys(("tau", "τ"), math.tau),
    **dict.fromkeys(("euler", "ℇ"), math.e),
}
_REAL_FUNCTIONS: dict[str, Callable[[float], float]] = {
    **{"sin": math.sin, "cos": math.cos, "tan": math.tan, "exp": math.exp, "log": math.log},
    **{"arcsin": math.asin, "arccos": math.acos, "arctan": math.atan, "sqrt": math.sqrt},
    **{"ceiling": math.ceil, "floor": math.floor},
}
_COMPARISONS: dict[str, Callable[[Any, Any], bool]] = {
    **{"==": operator.eq, "!=": operator.ne, "<": operator.lt},
    **{"<=": operator.le, ">": operator.gt, ">=": operator.ge},
}
_ARITHMETIC: dict[str, Callable[[Any, Any], Any]] = {
    **{"+": operator.add, "-": operator.sub, "*": operator.mul},
    **{"/": operator.truediv, "%": math.fmod, "**": math.pow},
}
_BITWISE: dict[str, Callable[[int, int], int]] = {
    **{"&": operator.and_, "|": operator.or_, "^": operator.xor},
    **{"<<": operator.lshift, ">>": operator.rshift},
}


def depends_on_run(value: Value) -> bool:
    """Return whether the value is known only once bits are measured."""
    return isinstance(value, Bits) and any(bits_of(bit) for bit in value.bits)


def to_number(value: Value) -> int | float:
    """Return a value that is known before the run as a number."""
    if isinstance(value, int | float):
        return value
    if isinstance(value, Angle):
        return value.radians
    if not isinstance(value, Bits):
        raise InputError(f"expected a number, but found {_kind(value)}")
    if depends_on_run(value):
        raise InputError("this number must not depend on classical bits; choose with if instead")
    number = sum(2**k for k, bit in enumerate(value.bits) if evaluate(bit, {}))
    is_negative = value.signed and number >> len(value.bits) - 1
    return number - 2 ** len(value.bits) if is_negative else number


def to_whole(value: Value) -> int:
    """Return a value that must be a whole number, such as an index."""
    number = to_number(value)
    if not isinstance(number, int):
        raise InputError(f"expected a whole number, but found {number}")
    return int(number)


def to_bits(value: Value, width: int | None = None) -> Register:
    """Return a value as classical bits, ``width`` of them if that is given."""
    if not isinstance(value, Bits):
        return constant_bits(to_whole(value), width)
    if width not in (None, len(value.bits)):
        raise InputError(f"expected {width} bits, but found {len(value.bits)}")
    return value.bits


def digits_of(value: Value) -> Bits:
    """Return the bits of a register, or of a whole number in the width of its type."""
    if isinstance(value, Bits):
        return value
    number = to_whole(value)
    size, signed = (value.size, value.signed) if isinstance(value, Sized) else (INTEGER_BITS, True)
    return Bits(constant_bits(number % 2**size, size), signed)


def to_truth(value: Value) -> bool | Bits:
    """Return whether the value is not zero; as one bit if that depends on the run."""
    if isinstance(value, Bits) and depends_on_run(value):
        return Bits((is_nonzero(value.bits),))
    return bool(to_number(value))


def cast_value(kind: str, size: int | None, value: Value) -> Value:
    """Return the value as the type ``kind[size]``, where ``kind`` is a keyword such as ``int``."""
    if kind == "bool":
        return to_truth(value)
    if kind == "bit":
        return Bits(to_bits(value, size or 1))
    if kind == "duration":
        if not isinstance(value, Duration):
            raise InputError(f"expected a duration such as 100ns, but found {_kind(value)}")
        return value
    if kind in ("int", "uint") and isinstance(value, Bits):
        width = max(size or INTEGER_BITS, len(value.bits))
        if size is not None and size < width:
            raise InputError(f"{len(value.bits)} bits do not fit into {kind}[{size}]")
        bits = Bits(value.bits, value.signed or (kind == "int" and size == len(value.bits)))
        return bits if depends_on_run(bits) else cast_value(kind, size, to_number(bits))
    number = to_number(value)
    if not math.isfinite(number):
        raise InputError("this number is not finite")
    if kind == "angle":
        return _wrap_angle(number, size)
    if kind == "float":
        code = {16: "e", 32: "f"}.get(size or 64, "d")
        return float(struct.unpack(code, struct.pack(code, number))[0])
    width = size or INTEGER_BITS
    if kind == "uint":
        return _with_size(int(number) % 2**width, width, signed=False)
    if not -(2 ** (width - 1)) <= int(number) < 2 ** (width - 1):
        raise InputError(f"{int(number)} does not fit into int[{width}]")
    return _with_size(int(number), width, signed=True)


def apply_unary(symbol: str, value: Value) -> Value:
    """Return ``-value``, ``!value`` or ``~value``."""
    if symbol == "-":
        return -value if isinstance(value, float) else apply_binary("*", value, -1)
    if symbol == "!" or isinstance(value, bool):
        truth = to_truth(value)
        return not truth if isinstance(truth, bool) else Bits((Not(truth.bits[0]),))
    if not isinstance(value, Bits | Sized):
        raise InputError("~ needs bits, whose number is known; for a truth value write !")
    return _with_bits(value, tuple(Not(bit) for bit in digits_of(value).bits))


def apply_binary(symbol: str, left: Value, right: Value) -> Value:
    """Return ``left symbol right``."""
    if symbol in ("<<", ">>") and isinstance(left, Bits | Sized) and not digits_of(left).signed:
        return _shift(symbol, left, to_whole(right))
    are_bits = isinstance(left, Bits) and isinstance(right, Bits) and symbol in ("&", "|", "^")
    if are_bits or depends_on_run(left) or depends_on_run(right):
        return _combine_run_values(symbol, left, right)
    if isinstance(left, Duration) or isinstance(right, Duration):
        return _combine_durations(symbol, left, right)
    a, b = to_number(left), to_number(right)
    if symbol in _COMPARISONS:
        return _COMPARISONS[symbol](a, b)
    if symbol in ("&&", "||"):
        return bool(a and b) if symbol == "&&" else bool(a or b)
    if isinstance(a, int) and isinstance(b, int) and not (symbol == "**" and b < 0):
        result = _combine_whole(symbol, a, b)
        sizes = [n.size for n in (a, b) if isinstance(n, Sized) and not n.signed]
        if symbol in ("&", "|", "^") and len(sizes) == 2:
            return _with_size(result, max(sizes), signed=False)
        return result
    if symbol not in _ARITHMETIC:
        hint = "; a power is written **" if symbol == "^" else ""
        raise InputError(f"the operator {symbol} needs whole numbers{hint}")
    real = float(_ARITHMETIC[symbol](a, b))
    angles = [value for value in (left, right) if isinstance(value, Angle)]
    if not angles or (symbol == "/" and len(angles) == 2):
        return math.floor(real) if angles and angles[0].size else real
    if symbol == "/" and (size := angles[0].size):
        # The quotient of an angle is that of its bits, as a whole number.
        real = math.floor(real / math.tau * 2**size + 1e-9) * math.tau / 2**size
    return _wrap_angle(real, angles[0].size)


def call_function(name: str, arguments: list[Value]) -> Value:
    """Return the value of a built-in function."""
    if name in _REAL_FUNCTIONS and len(arguments) == 1:
        return float(_REAL_FUNCTIONS[name](to_number(arguments[0])))
    if name in ("mod", "pow") and len(arguments) == 2:
        return apply_binary("%" if name == "mod" else "**", *arguments)
    if name == "popcount" and len(arguments) == 1:
        return to_whole(Bits(digits_of(arguments[0]).bits)).bit_count()
    if name in ("rotl", "rotr") and len(arguments) == 2:
        bits, distance = digits_of(arguments[0]).bits, to_whole(arguments[1])
        cut = (-distance if name == "rotl" else distance) % len(bits)
        return _with_bits(arguments[0], bits[cut:] + bits[:cut])
    known = ", ".join(sorted([*_REAL_FUNCTIONS, "popcount"]))
    raise InputError(
        f"there is no function {name} of {len(arguments)} arguments; mod, rotl and rotr take two, "
        f"and these take one: {known}"
    )


def _with_size(number: int, size: int, signed: bool) -> Sized:
    sized = Sized(number)
    sized.size, sized.signed = size, signed
    return sized


def _with_bits(value: Value, bits: Register) -> Value:
    """Return the value that has these bits, and the type of ``value``."""
    changed = Bits(bits, digits_of(value).signed)
    if isinstance(value, Bits):
        return changed
    return _with_size(to_whole(changed), len(bits), changed.signed)


def _shift(symbol: str, value: Value, distance: int) -> Value:
    """Return the value with its bits moved up or down. Those that pass an end are lost."""
    if distance < 0:
        raise InputError(f"the operator {symbol} needs a distance that is not negative")
    bits = digits_of(value).bits
    zeros = (FALSE,) * min(distance, len(bits))
    moved = (zeros + bits)[: len(bits)] if symbol == "<<" else bits[len(zeros) :] + zeros
    return _with_bits(value, moved)


def _wrap_angle(radians: float, size: int | None) -> Angle:
    if size is None:
        return Angle(radians % math.tau, None)
    return Angle(round(radians / math.tau * 2**size) % 2**size * math.tau / 2**size, size)


def _combine_whole(symbol: str, a: int, b: int) -> int:
    if symbol in ("**", "<<") and b > INTEGER_BITS and abs(a) > (1 if symbol == "**" else 0):
        raise OverflowError
    if symbol in ("/", "%"):
        quotient = abs(a) // abs(b) if (a < 0) == (b < 0) else -(abs(a) // abs(b))
        result = quotient if symbol == "/" else a - quotient * b
    elif symbol == "**":
        result = a**b
    else:
        result = (_BITWISE.get(symbol) or _ARITHMETIC[symbol])(a, b)
    if result.bit_length() > INTEGER_BITS:
        raise OverflowError
    return result


def _combine_run_values(symbol: str, left: Value, right: Value) -> Bits:
    for bits, number in ((left, right), (right, left)):
        if isinstance(bits, Bits) and bits.signed:
            if symbol not in ("==", "!=") or depends_on_run(number):
                raise InputError("signed bits are only compared with a number; cast them to uint")
            width = len(bits.bits)
            fitting = to_whole(cast_value("int", width, to_whole(number))) % 2**width
            return Bits(combine_bits(symbol, bits.bits, constant_bits(fitting, width)))
    if any(isinstance(value, float | Angle | Duration) for value in (left, right)):
        raise InputError("this number must not depend on classical bits; choose with if instead")
    return Bits(combine_bits(symbol, to_bits(left), to_bits(right)))


def _combine_durations(symbol: str, left: Value, right: Value) -> Value:
    if isinstance(left, Duration) and isinstance(right, Duration):
        if left.unit != right.unit:
            raise InputError("a duration in dt cannot be combined with one in seconds")
        if symbol in ("+", "-"):
            return Duration(_ARITHMETIC[symbol](left.length, right.length), left.unit)
        if symbol == "/" or symbol in _COMPARISONS:
            return apply_binary(symbol, left.length, right.length)
    elif isinstance(left, Duration) and symbol in ("*", "/"):
        return Duration(_ARITHMETIC[symbol](left.length, to_number(right)), left.unit)
    elif isinstance(right, Duration) and symbol == "*":
        return Duration(right.length * to_number(left), right.unit)
    raise InputError(f"the operator {symbol} does not apply to {_kind(left)} and {_kind(right)}")


def _kind(value: Value) -> str:
    names = {Duration: "a duration", Bits: "bits", Qubits: "qubits", Array: "an array"}
    return names.get(type(value), "a number")
