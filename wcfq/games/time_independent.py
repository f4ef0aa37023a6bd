"""Time-independent point games: all horizontal moves as one function, all vertical as another."""

from fractions import Fraction

from wcfq.core.errors import InvalidError
from wcfq.games.game import (
    FIRST_FRAME,
    HORIZONTAL,
    VERTICAL,
    Point,
    WrittenFrame,
    parse_frame,
    tidy_frame,
    valid_transition,
)


class TimeIndependentGame:
    """A point game without time order: horizontal + vertical = [β, α] − ½[0, 1] − ½[1, 0].

    Args:
        horizontal: the sum of all horizontal moves, as points ``(x, y, signed weight)``. It must
            be valid on each row.
        vertical: the sum of all vertical moves. It must be valid on each column.

    Raises:
        InputError: a function is not a list of such points.
        InvalidError: a function is not valid, or the two do not leave one point. The message
            calls the horizontal function transition 1, and the vertical one transition 2.

    Attributes:
        final_point: (β, α), the bounds on P_B* and P_A* that ordered games approach.
        bias: max(β, α) − ½.
    """

    def __init__(self, horizontal: WrittenFrame, vertical: WrittenFrame) -> None:
        self.horizontal = horizontal = parse_frame(horizontal, "horizontal", signed=True)
        self.vertical = vertical = parse_frame(vertical, "vertical", signed=True)
        for axis, change in ((HORIZONTAL, horizontal), (VERTICAL, vertical)):
            taken = tidy_frame((point, -a) for point, a in change.items() if a < 0)
            given = tidy_frame((point, a) for point, a in change.items() if a > 0)
            valid_transition(taken, given, axis + 1, [axis])
        left = tidy_frame([*FIRST_FRAME.items(), *horizontal.items(), *vertical.items()])
        if len(left) != 1:
            raise InvalidError(f"the two functions must leave one point; they leave {len(left)}")
        self.final_point: Point = next(iter(left))
        self.bias = max(self.final_point) - Fraction(1, 2)

    def __repr__(self) -> str:
        return f"<TimeIndependentGame: bias {float(self.bias):.6f}>"
