"""Noisy gates on dense matrices: states go forward, and observables back."""

from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from wcfq.circuits.channels import Channel
from wcfq.circuits.gates import StateMap, apply_matrix, kraus_of
from wcfq.circuits.operations import Noise
from wcfq.core.arrays import Matrix

_FUSED_QUBITS = 2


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
        """Σ K ρ K† for a stack of matrices ρ."""
        return self._through(self._factors, states)

    def backward(self, observables: Matrix) -> Matrix:
        """Σ K† Z K for a stack of matrices Z."""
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


@lru_cache(maxsize=256)
def _superoperator(channel: Channel) -> Matrix:
    return _doubled(channel.kraus)


def _doubled(kraus: Sequence[Matrix]) -> Matrix:
    stack = np.asarray(kraus)
    matrix: Matrix = np.einsum("kai,kbj->abij", stack, stack.conj()).reshape(stack[0].size, -1)
    return matrix if matrix.imag.any() else matrix.real
