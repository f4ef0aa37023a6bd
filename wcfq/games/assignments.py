"""Mochon's f-assignments: valid moves on any set of coordinates."""

from collections import Counter
from collections.abc import Iterable, Mapping
from fractions import Fraction
from math import prod

from wcfq.core import limits
from wcfq.core.errors import InputError, quoted
from wcfq.core.numbers import Number, parse_number, show_number
from wcfq.games.move import Move, move_of_change


def f_assignment(coordinates: Iterable[Number], roots: Iterable[Number] = ()) -> Move:
    """Build Mochon's f-assignment, a valid move on any coordinates, for f(x) = ∏(r − x).

    Args:
        coordinates: n ≥ 2 different numbers, none negative.
        roots: the roots r of f, at most n − 2. A negative one must appear an even number of
            times, so that f(−λ) ≥ 0 for all λ > 0.

    Returns:
        The :class:`Move` that changes the weight at each x by −f(x) / ∏_{x'≠x}(x' − x).

    Raises:
        InputError: the coordinates or roots break these rules.
        TooLargeError: there are too many coordinates.

    >>> print(f_assignment([0, 1, 2]))
    1/2[0] + 1/2[2] → 1[1]
    """
    points, zeros = _parse_list(coordinates, "coordinates"), _parse_list(roots, "roots")
    _require_usable(points, zeros)
    return move_of_change(
        (x, -prod((r - x for r in zeros), start=Fraction(1)) / _spread(x, points)) for x in points
    )


def _spread(x: Fraction, points: list[Fraction]) -> Fraction:
    return prod((other - x for other in points if other != x), start=Fraction(1))


def _parse_list(values: object, place: str) -> list[Fraction]:
    if isinstance(values, str | bytes | Mapping) or not isinstance(values, Iterable):
        raise InputError(f"{place}: expected a list of numbers, got {quoted(values)}")
    return [parse_number(value, f"{place}, entry {n}") for n, value in enumerate(values, 1)]


def _require_usable(points: list[Fraction], zeros: list[Fraction]) -> None:
    if len(points) < 2:
        raise InputError(f"coordinates: an f-assignment needs at least 2, got {len(points)}")
    limits.require_at_most(len(points), limits.POINTS_PER_MOVE, "coordinates in the f-assignment")
    for x, count in Counter(points).items():
        if x < 0:
            raise InputError(f"coordinates: {show_number(x)} is negative")
        if count > 1:
            raise InputError(f"coordinates: {show_number(x)} is repeated")
    if len(zeros) > len(points) - 2:
        raise InputError(
            f"roots: f has degree {len(zeros)}, and {len(points)} coordinates allow "
            f"at most {len(points) - 2}"
        )
    for root, count in Counter(zeros).items():
        if root < 0 and count % 2:
            raise InputError(
                f"roots: f(−λ) changes sign at λ = {show_number(-root)}; "
                "a negative root must appear an even number of times"
            )
