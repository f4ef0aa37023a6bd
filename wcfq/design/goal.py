"""What an optimisation asks of the final point."""

from dataclasses import dataclass
from fractions import Fraction

from wcfq.games.game import Point


@dataclass(frozen=True)
class Goal:
    """The least excess s ≥ 0 with final point ≤ ``floor`` + s, but no excess on the axis ``held``.

    >>> Goal((Fraction(3, 5), Fraction(1, 2)), held=0).excess((0.6, 0.75))
    0.25
    """

    floor: Point = (Fraction(1, 2), Fraction(1, 2))
    held: int | None = None

    def excess(self, point: Point | tuple[float, float]) -> float:
        """How far the coordinates that are not held lie above the floor."""
        return max(float(point[axis] - self.floor[axis]) for axis in (0, 1) if axis != self.held)
