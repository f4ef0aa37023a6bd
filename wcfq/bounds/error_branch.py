"""Each turn's whole map Φ, and with it D = Φ − C, its branch with an error. These are dense."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from wcfq.bounds.clean_branch import CleanBranch
from wcfq.circuits.evolution import Evolution, pull_back_identity
from wcfq.core.arrays import Indices, Matrix

_UNREACHED = 1e-15


@dataclass(frozen=True, eq=False)
class ErrorBranch:
    """A turn with its errors.

    Attributes:
        before: the labels that the register can have on entry, after errors too.
        after: the same on exit; none for the last turn, after which all count as one.
        leak: a bound on the norm of what reaches any other label.
    """

    clean: CleanBranch
    before: Indices
    after: Indices
    leak: float

    @cached_property
    def evolution(self) -> Evolution:
        """The map Φ."""
        return Evolution(self.clean.turn.gates, self.clean.turn.qubits)

    @property
    def columns(self) -> Indices:
        """The turn's basis states (message received, label before)."""
        turn = self.clean.turn
        return (np.arange(2**turn.received)[:, None] << turn.register | self.before).ravel()

    def pull_back(self, duals: Matrix | None) -> tuple[Matrix, Matrix]:
        """Return Φ†(Y ⊗ 1) on ``columns``, and D†(Y ⊗ 1) on the columns of C.

        ``duals`` is a stack of matrices Y, and so is each result. None stands for Y = 1.
        """
        turn, inputs, outputs = self.clean.turn, self.clean.inputs, self.clean.outputs
        size = 2**turn.register
        placed: Matrix = np.eye(size)[None]
        if duals is not None and len(self.after):
            placed = np.zeros((len(duals), size, size), dtype=duals.dtype)
            placed[:, self.after[:, None], self.after] = duals
            whole = self.evolution.backward(np.kron(np.eye(2 ** len(turn.wires))[None], placed))
        else:
            whole = pull_back_identity(turn.gates, turn.qubits)[None]
        entering, kraus = inputs.toarray(), outputs.toarray().reshape(-1, size, outputs.shape[1])
        without = (kraus.conj().mT @ placed[:, None] @ kraus).sum(axis=1)
        return whole[:, self.columns[:, None], self.columns], (
            entering.conj().T @ whole @ entering - without
        )


def error_branches(branches: Sequence[CleanBranch], follow: bool) -> list[ErrorBranch]:
    """Return each turn with its errors.

    With ``follow``, the labels that errors can reach are worked out. Otherwise all count.
    """
    found, labels = list[ErrorBranch](), np.zeros(1, dtype=np.int64)
    for clean in branches:
        turn, size = clean.turn, 2**clean.turn.register
        after, leak = np.arange(size), 0.0
        if clean is branches[-1]:
            return [*found, ErrorBranch(clean, labels, after[:0], leak)]
        if follow:
            entering = np.zeros((2 ** len(turn.wires), size))
            entering[: 2**turn.received, labels] = 1
            leaving = Evolution(turn.gates, turn.qubits).forward(np.diag(entering.ravel())[None])[0]
            weights = np.abs(leaving.diagonal()).reshape(-1, size).sum(axis=0)
            after = np.union1d(np.flatnonzero(weights > _UNREACHED), clean.labels)
            leak = float(np.sqrt(np.delete(weights, after).sum()))
        found.append(ErrorBranch(clean, labels, after, leak))
        labels = after
    return found


def error_terms(branches: Sequence[ErrorBranch]) -> list[sparse.csr_array]:
    """Return D†(1) for each turn: the effect that an error happens and the run goes on."""
    return [sparse.csr_array(branch.pull_back(None)[1][0]) for branch in branches]
