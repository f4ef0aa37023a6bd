"""A move: weight on one line, before and after."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias, TypeVar

from wcfq.core.errors import InputError, quoted
from wcfq.core.numbers import Number, fits_a_double, parse_number, show_number
from wcfq.core.spelling import legible

Key = TypeVar("Key")
Side: TypeAlias = tuple[tuple[Fraction, Fraction], ...]


@dataclass(frozen=True, init=False)
class Move:
    """The points ``(coordinate, weight)`` of one line before and after a transition.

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
        listed = isinstance(point, Iterable) and not isinstance(point, str | Mapping)
        if not listed or len(values := list(point)) != len(fields):
            raise InputError(f"{here}: expected {shape}, got {quoted(point)}")
        row = []
        for field, written in zip(fields, values, strict=True):
            value = parse_number(written, f"{here}, {field}")
            if value < 0 and not field.startswith("signed"):
                raise InputError(f"{here}, {field}: {show_number(value)} is negative")
            row.append(value)
        parsed.append(tuple(row))
    return parsed


def _is_parsed(point: object, length: int) -> bool:
    """The quick way through for our own points, of which a ladder has millions."""
    return (
        type(point) is tuple
        and len(point) == length
        and all(type(x) is Fraction and x.numerator >= 0 and fits_a_double(x) for x in point)
    )


def added_up(
    points: Iterable[tuple[Key, Fraction]], order: Callable[[Key], tuple[float | Fraction, ...]]
) -> list[tuple[Key, Fraction]]:
    """Ascending, with repeated points added up and zero weights dropped.

    Fractions are slow to hash and to compare, so ``order`` puts each one's double before it.
    """
    merged: list[tuple[Key, Fraction]] = []
    for key, weight in sorted(points, key=lambda point: order(point[0])):
        if merged and merged[-1][0] == key:
            weight += merged.pop()[1]
        merged.append((key, weight))
    return [point for point in merged if point[1]]


def tidy_side(side: Iterable[tuple[Fraction, Fraction]]) -> Side:
    """Ascending, with repeated coordinates added up and zero weights dropped."""
    return tuple(added_up(side, lambda x: (float(x), x)))


def total_weight(side: Side) -> Fraction:
    """The weight of all the points."""
    return sum((weight for _, weight in side), Fraction(0))


def move_of_change(change: Iterable[tuple[Fraction, Fraction]]) -> Move:
    """The move that takes the negative part of a signed function to its positive part."""
    points = tidy_side(change)
    return Move([(x, -a) for x, a in points if a < 0], [(x, a) for x, a in points if a > 0])


def net_move(move: Move) -> Move:
    """The move without the weight that keeps its coordinate."""
    return move_of_change([*move.after, *((x, -weight) for x, weight in move.before)])


def normalised(move: Move) -> Move:
    """The move with tidy sides of weight 1. Moves that agree in this form share a unitary."""
    total = total_weight(move.before)
    return Move(
        *([(x, weight / total) for x, weight in tidy_side(s)] for s in (move.before, move.after))
    )
