"""What an optimisation asks of the final point."""

from dataclasses import dataclass
from fractions import Fraction

from wcfq.games.game import Point
from wcfq.games.stakes import FAIR, Stakes

_HALF, _ONE = Fraction(1, 2), Fraction(1)


@dataclass(frozen=True)
class Goal:
    """The least excess s ≥ 0 with final point ≤ ``floor`` + s·``spans``, for games of ``stakes``.

    The axis ``held`` gets no excess. If ``tuned``, the stakes are those of a strong coin and are
    chosen too: any chance that Alice wins, and ½ − s or more for her loss.

    >>> Goal((Fraction(3, 5), Fraction(1, 2)), held=0).excess((0.6, 0.75))
    0.25
    """

    floor: Point = (_HALF, _HALF)
    held: int | None = None
    stakes: Stakes = FAIR
    tuned: bool = False

    @classmethod
    def least_bias(cls, stakes: Stakes) -> "Goal":
        """The goal whose excess is the bias."""
        if stakes.strong:
            return cls((Fraction(0), _HALF), None, stakes, tuned=True)
        x, y = (c + z * (1 - c) for z, c in zip(stakes.chances, stakes.losses, strict=True))
        return cls((x, y), None, stakes)

    @property
    def spans(self) -> Point:
        """How far each final coordinate moves for one unit of bias."""
        if self.stakes.strong:
            return 2 * _ONE, _ONE
        return 1 - self.stakes.bob_loss, 1 - self.stakes.alice_loss

    @property
    def is_symmetric(self) -> bool:
        """Whether the mirror image of a game is as good as the game."""
        return self.held is None and self.stakes.penalty is not None and len(set(self.floor)) == 1

    def excess(self, point: Point | tuple[float, float]) -> float:
        """Return the most that a free coordinate of the final point lies above its floor."""
        return max(self.excess_on(axis, point[axis]) for axis in (0, 1) if axis != self.held)

    def excess_on(self, axis: int, coordinate: Fraction | float) -> float:
        """Return (coordinate − floor)/span on this axis: the gain in units of the score."""
        return float((coordinate - self.floor[axis]) / self.spans[axis])

    def ceiling(self, excess: Fraction) -> Point:
        """Return the highest final point with this excess. A fixed coordinate stays put."""
        x, y = (
            self.floor[axis] if axis == self.held else self.floor[axis] + excess * self.spans[axis]
            for axis in (0, 1)
        )
        return x, y
