"""Steps and measurements that are given as gates."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from wcfq.circuits.amplitudes import Amplitudes
from wcfq.circuits.gates import Gate, gate_matrix
from wcfq.core import limits
from wcfq.core.arrays import Indices, Matrix

PROJECTORS = np.diag([1.0, 0.0]), np.diag([0.0, 1.0])
# Few enough that the amplitudes are counted before they outgrow the memory.
_GATES_BETWEEN_COUNTS = 4


@dataclass(frozen=True, eq=False)
class Gates:
    """Gates, checks and resets as the user gave them.

    Attributes:
        whole: with a gate such as a Toffoli as one ``unitary``, which stays real and sparse.
        lowered: with such gates in U and CX, unless they have nothing but a matrix.
        disputed: how many of the checks, from the first, may have been meant as the sender's.
    """

    whole: Sequence[Gate]
    lowered: Sequence[Gate]
    disputed: int = 0

    def without_disputed(self) -> "Gates":
        """The gates on which their owner can count against a cheater."""

        def kept(gates: Sequence[Gate]) -> list[Gate]:
            dropped = [k for k, gate in enumerate(gates) if gate.name == "check"][: self.disputed]
            return [gate for k, gate in enumerate(gates) if k not in dropped]

        return Gates(kept(self.whole), kept(self.lowered))


@dataclass(frozen=True, eq=False)
class GateOperator:
    """The product of gates on ``qubits`` qubits, where every check passes. It is never stored."""

    gates: Sequence[Gate]
    qubits: int

    def columns(self, states: Indices) -> tuple[Indices, Indices, Matrix]:
        """The nonzero entries in these columns: row state, place in ``states``, and value."""
        distinct, places = np.unique(states, return_inverse=True)
        vectors = Amplitudes(
            distinct | np.arange(len(distinct)) << self.qubits, np.ones(len(distinct))
        )
        advance(vectors, self.gates)
        order = np.argsort(vectors.states)
        found, values = vectors.states[order], vectors.values[order]
        sizes = np.bincount(found >> self.qubits, minlength=len(distinct))
        wanted = sizes[places]
        require_few_amplitudes(int(wanted.sum()))
        shifts = (np.cumsum(sizes) - sizes)[places] - (np.cumsum(wanted) - wanted)
        entries = np.repeat(shifts, wanted) + np.arange(wanted.sum())
        columns = np.repeat(np.arange(len(states)), wanted)
        return found[entries] & 2**self.qubits - 1, columns, values[entries]

    def dense(self, qubits: int) -> Matrix:
        """The whole matrix."""
        limits.require_at_most(qubits, limits.MATRIX_QUBITS, "qubits of a dense matrix")
        rows, columns, values = self.columns(np.arange(2**qubits))
        full = np.zeros((2**qubits, 2**qubits), dtype=values.dtype)
        full[rows, columns] = values
        return full


def advance(vectors: Amplitudes, gates: Sequence[Gate]) -> None:
    """Apply gates, keeping the branch in which every check passes."""
    passing = [
        Gate("operator", g.qubits, PROJECTORS[:1]) if g.name == "check" else g for g in gates
    ]
    start, changed = 0, set[int]()
    for end, gate in enumerate(passing, 1):
        if gate.name not in ("x", "cx"):
            changed.update(gate.qubits)
        if len(changed) >= _GATES_BETWEEN_COUNTS or end == len(passing):
            require_few_amplitudes(len(vectors.states) << max(len(changed) - 2, 0))
            vectors.apply(passing[start:end])
            start, changed = end, set()


def require_few_amplitudes(count: int) -> None:
    """Refuse gates that spread a state over too many basis states."""
    limits.require_at_most(count, limits.DENSITY_ENTRIES, "amplitudes in following the gates")


def inverted(gates: Iterable[Gate]) -> list[Gate]:
    """The inverse of unitary gates."""
    return [Gate("unitary", g.qubits, (gate_matrix(g).conj().T,)) for g in gates][::-1]
