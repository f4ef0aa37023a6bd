"""Taking a game off its grid, and thinning out its points on the way.

Each point pays a toll on the logarithm of its weight. That is blind to how heavy a point is, and
removes it once the bias gains less from it than the toll. The tolls rise slowly, and go on rising
for the points of a frame or line that is too full, until its least useful point gives way.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from wcfq.core.interruptible import Check
from wcfq.design.goal import Goal
from wcfq.design.lattice import Lattice
from wcfq.design.local_step import step

#: The most points on one side of a line: two message qubits.
POINTS_PER_SIDE = 4

_STIFFNESS = 0.006
_STIFFNESS_PER_TOLL = 20.0
_FIRST_TOLL = 2e-7
_LAST_TOLL = 0.1
# The toll that every point ends up paying, times the number of transitions.
_COMMON_TOLL = 4e-5
# A game that is yet to grow pays more, since each of its points slows all later rounds.
_TOLL_BEFORE_GROWTH = 1.6e-4
_CLOSING_STIFFNESSES = (0.01, 0.03, 0.05, 0.1, 0.3, 1.0, 3.0, 10.0)
_STILL = 1e-4
_DUST = 1e-7
_NEARNESS = 0.01
_LEAST_LOSS = 0.01


def thinned(
    lattice: Lattice,
    goal: Goal,
    max_points: int | None,
    pace: int,
    growing: bool,
    check: Check,
    advance: Callable[[float], None],
) -> Lattice | None:
    """A locally best game within the caps, or None if the caps cannot be reached from here.

    The tolls grow tenfold in ``pace`` steps. ``advance`` is given fractions of the work.
    """
    common = (_TOLL_BEFORE_GROWTH if growing else _COMMON_TOLL) / len(lattice.axes)
    nearness = _NEARNESS * float(min(goal.spans))
    toll, calm = _FIRST_TOLL, 0
    stiffnesses = (_STIFFNESS,) * (2 * pace) + _CLOSING_STIFFNESSES
    while (crowded := _crowded(lattice, max_points)).any() or calm < len(stiffnesses):
        if crowded.any() or toll < common:
            if toll > _LAST_TOLL:
                return None
            calm = min(calm, pace)
            tolls = min(toll, common) + toll * crowded
            stiffness = max(_STIFFNESS, _STIFFNESS_PER_TOLL * toll)
            toll *= 10 ** (1 / pace)
        else:
            # The tolls distort the optimum, so the last steps go without.
            tolls, stiffness = (
                np.full(len(crowded), common if calm < pace else 0.0),
                stiffnesses[calm],
            )
            calm += 1
            toll = max(common, toll / 2)
        if calm > 2 * pace:
            lattice = replace(lattice, momentum=lattice.momentum.calmed())
        lattice = lattice.moved_to(
            step(
                lattice.network(),
                goal,
                stiffness,
                tolls=tolls,
                momentum=lattice.momentum,
                check=check,
            )
        )
        if np.abs(lattice.momentum.changes).max() < _STILL:
            # Nothing moves, so the rest of this stage would change nothing.
            toll, calm = max(toll, common), calm + -calm % pace
        lattice = lattice.without_dust(_DUST).with_near_lines_joined(nearness)
        if goal.tuned:
            lattice = _with_loss_tuned(lattice, goal)
        advance(1 / (6 * pace))
    return lattice


def _with_loss_tuned(lattice: Lattice, goal: Goal) -> Lattice:
    """Alice's loss in a strong coin, moved halfway to the least that her bound allows."""
    moved = lattice.network()
    x, y = moved.coordinates[moved.final_coordinates]
    lines, loss = lattice.lines.copy(), moved.wiring.positions[1, 1]
    lines[loss] = (lines[loss] + max(0.5 - goal.excess((x, y)), _LEAST_LOSS)) / 2
    return replace(lattice, lines=lines)


def _crowded(lattice: Lattice, max_points: int | None) -> NDArray[np.bool_]:
    """Which points are in a frame, or on a side of a line, that has too many."""
    caps = [(lattice.sources, POINTS_PER_SIDE), (lattice.sinks, POINTS_PER_SIDE)]
    caps += [] if max_points is None else [(lattice.layers[lattice.sources], max_points)]
    return np.asarray(np.any([np.bincount(group)[group] > cap for group, cap in caps], axis=0))
