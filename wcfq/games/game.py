"""Point games: frames of weighted points, joined by valid transitions."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import TypeAlias, TypeVar

from wcfq.core.errors import InputError, InvalidError, TooLargeError, quoted
from wcfq.core.numbers import Number, show_number, to_float
from wcfq.games.move import (
    Move,
    added_up,
    conserves_weight,
    exact_move,
    parse_points,
    total_weight,
)
from wcfq.games.stakes import FAIR, Stakes
from wcfq.games.validity import require_valid

Point: TypeAlias = tuple[Fraction, Fraction]
Frame: TypeAlias = Mapping[Point, Fraction]
WrittenFrame: TypeAlias = Iterable[Sequence[Number]] | Frame
_Coordinate = TypeVar("_Coordinate", Fraction, float)

# An axis is the index of the coordinate that a transition changes.
HORIZONTAL, VERTICAL = 0, 1
DIRECTION_NAMES = ("horizontal", "vertical")

ALICE_WINS: Point = (Fraction(0), Fraction(1))
BOB_WINS: Point = (Fraction(1), Fraction(0))
FIRST_FRAME: Frame = FAIR.first_frame


@dataclass(frozen=True)
class Transition:
    """Two consecutive frames, and the axis along which weight moves between them."""

    axis: int
    before: Frame
    after: Frame

    @cached_property
    def lines(self) -> tuple[list[tuple[Fraction, Move]], list[Point]]:
        """Each line that changes, ascending, with its move; and the points of all other lines."""
        moving, fixed = self.axis, 1 - self.axis
        # A pair of whole numbers is far quicker to hash than a fraction.
        found: dict[tuple[int, int], tuple[Fraction, list[Point], list[Point]]] = {}
        for side, frame in enumerate((self.before, self.after)):
            for point, weight in frame.items():
                line = point[fixed]
                _, before, after = found.setdefault(line.as_integer_ratio(), (line, [], []))
                (after if side else before).append((point[moving], weight))
        changed = {key: entry for key, entry in found.items() if entry[1] != entry[2]}
        ordered = sorted(changed.values(), key=lambda entry: (to_float(entry[0]), entry[0]))
        idle = [point for point in self.before if point[fixed].as_integer_ratio() not in changed]
        return [(line, exact_move(before, after)) for line, before, after in ordered], idle


class Game:
    """An exactly valid point game.

    Args:
        frames: each frame as a list of points ``(x, y, weight)``, from ½[0, 1] + ½[1, 0] to the
            single point [P_B*, P_A*]. The direction of each transition is inferred. Another first
            frame, z[c_B, 1] + (1 − z)[1, c_A], gives the game other ``stakes``.
        strong: whether the game is the middle part of a strong coin.

    Raises:
        InputError: the frames are not lists of points, or a move is beyond a limit.
        InvalidError: the first or last frame is wrong, or a transition is not valid.

    Attributes:
        frames: each frame as a mapping from ``(x, y)`` to the weight. Repeated frames are dropped.
        stakes: the :class:`Stakes` that the first frame stands for.

    >>> game = Game([[(0, 1, 0.5), (1, 0, 0.5)], [(0, 1, 0.5), (1, 1, 0.5)], [(0.5, 1, 1)]])
    >>> len(game.transitions), game.bias
    (2, Fraction(1, 2))
    """

    def __init__(self, frames: Iterable[WrittenFrame], *, strong: bool = False) -> None:
        tidy = parse_frames(frames)
        self.stakes = Stakes.of_frame(tidy[0], strong)
        require_game_ends(tidy, self.stakes)
        self.transitions = tuple(
            valid_transition(before, after, number)
            for number, (before, after) in enumerate(pairwise(tidy), 1)
            if before != after
        )
        self.frames = (tidy[0], *(transition.after for transition in self.transitions))

    @property
    def final_point(self) -> Point:
        """The bounds that the game proves on Bob's and Alice's score: (P_B*, P_A*) by default."""
        return next(iter(self.frames[-1]))

    @property
    def bias(self) -> Fraction:
        """The most that a bound lies above the honest chance: max(P_A*, P_B*) − ½ by default."""
        return self.stakes.bias(self.final_point)

    @property
    def length(self) -> int:
        """The number of transitions."""
        return len(self.transitions)

    @property
    def points_per_frame(self) -> int:
        """The most points in one frame."""
        return max(map(len, self.frames))

    def transition(self, index: int) -> Transition:
        """Return the transition from frame ``index`` to the next, counting from 0."""
        return self.transitions[index]

    def census(self) -> list[tuple[Transition, int]]:
        """Return each transition with the count 1, in the form of :meth:`RepeatedGame.census`."""
        return [(transition, 1) for transition in self.transitions]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Game) and (self.stakes, self.frames) == (
            other.stakes,
            other.frames,
        )

    def __hash__(self) -> int:
        return hash((len(self.frames), self.final_point))

    def __repr__(self) -> str:
        stakes = "" if self.stakes == FAIR else f", {self.stakes}"
        return f"<Game: {self.length} transitions, bias {float(self.bias):.6f}{stakes}>"


def parse_frames(frames: object) -> list[Frame]:
    """Read frames as they are written, without judging them as a game."""
    if isinstance(frames, str | Mapping) or not isinstance(frames, Iterable):
        raise InputError(f"expected a list of frames, got {quoted(frames)}")
    parsed = [parse_frame(frame, f"frame {number}") for number, frame in enumerate(frames, 1)]
    if not parsed:
        raise InputError("the list of frames is empty")
    return parsed


def parse_frame(frame: object, place: str, signed: bool = False) -> Frame:
    """Read a list of ``(x, y, weight)``, or a mapping from ``(x, y)`` to weights."""
    if isinstance(frame, Mapping):
        frame = [(*p, weight) if isinstance(p, tuple) else p for p, weight in frame.items()]
    rows = parse_points(frame, ("x", "y", "signed weight" if signed else "weight"), place)
    return tidy_frame(((x, y), weight) for x, y, weight in rows)


def tidy_frame(points: Iterable[tuple[Point, Fraction]]) -> Frame:
    """Return the points in ascending order, with repeats added up and zero weights dropped."""
    return dict(added_up(points, point_order))


def point_order(point: Point) -> tuple[float | Fraction, ...]:
    """Return a key that sorts points by (x, y), comparing doubles first since that is faster."""
    x, y = point
    return to_float(x), x, to_float(y), y


def require_game_ends(frames: Sequence[Frame], stakes: Stakes) -> None:
    """Refuse frames that do not start from these stakes or do not end on one point."""
    if frames[0] != stakes.first_frame:
        bob, alice, z, rest = map(show_number, (*stakes.losses, *stakes.chances[::-1]))
        weights = f"each of weight {z}" if z == rest else f"of weights {z} and {rest}"
        raise InvalidError(f"frame 1 must be the points [{bob}, 1] and [1, {alice}], {weights}")
    if len(frames[-1]) != 1:
        raise InvalidError(
            f"frame {len(frames)}, the last, must be a single point; it has {len(frames[-1])}"
        )


def point_on(axis: int, moving: _Coordinate, fixed: _Coordinate) -> tuple[_Coordinate, _Coordinate]:
    """Return the point at ``moving`` on the line ``fixed`` of a transition along ``axis``."""
    return (moving, fixed) if axis == HORIZONTAL else (fixed, moving)


def changed_lines(transition: Transition) -> dict[Fraction, Move]:
    """Return the move of each line that changes, by the line's fixed coordinate, ascending."""
    return dict(transition.lines[0])


