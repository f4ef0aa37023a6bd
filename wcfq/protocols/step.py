"""One party's step, and its final measurement.

A step numbers its qubits: the party's register first, then M. Basis state
``label | message << register`` has bit k on qubit k.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from wcfq.circuits.gates import Gate
from wcfq.circuits.party import Party
from wcfq.circuits.stages import Stages, accepted_blocks
from wcfq.core.arrays import Indices, Matrix
from wcfq.core.errors import InputError
from wcfq.protocols.gate_recipe import PROJECTORS, GateOperator, Gates, inverted
from wcfq.unitaries.dilation import dilate


@dataclass(frozen=True, eq=False)
class Operator:
    """A sparse matrix on the ascending basis states ``support``, and zero on all others."""

    support: Indices
    matrix: sparse.csc_array

    @classmethod
    def from_dense(cls, matrix: Matrix) -> "Operator":
        """The operator that has every basis state in its support."""
        return cls(np.arange(len(matrix)), sparse.csc_array(matrix))

    def columns(self, states: Indices) -> tuple[Indices, Indices, Matrix]:
        """The nonzero entries in these columns: row state, place in ``states``, and value."""
        places = np.searchsorted(self.support, states).clip(max=len(self.support) - 1)
        present = np.flatnonzero(self.support[places] == states)
        entries = self.matrix[:, places[present]].tocoo()
        return self.support[entries.row], present[entries.col], entries.data

    def dense(self, qubits: int) -> Matrix:
        """The whole matrix."""
        full = np.zeros((2**qubits, 2**qubits), dtype=self.matrix.dtype)
        full[np.ix_(self.support, self.support)] = self.matrix.toarray()
        return full


@dataclass(frozen=True, eq=False)
class Matrices:
    """A unitary U, then a projector E, both on ``support``. Elsewhere U = 1 and E = 0.

    ``circuit`` is U in the user's gates, if it was a Qiskit circuit. ``notes`` say how the
    user's matrices were mended.
    """

    support: Indices
    unitary: sparse.csc_array
    projector: sparse.csc_array
    circuit: Any = None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Step:
    """A party applies a unitary to its register and M, then checks for cheating.

    Attributes:
        party: who acts.
        register: the number of the party's private qubits.
        width: how many of M's qubits, from the lowest, take part.
        sends: whether those qubits then travel to the other party.
    """

    party: Party
    register: int
    width: int
    sends: bool
    recipe: Stages | Matrices | Gates
    # The place of the step's register among the party's private qubits.
    offset: int = 0
    # How many of the highest of those qubits of M do not travel with the others.
    unsent: int = 0

    @property
    def sent(self) -> int:
        """How many qubits travel after this step."""
        return self.width - self.unsent if self.sends else 0

    @cached_property
    def matrices(self) -> Matrices:
        """U and E, stored sparsely."""
        if isinstance(self.recipe, Matrices):
            return self.recipe
        if isinstance(self.recipe, Gates):
            return _multiplied(self.recipe.whole, self.register + self.width)
        return _dilated(self.recipe, self.register)

    @cached_property
    def undisputed(self) -> "Step":
        """The step without the checks that a circuit leaves to either party."""
        if isinstance(self.recipe, Gates) and self.recipe.disputed:
            return replace(self, recipe=self.recipe.without_disputed())
        return self

    @cached_property
    def accepted(self) -> Operator:
        """E·U: what the step does in the branch where its check passes."""
        matrices = self.matrices
        return Operator(matrices.support, sparse.csc_array(matrices.projector @ matrices.unitary))

    def dense(self) -> tuple[Matrix, Matrix]:
        """U and E in full."""
        matrices, qubits = self.matrices, self.register + self.width
        unitary = np.eye(2**qubits, dtype=matrices.unitary.dtype)
        unitary[np.ix_(matrices.support, matrices.support)] = matrices.unitary.toarray()
        return unitary, Operator(matrices.support, matrices.projector).dense(qubits)


@dataclass(frozen=True, eq=False)
class Measurement:
    """A party's final measurement: ``effect`` is the POVM element for "Bob wins".

    ``labels``, if known, are the two basis states left by the last check: that of Alice's win
    and that of Bob's. ``gates``, if given, end in the ``measure``.
    """

    effect: Operator | GateOperator
    labels: Sequence[int] | None = None
    gates: Gates | None = None

    @classmethod
    def from_gates(cls, gates: Gates, register: int) -> "Measurement":
        """Unitary gates on the register, and then the ``measure`` of one qubit."""
        *turn, reading = gates.whole
        marking = Gate("operator", reading.qubits, PROJECTORS[1:])
        return cls(GateOperator([*turn, marking, *inverted(turn)], register), gates=gates)


def _multiplied(gates: Sequence[Gate], qubits: int) -> Matrices:
    """U is the gates without the checks. That must leave a projector for E."""
    if any(gate.name == "reset" for gate in gates):
        raise InputError("this step resets a qubit, so it is not a unitary and a projector")
    unitary = GateOperator([gate for gate in gates if gate.name != "check"], qubits).dense(qubits)
    projector = GateOperator(gates, qubits).dense(qubits) @ unitary.conj().T
    if np.abs(projector.conj().T @ projector - projector).max() > 1e-9:
        raise InputError("this step's checks do not commute, so they are not one projector")
    return Matrices(np.arange(2**qubits), sparse.csc_array(unitary), sparse.csc_array(projector))


def _dilated(stages: Stages, register: int) -> Matrices:
    """Each block's dilation, with the flag qubit telling its two sets of basis states apart."""
    flag = 1 << stages.flag
    blocks = accepted_blocks(stages, register)
    inputs = {state for block in blocks for state in block.inputs}
    outputs = {state for block in blocks for state in block.outputs}
    rows = [*(state | flag for state in outputs - inputs), *(inputs - outputs)]
    columns = [state ^ flag for state in rows]
    values = [1.0] * len(rows)
    for block in blocks:
        relabels = block.matrix.shape == (1, 1) and block.matrix[0, 0] == 1
        unitary = [[0.0, 1.0], [1.0, 0.0]] if relabels else dilate(block.matrix).tolist()
        targets = [*(state | flag for state in block.inputs), *block.outputs]
        for target, row in zip(targets, unitary, strict=True):
            rows += [target] * len(row)
            columns += [state ^ flag for state in targets]
            values += row
    support = np.unique(rows)
    places = (np.searchsorted(support, rows), np.searchsorted(support, columns))
    matrix = sparse.csc_array((values, places), shape=(len(support),) * 2)
    matrix.eliminate_zeros()
    passing = np.isin(support, list(outputs)).astype(float)
    return Matrices(support, matrix, sparse.csc_array(sparse.diags_array(passing)))
