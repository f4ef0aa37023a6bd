"""A move: weight on one line, before and after."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from operator import itemgetter
from typing import TypeAlias, TypeVar

from wcfq.core.errors import InputError, quoted
from wcfq.core.numbers import Number, fits_a_double, parse_number, show_number, to_float
from wcfq.core.spelling import legible

Key = TypeVar("Key")
Side: TypeAlias = tuple[tuple[Fraction, Fraction], ...]


@dataclass(frozen=True, init=False)
class Move:
    """The points of one line before and after a transition. It need not be valid.

    Args:
        before: the points ``(coordinate, weight)`` before, as exact numbers.
        after: the points after.

    Raises:
        InputError: a side is not a list of such points, or a number is negative.

    Attributes:
        before: those points, as pairs of fractions in the order given.
        after: likewise.

    >>> print(Move([(0, "1/2"), (1, "1/2")], [("1/2", 1)]))
    1/2[0] + 1/2[1] → 1[1/2]
    """

    before: Side
    after: Side

    def __init__(
        self, before: Iterable[Sequence[Number]], after: Iterable[Sequence[Number]]
    ) -> None:
        for name, points in (("before", before), ("after", after)):
            side = parse_points(points, ("coordinate", "weight"), name)
            object.__setattr__(self, name, tuple(side))

    def __str__(self) -> str:
        return legible(" → ").join(
            legible(" + ".join(f"{show_number(w)}[{show_number(x)}]" for x, w in side) or "0")
            for side in (self.before, self.after)
        )


def exact_move(
    before: Iterable[tuple[Fraction, Fraction]], after: Iterable[tuple[Fraction, Fraction]]
) -> Move:
    """Return the move of points that are exact fractions already, without checking them again."""
    move = object.__new__(Move)
    object.__setattr__(move, "before", tuple(before))
    object.__setattr__(move, "after", tuple(after))
    return move


def parse_points(points: object, fields: Sequence[str], place: str) -> list[tuple[Fraction, ...]]:
    """Read a list of points, each with the numbers ``fields``; only "signed" ones can be < 0."""
    shape = f"[{', '.join(fields)}]"
    if isinstance(points, str | Mapping) or not isinstance(points, Iterable):
        raise InputError(f"{place}: expected a list of points {shape}, got {quoted(points)}")
    parsed = []
    for number, point in enumerate(points, 1):
        if _is_parsed(point, len(fields)):
            parsed.append(point)
            continue
        here = f"{place}, point {number}"
        listed = isinstance(point, list) or (
            isinstance(point, Iterable) and not isinstance(point, str | Mapping)
        )
        if not listed or len(values := list(point)) != len(fields):
            raise InputError(f"{here}: expected {shape}, got {quoted(point)}")
        row = []
        for field, written in zip(fields, values, strict=True):
            value = parse_number(written, f"{here}, {field}")
            if value.numerator < 0 and not field.startswith("signed"):
                raise InputError(f"{here}, {field}: {show_number(value)} is negative")
            row.append(value)
        parsed.append(tuple(row))
    return parsed


def _is_parsed(point: object, length: int) -> bool:
    """Return whether a point needs no parsing. This saves time on a ladder's millions of points."""
    return (
        type(point) is tuple
        and len(point) == length
        and all(type(x) is Fraction and x.numerator >= 0 and fits_a_double(x) for x in point)
    )


def added_up(
    points: Iterable[tuple[Key, Fraction]], order: Callable[[Key], tuple[float | Fraction, ...]]
) -> list[tuple[Key, Fraction]]:
    """Return the points in ascending order, with repeats added up and zero weights dropped.

    Fractions are slow to hash and to compare, so ``order`` puts each one's double before it.
    """
    ordered = [(order(key), key, weight) for key, weight in points]
    ordered.sort(key=itemgetter(0))
    merged: list[tuple[Key, Fraction]] = []
    last = None
    for place, key, weight in ordered:
        if place == last:
            weight += merged.pop()[1]
        merged.append((key, weight))
        last = place
    return [point for point in merged if point[1]]


def tidy_side(side: Iterable[tuple[Fraction, Fraction]]) -> Side:
    """Return the points in ascending order, with repeats added up and zero weights dropped."""
    return tuple(added_up(side, lambda x: (to_float(x), x)))


def total_weight(side: Side) -> Fraction:
    """Return the sum of the points' weights."""
    return Fraction(*_total_as_ratio(side))


def conserves_weight(move: Move) -> bool:
    """Whether both sides have the same total weight."""
    (a, b), (c, d) = _total_as_ratio(move.before), _total_as_ratio(move.after)
    return a * d == b * c


def _total_as_ratio(side: Side) -> tuple[int, int]:
    """Return the total weight as a numerator and a denominator, which add faster than fractions."""
    ratios = [weight.as_integer_ratio() for _, weight in side]
    common = math.lcm(*[denominator for _, denominator in ratios])
    return sum([numerator * (common // denominator) for numerator, denominator in ratios]), common


def move_of_change(change: Iterable[tuple[Fraction, Fraction]]) -> Move:
    """Return the move that takes the negative part of a signed function to its positive part."""
    points = tidy_side(change)
    return Move([(x, -a) for x, a in points if a < 0], [(x, a) for x, a in points if a > 0])


def net_move(move: Move) -> Move:
    """Return the move without the weight that keeps its coordinate."""
    points = tidy_side([*move.after, *[(x, -weight) for x, weight in move.before]])
    taken = [(x, -change) for x, change in points if change.numerator < 0]
    return exact_move(taken, [point for point in points if point[1].numerator > 0])


def normalised(move: Move) -> Move:
    """Return the move with tidy sides of weight 1. Moves equal in this form share a unitary."""
    total = total_weight(move.before)
    return exact_move(
        *([(x, weight / total) for x, weight in tidy_side(s)] for s in (move.before, move.after))
    )
