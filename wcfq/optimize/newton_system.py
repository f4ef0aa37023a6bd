"""The Newton system of a chain of inequalities: a symmetric, block tridiagonal matrix."""

import numpy as np
from scipy.linalg import blas, lapack

from wcfq.core.arrays import Floats, Indices

_EPSILON = float(np.finfo(float).eps)


class NewtonSystem:
    """Stage k has the variables from ``stages[k]``. Add up its entries, factor it, then solve.

    It keeps the blocks on the diagonal and those to their right, all within ``entries``.
    """

    def __init__(self, stages: Indices) -> None:
        self._stages, self._sizes = stages, np.diff(stages)
        areas = np.concatenate([self._sizes**2, self._sizes[:-1] * self._sizes[1:]])
        self._offsets = np.append(0, np.cumsum(areas))
        # The last entry is a spare, which takes what lies to the left of the diagonal blocks.
        self.entries = np.zeros(self._offsets[-1] + 1)
        blocks, count = np.split(self.entries, self._offsets[1:]), len(self._sizes)
        self._diagonal = [blocks[k].reshape(self._sizes[k], -1) for k in range(count)]
        self._beside = [blocks[count + k].reshape(self._sizes[k], -1) for k in range(count - 1)]

    def places(self, rows: Indices, columns: Indices) -> Indices:
        """Where in ``entries`` each pair of variables is."""
        down, across = self._stage_of(rows), self._stage_of(columns)
        block = down + (across - down) * len(self._sizes)
        within = (rows - self._stages[down]) * self._sizes[across] + columns - self._stages[across]
        return np.where(down <= across, self._offsets[block] + within, len(self.entries) - 1)

    def add(self, rows: Indices, columns: Indices, block: Floats) -> None:
        """Add a block whose rows lie in one stage, and whose columns do too."""
        k, j = self._stage_of(np.array([rows[0], columns[0]]))
        if k <= j:
            target = self._diagonal[k] if k == j else self._beside[k]
            down, across = _slice(rows - self._stages[k]), _slice(columns - self._stages[j])
            if not isinstance(down, slice) and not isinstance(across, slice):
                down = down[:, None]
            target[down, across] += block

    def factor(self) -> None:
        """Overwrite the matrix with its upper Cholesky factor.

        LAPACK reads by columns, so it is given the transposes, and works in place.
        """
        for k, block in enumerate(self._diagonal):
            scale = block.diagonal().copy()
            if k:
                earlier, link = self._diagonal[k - 1].T, self._beside[k - 1].T
                blas.dtrsm(1.0, earlier, link, side=1, lower=1, trans_a=1, overwrite_b=1)
                blas.dsyrk(-1.0, link, 1.0, block.T, lower=1, overwrite_c=1)
            block.T[:] = _cholesky(block.T, scale)

    def solve(self, right: Floats) -> Floats:
        """The x for which the factored matrix times x is ``right``."""
        solution = right.copy()
        parts = np.split(solution, self._stages[1:-1])
        for k, part in enumerate(parts):
            if k:
                part -= parts[k - 1] @ self._beside[k - 1]
            part[:] = blas.dtrsv(self._diagonal[k].T, part, lower=1)
        for k, part in reversed(list(enumerate(parts))):
            if k < len(self._beside):
                part -= self._beside[k] @ parts[k + 1]
            part[:] = blas.dtrsv(self._diagonal[k].T, part, lower=1, trans=1)
        return solution

    def _stage_of(self, variables: Indices) -> Indices:
        return np.searchsorted(self._stages, variables, "right") - 1


def _slice(places: Indices) -> slice | Indices:
    return slice(places[0], places[-1] + 1) if places[-1] - places[0] + 1 == len(places) else places


def _cholesky(block: Floats, scale: Floats) -> Floats:
    """Near the optimum rounding can make the block indefinite; a slight shift then mends it."""
    diagonal = block.diagonal().copy()
    for shift in (4, 4e2, 4e4, 4e7):
        np.fill_diagonal(block, diagonal + shift * _EPSILON * scale)
        lower, failure = lapack.dpotrf(block, lower=1, clean=0)
        if not failure:
            return np.asarray(lower)
    raise np.linalg.LinAlgError("the Newton system is singular")
