"""The lines that a linear program may use: a whole grid, or those of an earlier game and a few."""

import math
from collections.abc import Sequence

import numpy as np

from wcfq.core.arrays import Floats
from wcfq.design.goal import Goal
from wcfq.design.sketch import Sketch

#: Its multiples spread evenly between two grid values, however many are taken.
GOLDEN = (5**0.5 - 1) / 2
# A few new lines at a time refine better than many, which undo the thinning.
_NEW_LINE_RATIO = 5.0
_NEW_LINE_RANGE = (0.3, 200.0)
_NEW_LINE_DISTANCE = 0.05
# The widest transition sets the cost of all, so none gets new lines beyond these.
_MOST_LINES = 12
_LONGEST_REPEAT = 8


def geometric_grid(lowest: float, highest: float, ratio: float) -> Floats:
    """The values lowest·ratio^k until one reaches ``highest``, and 0 and 1.

    >>> geometric_grid(0.75, 3, 2).tolist()
    [0.0, 0.75, 1.0, 1.5, 3.0]
    """
    count = math.ceil(math.log(highest / lowest) / math.log(ratio) - 1e-9) + 1
    return np.unique(np.round([0, 1, *(lowest * ratio ** np.arange(count))], 9))


def lines_on_grid(grid: Floats, transitions: int, last_axis: int, goal: Goal) -> list[Floats]:
    """The grid for each transition but the first and last, with 0 moved to the score of a loss."""
    losses = _losses(transitions, last_axis, goal)
    return [loss + (1 - loss) * grid for loss in losses]


def lines_around(
    leads: Sequence[Sketch], transitions: int, goal: Goal, number: int
) -> list[Floats]:
    """The lines of some games, stretched to this length, and a few new ones that ``number`` picks.

    The first game fits on these lines, so the linear program can only improve on it.
    """
    own, *others = (_stretched(_lines_of(lead, transitions), transitions, number) for lead in leads)
    lowest, highest = _NEW_LINE_RANGE
    layers = []
    for index, loss in enumerate(_losses(transitions, leads[0].axes[-1], goal), 1):
        shift = (number * 101 + index) * GOLDEN % 1 - 0.25
        new = np.append(0, lowest * _NEW_LINE_RATIO ** (shift + np.arange(10)))
        lines = own[index]
        for more in (*(other[index] for other in others), loss + (1 - loss) * new[new <= highest]):
            distances = np.abs(lines[:, None] - more).min(axis=0)
            apart = distances > _NEW_LINE_DISTANCE * np.abs(more - loss) + 1e-4 * (1 - loss)
            # Far lines are worth the most, since the steps cannot make them from near ones.
            room = max(_MOST_LINES - len(lines), 0)
            lines = np.union1d(lines, more[apart][::-1][:room])
        layers.append(lines)
    return layers


def _lines_of(sketch: Sketch, transitions: int) -> list[Floats]:
    """The lines of each transition, after an idle one if an odd number is missing."""
    layers = [
        np.unique([point[1 - axis] for point in frame])
        for axis, frame in zip(sketch.axes, sketch.frames, strict=False)
    ]
    if (transitions - len(layers)) % 2:
        layers.insert(0, np.unique([point[sketch.axes[0]] for point in sketch.frames[0]]))
    return layers


def _losses(transitions: int, last_axis: int, goal: Goal) -> list[float]:
    """For each transition but the first and last, the loser's score on the axis that it keeps."""
    losses = goal.stakes.losses
    return [float(losses[(last_axis + transitions - t) % 2]) for t in range(1, transitions - 1)]


def _stretched(layers: list[Floats], length: int, number: int) -> list[Floats]:
    """The layers, with stretches of them repeated until there are ``length``.

    Good games are nearly periodic: again and again light points go far out, and come back in
    about six transitions. So a stretch is repeated where its two ends look most alike. It also
    gets the lines on which a game could wait for it to pass.
    """
    pairs, count = (length - len(layers)) // 2, len(layers)
    if not pairs:
        return layers
    repeats = math.ceil(2 * pairs / max(2, min(_LONGEST_REPEAT, count // 4 * 2)))
    inserted: list[list[Floats]] = [[] for _ in layers]
    for index in range(repeats):
        period = 2 * ((pairs + index) // repeats)
        sections = np.linspace(min(period + 1, count - 1), count - 1, repeats + 1).astype(int)
        ends = sorted(
            range(sections[index], sections[index + 1] + 1),
            key=lambda end: sum(
                _unlikeness(layers[t], layers[t - period])
                for t in range(max(period, end - 1), min(count, end + 3))
            ),
        )
        end = ends[number % 2 % len(ends)]
        inserted[end] += [
            np.union1d(layers[max(end - period + 1 + t, 0)], layers[end - 1 + t % 2])
            for t in range(period)
        ]
    return [lines for layer, more in zip(layers, inserted, strict=True) for lines in (layer, *more)]


def _unlikeness(first: Floats, second: Floats) -> float:
    distances = np.abs(np.log((first[:, None] + 0.3) / (second + 0.3)))
    return float(distances.min(axis=0).mean() + distances.min(axis=1).mean())
