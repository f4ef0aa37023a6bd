"""Put any time-independent game in time order, with a catalyst.

Each of its two functions may consume what only the other makes. So a little weight, the catalyst,
is parked on every point that the horizontal one consumes; a scaled-down round of both then returns
it unchanged, and is repeated until the first frame is used up.

To absorb the catalyst, each of its rows borrows weight from the final point and merges with it a
little further right. The last merge, down that column, ends a little higher.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction

from wcfq.core.errors import InputError, require_type
from wcfq.core.numbers import Number, parse_number, round_up, show_number
from wcfq.games.game import ALICE_WINS, BOB_WINS, FIRST_FRAME, Frame, Point, tidy_frame
from wcfq.games.repeated import RepeatedGame, Schedule
from wcfq.games.time_independent import TimeIndependentGame

DEFAULT_OVERHEAD = "0.001"
_LEAST_OVERHEAD = Fraction(1, 10**7)
# The certificate's residual must fit in the overhead too.
_USABLE_SHARE = Fraction(999, 1000)
_ZERO, _FAR = Fraction(0), Fraction(2)
_Points = list[tuple[Point, Fraction]]


def order_in_time(game: TimeIndependentGame, overhead: Number = DEFAULT_OVERHEAD) -> RepeatedGame:
    """Turn a time-independent game into a sequence of frames, with a catalyst.

    Args:
        game: a :class:`TimeIndependentGame`.
        overhead: how much higher the bounds may become, from 1e-7 to 1. The number of
            transitions grows as 1/overhead².

    Returns:
        A game that :func:`load` takes, with the attributes ``length``, ``final_point`` and
        ``bias``. Its frames are computed on demand.

    Raises:
        InputError: ``game`` is of another type, or ``overhead`` is out of range.

    >>> timeless = TimeIndependentGame(
    ...     horizontal=[(0, 1, "-1/2"), (1, 1, "-1/2"), ("1/2", 1, 1)],
    ...     vertical=[(1, 0, "-1/2"), (1, 1, "1/2")],
    ... )
    >>> order_in_time(timeless, "0.1").final_point[0] <= 0.6
    True
    """
    require_type(game, TimeIndependentGame, "a TimeIndependentGame")
    plan = _Plan(game, usable_overhead(overhead))
    return RepeatedGame(
        plan.schedule,
        rounds=plan.rounds,
        length=2 * plan.rounds + 5,
        points_per_frame=len(plan.spare) + 3,
        final_point=plan.final_point,
    )


def usable_overhead(overhead: Number) -> Fraction:
    """Return how far the final point may move: the overhead, less room for the residual."""
    allowed = parse_number(overhead, "overhead")
    if not _LEAST_OVERHEAD <= allowed <= 1:
        raise InputError(f"the overhead must be from 1e-7 to 1, got {show_number(allowed)}")
    return allowed * _USABLE_SHARE


def lent_to_rows(
    points: Iterable[tuple[Point, Fraction]], source: Fraction, goal: Fraction
) -> _Points:
    """Return for each row the weight at x = ``source`` that brings its mean x down to ``goal``."""
    excess: defaultdict[Fraction, Fraction] = defaultdict(Fraction)
    for (x, y), weight in points:
        excess[y] += weight * (x - goal)
    return [((source, y), round_up(e / (goal - source), 9)) for y, e in excess.items() if e > 0]


class _Plan:
    """The catalyst and the number of rounds for a game. Weights are in units of one round's."""

    def __init__(self, game: TimeIndependentGame, room: Fraction) -> None:
        self.game = game
        beta, alpha = game.final_point
        self.final_point = (beta + room, alpha + room)
        consumed = ((p, -a - FIRST_FRAME.get(p, 0)) for p, a in game.horizontal.items())
        catalyst = [(point, weight) for point, weight in consumed if weight > 0]
        # Points on the y-axis come from [0, 1]; the others from [1, 0], and are then raised.
        from_alice = [(p, c) for p, c in catalyst if p[0] == 0]
        from_bob = [(p, c) for p, c in catalyst if p[0] > 0]
        from_alice.append(((_ZERO, _FAR), _counterweight((y, c) for (_, y), c in from_alice)))
        from_bob.append(((_FAR, _ZERO), _counterweight((x, c) for (x, _), c in from_bob)))
        taken = [sum((c for _, c in points), _ZERO) for points in (from_alice, from_bob)]
        self.share = max(taken)
        self.from_bob = [*from_bob, (BOB_WINS, self.share - taken[1])]
        self.spare = [*self.from_bob, *from_alice, (ALICE_WINS, self.share - taken[0])]
        lifted = [((x, max(y, alpha)), c) for (x, y), c in self.spare]
        lent = lent_to_rows(lifted, beta, beta + room)
        self.gathered, self.borrowed = lifted + lent, sum((c for _, c in lent), _ZERO)
        height = sum(c * (y - alpha) for (_, y), c in self.gathered)
        self.rounds = max(math.ceil(self.borrowed), math.ceil(height / room - 2 * self.share), 1)

    def schedule(self) -> Schedule:
        scale, half = 1 / (self.rounds + 2 * self.share), Fraction(self.rounds, 2)

        def scaled(points: Iterable[tuple[Point, Fraction]]) -> Frame:
            return tidy_frame((point, scale * weight) for point, weight in points)

        on_axis = [((x, _ZERO), c) for (x, _), c in self.from_bob]
        opening = [
            FIRST_FRAME,
            scaled([*on_axis, (BOB_WINS, half), (ALICE_WINS, half + self.share)]),
            scaled([*self.spare, (BOB_WINS, half), (ALICE_WINS, half)]),
        ]
        gathered = scaled([*self.gathered, (self.game.final_point, self.rounds - self.borrowed)])
        changes = (scaled(change.items()) for change in (self.game.horizontal, self.game.vertical))
        return Schedule(opening, next(changes), next(changes), closing(gathered, self.final_point))


def closing(gathered: Frame, final_point: Point) -> list[Frame]:
    """Return the last three frames: ``gathered``, then its rows merged, then the final point."""
    column = tidy_frame(((final_point[0], y), weight) for (_, y), weight in gathered.items())
    return [gathered, column, {final_point: Fraction(1)}]


def _counterweight(line: Iterable[tuple[Fraction, Fraction]]) -> Fraction:
    """Return the weight at 2 that makes a split from 1 onto these points valid: 2 Σ c(1/z − 1)."""
    return round_up(2 * max(sum((c * (1 / z - 1) for z, c in line), _ZERO), _ZERO), 9)
