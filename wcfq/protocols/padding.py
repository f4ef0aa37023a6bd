"""Registers of any dimension, as the lowest levels of whole qubits."""

import numpy as np

from wcfq.core import limits
from wcfq.core.arrays import Matrix
from wcfq.core.bits import qubits_for
from wcfq.core.errors import InputError


def fills_qubits(*levels: int) -> bool:
    """Whether each of these dimensions is a power of two."""
    return all(count == 2 ** qubits_for(count) for count in levels)


def padded(matrix: Matrix, private: int, message: int, spare: float, place: str) -> Matrix:
    """A matrix on private ⊗ M with these dimensions, and ``spare`` times 1 on all other levels."""
    if len(matrix) != (side := private * message):
        raise InputError(
            f"{place}: expected a {side}×{side} matrix ({private} private levels × {message} of "
            f"M), got the shape {matrix.shape}"
        )
    qubits = qubits_for(private) + qubits_for(message)
    limits.require_at_most(qubits, limits.MATRIX_QUBITS, f"{place}: qubits of one operator")
    used = (np.arange(private)[:, None] << qubits_for(message) | np.arange(message)).ravel()
    whole: Matrix = spare * np.eye(2**qubits, dtype=matrix.dtype)
    whole[np.ix_(used, used)] = matrix
    return whole


def valid_messages(private: int, message: int) -> Matrix:
    """On the padded private ⊗ M, the projector onto the levels that M really has."""
    valid = np.arange(2 ** qubits_for(message)) < message
    return np.diag(np.tile(valid, 2 ** qubits_for(private)).astype(float))
