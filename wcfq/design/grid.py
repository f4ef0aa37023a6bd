"""The best game on a grid of coordinates, as a linear program in the weights.

Transition t has one line for each value in ``layers[t]``. A point of the next frame lies where
a line of layer t crosses one of layer t + 1, so the frames are a flow from layer to layer.
Validity is required at a few λ only, which leaves the result slightly invalid.
"""

import math
from threading import Event
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from wcfq.core.conic import Floats
from wcfq.core.errors import SolverError
from wcfq.design.interruptible import Check, solve_interruptibly
from wcfq.design.sketch import FloatFrame, Sketch, without_dust
from wcfq.games.game import point_on

_LAMBDAS = (0.02, 0.08, 0.2, 0.4, 0.8, 1.6, 3.5, 9.0, 30.0)
_DUST = 1e-7
_TOLERATED_RESIDUAL = 1e-4


def geometric_grid(lowest: float, highest: float, ratio: float) -> Floats:
    """The values lowest·ratio^k until one reaches ``highest``, and 0 and 1.

    >>> geometric_grid(0.75, 3, 2).tolist()
    [0.0, 0.75, 1.0, 1.5, 3.0]
    """
    count = math.ceil(math.log(highest / lowest) / math.log(ratio) - 1e-9) + 1
    return np.unique(np.round([0, 1, *(lowest * ratio ** np.arange(count))], 9))


def best_on_grid(grids: list[Floats], last_axis: int, bound: float, check: Check) -> Sketch:
    """The game whose final coordinate on ``last_axis`` is least, given ``bound`` on the other.

    ``grids`` has the lines that each transition may use, but for the first and the last.
    """
    transitions = len(grids) + 2
    axes = [(last_axis + transitions - 1 - t) % 2 for t in range(transitions)]
    # Layer 0 holds the first frame's moving coordinates, and layer t the lines of transition t.
    layers = [np.array([0.0, 1.0]), np.array([0.0, 1.0]), *grids, np.array([bound])]
    values = np.concatenate(layers)
    depth = np.repeat(np.arange(len(layers)), [len(layer) for layer in layers])
    pairs = [(0, 3), (1, 2)] + [
        (source, sink)
        for t in range(1, transitions)
        for source in np.flatnonzero(depth == t)
        for sink in np.flatnonzero(depth == t + 1)
        if values[source] or values[sink]
    ]
    sources, sinks = np.array(pairs).T
    points = np.arange(len(pairs))

    def change(f: Floats) -> Any:
        """Σ ±w·f(x) on each line but the last."""
        shape = (len(values), len(pairs))
        made = sparse.csr_array((f[sinks], (sources, points)), shape=shape)
        return (made - sparse.csr_array((f[sources], (sinks, points)), shape=shape))[2:-1]

    tests = [(values - 1) * (1 + at) / (at + values) * min(1, 3 * at**0.5) for at in _LAMBDAS]
    tests += [values - 1, np.sign(values)]
    equalities = sparse.vstack([sparse.eye_array(2, len(pairs)), change(np.ones(len(values)))])
    constants = np.zeros(equalities.shape[0])
    constants[:2] = 0.5
    cost = np.where(depth[sinks] == transitions, values[sources], 0)
    weights = _minimise(cost, equalities, constants, sparse.vstack([*map(change, tests)]), check)
    weights[:2] = 0.5

    frames: list[FloatFrame] = [{} for _ in range(transitions)]
    for source, sink, weight in zip(sources, sinks, weights.tolist(), strict=True):
        point = point_on(axes[depth[source]], float(values[source]), float(values[sink]))
        frames[depth[source]][point] = weight
    frames.append({point_on(last_axis, math.fsum(cost * weights), bound): 1.0})
    return without_dust(Sketch(frames, axes), _DUST)


def _minimise(
    cost: Floats, equalities: Any, constants: Floats, inequalities: Any, check: Check
) -> Floats:
    """Minimise cost·w over w ≥ 0 with equalities·w = constants and inequalities·w ≥ 0."""
    matrix = sparse.vstack([equalities, inequalities]).tocsc()
    program = highspy.HighsLp()
    program.num_row_, program.num_col_ = matrix.shape
    program.col_cost_ = cost
    program.col_lower_ = np.zeros(len(cost))
    program.col_upper_ = np.full(len(cost), np.inf)
    program.row_lower_ = np.append(constants, np.zeros(inequalities.shape[0]))
    program.row_upper_ = np.append(constants, np.full(inequalities.shape[0], np.inf))
    program.a_matrix_.start_ = matrix.indptr
    program.a_matrix_.index_ = matrix.indices
    program.a_matrix_.value_ = matrix.data
    solver = highspy.Highs()
    # The simplex method stalls on these programs, and a vertex is not needed.
    options = {"solver": "ipm", "run_crossover": "off", "ipm_optimality_tolerance": 1e-7}
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        solver.setOptionValue(name, value)
    solver.passModel(program)

    def solve(stop: Event) -> None:
        def interrupt(event: Any) -> None:
            # Older versions of highspy have no `event.interrupt`.
            event.data_in.user_interrupt = stop.is_set()

        solver.cbIpmInterrupt.subscribe(interrupt)
        solver.run()

    solve_interruptibly(solve, check)
    status = solver.getModelStatus()
    # HiGHS 1.10 says Unknown of an optimum with small residuals, which the local steps remove.
    usable = (
        status == highspy.HighsModelStatus.kUnknown
        and solver.getSolution().value_valid
        and 0 <= solver.getInfo().max_primal_infeasibility <= _TOLERATED_RESIDUAL
    )
    if status != highspy.HighsModelStatus.kOptimal and not usable:
        name = solver.modelStatusToString(status)
        raise SolverError(f"HiGHS {solver.version()} stopped with the status {name!r}")
    return np.array(solver.getSolution().col_value)
