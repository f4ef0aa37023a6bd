"""The starts that make up a search, and the way from each to an exact game."""

from collections.abc import Callable
from dataclasses import dataclass

from wcfq.games.game import HORIZONTAL, VERTICAL, Game
from wcfq.games.search.exact import exact_game, raised_to
from wcfq.games.search.grid import best_on_grid, geometric_grid
from wcfq.games.search.request import Request
from wcfq.games.search.sketch import Sketch
from wcfq.games.search.thinning import thinned
from wcfq.games.search.waiting import Check

_HASTY_PACE = 8
_PACE = 30
# Multiples of this fill the gap between two grid values evenly, however many are taken.
_GOLDEN = (5**0.5 - 1) / 2
_AIMS = 5
_CLOSE_ENOUGH = 0.02


@dataclass(frozen=True)
class Start:
    """One linear program to start from, and the pace at which its solution is thinned."""

    transitions: int
    last_axis: int
    #: How far the grid is moved down, in grid steps.
    offset: float
    pace: int

    @property
    def work(self) -> float:
        """Roughly proportional to the time that it takes."""
        return float(self.transitions**1.5 * (self.pace + _HASTY_PACE))


def plan(request: Request) -> list[Start]:
    """Hasty starts at lesser depths, to have something to show early, and then the real ones."""
    if request.transitions == 2:
        # Two transitions are the two closing merges, which leaves nothing to choose.
        return []
    # The two directions are mirror images unless one bound is held.
    axes = (VERTICAL,) if request.goal.held is None else (VERTICAL, HORIZONTAL)
    depths = [depth for depth in (3, 4, 8, 16, 32, 64) if 4 * depth <= 3 * request.transitions]
    return [Start(depth, axis, 0.0, _HASTY_PACE) for depth in depths for axis in axes] + [
        Start(request.transitions, axis, number * _GOLDEN % 1, _PACE)
        for number in range(request.effort)
        for axis in axes
    ]


def attempt(
    start: Start, request: Request, best: Game, check: Check, advance: Callable[[float], None]
) -> tuple[Game, float] | None:
    """An exact game and its numerical bias, or None if this start cannot meet the caps."""
    left = start.work

    def report(fraction: float) -> None:
        nonlocal left
        amount = min(left, fraction * start.work)
        left -= amount
        advance(amount)

    goal = request.goal
    on_grid = _on_grid(start, request, best, check)
    sketch = thinned(on_grid, goal, request.max_points, start.pace, check, report)
    report(1)
    if sketch is None:
        return None
    game = raised_to(exact_game(sketch, goal, check), goal.floor)
    return game, max(sketch.final_point) - 0.5


def _on_grid(start: Start, request: Request, best: Game, check: Check) -> Sketch:
    """The program takes one final coordinate as given, so aim that until the other one fits."""
    lowest, highest, ratio = request.grid
    shift = ratio**-start.offset
    grid = geometric_grid(lowest * shift, highest * shift, ratio)
    goal, given = request.goal, 1 - start.last_axis
    if goal.held == given:
        return best_on_grid(
            grid, start.transitions, start.last_axis, float(goal.floor[given]), check
        )
    # The least bias falls roughly as the cube root of the depth.
    bound = 0.5 + goal.excess(best.final_point) * (best.length / start.transitions) ** (1 / 3)
    for _ in range(_AIMS):
        sketch = best_on_grid(grid, start.transitions, start.last_axis, bound, check)
        wanted = bound if goal.held is None else float(goal.floor[goal.held])
        miss = sketch.final_point[start.last_axis] - wanted
        if abs(miss) <= _CLOSE_ENOUGH:
            break
        bound = min(max(bound + miss / 2, (bound + 0.5) / 2), 1.0)
    return sketch
