"""Noisy gates on dense matrices: states go forward, and observables back."""

from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from wcfq.circuits.channels import Channel
from wcfq.circuits.gates import LinearMap, StateMap, apply_matrix, kraus_of
from wcfq.circuits.operations import Gate, GateName, Noise, Reset, on_qubits
from wcfq.core.arrays import Matrix, real_if_possible
from wcfq.core.bits import gather

_FUSED_QUBITS = 2
_ROUNDING = 4 * float(np.finfo(float).eps)


class Evolution:
    """The map of some gates on ``qubits`` qubits, in the branch where every check reads 0."""

    def __init__(self, gates: Iterable[StateMap], qubits: int) -> None:
        self._qubits = qubits
        # Each is a matrix on some axes of a stack: the stack's own, the kets, then the bras.
        self._factors: list[tuple[Matrix, list[int]]] = []
        for gate in gates:
            kets = [qubits - qubit for qubit in reversed(gate.qubits)]
            bras = [axis + qubits for axis in kets]
            if isinstance(gate, Noise):
                self._add(_superoperator(gate.channel), kets + bras)
            elif isinstance(gate, Gate):
                self._add(_gate_superoperator(gate.name, gate.angles), kets + bras)
            elif len(kets) <= _FUSED_QUBITS:
                self._add(_doubled(kraus_of(gate)), kets + bras)
            else:
                [matrix] = kraus_of(gate)
                self._factors += [(matrix, kets), (matrix.conj(), bras)]

    @property
    def is_real(self) -> bool:
        """Whether it takes real matrices to real ones."""
        return not any(np.iscomplexobj(matrix) for matrix, _ in self._factors)

    def forward(self, states: Matrix) -> Matrix:
        """Return Σ K ρ K† for each matrix ρ of a stack."""
        return self._through(self._factors, states)

    def backward(self, observables: Matrix) -> Matrix:
        """Return Σ K† Z K for each matrix Z of a stack."""
        return self._through([(m.conj().T, axes) for m, axes in self._factors[::-1]], observables)

    def _add(self, matrix: Matrix, axes: list[int]) -> None:
        if self._factors and set(axes) <= set(self._factors[-1][1]):
            earlier, held = self._factors.pop()
            tensor = earlier.reshape((2,) * len(held) + (-1,))
            product = apply_matrix(matrix, tensor, [held.index(axis) for axis in axes])
            matrix, axes = product.reshape(earlier.shape), held
        self._factors.append((matrix, axes))

    def _through(self, factors: Sequence[tuple[Matrix, list[int]]], stack: Matrix) -> Matrix:
        tensor = stack.reshape((len(stack),) + (2,) * (2 * self._qubits))
        for matrix, axes in factors:
            tensor = apply_matrix(matrix, tensor, axes)
        return tensor.reshape(stack.shape)


def pull_back_identity(gates: Sequence[StateMap], qubits: int) -> Matrix:
    """Return Σ K†K over the gates' Kraus operators: the effect that every check reads 0.

    Going backwards it stays the identity on a qubit until a check, or a gate that joins it to a
    checked qubit. So it is kept on the other qubits alone, and most gates can be left out.
    """
    effect: Matrix = np.ones((1, 1))
    places: dict[int, int] = {}
    pending: list[StateMap] = []

    def through_pending() -> Matrix:
        return np.asarray(Evolution(reversed(pending), len(places)).backward(effect[None])[0])

    for gate in reversed(gates):
        if places.keys().isdisjoint(gate.qubits) and _keeps_trace(gate):
            continue
        if new := [qubit for qubit in gate.qubits if qubit not in places]:
            effect, pending = np.kron(np.eye(2 ** len(new)), through_pending()), []
            places.update({qubit: len(places) + k for k, qubit in enumerate(new)})
        pending.append(_on_places(gate, tuple(places[qubit] for qubit in gate.qubits)))
    order = [*places, *(qubit for qubit in range(qubits) if qubit not in places)]
    whole = np.kron(np.eye(2 ** (qubits - len(places))), through_pending())
    states = gather(np.arange(2**qubits), order)
    return np.asarray(whole[states[:, None], states])


def _on_places(gate: StateMap, places: tuple[int, ...]) -> StateMap:
    return (
        LinearMap(places, gate.matrix) if isinstance(gate, LinearMap) else on_qubits(gate, places)
    )


def _keeps_trace(gate: StateMap) -> bool:
    """Whether Σ K†K = 1, to within the rounding that a bound allows for each gate."""
    if isinstance(gate, Noise):
        return _channel_keeps_trace(gate.channel)
    return isinstance(gate, Gate | Reset)


@lru_cache(maxsize=256)
def _channel_keeps_trace(channel: Channel) -> bool:
    total = sum(kraus.conj().T @ kraus for kraus in channel.kraus)
    return bool(np.linalg.norm(total - np.eye(len(channel.kraus[0])), 1) <= _ROUNDING)


@lru_cache(maxsize=256)
def _superoperator(channel: Channel) -> Matrix:
    return _doubled(channel.kraus)


@lru_cache(maxsize=256)
def _gate_superoperator(name: GateName, angles: tuple[float, ...]) -> Matrix:
    return _doubled(kraus_of(Gate(name, (), angles)))


def _doubled(kraus: Sequence[Matrix]) -> Matrix:
    stack = np.asarray(kraus)
    matrix: Matrix = np.einsum("kai,kbj->abij", stack, stack.conj()).reshape(stack[0].size, -1)
    return real_if_possible(matrix)
