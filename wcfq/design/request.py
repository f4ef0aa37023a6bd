"""The arguments of a search, checked."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from wcfq.core import limits
from wcfq.core.errors import InputError, quoted
from wcfq.core.numbers import Number, parse_number, parse_whole
from wcfq.design.goal import Goal

MOST_TRANSITIONS = 100
MOST_EFFORT = 1000
#: Of the linear program, which has about transitions × (grid values)² of them.
MOST_VARIABLES = 150_000
DEFAULT_GRID = (0.3, 40.0, 1.25)
_HALF = Fraction(1, 2)


@dataclass(frozen=True)
class Request:
    """What to search for, and how hard."""

    transitions: int
    seconds: float
    max_points: int | None
    grid: tuple[float, float, float]
    goal: Goal
    effort: int


def parse_request(
    transitions: int,
    time_budget: float | None,
    max_points: int | None,
    grid: Sequence[float] | None,
    bounds: tuple[Number | None, Number | None],
    effort: int,
) -> Request:
    """Check the arguments of ``design_game``; ``bounds`` are those on P_B* and P_A*."""
    transitions = parse_whole(transitions, "transitions", least=2)
    limits.require_at_most(transitions, MOST_TRANSITIONS, "transitions to search for")
    effort = parse_whole(effort, "effort", least=1)
    limits.require_at_most(effort, MOST_EFFORT, "effort")
    seconds = math.inf if time_budget is None else float(parse_number(time_budget, "time budget"))
    if seconds <= 0:
        raise InputError(f"time budget: expected seconds above 0, got {quoted(time_budget)}")
    if max_points is not None:
        max_points = parse_whole(max_points, "max points", least=2)
    checked = DEFAULT_GRID if grid is None else _parse_grid(grid, transitions)
    return Request(transitions, seconds, max_points, checked, _parse_goal(bounds), effort)


def _parse_grid(grid: Sequence[float], transitions: int) -> tuple[float, float, float]:
    if not isinstance(grid, tuple | list) or len(grid) != 3:
        raise InputError(
            f"grid: expected three numbers, lowest, highest, ratio; got {quoted(grid)}"
        )
    lowest, highest, ratio = (float(parse_number(value, "grid")) for value in grid)
    if not (0.01 <= lowest < 1 < highest <= 1000 and 1 < ratio <= 10):
        raise InputError(
            "grid: expected 0.01 ≤ lowest < 1 < highest ≤ 1000 and 1 < ratio ≤ 10, "
            f"got {lowest:g}, {highest:g}, {ratio:g}"
        )
    values = math.ceil(math.log(highest / lowest) / math.log(ratio)) + 3
    limits.require_at_most(
        transitions * values**2,
        MOST_VARIABLES,
        f"variables for {transitions} transitions on a grid of {values:,} values",
        "Use a larger ratio or a narrower range.",
    )
    return lowest, highest, ratio


def _parse_goal(bounds: tuple[Number | None, Number | None]) -> Goal:
    given = [axis for axis in (0, 1) if bounds[axis] is not None]
    if not given:
        return Goal()
    if len(given) == 2:
        raise InputError("fix Bob's bound or Alice's, not both: the search minimises the other")
    (held,) = given
    name = ("Bob's bound", "Alice's bound")[held]
    bound = parse_number(bounds[held], name)
    if not _HALF < bound < 1:
        raise InputError(
            f"{name}: expected a probability above 1/2 and below 1, got {quoted(bounds[held])}"
        )
    return Goal((_HALF, bound) if held else (bound, _HALF), held)
