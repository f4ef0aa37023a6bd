"""One attempt of a search: it solves a linear program, and thins out its solution."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from wcfq.core.errors import SolverError
from wcfq.core.interruptible import Check, never_stop
from wcfq.core.progress import Advance
from wcfq.design.goal import Goal
from wcfq.design.grid import best_on_grid
from wcfq.design.lattice import Lattice
from wcfq.design.lines import GOLDEN, geometric_grid, lines_around, lines_on_grid
from wcfq.design.request import Request
from wcfq.design.sketch import Sketch
from wcfq.design.thinning import thinned

_SHORT = 12
_SLOW_PACE = 10
_QUICK_PACE = 6
_AIMS = 5
_CLOSE_ENOUGH = 0.02

#: A thin sketch, the failure of a solver, or None if the caps cannot be met from there.
Outcome: TypeAlias = Sketch | SolverError | None


@dataclass(frozen=True)
class Attempt:
    """A try at a game of one length and one direction of the last transition.

    It starts around the ``leads``, best first, or without any on the grid. ``number`` makes it
    differ from other tries. ``excess`` is a guess at what it will reach.
    """

    transitions: int
    last_axis: int
    number: int
    leads: Sequence[Sketch]
    excess: float


def make(
    attempt: Attempt,
    request: Request,
    check: Check = never_stop,
    advance: Advance = lambda fraction: None,
) -> Outcome:
    """Make the attempt. ``advance`` is given fractions of the work."""
    goal = request.goal
    pace = _SLOW_PACE if attempt.transitions <= _SHORT or not attempt.leads else _QUICK_PACE
    growing = _SHORT < attempt.transitions < request.transitions
    try:
        dense = _around(attempt, goal, check) if attempt.leads else _afresh(attempt, request, check)
        thin = thinned(dense, goal, request.max_points, pace, growing, check, advance)
    except SolverError as error:
        return error
    return None if thin is None else thin.network().sketch()


def _afresh(attempt: Attempt, request: Request, check: Check) -> Lattice:
    """Return the best game on a fresh grid.

    The linear program fixes one final coordinate and minimises the other. So it is solved a few
    times, with the fixed one adjusted until both have about the same excess.
    """
    lowest, highest, ratio = request.grid
    grid = geometric_grid(lowest * ratio ** -(attempt.number * GOLDEN % 1), highest, ratio)
    if attempt.transitions > _SHORT:
        # The cost grows with the cube of the lines, so far ones are fewer and reach further.
        grid = np.union1d(grid[grid < 2], [*grid[grid >= 2][::-2], 3 * grid[-1]])
    goal, axis, excess = request.goal, attempt.last_axis, attempt.excess
    lines = lines_on_grid(grid, attempt.transitions, axis, goal)
    for _ in range(_AIMS):
        bound = min(float(goal.ceiling(Fraction(excess))[1 - axis]), 1.0)
        lattice = best_on_grid(lines, axis, bound, goal, check)
        miss = goal.excess_on(axis, lattice.lines[-1]) - (0 if goal.held == axis else excess)
        if goal.held == 1 - axis or abs(miss) <= _CLOSE_ENOUGH:
            break
        excess = max(excess + miss / 2, excess / 2)
    return lattice


def _around(attempt: Attempt, goal: Goal, check: Check) -> Lattice:
    lead = attempt.leads[0]
    if goal.tuned:
        loss = Fraction(max(lead.frames[0])[1])
        goal = replace(goal, stakes=replace(goal.stakes, alice_loss=loss))
    axis = lead.axes[-1]
    lines = lines_around(attempt.leads, attempt.transitions, goal, attempt.number)
    bound = float(goal.ceiling(Fraction(attempt.excess))[1 - axis])
    return best_on_grid(lines, axis, bound, goal, check)
