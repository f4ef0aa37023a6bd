"""A joint state of A⊗M⊗B, kept on the few basis states that it occupies."""

from collections.abc import Mapping, Sequence
from itertools import groupby

import numpy as np
from scipy import sparse

from wcfq.circuits.circuit import Circuit, Qubits, Step
from wcfq.circuits.gates import LinearMap, invert_gates, kraus_of
from wcfq.circuits.operations import Gate, Noise, Reset, Structured, Unitary, quantum_operations
from wcfq.circuits.party import PARTIES, Party
from wcfq.circuits.product import GateProduct
from wcfq.circuits.structured import Operator, Povm, Recipe
from wcfq.core import limits
from wcfq.core.arrays import Floats, Indices
from wcfq.core.bits import gather, mask_of, scatter

_RESET = [Operator.from_dense(np.outer([1.0, 0.0], was)) for was in np.eye(2)]


class SparseState:
    """A vector until the first channel, then a density matrix; never renormalised."""

    def __init__(self, qubits: Qubits) -> None:
        limits.require_at_most(qubits.total, 62, "qubits for the exact engine")
        self.qubits = qubits
        self.basis: Indices = np.zeros(1, dtype=np.int64)
        self._vector = np.ones(1)
        self._density: sparse.csr_array | None = None

    @property
    def is_pure(self) -> bool:
        """Whether it is still held as a vector."""
        return self._density is None

    def trace(self) -> float:
        """The probability that every check so far has passed."""
        if self._density is None:
            return float(np.vdot(self._vector, self._vector).real)
        return float(self._density.diagonal().sum().real)

    def take(self, step: Step) -> None:
        """Go through a step, in the branch where its checks pass."""
        places = self.qubits.used_by(step)
        runs = groupby(step.operations, key=lambda op: isinstance(op, Structured | Reset | Noise))
        for is_single, run in runs:
            if not is_single:
                self.apply([GateProduct(quantum_operations(list(run)), len(places))], places)
                continue
            for operation in run:
                qubits = [places[qubit] for qubit in operation.qubits]
                if isinstance(operation, Structured):
                    assert isinstance(operation.recipe, Recipe)
                    self.apply([operation.recipe.matrices.accepted], qubits)
                elif isinstance(operation, Noise):
                    self.apply([Operator.from_dense(k) for k in kraus_of(operation)], qubits)
                elif (self.basis >> qubits[0] & 1).any():
                    self.apply(_RESET, qubits)

    def apply(self, kraus: Sequence[Operator | GateProduct], places: Sequence[int]) -> None:
        """ρ → Σ K ρ K†, for operators on the qubits ``places``."""
        self.basis, lifted = self._lift(kraus, places)
        if self._density is None and len(lifted) == 1:
            self._vector = lifted[0] @ self._vector
            return
        if self._density is None:
            _require_room(len(self._vector) ** 2)
            column = sparse.csr_array(self._vector[:, None])
            self._density = column @ column.conj().T
        terms = [k @ self._density @ k.conj().T for k in lifted]
        self._density = sparse.csr_array(sum(terms[1:], terms[0]))
        _require_room(self._density.nnz)

    def outcomes(self, circuit: Circuit) -> Floats:
        """Return the joint probabilities [Alice's bit, Bob's bit] of the circuit's outputs."""
        measurements = {party: _effect_of_one(circuit, party) for party in PARTIES}
        moments = np.zeros((2, 2))
        for a in (0, 1):
            for b in (0, 1):
                asked = [party for party, power in zip(PARTIES, (a, b), strict=True) if power]
                moments[a, b] = self._moment({party: measurements[party] for party in asked})
        from_moments = np.array([[1.0, -1.0], [0.0, 1.0]])
        joint: Floats = np.maximum(from_moments @ moments @ from_moments.T, 0.0)
        return joint

    def _moment(self, measurements: Mapping[Party, Operator | GateProduct | int]) -> float:
        """The probability that all of these parties output 1."""
        basis, product = self.basis, sparse.csr_array(sparse.identity(len(self.basis)))
        for party, measurement in measurements.items():
            if isinstance(measurement, int):
                product = product * measurement
            else:
                basis, [lifted] = self._lift([measurement], self.qubits.register(party), basis)
                product = lifted @ product
        _, rows, columns = np.intersect1d(basis, self.basis, return_indices=True)
        if self._density is None:
            return float(np.vdot(self._vector[columns], (product @ self._vector)[rows]).real)
        return float(product[rows].multiply(self._density[:, columns].T).sum().real)

    def _lift(
        self,
        operators: Sequence[Operator | GateProduct],
        places: Sequence[int],
        basis: Indices | None = None,
    ) -> tuple[Indices, list[sparse.csr_array]]:
        """The operators as matrices from the present basis to the basis that they reach."""
        basis = self.basis if basis is None else basis
        local, rest = gather(basis, places), basis & ~mask_of(places)
        entries = [operator.columns(local) for operator in operators]
        images = [rest[columns] | scatter(rows, places) for rows, columns, _ in entries]
        reached = np.unique(np.concatenate(images))
        shape = (len(reached), len(basis))
        return reached, [
            sparse.csr_array((values, (np.searchsorted(reached, image), columns)), shape=shape)
            for image, (_, columns, values) in zip(images, entries, strict=True)
        ]


def _effect_of_one(circuit: Circuit, party: Party) -> Operator | GateProduct | int:
    """Return the POVM element for the party's result 1, or the bit that it claims outright."""
    if party in circuit.claims:
        return circuit.claims[party]
    output = circuit.outputs[party]
    if isinstance(output.recipe, Povm):
        return output.recipe.effect
    *operations, result = quantum_operations(output.operations)
    gates = [operation for operation in operations if isinstance(operation, Gate | Unitary)]
    assert len(gates) == len(operations)
    marking = LinearMap(result.qubits, np.diag([0.0, 1.0]))
    return GateProduct([*gates, marking, *invert_gates(gates)], circuit.qubits.of(party))


def _require_room(entries: int) -> None:
    limits.require_at_most(
        entries,
        limits.DENSITY_ENTRIES,
        "entries in the exact density matrix",
        "Try the engine sparse.",
    )
