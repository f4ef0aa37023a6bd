"""The one verifier that every solver's result passes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from wcfq.core.errors import InputError
from wcfq.games.move import Move
from wcfq.unitaries.dilation import coordinates, honest_vector

TOLERANCE = 1e-9


@dataclass(frozen=True)
class Residuals:
    """How far a matrix is from solving a move.

    Attributes:
        orthogonality: the largest entry of UᵀU − 1.
        honest: the length of U|v⟩ − |w⟩.
        inequality: how far X_h − C X_g Cᵀ goes below zero, relative to the largest coordinate.
    """

    orthogonality: float
    honest: float
    inequality: float

    @property
    def passed(self) -> bool:
        """Whether all three are within 1e-9."""
        return all(r <= TOLERANCE for r in (self.orthogonality, self.honest, self.inequality))


def verify_unitary(move: Move, unitary: ArrayLike) -> Residuals:
    """Return how far a real matrix, on the basis "before, then after", is from solving a move."""
    matrix = np.asarray(unitary, dtype=float)
    x_g, x_h = coordinates(move.before), coordinates(move.after)
    size = len(x_g) + len(x_h)
    if matrix.shape != (size, size):
        raise InputError(f"the move needs a {size}×{size} matrix, got the shape {matrix.shape}")
    if not np.isfinite(matrix).all():
        return Residuals(np.inf, np.inf, np.inf)
    image = matrix[:, : len(x_g)] @ honest_vector(move.before)
    image[len(x_g) :] -= honest_vector(move.after)
    block = matrix[len(x_g) :, : len(x_g)]
    lowest = np.linalg.eigvalsh(np.diag(x_h) - (block * x_g) @ block.T)[0]
    return Residuals(
        orthogonality=float(np.abs(matrix.T @ matrix - np.eye(size)).max()),
        honest=float(np.linalg.norm(image)),
        inequality=float(max(0.0, -lowest) / (max(x_g.max(), x_h.max()) or 1.0)),
    )
