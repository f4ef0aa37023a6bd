"""Matrix factors in a normal form.

Where singular values coincide, LAPACK's choice of vectors turns on the last bit of its input, and
its signs always may. Gate counts must not, so each such choice is made again here.
"""

from collections.abc import Iterator
from typing import TypeAlias

import numpy as np
from scipy.linalg import cossin

from wcfq.core.arrays import Floats, Indices
from wcfq.synthesis.multiplexor import ANGLE_TOLERANCE

# Shorter than any row that must be taken, and unlike any round number.
_PIVOT = 0.00317

Factors: TypeAlias = tuple[Floats, Floats, Floats]
Halves: TypeAlias = tuple[Floats, Floats]


def canonical_svd(matrix: Floats) -> Factors:
    """Q, the singular values that are not zero (but at least one), and the whole of P."""
    left, values, right = np.linalg.svd(matrix)
    values = np.where(values > 1 - ANGLE_TOLERANCE, 1.0, values * (values > ANGLE_TOLERANCE))
    rank, right = max(int(np.count_nonzero(values)), 1), right.T
    for equal in _runs(values[:rank]):
        turn = _echelon(right[:, equal])[0]
        left[:, equal], right[:, equal] = left[:, equal] @ turn, right[:, equal] @ turn
    right[:, rank:] = right[:, rank:] @ _echelon(right[:, rank:])[0]
    return left[:, :rank], values[:rank], right


def complement(isometry: Floats) -> Floats:
    """An orthonormal basis of what the columns leave."""
    rest = np.linalg.qr(isometry, mode="complete").Q[:, isometry.shape[1] :]
    canonical: Floats = rest @ _echelon(rest)[0]
    return canonical


def cosine_sine(orthogonal: Floats) -> tuple[Halves, Floats, Halves]:
    """The blocks after, the angles and the blocks before, around [[cos, −sin], [sin, cos]]."""
    half = len(orthogonal) // 2
    afters, angles, befores = cossin(orthogonal, half, half, separate=True)
    order = np.argsort(angles, kind="stable")
    afters, befores = [part[:, order] for part in afters], [part[order].T for part in befores]
    angles, pivots = angles[order], np.zeros(half, dtype=np.int64)
    for equal in _runs(angles):
        turns, rows = zip(*(_echelon(part[:, equal]) for part in befores), strict=True)
        # The halves can be turned apart only where they are kept apart, or wholly exchanged.
        exchanged = angles[equal[0]] > np.pi / 2 - ANGLE_TOLERANCE
        if angles[equal[0]] > ANGLE_TOLERANCE and not exchanged:
            turns = turns[:1] * 2
        for side in (0, 1):
            befores[side][:, equal] = befores[side][:, equal] @ turns[side]
            afters[side][:, equal] = afters[side][:, equal] @ turns[side ^ bool(exchanged)]
        pivots[equal] = rows[0] + rows[1]
    # In this order a slot that the matrix leaves alone tends to stay in its place.
    order = np.argsort(pivots, kind="stable")
    low, high = (part[:, order] for part in afters)
    return (low, high), angles[order], (befores[0][:, order].T, befores[1][:, order].T)


def _runs(values: Floats) -> Iterator[Indices]:
    """The places of equal values, which are sorted."""
    ends = np.flatnonzero(np.abs(np.diff(values)) > ANGLE_TOLERANCE) + 1
    yield from np.split(np.arange(len(values)), ends)


def _echelon(columns: Floats) -> tuple[Floats, Indices]:
    """The rotation that gives orthonormal columns their echelon form, and its pivots' rows."""
    size = columns.shape[1]
    turn, rows = np.zeros((size, size)), list[int]()
    for row, vector in enumerate(columns):
        if len(rows) == size:
            break
        for _ in range(2):
            vector = vector - turn @ (vector @ turn)
        if (norm := np.linalg.norm(vector)) > _PIVOT:
            turn[:, len(rows)] = vector / norm
            rows.append(row)
    return turn, np.array(rows, dtype=np.int64)
