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
    """Return a matrix on private ⊗ M, which have these dimensions, embedded in whole qubits.

    On the levels that are added it is ``spare`` times the identity.
    """
    if len(matrix) != (side := private * message):
        raise InputError(
            f"{place}: expected a {side}×{side} matrix ({private} private levels × {message} of "
            f"M), got the shape {matrix.shape}"
        )
    qubits = qubits_for(private) + qubits_for(message)
    limits.require_at_most(qubits, limits.MATRIX_QUBITS, f"{place}: qubits in one operator")
    used = (np.arange(private)[:, None] << qubits_for(message) | np.arange(message)).ravel()
    whole: Matrix = spare * np.eye(2**qubits, dtype=matrix.dtype)
    whole[np.ix_(used, used)] = matrix
    return whole


def valid_messages(private: int, message: int) -> Matrix:
    """Return the projector, on the padded private ⊗ M, onto the levels that M really has."""
    valid = np.arange(2 ** qubits_for(message)) < message
    return np.diag(np.tile(valid, 2 ** qubits_for(private)).astype(float))
