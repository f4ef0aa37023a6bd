"""Synthesised gates applied a whole run at a time, in closed form.

X·RY(θ) = RY(−θ)·X. So any stretch of RY, X and CX on one target is one rotation and perhaps a
flip, and the angle is a difference of two running sums whose signs are parities of the controls.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from wcfq.circuits.amplitudes import as_multiplexor
from wcfq.circuits.gates import VectorMap, gate_matrix
from wcfq.circuits.operations import Gate
from wcfq.core.arrays import Floats, Indices, Matrix
from wcfq.core.bits import distinct, gather, parity
from wcfq.engines.trajectories import CANCELLED

_MULTIPLEXED = ("x", "cx", "ry")


@dataclass(eq=False)
class Spans:
    """Entries of vectors, each of which is to take the gates from its start up to its stop."""

    keys: Indices
    values: Matrix
    starts: Indices
    stops: Indices


@dataclass(frozen=True, eq=False)
class _Diagonal:
    place: int
    qubits: Sequence[int]
    factors: Matrix

    def apply(self, spans: Spans) -> None:
        inside = (spans.starts <= self.place) & (self.place < spans.stops)
        factors = self.factors[gather(spans.keys, self.qubits)]
        spans.values = spans.values * np.where(inside, factors, 1)


@dataclass(frozen=True, eq=False)
class _Multiplexor:
    """After k gates the target has been flipped by the parity of ``masks[k]``, itself read as 1."""

    place: int
    target: int
    masks: Indices
    half_angles: Floats | None

    def apply(self, spans: Spans) -> None:
        bit = 1 << self.target
        if self.half_angles is None:
            first, last = self._within(spans.starts), self._within(spans.stops)
            flips = parity((spans.keys | bit) & (self.masks[first] ^ self.masks[last]))
            spans.keys = spans.keys ^ flips << self.target
            return
        pairs, firsts, columns = distinct(spans.keys | bit)
        table = np.zeros((2, len(pairs)), dtype=spans.values.dtype)
        table[spans.keys >> self.target & 1, columns] = spans.values
        first, last = self._within(spans.starts[firsts]), self._within(spans.stops[firsts])
        controls, _, rows = distinct(pairs & np.bitwise_or.reduce(self.masks))
        # Entry k of the angles belongs to the gate before place k.
        sums = np.cumsum((1 - 2 * parity(controls[:, None] & self.masks)) * self.half_angles, 1)
        before, after = parity(pairs & self.masks[first]), parity(pairs & self.masks[last])
        angles = (sums[rows, last] - sums[rows, first]) * (1 - 2 * before)
        cos, sin = np.cos(angles), np.sin(angles)
        values = np.concatenate([cos * table[0] - sin * table[1], sin * table[0] + cos * table[1]])
        ones = pairs ^ (before ^ after) << self.target
        kept = np.flatnonzero(abs(values) > CANCELLED)
        sources = firsts[kept % len(pairs)]
        spans.keys, spans.values = np.concatenate([ones ^ bit, ones])[kept], values[kept]
        spans.starts, spans.stops = spans.starts[sources], spans.stops[sources]

    def _within(self, places: Indices) -> Indices:
        return np.minimum(np.maximum(places - self.place, 0), len(self.masks) - 1)


def runs_of(gates: Sequence[VectorMap]) -> list[_Diagonal | _Multiplexor] | None:
    """The gates as runs; None unless each is X, CX, RY or diagonal."""
    runs: list[_Diagonal | _Multiplexor] = []
    place = 0
    for target, group in groupby(gates, _multiplexed_target):
        run = list(group)
        if target >= 0:
            masks, angles = as_multiplexor(run) or ([], [])
            halves = np.array(angles) / 2 if any(angles) else None
            runs.append(_Multiplexor(place, target, np.array(masks), halves))
        for k, gate in enumerate(run if target < 0 else ()):
            matrix = gate_matrix(gate)
            if np.count_nonzero(matrix) > np.count_nonzero(matrix.diagonal()):
                return None
            runs.append(_Diagonal(place + k, gate.qubits, matrix.diagonal()))
        place += len(run)
    return runs


def _multiplexed_target(gate: VectorMap) -> int:
    return gate.qubits[-1] if isinstance(gate, Gate) and gate.name in _MULTIPLEXED else -1
