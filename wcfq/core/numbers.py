"""Exact numbers as users write them, and as we show them."""

import math
import re
from fractions import Fraction
from functools import lru_cache
from numbers import Integral, Real
from typing import TypeAlias

from flint import fmpq

from wcfq.core import limits
from wcfq.core.errors import InputError, quoted

Number: TypeAlias = Fraction | int | float | str

_DECIMAL = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE](?P<exponent>[+-]?\d+))?", re.ASCII)
# A whole number or a ratio as we write them, and well within the limits.
_PLAIN = re.compile(r"(\d{1,90})(?:/([1-9]\d{0,89}))?", re.ASCII)


def parse_number(value: object, place: str) -> Fraction:
    """Read an integer, decimal or ratio exactly. A float counts as the decimal it prints as.

    >>> parse_number(" 1 / 3", "weight"), parse_number(0.1, "weight")
    (Fraction(1, 3), Fraction(1, 10))
    """
    if isinstance(value, str) and (plain := _parse_plain(value)) is not None:
        return plain
    if isinstance(value, Fraction):
        if not fits_a_double(value):
            raise InputError(f"{place}: the number is too large for floating-point arithmetic")
        return value
    if isinstance(value, bool) or not isinstance(value, str | Real):
        raise InputError(f"{place}: expected a number, got {quoted(value)}")
    if isinstance(value, Integral):
        return parse_number(Fraction(int(value)), place)
    text = str(value).replace("−", "-")
    limits.require_at_most(len(text), limits.DIGITS, f"{place}: characters in one number")
    parts = [_parse_decimal(part.strip(), value, place) for part in text.split("/", 1)]
    if parts[1:] == [0]:
        raise InputError(f"{place}: {quoted(value)} divides by zero")
    number = parts[0] / parts[1] if parts[1:] else parts[0]
    if number and not Fraction(1, 10**limits.EXPONENT) <= abs(number) <= 10**limits.EXPONENT:
        raise _out_of_range(value, place)
    return number


@lru_cache(maxsize=1024)
def _parse_plain(text: str) -> Fraction | None:
    """Return a plain integer or ratio quickly, and None for any other text."""
    match = _PLAIN.fullmatch(text)
    return Fraction(int(match[1]), int(match[2] or 1)) if match else None


def fits_a_double(number: Fraction) -> bool:
    """Whether ``float`` will take it, with room to spare."""
    return number.numerator.bit_length() - number.denominator.bit_length() < 1000


def _parse_decimal(text: str, value: object, place: str) -> Fraction:
    match = _DECIMAL.fullmatch(text)
    if match is None:
        hint = "; use a decimal point and no thousands separator" if "," in text else ""
        raise InputError(
            f"{place}: {quoted(value)} is not a finite number such as 2, 0.25 or 1/3{hint}"
        )
    if abs(int(match["exponent"] or 0)) > limits.EXPONENT + limits.DIGITS:
        raise _out_of_range(value, place)
    return Fraction(text)


def _out_of_range(value: object, place: str) -> InputError:
    return InputError(
        f"{place}: {quoted(value)} is out of range; the limit on a number's size is "
        f"1e-{limits.EXPONENT} to 1e{limits.EXPONENT}"
    )


def parse_whole(value: object, place: str, least: int = 0) -> int:
    """Read a whole number that is at least ``least``."""
    number = parse_number(value, place)
    if number.denominator != 1 or number < least:
        raise InputError(f"{place}: expected a whole number from {least} up, got {quoted(value)}")
    return int(number)


def parse_probability(value: object, place: str) -> float:
    """Read a number from 0 to 1."""
    number = parse_number(value, place)
    if not 0 <= number <= 1:
        raise InputError(f"{place}: expected a probability from 0 to 1, got {quoted(value)}")
    return float(number)


def show_number(number: Fraction) -> str:
    """Return the exact fraction if that is short, and else a decimal marked as approximate.

    >>> show_number(Fraction(2, 3)), show_number(Fraction(10**20 + 1, 3 * 10**20))
    ('2/3', '≈0.333333333')
    """
    if max(abs(number.numerator), number.denominator) < 10**10:
        return str(number)
    return f"≈{float(number):.9g}"


def show_decimal(number: Fraction) -> str:
    """Return a chance or a score as a simple fraction if it is one, and else as a decimal.

    >>> show_decimal(Fraction(2, 3)), show_decimal(Fraction(904199057, 990720884))
    ('2/3', '0.912668')
    """
    if number.denominator <= 100:
        return str(number)
    # A number that is only near 1 must not read as 1.
    digits = 6 if abs(1 - number) > 1e-5 else 15
    return f"{float(number):.{digits}g}"


def to_fmpq(number: Fraction) -> fmpq:
    """Return the same rational as a FLINT number."""
    return fmpq(*number.as_integer_ratio())


def to_float(number: Fraction) -> float:
    """Return ``float(number)``, three times as quickly."""
    numerator, denominator = number.as_integer_ratio()
    return numerator / denominator


def round_down(number: Fraction, digits: int) -> Fraction:
    """Return the nearest decimal of about ``digits`` significant digits that is not above it."""
    magnitude = (number.numerator.bit_length() - number.denominator.bit_length()) * 3 // 10
    scale = Fraction(10) ** (digits - magnitude)
    return math.floor(number * scale) / scale


def round_up(number: Fraction, digits: int) -> Fraction:
    """Return the nearest decimal of about ``digits`` significant digits that is not below it."""
    return -round_down(-number, digits)
