"""Many state vectors at once, kept on the amplitudes that are not zero."""

from collections.abc import Iterator, Sequence

import numpy as np

from wcfq.circuits.gates import VectorMap, gate_matrix, is_cx, is_flip
from wcfq.core import limits
from wcfq.core.arrays import Indices, Matrix
from wcfq.core.bits import gather, mask_of, scatter

# What is left of an amplitude that should have cancelled.
_CANCELLED = 2e-15


class Amplitudes:
    """Entry k is the amplitude ``values[k]`` of the basis state ``states[k]``.

    Bits above the gates' qubits are never touched, so they can tell the vectors apart.
    ``neglected`` adds up the norms of all that was dropped as rounding.
    """

    def __init__(self, states: Indices, values: Matrix) -> None:
        self.states, self.values, self.neglected = states, values, 0.0

    def apply(self, gates: Sequence[VectorMap], limit: int | None = None) -> None:
        """Apply gates in turn; refuse them if they need more than ``limit`` amplitudes."""
        for targets, run in _runs(gates):
            if all(map(is_flip, run)):
                for gate in run:
                    self.states = self.states ^ _fires(gate, self.states) << targets[0]
            elif len(run) == 1 and _is_diagonal(matrix := gate_matrix(run[0])):
                self._keep(
                    self.states, self.values * matrix.diagonal()[gather(self.states, targets)]
                )
            else:
                self._mix(targets, run, limit)

    def _mix(self, targets: Sequence[int], run: Sequence[VectorMap], limit: int | None) -> None:
        rests, places = np.unique(self.states & ~mask_of(targets), return_inverse=True)
        if limit is not None:
            what = "amplitudes in following the gates"
            limits.require_at_most(len(rests) << len(targets), limit, what)
        table = np.zeros((2 ** len(targets), len(rests)), dtype=self.values.dtype)
        table[gather(self.states, targets), places] = self.values
        for gate in run:
            if is_cx(gate):
                table = np.where(_fires(gate, rests), table[::-1], table)
            else:
                table = gate_matrix(gate) @ table
        states = scatter(np.arange(len(table)), targets)[:, None] | rests
        self._keep(states.ravel(), table.ravel())

    def _keep(self, states: Indices, values: Matrix) -> None:
        kept = np.abs(values) > _CANCELLED
        self.neglected += float(np.linalg.norm(values[~kept]))
        self.states, self.values = states[kept], values[kept]


def _runs(gates: Sequence[VectorMap]) -> Iterator[tuple[tuple[int, ...], list[VectorMap]]]:
    """Consecutive gates that change the same qubits need the states sorted only once."""
    targets: tuple[int, ...] = ()
    run: list[VectorMap] = []
    for gate in gates:
        changed = gate.qubits[1:] if is_cx(gate) else gate.qubits
        if run and changed != targets:
            yield targets, run
            run = []
        targets = changed
        run.append(gate)
    if run:
        yield targets, run


def _fires(gate: VectorMap, states: Indices) -> Indices:
    return states >> gate.qubits[0] & 1 if is_cx(gate) else np.ones_like(states)


def _is_diagonal(matrix: Matrix) -> bool:
    return bool(np.count_nonzero(matrix) == np.count_nonzero(matrix.diagonal()))
