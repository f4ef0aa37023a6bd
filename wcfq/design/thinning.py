"""Taking a game off its grid, and thinning out its points on the way.

Each point pays a toll on the logarithm of its weight. That is blind to how heavy a point is, and
removes it once the bias gains less from it than the toll. The tolls rise slowly, and go on rising
for the points of a frame or line that is too full, until its least useful point gives way.
"""

from collections import defaultdict
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from wcfq.design.goal import Goal
from wcfq.design.interruptible import Check
from wcfq.design.local_step import step
from wcfq.design.network import Network, network_of
from wcfq.design.sketch import Sketch, with_lines_moved, without_dust

#: The most points on one side of a line: two message qubits.
POINTS_PER_SIDE = 4

_STIFFNESS = 0.006
_STIFFNESS_PER_TOLL = 20.0
_FIRST_TOLL = 1e-7
_LAST_TOLL = 0.1
# The toll that every point ends up paying, times the number of transitions.
_COMMON_TOLL = 4e-5
_CLOSING_STIFFNESSES = (0.01, 0.03, 0.05, 0.1, 0.3, 1.0, 3.0, 10.0)
_DUST = 1e-7
_NEARNESS = 0.01


def thinned(
    sketch: Sketch,
    goal: Goal,
    max_points: int | None,
    pace: int,
    check: Check,
    advance: Callable[[float], None],
) -> Sketch | None:
    """A locally best sketch within the caps, or None if the caps cannot be reached from here.

    The tolls grow tenfold in ``pace`` steps. ``advance`` is given fractions of the work.
    """
    common = _COMMON_TOLL / len(sketch.axes)
    network = network_of(sketch)
    toll, calm = _FIRST_TOLL, 0
    stiffnesses = (_STIFFNESS,) * (2 * pace) + _CLOSING_STIFFNESSES
    while (crowded := _crowded(network, max_points)).any() or calm < len(stiffnesses):
        if crowded.any() or toll < common:
            if toll > _LAST_TOLL:
                return None
            calm = min(calm, pace)
            tolls = min(toll, common) + toll * crowded
            network = step(
                network, goal, max(_STIFFNESS, _STIFFNESS_PER_TOLL * toll), tolls=tolls, check=check
            )
            toll *= 10 ** (1 / pace)
        else:
            # The tolls distort the optimum, so the last steps go without.
            flat = common * (calm < pace)
            network = step(network, goal, stiffnesses[calm], tolls=flat, check=check)
            calm += 1
            toll = max(common, toll / 2)
        network = network_of(_with_near_lines_joined(without_dust(network.sketch(), _DUST)))
        advance(1 / (6 * pace))
    return network.sketch()


def _crowded(network: Network, max_points: int | None) -> NDArray[np.bool_]:
    """Which points are in a frame, or on a side of a line, that has too many."""
    move, point, _, sign = network.wiring.ends
    side = 2 * move + (sign > 0)
    crowded = np.zeros(len(network.weights), dtype=bool)
    crowded[point[np.bincount(side)[side] > POINTS_PER_SIDE]] = True
    for frame in network.wiring.frames:
        crowded[frame] |= max_points is not None and len(frame) > max_points
    return crowded


def _with_near_lines_joined(sketch: Sketch) -> Sketch:
    """Replace lines that have nearly come together by one at their mean."""
    frames = list(sketch.frames)
    # The lines of the first transition are fixed by the first frame.
    for index, axis in enumerate(sketch.axes[1:], 1):
        loads: defaultdict[float, float] = defaultdict(float)
        for point, weight in frames[index].items():
            loads[point[1 - axis]] += weight
        groups: list[list[float]] = []
        for line in sorted(loads):
            if not groups or line > groups[-1][0] * (1 + _NEARNESS):
                groups.append([])
            groups[-1].append(line)
        joined = {
            line: sum(v * loads[v] for v in group) / sum(loads[v] for v in group)
            for group in groups
            if len(group) > 1
            for line in group
        }
        for number in (index, index + 1):
            frames[number] = with_lines_moved(frames[number], axis, joined)
    return Sketch(frames, sketch.axes)
