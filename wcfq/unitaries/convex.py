"""A move's block as a small semidefinite program. Independent of EMA; double precision."""

import numpy as np
from flint import arb_mat

from wcfq.core import limits
from wcfq.core.arrays import Floats
from wcfq.games.move import Move
from wcfq.optimize.conic import ConicProgram
from wcfq.unitaries.dilation import complement, coordinates, honest_vector

_MOST_POINTS = 40


def convex_block(move: Move, bits: int) -> arb_mat:
    """Return the C = wvᵀ + W K Vᵀ with ‖K‖ ≤ 1 that maximises t in X_h − C X_g Cᵀ ⪰ t.

    V and W span v⊥ and w⊥. Both conditions are linear in K after a Schur complement.
    """
    del bits  # An interior-point method cannot honour a request for more digits.
    v, w = honest_vector(move.before), honest_vector(move.after)
    block = np.outer(w, v)
    if len(v) > 1 and len(w) > 1:
        limits.require_at_most(
            len(v) + len(w), _MOST_POINTS, "points for the convex solver", "Try the solver ema."
        )
        x_g, x_h = coordinates(move.before), coordinates(move.after)
        scale = max(x_g.max(), x_h.max())
        block += _free_part(x_g / scale, x_h / scale, v, w)
    return arb_mat(block.tolist())


def _free_part(x_g: Floats, x_h: Floats, v: Floats, w: Floats) -> Floats:
    v_rest, w_rest = complement(v), complement(w)
    shape = (len(w) - 1, len(v) - 1)
    units = np.eye(shape[0] * shape[1]).reshape(-1, *shape)
    program = ConicProgram()
    entries, slack = program.variables(len(units)), program.variables(1)
    program.require_psd(
        entries, np.array([_off_diagonal(unit).ravel() for unit in units]).T, np.eye(sum(shape))
    )
    root = np.sqrt(x_g)
    terms = [_off_diagonal(w_rest @ unit @ v_rest.T * root) for unit in units]
    terms.append(-np.diag([1.0] * len(w) + [0.0] * len(v)))
    program.require_psd(
        np.concatenate([entries, slack]),
        np.array([term.ravel() for term in terms]).T,
        np.diag([*x_h, *np.ones(len(v))]) + _off_diagonal(np.outer(w, v) * root),
    )
    solution = program.maximise(slack, [1.0], tolerance=1e-13, acceptable=1e-7)
    left, values, right = np.linalg.svd(
        solution.variables[entries].reshape(shape), full_matrices=False
    )
    free: Floats = w_rest @ (left * np.minimum(values, 1)) @ right @ v_rest.T
    return free


def _off_diagonal(corner: Floats) -> Floats:
    height, width = corner.shape
    return np.block([[np.zeros((height, height)), corner], [corner.T, np.zeros((width, width))]])
