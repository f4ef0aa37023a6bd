"""Multiply runs of gates out once, so that each of many trajectories hands Aer few operations."""

from collections.abc import Container, Iterator, Sequence

import numpy as np

from wcfq.synthesis.gates import Gate, apply_matrix, gate_matrix


def stretches(gates: Sequence[Gate], starts: Container[int], most_qubits: int) -> Iterator[range]:
    """Cut before each place in ``starts``, and wherever a run would take too many qubits."""
    first = 0
    touched: set[int] = set()
    for place, gate in enumerate(gates):
        touched.update(gate.qubits)
        if place > first and (place in starts or len(touched) > most_qubits):
            yield range(first, place)
            first, touched = place, set(gate.qubits)
    if gates:
        yield range(first, len(gates))


def fused(gates: Sequence[Gate]) -> list[Gate]:
    """The gates as at most one, with their product as its matrix."""
    if len(gates) < 2:
        return list(gates)
    qubits = sorted({qubit for gate in gates for qubit in gate.qubits})
    axis = {qubit: k for k, qubit in enumerate(reversed(qubits))}
    side = 2 ** len(qubits)
    product = np.eye(side).reshape((2,) * len(qubits) + (side,))
    for gate in gates:
        product = apply_matrix(gate_matrix(gate), product, [axis[q] for q in gate.qubits[::-1]])
    return [Gate("unitary", tuple(qubits), (product.reshape(side, side),))]
