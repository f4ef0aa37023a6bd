"""Turn proposed duals into a proved upper bound, however inexact they are.

No turn increases the trace, so an inequality that fails by r costs at most r. What leaks out of
the reached states has some norm ℓ in all, and √P ≤ √(Z₀ + Σ r) + ℓ.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from wcfq.bounds.clean_branch import CleanBranch, components
from wcfq.bounds.error_branch import ErrorBranch
from wcfq.circuits.product import EPSILON
from wcfq.core.arrays import Matrix

# Up to this side a dense matrix is quicker to work with than a sparse one.
_DENSE_SIDE = 64
LARGEST_RESIDUAL = 1e-6
# From the tightest to the loosest. The manual describes them.
METHODS = (
    *("game-duals", "move-by-move", "sdp", "two-duals", "purification"),
    *("first-error", "leak", "diagonal-duals", "error-rate"),
    *("per-error-duals", "per-error-first", "largest-errors", "error-sum", "trivial"),
)


class Bound(NamedTuple):
    """A proved bound, ``residual`` included. ``gap`` estimates what its solver left unfinished."""

    value: float
    residual: float
    method: str
    gap: float = 0.0


def clean_residuals(
    branches: Sequence[CleanBranch],
    duals: Sequence[sparse.sparray],
    errors: Sequence[sparse.sparray] | None = None,
) -> list[float]:
    """Return for each turn the least r ≥ 0 with Z_before ⊗ 1 + r ⪰ C†(Z_after ⊗ 1)C + ``errors``.

    Each r includes an allowance for rounding.
    """
    residuals = []
    for k, branch in enumerate(branches):
        after = duals[k + 1] if k + 1 < len(branches) else sparse.eye_array(1)
        rounding = 0 if errors is None else len(branch.turn.gates)
        if branch.is_small:
            following = after.toarray()
            dense = branch.pull_back_densely(following)
            if errors is not None:
                dense = dense + errors[k].toarray()
            residuals.append(_dense_residual(dense, duals[k].toarray(), following, rounding))
        else:
            right = branch.pull_back(after)
            if errors is not None:
                right = right + errors[k]
            residuals.append(_residual(right, duals[k], after, rounding))
    return residuals


def noisy_residuals(
    branches: Sequence[ErrorBranch], clean: Sequence[sparse.sparray], erred: Sequence[Matrix]
) -> list[float]:
    """Return the residuals of Y_before ⊗ 1 ⪰ Φ†(Y_after ⊗ 1), and then those of Z, if there is one.

    Φ† is computed afresh from the gates, and not taken from the solver.
    """
    residuals, errors = [], []
    for k, branch in enumerate(branches):
        after = erred[k + 1] if k + 1 < len(branches) else np.eye(1)
        whole, error = branch.pull_back(after[None])
        errors.append(sparse.csr_array(error[0]))
        rounding = len(branch.clean.turn.gates)
        # No error comes before the first turn, so beside Z only Y's rounding counts there.
        right = whole[0] if k or not clean else np.zeros_like(whole[0])
        residuals.append(2 * _residual(sparse.csr_array(right), erred[k], after, rounding))
    if clean:
        residuals += clean_residuals([branch.clean for branch in branches], clean, errors)
    return residuals


def proved_bound(method: str, first: float, residuals: Sequence[float], leak: float) -> Bound:
    """Return the bound (√(first + Σ residuals) + leak)², or 1 if that is higher or not finite."""
    root = math.sqrt(max(first + sum(residuals), 0.0)) + leak
    value = root * root * (1 + 4 * EPSILON)
    if not math.isfinite(value):
        return Bound(1.0, 1.0, method)
    return Bound(min(value, 1.0), value - first, method)


def _dense_residual(right: Matrix, before: Matrix, after: Matrix, gates: int) -> float:
    """Return what :func:`_residual` does, but more quickly for small matrices."""
    side = len(before)
    matrix = right.astype(np.result_type(right, before))
    for start in range(0, len(matrix), side):
        matrix[start : start + side, start : start + side] -= before
    if not np.isfinite(matrix).all():
        return math.inf
    # A row with nothing off the diagonal is an eigenvector.
    linked = np.count_nonzero(matrix - np.diag(matrix.diagonal()), axis=1) > 0
    largest = matrix.diagonal().real.max()
    if linked.any():
        largest = max(largest, np.linalg.eigvalsh(matrix[linked][:, linked])[-1])
    scale = max(float(abs(dual).sum(axis=0).max()) for dual in (before, after))
    together = len(matrix) if len(matrix) <= _DENSE_SIDE else max(int(linked.sum()), 1)
    return _with_rounding(largest, together + gates, scale)


def _with_rounding(largest: float, operations: int, scale: float) -> float:
    return max(float(largest), 0.0) + 8 * operations * EPSILON * scale


def _residual(
    right: sparse.csr_array, before: sparse.sparray, after: sparse.sparray, gates: int
) -> float:
    """Return the largest eigenvalue of right − before ⊗ 1, at least 0, with rounding added."""
    extended = sparse.kron(sparse.eye_array(right.shape[0] // before.shape[0]), before, "csr")
    matrix = sparse.csr_array(right - extended)
    if not np.isfinite(matrix.data).all():
        return math.inf
    largest, side = matrix.diagonal().real.max(), 1
    for members in (
        [np.arange(matrix.shape[0])] if matrix.shape[0] <= _DENSE_SIDE else components(matrix)
    ):
        largest = max(largest, np.linalg.eigvalsh(matrix[members][:, members].toarray())[-1])
        side = max(side, len(members))
    scale = max(float(abs(dual).sum(axis=0).max()) for dual in (before, after))
    return _with_rounding(largest, side + gates, scale)
