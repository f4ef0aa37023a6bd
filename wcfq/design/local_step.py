"""One step of local optimisation over all the weights and coordinates of a network.

The margins are linearised and a quadratic term keeps the step short. Repeated, this convex
program both mends a network that is slightly invalid and lowers its final point.
"""

from threading import Event
from typing import Any

import clarabel
import numpy as np
from scipy import sparse

from wcfq.core.conic import Floats, Indices, require_solved
from wcfq.design.goal import Goal
from wcfq.design.interruptible import Check, never_stop, solve_interruptibly
from wcfq.design.margins import critical_probes
from wcfq.design.network import Network

# κ: the margins bend far more along a coordinate than along a weight.
_COORDINATE_STIFFNESS = 128.0
_LONGEST_SHIFT = 0.2
# An interior-point method leaves this fraction of a weight that it means to take away.
_REMNANT = 1e-4


def step(
    network: Network,
    goal: Goal,
    stiffness: float,
    *,
    tolls: Floats | float = 0.0,
    margin: float = 0.0,
    tolerance: float = 1e-7,
    check: Check = never_stop,
) -> Network:
    """The network after one step. Weights may come out as 0.

    It minimises excess + Σ toll·δw + ½·stiffness·Σ w·(δw² + κ·δx²) over relative changes δw and
    δx, with every move conserving weight and keeping ``margin`` to first order.
    """
    wiring, weights, coordinates = network.wiring, network.weights, network.coordinates
    _, point, coordinate, _ = wiring.ends
    count = len(weights)
    # The variables are δw, δx and the excess, in units that make the quadratic term a plain norm.
    loads = np.bincount(coordinate, weights[point], len(coordinates))
    units = np.concatenate([weights, _COORDINATE_STIFFNESS * loads + 1e-12, [1]]) ** -0.5
    movable = np.concatenate([np.arange(count) >= 2, coordinates > 0, [True]])
    movable[count + wiring.positions[:2].ravel()] = False
    free = np.flatnonzero(movable)
    cost = np.zeros(len(units))
    cost[:count], cost[-1] = tolls, 1
    matrices, constants = zip(*_constraints(network, goal, margin), strict=True)

    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.max_threads = 1
    settings.direct_solve_method = "qdldl"
    settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = tolerance

    def solve(stop: Event) -> Any:
        solver = clarabel.DefaultSolver(
            sparse.diags(np.append(np.full(len(free) - 1, stiffness), 0.0), format="csc"),
            (cost * units)[free],
            sparse.csc_matrix(-sparse.vstack(matrices) @ sparse.diags(units))[:, free],
            np.concatenate(constants),
            [
                clarabel.ZeroConeT(len(constants[0])),
                clarabel.NonnegativeConeT(sum(map(len, constants[1:]))),
            ],
            settings,
        )
        solver.set_termination_callback(lambda _: stop.is_set())
        return solver.solve()

    solution = solve_interruptibly(solve, check)
    require_solved(solution)
    changes = np.zeros(len(units))
    changes[free] = units[free] * solution.x
    factors = 1 + changes[:count]
    shifts = np.clip(changes[count:-1], -_LONGEST_SHIFT, _LONGEST_SHIFT)
    return Network(wiring, coordinates * (1 + shifts), weights * factors * (factors > _REMNANT))


def _constraints(network: Network, goal: Goal, margin: float) -> list[tuple[Any, Floats]]:
    """Pairs (A, b) for the changes δ: A·δ + b = 0 for the first, and ≥ 0 for the others."""
    move, point, _, sign = network.wiring.ends
    count = len(network.weights)
    excess = count + len(network.coordinates)

    def matrix(rows: Indices, columns: Indices, values: Floats, height: int) -> Any:
        return sparse.csr_array((values, (rows, columns)), shape=(height, excess + 1))

    flows = sign * network.weights[point] / np.bincount(move, network.weights[point])[move]
    leaks = np.bincount(move, flows).astype(float)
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
        np.array([0, 1, 0, 1, 2]),
        np.append(count + final, [excess] * 3),
        np.concatenate([-network.coordinates[final], ~held, [1]]),
        3,
    )
    return [
        (matrix(move, point, flows, len(leaks)), leaks),
        (slopes, probes.margins - margin),
        (sparse.eye_array(count, excess + 1), np.ones(count)),
        (ceiling, np.append(room, 0.0)),
    ]
