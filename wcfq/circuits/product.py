"""Products of operations, in the branch where no error occurs and every check passes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby
from typing import assert_never

import numpy as np

from wcfq.circuits.amplitudes import Amplitudes
from wcfq.circuits.channels import ReadoutError
from wcfq.circuits.gates import LinearMap, StateMap, VectorMap, fuse_gates, is_flip, kraus_of
from wcfq.circuits.operations import Gate, Measure, Noise, Reset, Unitary
from wcfq.core import limits
from wcfq.core.arrays import Indices, Matrix

EPSILON = float(np.finfo(float).eps)
# A rotation in doubles moves a unit vector this far, at most, from where it should.
ROUNDING_PER_GATE = 4 * EPSILON
# Where noise fills every amplitude, few wide gates are quicker than many narrow ones.
_FUSED_QUBITS = 4


def follow_clean_branch(vectors: Amplitudes, operations: Sequence[StateMap], thrown: int) -> float:
    """Apply each operation's first Kraus operator; return how far the result may be off in norm.

    What resets throw out is kept in the bits of the states from ``thrown`` up.
    """
    scale, error = 1.0, 0.0
    for _, run in groupby(operations, key=lambda operation: isinstance(operation, Reset)):
        maps: list[VectorMap] = []
        spreads = False
        for operation in run:
            match operation:
                case Gate() | LinearMap():
                    maps.append(operation)
                case Unitary(matrix=matrix):
                    maps.append(operation)
                    defect = matrix.conj().T @ matrix - np.eye(len(matrix))
                    error += float(np.linalg.norm(defect, 1))
                case Noise(channel=channel):
                    if channel.is_flat:
                        scale *= abs(channel.kraus[0][0, 0])
                    else:
                        maps.append(LinearMap(operation.qubits, channel.kraus[0]))
                        spreads = True
                case Measure():
                    maps.append(LinearMap(operation.qubits, _passing(operation.error)))
                case Reset():
                    vectors.states = _throw_out(vectors.states, operation.qubits[0], thrown)
                case _:
                    assert_never(operation)
        sums = (2 ** len(gate.qubits) // 2 for gate in maps if not is_flip(gate))
        error += ROUNDING_PER_GATE * sum(sums)
        vectors.apply(fuse_gates(maps, _FUSED_QUBITS) if spreads else maps, limits.DENSITY_ENTRIES)
    vectors.values = vectors.values * scale
    return error + vectors.neglected


@lru_cache(maxsize=64)
def _passing(error: ReadoutError) -> Matrix:
    """Return the first Kraus operator of a check that reads 0."""
    return kraus_of(Measure((0,), error=error))[0]


def _throw_out(states: Indices, qubit: int, thrown: int) -> Indices:
    if not (states & 1 << qubit).any():
        return states
    branch = np.unique(states >> thrown << 1 | states >> qubit & 1, return_inverse=True)[1]
    limits.require_at_most(len(states), limits.DENSITY_ENTRIES, "amplitudes in one turn")
    moved: Indices = branch << thrown | states & (2**thrown - 1 & ~(1 << qubit))
    return moved


@dataclass(frozen=True, eq=False)
class GateProduct:
    """The product of gates and passed checks on ``qubits`` qubits. It is never stored."""

    gates: Sequence[StateMap]
    qubits: int

    def columns(self, states: Indices) -> tuple[Indices, Indices, Matrix]:
        """Return these columns' nonzero entries: row state, place in ``states``, and value."""
        distinct, places = np.unique(states, return_inverse=True)
        vectors = Amplitudes(
            distinct | np.arange(len(distinct)) << self.qubits, np.ones(len(distinct))
        )
        follow_clean_branch(vectors, self.gates, self.qubits + len(distinct).bit_length())
        order = np.argsort(vectors.states)
        found, values = vectors.states[order], vectors.values[order]
        sizes = np.bincount(found >> self.qubits, minlength=len(distinct))
        wanted = sizes[places]
        what = "amplitudes to follow through the gates"
        limits.require_at_most(int(wanted.sum()), limits.DENSITY_ENTRIES, what)
        shifts = (np.cumsum(sizes) - sizes)[places] - (np.cumsum(wanted) - wanted)
        entries = np.repeat(shifts, wanted) + np.arange(wanted.sum())
        columns = np.repeat(np.arange(len(states)), wanted)
        return found[entries] & 2**self.qubits - 1, columns, values[entries]

    def dense(self) -> Matrix:
        """Return the whole matrix."""
        limits.require_at_most(self.qubits, limits.MATRIX_QUBITS, "qubits in this dense matrix")
        rows, columns, values = self.columns(np.arange(2**self.qubits))
        full = np.zeros((2**self.qubits, 2**self.qubits), dtype=values.dtype)
        full[rows, columns] = values
        return full
