"""Games that repeat one round of two transitions, kept without unrolling."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import groupby
from operator import itemgetter

from wcfq.core.errors import InvalidError
from wcfq.core.progress import track
from wcfq.games.game import (
    HORIZONTAL,
    VERTICAL,
    Frame,
    Point,
    Transition,
    point_order,
    require_game_ends,
    valid_transition,
)
from wcfq.games.stakes import FAIR


@dataclass(frozen=True)
class Schedule:
    """The frames before the rounds, the two changes that make a round, and the frames after."""

    opening: Sequence[Frame]
    horizontal: Frame
    vertical: Frame
    closing: Sequence[Frame]


class _RoundPoint(tuple[Fraction, Fraction]):
    """A point that keeps its hash: fractions are slow to hash, and every frame has this point."""

    @cached_property
    def _hash(self) -> int:
        return hash(tuple(self))

    def __hash__(self) -> int:
        return self._hash


class RepeatedGame:
    """A schedule with its number of rounds. Its size is known before ``build`` makes its frames.

    Every weight is affine in the number of rounds done. So if the first and the last round
    are valid and have no negative weight, all rounds are, and all but those two have the same
    points. :meth:`census` checks this in exact arithmetic.
    """

    stakes = FAIR

    def __init__(
        self,
        build: Callable[[], Schedule],
        *,
        rounds: int,
        length: int,
        points_per_frame: int,
        final_point: Point,
    ) -> None:
        self._build = build
        self.rounds, self.length, self.points_per_frame = rounds, length, points_per_frame
        self.final_point = final_point
        self.bias = max(final_point) - Fraction(1, 2)
        self._latest: dict[int, Frame] = {}

    @cached_property
    def _schedule(self) -> Schedule:
        schedule = self._build()
        frames = [*schedule.opening, *schedule.closing]
        require_game_ends(frames, self.stakes)
        if self.final_point not in frames[-1] or len(frames) - 1 + 2 * self.rounds != self.length:
            raise InvalidError("the frames do not have the stated length and final point")
        return schedule

    @property
    def _first_round(self) -> int:
        return len(self._schedule.opening) - 1

    def frame(self, index: int) -> Frame:
        """Return the frame after ``index`` transitions."""
        done = index - self._first_round
        if done <= 0:
            return self._schedule.opening[index]
        if done > 2 * self.rounds:
            return self._schedule.closing[done - 2 * self.rounds - 1]
        # Consecutive transitions share a frame.
        self._latest = latest = {done: self._latest.get(done) or self._changed_frame(done)}
        return latest[done]

    def _changed_frame(self, done: int) -> Frame:
        rows, columns = (done + 1) // 2, done // 2
        weights = [
            Fraction(start + rows * horizontal + columns * vertical, common)
            for start, horizontal, vertical, common in self._weights.values()
        ]
        return {
            point: weight for point, weight in zip(self._weights, weights, strict=True) if weight
        }

    @cached_property
    def _weights(self) -> dict[Point, list[int]]:
        """For each point of the rounds, ascending: its first weight and its two changes.

        They are whole numbers, followed by their common denominator.
        """
        parts = (self._schedule.opening[-1], self._schedule.horizontal, self._schedule.vertical)
        listed = [
            (point, k, weight) for k, part in enumerate(parts) for point, weight in part.items()
        ]
        listed.sort(key=lambda entry: point_order(entry[0]))
        weights: dict[Point, list[int]] = {}
        for point, group in groupby(listed, itemgetter(0)):
            entries = list(group)
            common = math.lcm(*[weight.denominator for _, _, weight in entries])
            weights[_RoundPoint(point)] = numbers = [0, 0, 0, common]
            for _, k, weight in entries:
                numbers[k] = weight.numerator * (common // weight.denominator)
        return weights

    def transition(self, index: int) -> Transition:
        """Return the transition from frame ``index`` to the next, checked for validity."""
        before, after = self.frame(index), self.frame(index + 1)
        if any(weight.numerator < 0 for weight in after.values()):
            raise InvalidError(f"frame {index + 2} has a negative weight")
        axes = (HORIZONTAL, VERTICAL)
        done = index - self._first_round
        in_a_round = 0 <= done < 2 * self.rounds
        return valid_transition(before, after, index + 1, [axes[done % 2]] if in_a_round else axes)

    def unrolled(self) -> Iterator[Transition]:
        """Yield every transition. The census has proved them valid, so none is checked again."""
        self.census()
        return map(self._trusted_transition, range(self.length))

    def _trusted_transition(self, index: int) -> Transition:
        """Return a transition. It is checked only outside the rounds, to find its direction."""
        done = index - self._first_round
        if not 0 <= done < 2 * self.rounds:
            return self.transition(index)
        axis = VERTICAL if done % 2 else HORIZONTAL
        return Transition(axis, self.frame(index), self.frame(index + 1))

    def census(self) -> list[tuple[Transition, int]]:
        """Return one transition of each kind, with the number of times that its moves occur."""
        return self._census

    def unchecked_census(self) -> list[tuple[Transition, int]]:
        """Return the census without proving the rounds valid, which is enough to tell a size."""
        return [(self._trusted_transition(index), count) for index, count in self._kinds()]

    @cached_property
    def _census(self) -> list[tuple[Transition, int]]:
        kinds = track(self._kinds(), "Validating the game", len(self._kinds()))
        return [(self.transition(index), count) for index, count in kinds]

    def _kinds(self) -> list[tuple[int, int]]:
        """Return the index of one transition of each kind, and how many there are like it."""
        first = self._first_round
        last = first + 2 * (self.rounds - 1)
        counts = dict.fromkeys([*range(first + 2), *range(last, self.length)], 1)
        if self.rounds > 2:
            counts[first + 2] = counts[first + 3] = self.rounds - 2
        return sorted(counts.items())

    def __repr__(self) -> str:
        return f"<RepeatedGame: {self.length:,} transitions, bias {float(self.bias):.6f}>"
