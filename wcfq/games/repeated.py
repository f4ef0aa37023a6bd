"""Games that repeat one round of two transitions, kept without unrolling."""

from collections.abc import Sequence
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


class RepeatedGame:
    """``opening`` frames, then ``rounds`` times the same two changes, then ``closing`` frames.

    Every weight is affine in the number of rounds done. So if the first and the last round
    are valid and have no negative weight, all rounds are, and all but those two have the same
    points. :meth:`census` checks this in exact arithmetic.
    """

    def __init__(
        self,
        opening: Sequence[Frame],
        horizontal: Frame,
        vertical: Frame,
        rounds: int,
        closing: Sequence[Frame],
    ) -> None:
        require_game_ends([*opening, *closing])
        self._opening, self._closing = opening, closing
        self._changes = (horizontal, vertical)
        self.rounds = rounds
        self.length = len(opening) - 1 + 2 * rounds + len(closing)
        self.final_point: Point = next(iter(closing[-1]))
        self.bias = max(self.final_point) - Fraction(1, 2)
        self.points_per_frame = len(opening[-1])

    def frame(self, index: int) -> Frame:
        """The frame after ``index`` transitions."""
        done = index - (len(self._opening) - 1)
        if done <= 0:
            return self._opening[index]
        if done > 2 * self.rounds:
            return self._closing[done - 2 * self.rounds - 1]
        points = list(self._opening[-1].items())
        for change, times in zip(self._changes, ((done + 1) // 2, done // 2), strict=True):
            points += [(point, times * weight) for point, weight in change.items()]
        return tidy_frame(points)

    def transition(self, index: int) -> Transition:
        """The transition from frame ``index`` to the next, checked for validity."""
        before, after = self.frame(index), self.frame(index + 1)
        if min(after.values()) < 0:
            raise InvalidError(f"frame {index + 2} has a negative weight")
        axes = (HORIZONTAL, VERTICAL)
        done = index - (len(self._opening) - 1)
        in_a_round = 0 <= done < 2 * self.rounds
        return valid_transition(before, after, index + 1, [axes[done % 2]] if in_a_round else axes)

    def census(self) -> list[tuple[Transition, int]]:
        """One transition of each kind, with the number of times that its moves occur."""
        return self._census

    @cached_property
    def _census(self) -> list[tuple[Transition, int]]:
        first = len(self._opening) - 1
        last = first + 2 * (self.rounds - 1)
        counts = dict.fromkeys([*range(first + 2), *range(last, self.length)], 1)
        if self.rounds > 2:
            counts[first + 2] = counts[first + 3] = self.rounds - 2
        indices = track(sorted(counts), "Validating the game", len(counts))
        return [(self.transition(index), counts[index]) for index in indices]

    def __repr__(self) -> str:
        return f"<RepeatedGame: {self.length:,} transitions, bias {float(self.bias):.6f}>"
