"""How far each move of a network is from failing, in floating point.

With m the mean of the points that a move takes and f(x) = (x − m)(λ + m)/(λ + x), a move that
conserves weight is valid iff Σ ±w·f(x) ≥ 0 at every λ. Its *margin* is that sum over
Σ w·(|f(x)| + x·f′(x)): to first order, the relative error that all its numbers can bear at once.
A λ is written as its *pitch*, ln(λ/m).
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from wcfq.core.arrays import Floats, Indices
from wcfq.design.network import Network

# In double precision these pitches are as good as λ = 0 and λ = ∞.
_END = 36.0
# A heavy point at 0 makes m small, which moves the dips to high pitches.
_SCAN = np.r_[-_END, -24:-6:1.0, -6:9:0.25, 9:24:0.5, _END]
_ZOOMS = 5
_NOISE = 1e-13


@dataclass(frozen=True)
class Probes:
    """The margins of some moves at some pitches, with their derivatives.

    The derivatives are listed term by term, with respect to relative changes.
    """

    moves: Indices
    pitches: Floats
    margins: Floats
    rows: Indices
    points: Indices
    coordinates: Indices
    by_weight: Floats
    by_coordinate: Floats


def probe(network: Network, moves: Indices, pitches: Floats) -> Probes:
    """Return the validity margin of ``moves[i]`` at λ = mean · exp(``pitches[i]``), for each i."""
    _, point, coordinate, sign = network.wiring.ends
    rows, ends = _ends_of(network, moves)
    x = network.coordinates[coordinate[ends]] / means(network)[moves][rows]
    at = np.exp(pitches)[rows]
    ratio = (at + 1) / (at + x)
    by_weight = (sign * network.weights[point])[ends] * (x - 1) * ratio
    by_coordinate = (sign * network.weights[point])[ends] * x * ratio**2
    scale = np.bincount(rows, np.abs(by_weight) + np.abs(by_coordinate))[rows]
    by_weight, by_coordinate = by_weight / scale, by_coordinate / scale
    margins = np.bincount(rows, by_weight).astype(float)
    return Probes(
        moves, pitches, margins, rows, point[ends], coordinate[ends], by_weight, by_coordinate
    )


def means(network: Network) -> Floats:
    """The mean coordinate of the points that each move takes."""
    move, point, coordinate, sign = network.wiring.ends
    taken = network.weights[point] * (sign < 0)
    moments = np.bincount(move, taken * network.coordinates[coordinate])
    return np.asarray(moments / np.bincount(move, taken), dtype=float)


def critical_probes(network: Network) -> Probes:
    """Probes at and around every local minimum of every margin, and a few in between.

    A merge is decided at λ = ∞, a split at λ = 0, and a move up from 0 cannot fail.
    """
    move, _, _, sign = network.wiring.ends
    at_risk = means(network) > 0
    merges = np.bincount(move, sign > 0) == 1
    splits = (np.bincount(move, sign < 0) == 1) & ~merges
    general = np.flatnonzero(at_risk & ~merges & ~splits)
    parts = [
        (np.flatnonzero(at_risk & merges), np.array([[_END]])),
        (np.flatnonzero(at_risk & splits), np.array([[-_END]])),
        (general, np.array([[-_END, -3, -1.5, -0.5, 0.5, 1.5, 3, _END]])),
    ]
    dipping, pitches = _dips(network, general)
    parts.append((dipping, pitches[:, None] + np.array([-0.2, 0, 0.2])))
    grids = [np.broadcast_arrays(moves[:, None], pitches) for moves, pitches in parts]
    return probe(network, *(np.concatenate([g[k].ravel() for g in grids]) for k in (0, 1)))


class _Curves:
    """The margins of some moves as functions of λ, without the derivatives."""

    def __init__(self, network: Network, moves: Indices) -> None:
        _, point, coordinate, sign = network.wiring.ends
        self._rows, ends = _ends_of(network, moves)
        self._x = (network.coordinates[coordinate[ends]] / means(network)[moves][self._rows])[
            :, None
        ]
        shape, columns = (len(moves), len(ends)), np.arange(len(ends))
        signed = (sign * network.weights[point])[ends]
        self._sum = sparse.csr_array((signed, (self._rows, columns)), shape=shape)
        self._size = abs(self._sum)

    def at(self, pitches: Floats) -> Floats:
        """The margins at a row of pitches for each move, or at the same row for all."""
        at, x = np.exp(pitches), self._x
        at = at if at.ndim == 1 else at[self._rows]
        ratio = (at + 1) / (at + x)
        scale = self._size @ ((np.abs(x - 1) + x * ratio) * ratio)
        return np.asarray(self._sum @ ((x - 1) * ratio) / scale)


def _ends_of(network: Network, moves: Indices) -> tuple[Indices, Indices]:
    """The ends of all these moves, each with the position of its move among them."""
    sizes = np.bincount(network.wiring.ends[0])
    counts = sizes[moves]
    rows = np.repeat(np.arange(len(moves)), counts)
    return rows, np.arange(len(rows)) + (np.cumsum(sizes)[moves] - np.cumsum(counts))[rows]


def _dips(network: Network, moves: Indices) -> tuple[Indices, Floats]:
    """Each local minimum between the ends, as a move and a pitch."""
    scan = _Curves(network, moves).at(_SCAN)
    middle = scan[:, 1:-1]
    rows, columns = np.nonzero((middle < scan[:, :-2] - _NOISE) & (middle <= scan[:, 2:]))
    low, high = _SCAN[columns], _SCAN[columns + 2]
    curves = _Curves(network, moves[rows])
    for _ in range(_ZOOMS):
        spacing = (high - low) / 8
        pitches = low[:, None] + spacing[:, None] * np.arange(1, 8)
        best = low + spacing * (1 + curves.at(pitches).argmin(axis=1))
        low, high = best - spacing, best + spacing
    return moves[rows], (low + high) / 2
