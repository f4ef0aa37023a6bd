"""The best game on a grid of coordinates, as a linear program in the weights.

Transition t has one line for each value in ``layers[t]``. A point of the next frame lies where
a line of layer t crosses one of layer t + 1, so the frames are a flow from layer to layer.
Validity is required at a few λ only, which leaves the result slightly invalid.
"""

from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from wcfq.core.arrays import Floats, Indices
from wcfq.core.interruptible import Check
from wcfq.design.goal import Goal
from wcfq.design.lattice import Lattice
from wcfq.design.momentum import Momentum
from wcfq.optimize.banded_solver import Program, minimise

_TOLERANCE = 1e-9
_SOFTNESS = 1e-10
_LAMBDAS = (0.02, 0.12, 0.3, 0.6, 1.2, 2.4, 5.0, 13.0, 50.0)
_DUST = 1e-6


def best_on_grid(
    grids: list[Floats], last_axis: int, bound: float, goal: Goal, check: Check
) -> Lattice:
    """The game whose final coordinate on ``last_axis`` is least, given ``bound`` on the other.

    ``grids`` has the lines that each transition may use, but for the first and the last.
    """
    transitions = len(grids) + 2
    axes = [(last_axis + transitions - 1 - t) % 2 for t in range(transitions)]
    losses = [float(loss) for loss in goal.stakes.losses]
    layers = [np.array([losses[axis], 1]) for axis in (axes[0], axes[1])]
    layers += [*grids, np.array([bound])]
    lines = np.concatenate(layers)
    layer = np.repeat(np.arange(len(layers)), [len(values) for values in layers])
    members = np.split(np.arange(len(lines)), np.flatnonzero(np.diff(layer)) + 1)
    opening = np.array([(0, 3), (1, 2)])[:: -1 if axes[0] else 1].T
    crossings = [np.reshape(np.meshgrid(*pair), (2, -1)) for pair in pairwise(members[1:])]
    sources, sinks = np.concatenate([opening, *crossings], axis=1)
    useful = lines[sources] + lines[sinks] > 0
    sources, sinks = sources[useful], sinks[useful]
    points = np.arange(len(sources))
    # Far points are light, so each weight gets a unit of its own.
    reach = 1 + np.maximum(lines - 1, 0) / (1 - min(losses))
    units = 1 / (reach[sources] * reach[sinks])

    # Each line but the last has a row for its weight, and one for each test function.
    tests = [np.ones(len(lines)), lines - 1]
    tests += [(lines - 1) * (1 + at) / (at + lines) * min(1, 3 * at**0.5) for at in _LAMBDAS]
    tests += [np.sign(lines)] if min(losses) == 0 else []
    table = np.array(tests).T
    table[:, 1:] /= 1 - min(losses)
    count = len(tests)

    def terms(line: Indices, moving: Indices) -> Any:
        rows = line[:, None] * count + np.arange(count)
        values = table[moving] * (units * reach[line])[:, None]
        shape = (len(lines) * count, len(points))
        return sparse.csr_array((values.ravel(), (rows.ravel(), points.repeat(count))), shape=shape)

    changes = (terms(sources, sinks) - terms(sinks, sources))[2 * count : -count]
    start = np.ones((1, 2)) if goal.tuned else np.eye(2)
    totals = [1.0] if goal.tuned else [float(chance) for chance in goal.stakes.chances[::-1]]
    first = sparse.csr_array(start)
    first.resize(len(start), len(points))
    moments = np.where(layer[sinks] == transitions, lines[sources], 0) * units
    program = Program(
        cost=moments / (1 - min(losses)),
        curvature=np.zeros(len(points)),
        lowest=np.zeros(len(points)),
        matrix=sparse.vstack([first, changes]),
        constants=np.append(np.negative(totals), np.zeros(changes.shape[0])),
        equal=np.append(np.ones(len(start), bool), np.arange(changes.shape[0]) % count == 0),
    )
    guess = np.full(len(points), 0.05)
    slacks = np.full(len(program.constants), 0.1)
    solution = minimise(program, guess, slacks, 1e-2, _TOLERANCE, _SOFTNESS, check)
    weights = np.append(solution * units, 1)
    weights[:2] = weights[:2] / weights[:2].sum() if goal.tuned else totals
    lattice = Lattice(
        axes,
        np.append(lines, moments @ solution),
        np.append(layer, transitions + 1),
        np.append(sources, len(lines) - 1),
        np.append(sinks, len(lines)),
        weights,
        Momentum.at_rest(len(weights) + len(lines) + 1),
    )
    return lattice.without_dust(_DUST)
