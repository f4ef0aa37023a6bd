"""Games that repeat one round of two transitions, kept without unrolling."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from wcfq.core.errors import InvalidError
from wcfq.core.progress import track
from wcfq.games.game import (
    HORIZONTAL,
    VERTICAL,
    Frame,
    Point,
    Transition,
    require_game_ends,
    tidy_frame,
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
        """The frame after ``index`` transitions."""
        done = index - self._first_round
        if done <= 0:
            return self._schedule.opening[index]
        if done > 2 * self.rounds:
            return self._schedule.closing[done - 2 * self.rounds - 1]
        # Consecutive transitions share a frame.
        self._latest = latest = {done: self._latest.get(done) or self._changed_frame(done)}
        return latest[done]

    def _changed_frame(self, done: int) -> Frame:
        schedule = self._schedule
        points = list(schedule.opening[-1].items())
        for change, times in (
            (schedule.horizontal, (done + 1) // 2),
            (schedule.vertical, done // 2),
        ):
            points += [(point, times * weight) for point, weight in change.items()]
        return tidy_frame(points)

    def transition(self, index: int) -> Transition:
        """The transition from frame ``index`` to the next, checked for validity."""
        before, after = self.frame(index), self.frame(index + 1)
        if min(after.values()) < 0:
            raise InvalidError(f"frame {index + 2} has a negative weight")
        axes = (HORIZONTAL, VERTICAL)
        done = index - self._first_round
        in_a_round = 0 <= done < 2 * self.rounds
        return valid_transition(before, after, index + 1, [axes[done % 2]] if in_a_round else axes)

    def census(self) -> list[tuple[Transition, int]]:
        """One transition of each kind, with the number of times that its moves occur."""
        return self._census

    @cached_property
    def _census(self) -> list[tuple[Transition, int]]:
        first = self._first_round
        last = first + 2 * (self.rounds - 1)
        counts = dict.fromkeys([*range(first + 2), *range(last, self.length)], 1)
        if self.rounds > 2:
            counts[first + 2] = counts[first + 3] = self.rounds - 2
        indices = track(sorted(counts), "Validating the game", len(counts))
        return [(self.transition(index), counts[index]) for index in indices]

    def __repr__(self) -> str:
        return f"<RepeatedGame: {self.length:,} transitions, bias {float(self.bias):.6f}>"
