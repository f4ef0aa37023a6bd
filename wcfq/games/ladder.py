"""Mochon's ladder of order k, whose bias tends to 1/(4k + 2)."""

from fractions import Fraction
from math import prod

from wcfq.core import limits
from wcfq.core.errors import InputError
from wcfq.core.numbers import Number, parse_whole
from wcfq.games.game import ALICE_WINS, Frame, tidy_frame
from wcfq.games.time_independent import TimeIndependentGame


class Ladder:
    """The rows j = start … top of a ladder, in lattice units and up to a common factor.

    Row j is the f-assignment on 0 and j ± 1, …, j ± k for
    f(x) = ∏_{i<k}(start − i − x) · ∏_{i≤k}(top + i − x), times (−1)^{k+1} f(j)/j. The columns
    mirror the rows and cancel them, but for the axes and the two points next to the corner.

    Attributes:
        rows: ``rows[j][x]`` is the signed weight at (x, j).
        intake: the weight that all rows together take from the axis.
        spacing: the lattice spacing at which the split from [1] onto the axis is tight.
    """

    def __init__(self, order: Number, start: Number, top: Number) -> None:
        order, start, top = map(parse_whole, (order, start, top), ("K", "START", "TOP"))
        if not 1 <= order < start <= top:
            raise InputError(f"a ladder needs 1 ≤ K < START ≤ TOP, got {order},{start},{top}")
        limits.require_at_most(order, limits.LADDER_ORDER, "the ladder's order K")
        limits.require_at_most(top, limits.LADDER_TOP, "the ladder's highest row TOP")
        self.order, self.start = order, start
        roots = [*range(start - order + 1, start), *range(top + 1, top + order + 1)]
        f = [prod(root - x for root in roots) for x in range(top + order + 1)]
        self.rows: dict[int, dict[int, Fraction]] = {}
        for j in range(start, top + 1):
            points = [0, *range(j - order, j), *range(j + 1, j + order + 1)]
            self.rows[j] = {
                x: Fraction((-1) ** order * f[j] * f[x], j * prod(z - x for z in points if z != x))
                for x in points
                if f[x]
            }
        self.intake = -sum((row[0] for row in self.rows.values()), Fraction(0))
        self.spacing = -sum(row[0] / j for j, row in self.rows.items()) / self.intake

    @property
    def bias(self) -> Fraction:
        """The bias of the time-independent game."""
        return self.start * self.spacing - Fraction(1, 2)

    def row_function(self, spacing: Fraction, scale: Fraction) -> Frame:
        """Return the rows as a signed function on the plane, with weights times ``scale``."""
        # Equal coordinates are one object, which makes points quicker to compare.
        scaled = [step * spacing for step in range(max(self.rows) + self.order + 1)]
        return {
            (scaled[x], scaled[j]): weight * scale
            for j, row in self.rows.items()
            for x, weight in row.items()
        }


def mirrored(function: Frame) -> Frame:
    """Return the function with x and y exchanged."""
    return {(y, x): weight for (x, y), weight in function.items()}


def ladder_bias(order: int, start: int, top: int) -> Fraction:
    """Return the bias of :func:`mochon_ladder` quickly, without checking that the game is valid.

    Args:
        order: the ladder's order k.
        start: its lowest row, in units of the lattice spacing.
        top: its highest row, in the same units.

    Returns:
        The exact bias, start · spacing − ½, before the game is put in time order.

    Raises:
        InputError: the numbers are not whole, or break 1 ≤ order < start ≤ top.
        TooLargeError: ``order`` or ``top`` is beyond its limit.

    >>> round(float(ladder_bias(2, 3, 10)), 5)
    0.41155
    """
    return Ladder(order, start, top).bias


def mochon_ladder(order: int, start: int, top: int) -> TimeIndependentGame:
    """Build Mochon's ladder, with its opening splits and closing raises.

    Args:
        order: the ladder's order k. As ``start`` and ``top``/``start`` grow, the bias tends to
            1/(4k + 2).
        start: its lowest row, in units of the lattice spacing.
        top: its highest row, in the same units.

    Returns:
        A :class:`TimeIndependentGame`, which :func:`order_in_time` turns into a game to run.

    Raises:
        InputError: the numbers are not whole, or break 1 ≤ order < start ≤ top.
        TooLargeError: ``order`` or ``top`` is beyond its limit.

    >>> round(float(mochon_ladder(2, 3, 10).bias), 5)
    0.41155
    """
    ladder = Ladder(order, start, top)
    half, corner = Fraction(1, 2), ladder.start * ladder.spacing
    rows = ladder.row_function(ladder.spacing, half / ladder.intake)
    split = {(x, y): -weight for (x, y), weight in rows.items() if x == 0}
    horizontal = tidy_frame(
        [
            *rows.items(),
            *mirrored(split).items(),
            *mirrored({ALICE_WINS: -half}).items(),
            ((corner - ladder.order * ladder.spacing, corner), -half),
            ((corner, corner), half),
        ]
    )
    return TimeIndependentGame(horizontal, mirrored(horizontal))
