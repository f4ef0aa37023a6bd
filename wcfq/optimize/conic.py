"""Small semidefinite programs, handed straight to Clarabel.

A modelling layer would cost more time than these programs take to solve.
"""

from dataclasses import dataclass
from typing import Any

import clarabel
import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from wcfq.core.arrays import Floats, Indices
from wcfq.core.errors import SolverError


def psd_factor(matrix: NDArray[Any], negligible: float) -> NDArray[Any]:
    """F with F·F† ≈ matrix: a column for each eigenvalue above ``negligible``, and at least one."""
    values, vectors = np.linalg.eigh(matrix)
    rank = max(int((values > negligible).sum()), 1)
    factor: NDArray[Any] = vectors * np.sqrt(values.clip(min=0))
    return factor[:, -rank:]


def require_solved(solution: Any) -> None:
    """Refuse a result of Clarabel that does not meet even its reduced tolerances."""
    if str(solution.status) not in ("Solved", "AlmostSolved"):
        raise SolverError(f"Clarabel stopped with the status {solution.status}")


@dataclass(frozen=True)
class ConicSolution:
    """The variables at the optimum, and the multiplier of each constraint row."""

    variables: Floats
    multipliers: Floats
    value: float


class ConicProgram:
    """Maximise a linear function of real variables under affine cone constraints."""

    def __init__(self) -> None:
        self._size = 0
        self._height = 0
        self._entries: list[tuple[Indices, Indices, Floats]] = []
        self._constants: list[Floats] = []
        self._cones: list[Any] = []

    def variables(self, count: int) -> Indices:
        """The indices of ``count`` new free variables."""
        self._size += count
        return np.arange(self._size - count, self._size)

    def psd_matrix(self, side: int) -> Indices:
        """A new positive semidefinite matrix, as the symmetric array of its variables."""
        rows, columns = np.tril_indices(side)
        matrix = np.empty((side, side), dtype=np.int64)
        matrix[rows, columns] = matrix[columns, rows] = self.variables(len(rows))
        places = np.arange(len(rows))
        scale = np.where(rows == columns, 1.0, np.sqrt(2))
        self._entries.append((places + self._height, matrix[rows, columns], scale))
        self._constants.append(np.zeros(len(rows)))
        self._height += len(rows)
        self._cones.append(clarabel.PSDTriangleConeT(side))
        return matrix

    def require_zero(self, variables: Indices, coefficients: Any, constant: ArrayLike) -> Indices:
        """Require ``coefficients @ x[variables] + constant = 0``; returns the rows taken."""
        rows = self._add(variables, coefficients, constant)
        self._cones.append(clarabel.ZeroConeT(len(rows)))
        return rows

    def require_nonnegative(
        self, variables: Indices, coefficients: Any, constant: ArrayLike
    ) -> None:
        """Require ``coefficients @ x[variables] + constant ≥ 0``."""
        rows = self._add(variables, coefficients, constant)
        self._cones.append(clarabel.NonnegativeConeT(len(rows)))

    def require_psd(self, variables: Indices, coefficients: Any, constant: Floats) -> None:
        """Require ``(coefficients @ x[variables]).reshape(constant.shape) + constant ⪰ 0``."""
        side = len(constant)
        rows, columns = np.tril_indices(side)
        scale = np.where(rows == columns, 1.0, np.sqrt(2))
        if not isinstance(coefficients, np.ndarray):
            coefficients = scipy.sparse.csr_array(coefficients)
        triangle = coefficients[rows * side + columns]
        self._add(variables, triangle * scale[:, None], constant[rows, columns] * scale)
        self._cones.append(clarabel.PSDTriangleConeT(side))

    def _add(self, variables: Indices, coefficients: Any, constant: ArrayLike) -> Indices:
        height = coefficients.shape[0]
        if isinstance(coefficients, np.ndarray):
            # Most blocks are tiny, and a sparse matrix takes long to make.
            rows, columns = coefficients.nonzero()
            values = coefficients[rows, columns]
        else:
            block = scipy.sparse.coo_array(coefficients)
            rows, columns, values = block.row, block.col, block.data
        self._entries.append((rows + self._height, variables[columns], values))
        self._constants.append(np.full(height, constant, dtype=float))
        self._height += height
        return np.arange(self._height - height, self._height)

    def maximise(
        self, variables: Indices, coefficients: ArrayLike, *, tolerance: float, acceptable: float
    ) -> ConicSolution:
        """Aim for ``tolerance``; raise :class:`SolverError` if not even ``acceptable`` is met."""
        rows, columns, values = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        cost = np.zeros(self._size)
        np.subtract.at(cost, variables, np.asarray(coefficients, dtype=float))
        settings = clarabel.DefaultSettings()
        settings.verbose = False
        settings.max_threads = 1
        settings.chordal_decomposition_enable = False
        settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = tolerance
        settings.reduced_tol_feas = acceptable
        settings.reduced_tol_gap_abs = settings.reduced_tol_gap_rel = acceptable
        solution = clarabel.DefaultSolver(
            scipy.sparse.csc_matrix((self._size, self._size)),
            cost,
            scipy.sparse.csc_matrix((-values, (rows, columns)), shape=(self._height, self._size)),
            np.concatenate(self._constants),
            self._cones,
            settings,
        ).solve()
        require_solved(solution)
        return ConicSolution(np.array(solution.x), np.array(solution.z), -solution.obj_val)
