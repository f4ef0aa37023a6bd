"""The unitary, projector or POVM element that a rounded matrix stands for.

The iterations use only products, which keep the zeros between a matrix's blocks.
"""

from collections.abc import Callable

import numpy as np

from wcfq.core.arrays import Matrix
from wcfq.core.errors import InputError

# How far an entry may move: enough for a matrix that was printed with three decimals.
LARGEST_CHANGE = 1e-3
_ROUNDING = 1e-9
_EXACT = 1e-14
_ITERATIONS = 8

# A matrix, and a note if it differs from the user's by more than rounding.
Mended = tuple[Matrix, tuple[str, ...]]


def nearest_unitary(matrix: Matrix, place: str) -> Mended:
    """Return the unitary factor of the polar decomposition, by the Newton–Schulz iteration."""
    identity = np.eye(len(matrix))
    found = _settled(matrix, lambda u: u @ (identity - u.conj().T @ u) / 2)
    # The iteration leaves a singular value of 0 where it is, and likewise an eigenvalue of ½ below.
    if found is not None and np.abs(found.conj().T @ found - identity).max() > _ROUNDING:
        found = None
    return _compared(matrix, found, place, "unitary", "unitary")


def nearest_projector(matrix: Matrix, place: str) -> Mended:
    """Return the Hermitian part with each eigenvalue taken to 0 or 1, by McWeeny's iteration."""
    identity = np.eye(len(matrix))
    found = _settled(_hermitian(matrix), lambda p: (p @ p - p) @ (identity - 2 * p))
    if found is not None and np.abs(found @ found - found).max() > _ROUNDING:
        found = None
    return _compared(matrix, found, place, "a projector", "projector")


def nearest_effect(matrix: Matrix, place: str) -> Mended:
    """Return the Hermitian part with its eigenvalues clipped to the range from 0 to 1."""
    found = _hermitian(matrix)
    _compared(matrix, found, place, "Hermitian", "Hermitian matrix")
    values, vectors = np.linalg.eigh(found)
    if np.abs(excess := values - values.clip(0, 1)).max() > _EXACT:
        found = found - (vectors * excess) @ vectors.conj().T
    claim = (
        "a POVM element, with eigenvalues from 0 to 1; "
        f"these run from {values[0]:.6g} to {values[-1]:.6g}"
    )
    return _compared(matrix, found, place, claim, "POVM element")


def _hermitian(matrix: Matrix) -> Matrix:
    return np.asarray(matrix / 2 + matrix.conj().T / 2)


def _settled(matrix: Matrix, correction: Callable[[Matrix], Matrix]) -> Matrix | None:
    """Return the fixed point of X → X + correction(X) from this start, or None if none is near."""
    for _ in range(_ITERATIONS):
        if np.abs(matrix).max() > 2:
            break
        change = correction(matrix)
        if np.abs(change).max() < _EXACT:
            return matrix
        matrix = matrix + change
    return None


def _compared(given: Matrix, found: Matrix | None, place: str, claim: str, kind: str) -> Mended:
    """Return the matrix found, with a note if it was moved. Refuse it if it was moved too far."""
    change = np.inf if found is None else float(np.abs(found - given).max())
    if found is None or change > LARGEST_CHANGE:
        size = "" if found is None else f" (an entry is off by {change:.3g})"
        raise InputError(
            f"{place}: the matrix is not {claim}{size}; "
            f"rounding is mended up to {LARGEST_CHANGE:g} in an entry, so check the entries or "
            "give more digits"
        )
    note = f"{place}, the nearest {kind} is used, which moves an entry by up to {change:.1e}."
    return found, (f"In {note}",) if change > _ROUNDING else ()
