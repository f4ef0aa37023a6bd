"""The arguments of a search, checked."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from wcfq.core import limits
from wcfq.core.errors import InputError, quoted, require_type
from wcfq.core.numbers import Number, parse_number, parse_whole, show_decimal
from wcfq.design.goal import Goal
from wcfq.games.game import Game
from wcfq.games.stakes import FAIR, Stakes

MOST_TRANSITIONS = 500
MOST_PENALTY = 100
#: Games up to this length are started on the grid, and longer ones grow from shorter ones.
LONGEST_FRESH = 36
MOST_EFFORT = 1000
#: Of the linear program, which has about transitions × (grid values)² of them.
MOST_VARIABLES = 150_000
DEFAULT_GRID = (0.3, 40.0, 1.25)
_NEW_LINES = 5
_LEAST_CHANCE = Fraction(1, 100)


@dataclass(frozen=True)
class Request:
    """What to search for, and how hard."""

    transitions: int
    seconds: float
    max_points: int | None
    grid: tuple[float, float, float]
    goal: Goal
    effort: int
    start: Game | None
    workers: int


def parse_request(
    transitions: int,
    time_budget: float | None,
    max_points: int | None,
    grid: Sequence[float] | None,
    goal: Goal,
    effort: int,
    start: Game | None,
    workers: int,
) -> Request:
    """Check the arguments of ``design_game``."""
    transitions = parse_whole(transitions, "transitions", least=2)
    limits.require_at_most(transitions, MOST_TRANSITIONS, "transitions to search for")
    effort = parse_whole(effort, "effort", least=1)
    limits.require_at_most(effort, MOST_EFFORT, "the effort")
    seconds = math.inf if time_budget is None else float(parse_number(time_budget, "time budget"))
    if seconds <= 0:
        raise InputError(f"time budget: expected seconds above 0, got {quoted(time_budget)}")
    if max_points is not None:
        max_points = parse_whole(max_points, "max points", least=2)
    checked = DEFAULT_GRID if grid is None else _parse_grid(grid, min(transitions, LONGEST_FRESH))
    workers = parse_whole(workers, "workers", least=1)
    if start is not None:
        if grid is not None:
            raise InputError("a search that starts from a game uses no grid: give one of the two")
        if start.length > transitions:
            raise InputError(
                f"the game to start from has {start.length} transitions, more than the "
                f"{transitions} to search for. Ask for at least {start.length}"
            )
        counts = [len({point[1 - t.axis] for point in t.before}) for t in start.transitions]
        limits.require_at_most(
            transitions * sum((count + _NEW_LINES) ** 2 for count in counts) // len(counts),
            MOST_VARIABLES,
            f"variables for {transitions} transitions on the lines of the game to start from",
            "Start from a game with fewer points.",
        )
    return Request(transitions, seconds, max_points, checked, goal, effort, start, workers)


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


def parse_stakes(
    alice_wins: Number | None, penalty: Number | None, strong: bool, start: Game | None
) -> Stakes:
    """Return the stakes that these arguments ask for. They must agree with those of ``start``."""
    require_type(strong, bool, "True or False for strong")
    if strong and (alice_wins is not None or penalty is not None):
        raise InputError(
            "a strong coin has no penalty, and the search chooses the chance that Alice wins: "
            "leave both out"
        )
    if start is not None:
        require_type(start, Game, "a Game to start from")
    stakes = FAIR if start is None else start.stakes
    if strong and not stakes.strong:
        stakes = Stakes(alice_loss=Fraction(1, 4), strong=True)
    if alice_wins is not None:
        chance = parse_number(alice_wins, "the chance that Alice wins")
        if not _LEAST_CHANCE <= chance <= 1 - _LEAST_CHANCE:
            raise InputError(
                f"the chance that Alice wins: expected 0.01 to 0.99, got {quoted(alice_wins)}"
            )
        stakes = replace(stakes, alice_wins=chance, strong=False)
    if penalty is not None:
        cost = parse_number(penalty, "penalty")
        if not 0 <= cost <= MOST_PENALTY:
            raise InputError(f"penalty: expected 0 to {MOST_PENALTY}, got {quoted(penalty)}")
        stakes = Stakes.with_penalty(cost, stakes.alice_wins)
    if start is not None and stakes != start.stakes:
        raise InputError(
            f"the game to start from has other stakes ({start.stakes}) than those asked for "
            f"({stakes}). Leave them out, and the game keeps its own"
        )
    return stakes


def parse_goal(stakes: Stakes, bounds: tuple[Number | None, Number | None]) -> Goal:
    """The goal of a search; ``bounds`` are those to fix on Bob's score and on Alice's."""
    goal = Goal.least_bias(stakes)
    given = [axis for axis in (0, 1) if bounds[axis] is not None]
    if not given:
        return goal
    if len(given) == 2:
        raise InputError("fix Bob's bound or Alice's, not both: the search minimises the other")
    if stakes.strong:
        raise InputError("a search for a strong coin lowers both bounds, and cannot fix one")
    (held,) = given
    name = ("Bob's bound", "Alice's bound")[held]
    bound, honest = parse_number(bounds[held], name), stakes.chances[held]
    if not honest < bound < 1:
        raise InputError(
            f"{name}: expected a probability above {show_decimal(honest)} and below 1, "
            f"got {quoted(bounds[held])}"
        )
    x, y = goal.ceiling(bound - honest)
    return Goal((goal.floor[0], y) if held else (x, goal.floor[1]), held, stakes)
