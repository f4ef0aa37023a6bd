"""The attempts that make up a search: each solves a linear program and thins out its solution."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wcfq.design.grid import best_on_grid, geometric_grid
from wcfq.design.interruptible import Check
from wcfq.design.request import DEFAULT_GRID, Request
from wcfq.design.sketch import Sketch
from wcfq.design.thinning import thinned
from wcfq.games.game import HORIZONTAL, VERTICAL, Game

_REFINEMENTS_PER_EFFORT = 3
_FIRST_PACE = 10
_PACE = 20
# Its multiples spread evenly between two grid values, however many are taken.
_GOLDEN = (5**0.5 - 1) / 2
_AIMS = 5
_CLOSE_ENOUGH = 0.02
# A few new lines at a time refine better than many, which undo the thinning.
_NEW_LINE_RATIO = 4.0
_NEW_LINE_DISTANCE = 0.05
# Going on from a slightly worse game gets out of shallow local optima.
_TOLERATED_SETBACK = 3e-4
_SAME_OPTIMUM = 1e-6


@dataclass(frozen=True)
class Attempt:
    """The ``number``-th try at games of one length and one direction of the last transition."""

    transitions: int
    last_axis: int
    number: int

    @property
    def work(self) -> float:
        """Roughly proportional to the time that it takes."""
        return float(self.transitions**1.5 * (1 if self.number else 2))


def plan(request: Request) -> list[Attempt]:
    """One attempt at each of some lesser depths, to have a result early, and then the real ones."""
    if request.transitions == 2:
        # Two transitions are the two closing merges, which leaves nothing to choose.
        return []
    # The two directions are mirror images unless one bound is held.
    axes = (VERTICAL,) if request.goal.held is None else (VERTICAL, HORIZONTAL)
    depths = [depth for depth in (3, 4, 8, 16, 32, 64) if 4 * depth <= 3 * request.transitions]
    return [Attempt(depth, axis, 0) for depth in depths for axis in axes] + [
        Attempt(request.transitions, axis, number)
        for number in range(1 + _REFINEMENTS_PER_EFFORT * request.effort)
        for axis in axes
    ]


class Explorer:
    """Makes attempts, each around the latest good sketch of its kind if there is one."""

    def __init__(self, request: Request, check: Check, advance: Callable[[float], None]) -> None:
        self._request = request
        self._check = check
        self._advance = advance
        self._leads: dict[tuple[int, int], tuple[Sketch, float]] = {}

    def make(self, attempt: Attempt, best: Game) -> Sketch | None:
        """A thin sketch, or None if this attempt cannot meet the caps."""
        left = attempt.work

        def report(fraction: float) -> None:
            nonlocal left
            amount = min(left, fraction * attempt.work)
            left -= amount
            self._advance(amount)

        goal, kind = self._request.goal, (attempt.transitions, attempt.last_axis)
        lead, least = self._leads.get(kind, (None, np.inf))
        try:
            dense = self._around(lead, attempt.number) if lead else self._afresh(attempt, best)
            pace = _PACE if attempt.number else _FIRST_PACE
            sketch = thinned(dense, goal, self._request.max_points, pace, self._check, report)
        finally:
            report(1)
        if sketch is None:
            return None
        excess = goal.excess(sketch.final_point)
        if lead and abs(excess - goal.excess(lead.final_point)) < _SAME_OPTIMUM:
            # Refining leads nowhere from here, so the next attempt starts afresh.
            del self._leads[kind]
        elif excess < least + _TOLERATED_SETBACK:
            self._leads[kind] = (sketch, min(least, excess))
        return sketch

    def _afresh(self, attempt: Attempt, best: Game) -> Sketch:
        """The program takes one final coordinate as given, so aim that until the other fits."""
        lowest, highest, ratio = self._request.grid
        shift = ratio ** -(attempt.number * _GOLDEN % 1)
        grids = [geometric_grid(lowest * shift, highest, ratio)] * (attempt.transitions - 2)
        goal, axis = self._request.goal, attempt.last_axis
        if goal.held == 1 - axis:
            return best_on_grid(grids, axis, float(goal.floor[1 - axis]), self._check)
        # The least bias falls roughly as the cube root of the depth.
        bound = 0.5 + goal.excess(best.final_point) * (best.length / attempt.transitions) ** (1 / 3)
        for _ in range(_AIMS):
            sketch = best_on_grid(grids, axis, bound, self._check)
            wanted = bound if goal.held is None else float(goal.floor[axis])
            miss = sketch.final_point[axis] - wanted
            if abs(miss) <= _CLOSE_ENOUGH:
                break
            bound = min(max(bound + miss / 2, (bound + 0.5) / 2), 1.0)
        return sketch

    def _around(self, lead: Sketch, number: int) -> Sketch:
        """The best game on the lead's own lines and a few others, which differ each time."""
        lowest, highest, _ = DEFAULT_GRID
        grids = []
        for index, axis in enumerate(lead.axes[1:-1], 1):
            own = np.unique([0, *(point[1 - axis] for point in lead.frames[index])])
            shift = _NEW_LINE_RATIO ** ((number * 101 + index) * _GOLDEN % 1 - 0.25)
            new = lowest * shift * _NEW_LINE_RATIO ** np.arange(10)
            apart = np.abs(own[:, None] / new - 1).min(axis=0) >= _NEW_LINE_DISTANCE
            grids.append(np.union1d(own, new[apart & (new <= 2 * highest)]))
        axis = lead.axes[-1]
        return best_on_grid(grids, axis, lead.final_point[1 - axis], self._check)
