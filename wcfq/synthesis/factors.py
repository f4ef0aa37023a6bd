"""Matrix factors in a normal form.

Where singular values coincide, LAPACK's choice of vectors turns on the last bit of its input, and
its signs always may. Gate counts must not, so each such choice is made again here.
"""

import math
from itertools import pairwise
from typing import TypeAlias

import numpy as np
from scipy.linalg import lapack

from wcfq.core.arrays import Floats
from wcfq.synthesis.multiplexor import ANGLE_TOLERANCE

# Shorter than any row that must be taken, and unlike any round number.
_PIVOT = 0.00317

Factors: TypeAlias = tuple[Floats, Floats, Floats]
Halves: TypeAlias = tuple[Floats, Floats]


def canonical_svd(matrix: Floats) -> Factors:
    """Return Q, s and P with matrix = Q diag(s) Pᵀ on the first columns of P, which is square.

    Singular values of zero are left out, but one is always kept.
    """
    # NumPy's wrapper takes several times as long as LAPACK does for so small a matrix.
    left, values, right, failure = lapack.dgesdd(matrix)
    if failure:
        raise np.linalg.LinAlgError("the singular value decomposition did not converge")
    values[values > 1 - ANGLE_TOLERANCE] = 1
    values[values <= ANGLE_TOLERANCE] = 0
    rank, right = max(int(np.count_nonzero(values)), 1), right.T
    for equal in _runs(values[:rank]):
        turn = _echelon(right[:, equal])[0]
        left[:, equal], right[:, equal] = left[:, equal] @ turn, right[:, equal] @ turn
    if rank < len(right):
        right[:, rank:] = right[:, rank:] @ _echelon(right[:, rank:])[0]
    return left[:, :rank], values[:rank], right


def complement(isometry: Floats) -> Floats:
    """Return an orthonormal basis of the space orthogonal to the columns."""
    rest = lapack.dgesdd(isometry)[0][:, isometry.shape[1] :]
    canonical: Floats = rest @ _echelon(rest)[0]
    return canonical


def cosine_sine(orthogonal: Floats) -> tuple[Halves, Floats, Halves]:
    """Return the cosine-sine decomposition: blocks after, angles and blocks before.

    The matrix is diag(after) · [[cos, −sin], [sin, cos]] · diag(before).
    """
    half = len(orthogonal) // 2
    top, bottom = orthogonal[:half], orthogonal[half:]
    # For a small matrix, the checks of scipy.linalg.cossin take ten times as long as LAPACK.
    *_, angles, low, high, early_low, early_high, failure = lapack.dorcsd(
        top[:, :half], top[:, half:], bottom[:, :half], bottom[:, half:], lwork=40 * half + 64
    )
    if failure:
        raise np.linalg.LinAlgError("the cosine-sine decomposition did not converge")
    order = angles.argsort(kind="stable")
    afters = np.array([low, high]).take(order, axis=2)
    befores = np.array([early_low.T, early_high.T]).take(order, axis=2)
    angles, pivots = angles[order], np.zeros(half, dtype=np.int64)
    for equal in _runs(angles):
        low_turn, low_rows = _echelon(befores[0, :, equal])
        high_turn, high_rows = _echelon(befores[1, :, equal])
        # The halves can be turned apart only where they are kept apart, or wholly exchanged.
        exchanged = angles[equal.start] > np.pi / 2 - ANGLE_TOLERANCE
        if angles[equal.start] > ANGLE_TOLERANCE and not exchanged:
            high_turn = low_turn
        turns = np.array([low_turn, high_turn])
        befores[:, :, equal] = befores[:, :, equal] @ turns
        afters[:, :, equal] = afters[:, :, equal] @ (turns[::-1] if exchanged else turns)
        pivots[equal] = [a + b for a, b in zip(low_rows, high_rows, strict=True)]
    # In this order a slot that the matrix leaves alone tends to stay in its place.
    order = pivots.argsort(kind="stable")
    afters, befores = afters.take(order, axis=2), befores.take(order, axis=2)
    return (afters[0], afters[1]), angles[order], (befores[0].T, befores[1].T)


def _runs(values: Floats) -> list[slice]:
    """Return the stretches of equal values in a sorted array."""
    neighbours = enumerate(pairwise(values.tolist()), 1)
    ends = [k for k, (a, b) in neighbours if abs(a - b) > ANGLE_TOLERANCE]
    return [slice(start, end) for start, end in pairwise([0, *ends, len(values)])]


def _echelon(columns: Floats) -> tuple[Floats, list[int]]:
    """Return the rotation that puts orthonormal columns in echelon form, and the pivots' rows."""
    size = columns.shape[1]
    turn, rows = np.zeros((size, size)), list[int]()
    for row in range(len(columns)):
        vector = columns[row]
        if rows:
            # The second projection takes out the rounding of the first.
            vector = vector - turn @ (vector @ turn)
            vector -= turn @ (vector @ turn)
        if (norm := math.hypot(*vector.tolist())) > _PIVOT:
            turn[:, len(rows)] = vector / norm
            rows.append(row)
            if len(rows) == size:
                break
    return turn, rows
