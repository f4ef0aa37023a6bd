"""One step of local optimisation over all the weights and coordinates of a network.

The margins are linearised and a quadratic term keeps the step short. Repeated, this convex
program both mends a network that is slightly invalid and lowers its final point.
"""

from typing import Any

import numpy as np
from scipy import sparse

from wcfq.core.arrays import Floats, Indices
from wcfq.core.interruptible import Check, never_stop
from wcfq.design.goal import Goal
from wcfq.design.margins import critical_probes
from wcfq.design.momentum import Momentum
from wcfq.design.network import Network
from wcfq.design.precise_solver import minimise_precisely
from wcfq.optimize.banded_solver import Program, minimise

# κ: the margins bend far more along a coordinate than along a weight.
_COORDINATE_STIFFNESS = 128.0
_LONGEST_SHIFT = 0.2
# An interior-point method leaves this fraction of a weight that it means to take away.
_REMNANT = 1e-4
# Tuned on searches, where a step then takes about 13 iterations.
_FIRST_SLACK = 1e-3
_FIRST_GAP = 3e-4
_TOLERANCE = 1e-9
_SOFTNESS = 1e-7


def step(
    network: Network,
    goal: Goal,
    stiffness: float,
    *,
    tolls: Floats | float = 0.0,
    momentum: Momentum | None = None,
    margin: float | None = None,
    check: Check = never_stop,
) -> Network:
    """The network after one step. Weights may come out as 0.

    It minimises excess + Σ toll·δw + ½·stiffness·Σ w·(δw² + κ·δx²) over relative changes δw and
    δx, with every move conserving weight and staying valid to first order. To keep a ``margin``
    as well takes the slower, precise solver.
    """
    wiring, weights, coordinates = network.wiring, network.weights, network.coordinates
    move, point, coordinate, _ = wiring.ends
    count, size = len(weights), len(weights) + len(coordinates) + 1
    # The variables are δw, δx and the excess, in units that make the quadratic term a plain norm.
    loads = np.bincount(coordinate, weights[point], len(coordinates)) / float(min(goal.spans))
    units = np.concatenate([weights, _COORDINATE_STIFFNESS * loads + 1e-12, [1]]) ** -0.5
    movable = np.concatenate([(np.arange(count) >= 2) | goal.tuned, coordinates > 0, [True]])
    movable[count + wiring.positions[:2].ravel()] = False
    # Each variable is placed amid the moves that use it, which keeps the matrix banded.
    users = np.concatenate([point, count + coordinate])
    first, last = np.full(size, len(move)), np.full(size, -1)
    np.minimum.at(first, users, np.tile(move, 2))
    np.maximum.at(last, users, np.tile(move, 2))
    free = np.flatnonzero(movable)[np.argsort((first + last)[movable], kind="stable")]
    cost, curvature, lowest = np.zeros(size), np.full(size, stiffness), -1 / units
    cost[:count], cost[-1], curvature[-1], lowest[-1] = tolls, 1, 0, 0
    if momentum is not None:
        curvature[:-1] *= momentum.firmness
        cost[:-1] -= curvature[:-1] * momentum.drift / units[:-1] ** 2
    matrices, constants, sizes = zip(*_constraints(network, goal, margin or 0.0), strict=True)
    scales = np.sqrt(np.concatenate(sizes))
    if margin is not None:
        scales = np.ones_like(scales)
    matrix = sparse.diags_array(scales) @ sparse.vstack(matrices) @ sparse.diags_array(units)
    program = Program(
        (cost * units)[free],
        curvature[free],
        lowest[free],
        matrix[:, free],
        np.concatenate(constants) * scales,
        np.arange(len(scales)) < len(constants[0]) + len(constants[1]),
    )

    changes = np.zeros(size)
    if margin is None:
        x, y = coordinates[network.final_coordinates]
        guess = (free == size - 1) * max(goal.excess((x, y)), 1e-3)
        changes[free] = minimise(
            program, guess, _FIRST_SLACK * scales, _FIRST_GAP, _TOLERANCE, _SOFTNESS, check
        )
    else:
        changes[free] = minimise_precisely(program, check)
    changes *= units
    factors = 1 + changes[:count]
    shifts = np.clip(changes[count:-1], -_LONGEST_SHIFT, _LONGEST_SHIFT)
    return Network(wiring, coordinates * (1 + shifts), weights * factors * (factors > _REMNANT))


def _constraints(network: Network, goal: Goal, margin: float) -> list[tuple[Any, Floats, Floats]]:
    """Triples (A, b, the weight at stake in each row) for the changes δ.

    A·δ + b = 0 for the first two, and ≥ 0 for the others.
    """
    move, point, _, sign = network.wiring.ends
    weights, count = network.weights, len(network.weights)
    excess = count + len(network.coordinates)

    def matrix(rows: Indices, columns: Indices, values: Floats, height: int) -> Any:
        return sparse.csr_array((values, (rows, columns)), shape=(height, excess + 1))

    totals = np.bincount(move, weights[point]).astype(float)
    flows = sign * weights[point] / totals[move]
    leaks = np.bincount(move, flows).astype(float)
    opening = matrix(np.zeros(2, int), np.arange(2), weights[:2], 1)[: int(goal.tuned)]
    probes = critical_probes(network)
    slopes = matrix(
        np.tile(probes.rows, 2),
        np.concatenate([probes.points, count + probes.coordinates]),
        np.concatenate([probes.by_weight, probes.by_coordinate]),
        len(probes.margins),
    )
    final = network.final_coordinates
    held = np.array([axis == goal.held for axis in (0, 1)])
    room = np.array(goal.floor, dtype=float) - network.coordinates[final] - margin * held
    ceiling = matrix(
        np.array([0, 1, 0, 1]),
        np.append(count + final, [excess] * 2),
        np.append(-network.coordinates[final], ~held * np.array(goal.spans, dtype=float)),
        2,
    )
    return [
        (opening, np.full(int(goal.tuned), weights[:2].sum() - 1), np.ones(int(goal.tuned))),
        (matrix(move, point, flows, len(leaks)), leaks, totals),
        (slopes, probes.margins - margin, totals[probes.moves]),
        (ceiling, room, np.ones(2)),
    ]
