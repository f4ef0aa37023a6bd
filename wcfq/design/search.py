"""The search for short games of low bias. docs/design.md describes the method."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, TypeAlias

from wcfq.core import progress
from wcfq.core.errors import SolverError
from wcfq.core.numbers import Number
from wcfq.design.goal import Goal
from wcfq.design.request import Request, parse_request
from wcfq.design.sketch import Sketch
from wcfq.games.game import FIRST_FRAME, Game, point_on

Stopped: TypeAlias = Literal["finished", "time-budget", "interrupted", "solver-failure"]
# The length of an attempt, and its error if it failed.
_Outcome: TypeAlias = tuple[int, SolverError | None]

# What one more point in every frame must gain in bias.
_PRICE_OF_A_POINT = 5e-5


@dataclass(frozen=True)
class Design:
    """The best game that a search found, and why the search ended.

    ``game.bias`` is a proved bound. ``numerical_bias`` is that of the floating-point game that
    it was rounded from, and proves nothing. ``failure`` gives the cause if ``stopped`` is
    ``solver-failure``.
    """

    game: Game
    numerical_bias: float
    stopped: Stopped
    failure: str | None = None


class _OutOfTime(Exception):
    """The time budget is spent."""


def design_game(
    transitions: int,
    *,
    time_budget: float | None = None,
    max_points: int | None = None,
    grid: tuple[float, float, float] | None = None,
    bob_bound: Number | None = None,
    alice_bound: Number | None = None,
    effort: int = 1,
    on_improvement: Callable[[Game], None] | None = None,
) -> Design:
    """Search for an exactly valid game of low bias with at most ``transitions`` transitions.

    ``time_budget`` is in seconds; without it the same arguments give the same game.
    ``max_points`` caps the points of a frame. ``grid`` is the lowest value, highest value and
    ratio of the geometric grid that the search starts on. ``bob_bound`` fixes P_B* and minimises
    P_A*, and ``alice_bound`` does the reverse. ``effort`` scales the refinement.
    ``on_improvement`` is given each better game. After Ctrl-C or a solver's failure the result is
    the best game so far.

    >>> round(float(design_game(4).game.bias), 4)
    0.2071
    """
    request = parse_request(
        transitions, time_budget, max_points, grid, (bob_bound, alice_bound), effort
    )
    deadline = time.monotonic() + request.seconds

    def check() -> None:
        if time.monotonic() > deadline:
            raise _OutOfTime

    best = (_phone(request.goal), 0.5)

    def keep(game: Game, numerical_bias: float) -> None:
        nonlocal best
        best = (game, numerical_bias)
        if on_improvement is not None:
            on_improvement(game)

    stopped: Stopped = "finished"
    outcomes: list[_Outcome] = []
    try:
        keep(*best)
        _search(request, best[0], keep, check, outcomes.append)
    except KeyboardInterrupt:
        stopped = "interrupted"
    except _OutOfTime:
        stopped = "time-budget"
    # A search that was cut short is judged by all its attempts, since few reach the full length.
    decisive = [
        error
        for length, error in outcomes
        if length == request.transitions or stopped != "finished"
    ]
    if decisive and all(decisive) and stopped != "interrupted":
        causes = "; ".join(dict.fromkeys(map(str, decisive)))
        return Design(*best, "solver-failure", causes)
    return Design(*best, stopped)


def _search(
    request: Request,
    best: Game,
    keep: Callable[[Game, float], None],
    check: Callable[[], None],
    record: Callable[[_Outcome], None],
) -> None:
    # Loaded late, so that the first game is out at once and importing wcfq stays cheap.
    from wcfq.design.attempts import Explorer, plan
    from wcfq.design.exact_game import exact_design

    goal, attempts = request.goal, plan(request)
    description = f"Searching {request.transitions} transitions"
    with progress.task(description, sum(attempt.work for attempt in attempts)) as advance:
        explorer = Explorer(request, check, advance)
        for attempt in attempts:
            try:
                sketch = explorer.make(attempt, best)
                promising = sketch is not None and _is_better(sketch, best, goal)
                game = exact_design(sketch, goal, check) if sketch and promising else None
            except SolverError as error:
                record((attempt.transitions, error))
                continue
            record((attempt.transitions, None))
            if sketch and game and _is_better(game, best, goal):
                best = game
                keep(game, max(sketch.final_point) - 0.5)


def _is_better(candidate: Game | Sketch, best: Game, goal: Goal) -> bool:
    """Whether the final point is lower, and by enough to pay for any extra points."""
    gain = goal.excess(best.final_point) - goal.excess(candidate.final_point)
    new, old = (sum(map(len, game.frames)) / len(game.frames) for game in (candidate, best))
    return gain > max(0, _PRICE_OF_A_POINT * (new - old))


def _phone(goal: Goal) -> Game:
    """The party whose bound is not held tosses the coin and tells the other."""
    axis = goal.held or 0
    half, one = Fraction(1, 2), Fraction(1)
    told = {point_on(axis, Fraction(0), one): half, (one, one): half}
    return Game([FIRST_FRAME, told, {point_on(axis, goal.floor[axis], one): one}])
