"""An interior-point method for programs whose matrix is banded, as time makes those of a game.

General solvers spend most of their time on finding and filling a sparse factor. Here each Newton
step is one banded Cholesky factorisation by LAPACK, so its cost is linear in the transitions.
The method is Mehrotra's predictor and corrector, with a regularised Newton system.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from wcfq.core.arrays import Floats, Indices
from wcfq.core.errors import SolverError
from wcfq.core.interruptible import Check

_MOST_ITERATIONS = 120
_TO_THE_BOUNDARY = 0.995
# A result within this factor of the tolerance is still of use to a search.
_LENIENCY = 1e3

_Solve: TypeAlias = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Program:
    """Minimise cost·x + ½·Σ curvature·x² over x ≥ ``lowest``, with matrix·x + constants ≥ 0.

    The rows marked in ``equal`` must be 0. The columns are in time order, and so are the rows of a
    linear program.
    """

    cost: Floats
    curvature: Floats
    lowest: Floats
    matrix: Any
    constants: Floats
    equal: Any


class _Gram:
    """Factorises BᵀDB + E for one sparse B and many diagonal D and E."""

    def __init__(self, matrix: Any) -> None:
        matrix = sparse.csr_array(matrix)
        matrix.sort_indices()
        starts, columns = matrix.indptr, matrix.indices.astype(np.int64)
        # Each entry pairs with itself and with those after it in its row.
        entries = np.arange(len(columns))
        partners = np.repeat(starts[1:], np.diff(starts)) - entries
        offsets = np.concatenate([[0], np.cumsum(partners)])
        second = np.arange(offsets[-1]) + np.repeat(entries - offsets[:-1], partners)
        self._width = int((columns[entries + partners - 1] - columns).max()) + 1
        places = np.repeat(columns * (self._width - 1), partners) + columns[second]
        products = np.repeat(matrix.data, partners) * matrix.data[second]
        shape = (matrix.shape[1] * self._width, matrix.shape[0])
        self._spread = sparse.csc_array((products, places, offsets[starts]), shape=shape)

    def factor(self, inner: Floats, diagonal: Floats) -> _Solve:
        """A solver for the system, whose diagonal is lifted a little if rounding needs that."""
        for lift in (1e-14, 1e-11, 1e-8):
            band = (self._spread @ inner).reshape(-1, self._width).T
            band[0] = band[0] * (1 + lift) + diagonal
            factor, failure = lapack.dpbtrf(band, lower=1, overwrite_ab=1)
            if not failure:
                return lambda side: lapack.dpbtrs(factor, side, lower=1)[0]
        raise SolverError("the interior-point method met a singular system")


def minimise(
    program: Program,
    guess: Floats,
    slacks: Floats,
    gap: float,
    tolerance: float,
    softness: float,
    check: Check,
) -> Floats:
    """The optimal x, with complementarity ``tolerance`` on average, or :class:`SolverError`.

    It starts from ``guess``, with the inequalities taken to have at least ``slacks`` to spare, at
    a complementarity of ``gap``. ``softness`` regularises the Newton systems.
    """
    matrix, loose = sparse.csr_array(program.matrix), ~program.equal
    transposed = sparse.csr_array(matrix.T)
    size = matrix.shape[1]
    # A linear program here has far more variables than rows, and a step has fewer.
    by_rows = not program.curvature.any()
    gram = _Gram(transposed if by_rows else matrix)
    # The distances to all bounds and their multipliers, first of the variables, then of the rows.
    counted = np.concatenate([np.ones(size), loose])
    bounded = np.flatnonzero(counted)
    spare = np.maximum(matrix @ guess + program.constants, slacks)
    primal = np.concatenate([guess - program.lowest, spare * loose])
    dual = counted * gap / (primal + (1 - counted))
    best: tuple[float, Floats, Floats] = (np.inf, primal, dual)

    for _ in range(_MOST_ITERATIONS):
        check()
        x = program.lowest + primal[:size]
        pull = program.cost + program.curvature * x - transposed @ dual[size:] - dual[:size]
        miss = matrix @ x + program.constants - primal[size:]
        mean = primal @ dual / counted.sum()
        wrong = max(np.abs(pull * primal[:size]).mean(), np.abs(miss * dual[size:]).mean())
        error = max(mean, wrong, np.abs(miss).max() * 1e-3)
        if error < best[0]:
            best = (error, primal, dual)
        if error <= tolerance or not error < 1e6 * best[0]:
            break
        x_part, z_part = primal[:size], np.where(loose, dual[size:], 1)
        stiff = program.curvature + dual[:size] / x_part + softness * by_rows
        soft = primal[size:] / z_part + softness
        solve = gram.factor(1 / stiff, soft) if by_rows else gram.factor(1 / soft, stiff)

        change = -primal * dual
        for corrected in (False, True):
            upper, lower = change[:size] / x_part - pull, change[size:] / z_part - miss
            if by_rows:
                dz = solve(lower - matrix @ (upper / stiff))
                dx = (upper + transposed @ dz) / stiff
            else:
                dx = solve(upper + transposed @ (lower / soft))
                dz = (lower - matrix @ dx) / soft
            d_primal = np.concatenate([dx, (change[size:] - primal[size:] * dz) / z_part])
            d_dual = np.concatenate([(change[:size] - dual[:size] * dx) / x_part, dz])
            forward, back = _reach(primal, d_primal, bounded), _reach(dual, d_dual, bounded)
            next_primal, next_dual = primal + forward * d_primal, dual + back * d_dual
            if not corrected:
                centring = (next_primal @ next_dual / (primal @ dual)) ** 2
                target = max(centring * mean, tolerance / 10)
                change = change + counted * target - d_primal * d_dual * min(forward, back)
        primal, dual = next_primal, next_dual

    error, primal, dual = best
    if not error <= _LENIENCY * tolerance:
        raise SolverError(
            "the interior-point method did not converge; the program may be infeasible"
        )
    return program.lowest + primal[:size]


def _reach(values: Floats, changes: Floats, bounded: Indices) -> float:
    """The fraction of a change that keeps the bounded values above 0."""
    steepest = -float((changes[bounded] / values[bounded]).min())
    return _TO_THE_BOUNDARY / max(steepest, _TO_THE_BOUNDARY)
