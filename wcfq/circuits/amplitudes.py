"""Many state vectors at once, kept on the amplitudes that are not zero."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from wcfq.circuits.gates import VectorMap, gate_matrix, is_cx
from wcfq.circuits.operations import Gate
from wcfq.core import limits
from wcfq.core.arrays import Indices, Matrix
from wcfq.core.bits import distinct, gather, mask_of, parity, scatter

# What is left of an amplitude that should have cancelled.
_CANCELLED = 2e-15
# Among more pairs of states than this, it pays to look for those with the same controls.
_MANY_PAIRS = 256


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
            if (multiplexor := as_multiplexor(run)) is not None:
                self._turn(targets[0], *multiplexor, limit)
            elif len(run) == 1 and _is_diagonal(matrix := gate_matrix(run[0])):
                self._keep(
                    self.states, self.values * matrix.diagonal()[gather(self.states, targets)]
                )
            else:
                self._mix(targets, run, limit)

    def _turn(self, target: int, masks: list[int], angles: list[float], limit: int | None) -> None:
        """Apply a run that :func:`as_multiplexor` has read, as one rotation and one flip."""
        bit = 1 << target
        if not any(angles):
            self.states = self.states ^ parity((self.states | bit) & masks[-1]) << target
            return
        pairs, _, places = distinct(self.states | bit)
        _require_room(2 * len(pairs), limit)
        low, high = table = np.zeros((2, len(pairs)), dtype=self.values.dtype)
        table[self.states >> target & 1, places] = self.values
        turning = [k for k, angle in enumerate(angles) if angle]
        reversing = np.array([masks[k] for k in turning])
        # A product of phases rounds no worse than the rotations in turn. A sum of angles would.
        phases = np.exp(0.5j * np.array([angles[k] for k in turning]))
        controls, rows = pairs, np.arange(len(pairs))
        if len(pairs) > _MANY_PAIRS:
            controls, _, rows = distinct(pairs & np.bitwise_or.reduce(reversing))
        turns = np.where(
            parity(reversing[:, None] & controls), phases.conj()[:, None], phases[:, None]
        )
        turn = turns.prod(axis=0)[rows]
        cos, sin = turn.real, turn.imag
        ones = pairs ^ parity(pairs & masks[-1]) << target
        values = np.concatenate([cos * low - sin * high, sin * low + cos * high])
        self._keep(np.concatenate([ones ^ bit, ones]), values)

    def _mix(self, targets: Sequence[int], run: Sequence[VectorMap], limit: int | None) -> None:
        rests, _, places = distinct(self.states & ~mask_of(targets))
        _require_room(len(rests) << len(targets), limit)
        table = np.zeros((2 ** len(targets), len(rests)), dtype=self.values.dtype)
        table[gather(self.states, targets), places] = self.values
        for gate in run:
            if is_cx(gate):
                table = np.where(rests >> gate.qubits[0] & 1, table[::-1], table)
            else:
                table = gate_matrix(gate) @ table
        states = scatter(np.arange(len(table)), targets)[:, None] | rests
        self._keep(states.ravel(), table.ravel())

    def _keep(self, states: Indices, values: Matrix) -> None:
        kept = abs(values) > _CANCELLED
        dropped = values[~kept]
        self.neglected += math.sqrt(np.vdot(dropped, dropped).real)
        self.states, self.values = states[kept], values[kept]


def as_multiplexor(run: Sequence[object]) -> tuple[list[int], list[float]] | None:
    """Read a run of X, CX and RY on one target; return None if it has any other gate.

    After its first k gates the target has been flipped by the parity of the qubits in
    ``masks[k]``, in which the target itself counts as 1. ``angles[k]`` is the angle of the last of
    those gates, or 0. Since X·RY(θ) = RY(−θ)·X, the run is a rotation by the sum of the angles,
    each reversed where its parity is odd, followed by the flip of the last mask.
    """
    mask, masks, angles = 0, [0], [0.0]
    for gate in run:
        if not isinstance(gate, Gate):
            return None
        if gate.name == "ry":
            angles.append(gate.angles[0])
        elif gate.name in ("cx", "x"):
            mask ^= 1 << gate.qubits[0]
            angles.append(0.0)
        else:
            return None
        masks.append(mask)
    return masks, angles


def _require_room(amplitudes: int, limit: int | None) -> None:
    if limit is not None:
        limits.require_at_most(amplitudes, limit, "amplitudes to follow through the gates")


def _runs(gates: Sequence[VectorMap]) -> Iterator[tuple[tuple[int, ...], list[VectorMap]]]:
    """Yield each run of gates that change the same qubits. It needs the states sorted once."""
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


def _is_diagonal(matrix: Matrix) -> bool:
    return bool(np.count_nonzero(matrix) == np.count_nonzero(matrix.diagonal()))
