"""A program solved by Clarabel, to the last digits that rounding to an exact game needs."""

from threading import Event
from typing import Any

import clarabel
import numpy as np
from scipy import sparse

from wcfq.core.arrays import Floats
from wcfq.core.interruptible import Check, solve_interruptibly
from wcfq.optimize.banded_solver import Program
from wcfq.optimize.conic import require_solved

_TOLERANCE = 1e-11


def minimise_precisely(program: Program, check: Check) -> Floats:
    """The optimal x. The equalities must come first, and the matrix need not be banded."""
    size, equalities = len(program.cost), int(program.equal.sum())
    # Each bound is written relative to its distance from 0.
    scales = 1 / np.where(program.lowest, np.abs(program.lowest), 1)
    constants = np.append(program.constants, -program.lowest * scales)
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.max_threads = 1
    settings.direct_solve_method = "qdldl"
    settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = _TOLERANCE

    def solve(stop: Event) -> Any:
        solver = clarabel.DefaultSolver(
            sparse.diags(program.curvature, shape=(size, size), format="csc"),
            program.cost,
            sparse.csc_matrix(-sparse.vstack([program.matrix, sparse.diags(scales)])),
            constants,
            [
                clarabel.ZeroConeT(equalities),
                clarabel.NonnegativeConeT(len(constants) - equalities),
            ],
            settings,
        )
        solver.set_termination_callback(lambda _: stop.is_set())
        return solver.solve()

    solution = solve_interruptibly(solve, check)
    require_solved(solution)
    return np.array(solution.x)
