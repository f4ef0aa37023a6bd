"""What a structured operation holds: a unitary with its check, or a final measurement.

Each numbers its own qubits: ``register`` private ones, then ``width`` of M. The basis state
``label | message << register`` has bit k on qubit k.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import scipy

from wcfq.circuits.stages import Stages, accepted_blocks
from wcfq.core.arrays import Indices, Matrix
from wcfq.unitaries.dilation import dilate


@dataclass(frozen=True, eq=False)
class Operator:
    """A sparse matrix on the ascending basis states ``support``, and zero on all others."""

    support: Indices
    matrix: "scipy.sparse.csc_array"

    @classmethod
    def from_dense(cls, matrix: Matrix) -> "Operator":
        """The operator that has every basis state in its support."""
        return cls(np.arange(len(matrix)), scipy.sparse.csc_array(matrix))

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

    register: int
    width: int
    support: Indices
    unitary: "scipy.sparse.csc_array"
    projector: "scipy.sparse.csc_array"
    circuit: Any = None
    notes: tuple[str, ...] = ()

    @property
    def matrices(self) -> "Matrices":
        """Itself, so that either kind of recipe can be asked for its matrices."""
        return self

    @property
    def has_check(self) -> bool:
        """Whether E rejects any state."""
        return bool(self.projector.diagonal().sum().real < 2 ** (self.register + self.width) - 0.5)

    @cached_property
    def accepted(self) -> Operator:
        """E·U, which is what happens in the branch where the check passes."""
        return Operator(self.support, scipy.sparse.csc_array(self.projector @ self.unitary))

    def dense(self) -> tuple[Matrix, Matrix]:
        """Return U and E as full matrices."""
        qubits = self.register + self.width
        unitary = np.eye(2**qubits, dtype=self.unitary.dtype)
        unitary[np.ix_(self.support, self.support)] = self.unitary.toarray()
        return unitary, Operator(self.support, self.projector).dense(qubits)


@dataclass(frozen=True, eq=False)
class Staged:
    """A unitary and its check that come from a game, as a sequence of stages."""

    register: int
    width: int
    stages: Stages

    @cached_property
    def matrices(self) -> Matrices:
        """U and E, multiplied out from the stages without any gates."""
        return _dilate_blocks(self.stages, self.register, self.width)


Recipe: TypeAlias = Staged | Matrices


@dataclass(frozen=True, eq=False)
class Povm:
    """A party's final measurement: ``effect`` is the POVM element for "Bob wins".

    ``labels``, if known, are the two basis states left by the last check: that of Alice's win
    and that of Bob's.
    """

    effect: Operator
    labels: Sequence[int] | None = None


def _dilate_blocks(stages: Stages, register: int, width: int) -> Matrices:
    """Return a unitary that dilates each block; the flag qubit tells its inputs from outputs."""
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
    matrix = scipy.sparse.csc_array((values, places), shape=(len(support),) * 2)
    matrix.eliminate_zeros()
    passing = np.isin(support, list(outputs)).astype(float)
    return Matrices(
        register, width, support, matrix, scipy.sparse.csc_array(scipy.sparse.diags_array(passing))
    )
