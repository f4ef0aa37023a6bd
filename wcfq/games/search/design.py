"""The search for short games of low bias. docs/design.md describes the method."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, TypeAlias

from wcfq.core import progress
from wcfq.core.errors import SolverError
from wcfq.core.numbers import Number
from wcfq.games.game import FIRST_FRAME, Game, point_on
from wcfq.games.search.goal import Goal
from wcfq.games.search.request import parse_request

Stopped: TypeAlias = Literal["finished", "time-budget", "interrupted", "solver-failure"]


@dataclass(frozen=True)
class Design:
    """The best game that a search found, and why the search ended.

    ``game.bias`` is a proved bound. ``numerical_bias`` is that of the floating-point game that
    it was rounded from, and proves nothing.
    """

    game: Game
    numerical_bias: float
    stopped: Stopped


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
    P_A*, and ``alice_bound`` does the reverse. ``effort`` is the number of starts.
    ``on_improvement`` is given each better game. After Ctrl-C or a solver's failure the result is
    the best game so far.

    >>> round(float(design_game(4).game.bias), 4)
    0.2071
    """
    request = parse_request(
        transitions, time_budget, max_points, grid, (bob_bound, alice_bound), effort
    )
    deadline = time.monotonic() + request.seconds
    goal = request.goal

    def check() -> None:
        if time.monotonic() > deadline:
            raise _OutOfTime

    best = (_phone(goal), 0.5)
    stopped: Stopped = "finished"
    try:
        if on_improvement is not None:
            on_improvement(best[0])
        # Loaded late, so that the first game is out at once and importing wcfq stays cheap.
        from wcfq.games.search.attempts import attempt, plan

        starts = plan(request)
        description = f"Searching {request.transitions} transitions"
        with progress.task(description, sum(start.work for start in starts)) as advance:
            failed = set()
            for start in starts:
                try:
                    found = attempt(start, request, best[0], check, advance)
                except SolverError:
                    failed.add(start)
                    continue
                if found and goal.excess(found[0].final_point) < goal.excess(best[0].final_point):
                    best = found
                    if on_improvement is not None:
                        on_improvement(best[0])
        if failed and all(s in failed for s in starts if s.transitions == request.transitions):
            stopped = "solver-failure"
    except KeyboardInterrupt:
        stopped = "interrupted"
    except _OutOfTime:
        stopped = "time-budget"
    return Design(*best, stopped)


def _phone(goal: Goal) -> Game:
    """The party whose bound is not held tosses the coin and tells the other."""
    axis = goal.held or 0
    half, one = Fraction(1, 2), Fraction(1)
    told = {point_on(axis, Fraction(0), one): half, (one, one): half}
    return Game([FIRST_FRAME, told, {point_on(axis, goal.floor[axis], one): one}])