def valid_transition(
    before: Frame, after: Frame, number: int, axes: Sequence[int] = (HORIZONTAL, VERTICAL)
) -> Transition:
    """Return the transition between two frames, in the direction in which it is valid.

    Raises:
        InvalidError: it is valid along none of ``axes``. The message calls it ``number``.
    """
    failures = []
    for axis in axes:
        transition = Transition(axis, before, after)
        if all(conserves_weight(move) for _, move in transition.lines[0]):
            failure = _first_failure(transition.lines[0], axis, number)
            if failure is None:
                return transition
            failures.append(failure)
    if failures:
        raise failures[0]
    # The direction that strays least from conserving weight is the one that was meant.
    strays = {axis: _strays(Transition(axis, before, after)) for axis in axes}
    axis = min(axes, key=lambda axis: sum(amount for _, _, amount in strays[axis]))
    line, move, _ = strays[axis][0]
    raise _first_failure([(line, move)], axis, number) or AssertionError("the weight differs")


def _strays(transition: Transition) -> list[tuple[Fraction, Move, Fraction]]:
    """Return the lines that do not conserve weight, each with its move and the difference."""
    return [
        (line, move, abs(total_weight(move.before) - total_weight(move.after)))
        for line, move in transition.lines[0]
        if not conserves_weight(move)
    ]


def _first_failure(
    lines: Iterable[tuple[Fraction, Move]], axis: int, number: int
) -> InvalidError | None:
    """Return the error of the first line whose move is invalid, with its place; else None."""
    for line, move in lines:
        try:
            require_valid(move)
        except (InvalidError, TooLargeError) as error:
            place = (
                f"transition {number} (frame {number} → {number + 1}, {DIRECTION_NAMES[axis]}), "
                f"line {'yx'[axis]} = {show_number(line)}"
            )
            if isinstance(error, TooLargeError):
                raise TooLargeError(f"{place}: {error}") from None
            return InvalidError(f"{place}: {error}", error.witness)
    return None
