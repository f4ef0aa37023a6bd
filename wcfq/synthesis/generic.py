"""Gates for steps and measurements that are known only as matrices."""

import math
from typing import Any, TypeAlias

import numpy as np

from wcfq.circuits.gates import agrees, as_u_gate, invert_gates
from wcfq.circuits.operations import Gate, Operation, Unitary, check, relocate
from wcfq.circuits.structured import Matrices
from wcfq.core import limits
from wcfq.core.arrays import Matrix
from wcfq.core.errors import SolverError
from wcfq.synthesis.multiplexor import marking, rotation

Gates: TypeAlias = list[Gate | Unitary]

_ROUNDING = 1e-9
_ATTEMPTS = 4


def matrix_gates(recipe: Matrices, elementary: bool) -> list[Operation]:
    """Return the gates of U, and then those that check E on an ancilla after the other qubits."""
    qubits = recipe.register + recipe.width
    unitary, projector = recipe.dense()
    gates: Gates = []
    if elementary and recipe.circuit is not None:
        message_first = [*range(recipe.register, qubits), *range(recipe.register)]
        gates = relocate(_lowered(recipe.circuit), message_first)
    if not agrees(gates, unitary):
        gates = _unitary(unitary, elementary)
    if not recipe.has_check:
        return [*gates]
    turn, failing = _in_eigenbasis(np.eye(2**qubits) - projector, elementary)
    return [*gates, *turn, *failing, *check(qubits), *invert_gates(turn)]


def lower_gate(gate: Gate | Unitary) -> Gates:
    """Return a gate as elementary ones: by its definition, or else from its matrix."""
    if isinstance(gate, Gate):
        return [gate]
    if gate.definition is not None:
        return relocate((g for part in gate.definition for g in lower_gate(part)), gate.qubits)
    if len(gate.qubits) == 1:
        return [as_u_gate(gate.matrix, gate.qubits[0])]
    return relocate(_unitary(gate.matrix, elementary=True), gate.qubits)


def effect_gates(effect: Matrix, elementary: bool) -> Gates:
    """Set the ancilla after the effect's qubits to 1 with the effect's probability."""
    turn, setting = _in_eigenbasis(effect, elementary)
    return [*turn, *setting]


def _in_eigenbasis(effect: Matrix, elementary: bool) -> tuple[Gates, list[Gate]]:
    """Return gates into the effect's eigenbasis, and gates that then rotate an ancilla.

    For the eigenvalue e, the ancilla reads 1 with chance e.
    """
    values = effect.diagonal().real
    turn: Gates = []
    if np.abs(effect - np.diag(values)).max() > 1e-14:
        values, vectors = np.linalg.eigh(effect)
        turn = _unitary(vectors.conj().T, elementary)
    ancilla = len(effect).bit_length() - 1
    if np.abs(values - values.round()).max() < _ROUNDING:
        return turn, marking(ancilla, dict(enumerate((values > 0.5).tolist())))
    angles = [2 * math.asin(math.sqrt(value)) for value in values.clip(0, 1)]
    return turn, rotation(ancilla, dict(enumerate(angles)))


def _unitary(matrix: Matrix, elementary: bool) -> Gates:
    qubits = tuple(range(len(matrix).bit_length() - 1))
    if agrees([], matrix):
        return []
    if not elementary:
        return [Unitary(qubits, matrix)]
    from qiskit import QuantumCircuit
    from qiskit.quantum_info import random_unitary

    limits.require_at_most(
        len(qubits),
        limits.GENERIC_SYNTHESIS_QUBITS,
        "qubits in a matrix that must be turned into gates",
    )
    factors = [matrix]
    for attempt in range(_ATTEMPTS):
        gates: Gates = []
        for factor in factors:
            circuit = QuantumCircuit(len(qubits))
            circuit.unitary(factor, qubits)
            gates += _lowered(circuit)
        if agrees(gates, matrix):
            return gates
        # Qiskit rounds a nearly symmetric gate, by up to 1e-5. Random factors are far from any.
        detour = random_unitary(len(matrix), seed=attempt).data
        factors = [detour, matrix @ detour.conj().T]
    raise SolverError(f"Qiskit found no accurate gates for a matrix on {len(qubits)} qubits")


def _lowered(circuit: Any) -> Gates:
    """The circuit in U and CX, or nothing if Qiskit cannot do that. The caller checks the gates."""
    from qiskit import transpile
    from qiskit.exceptions import QiskitError

    try:
        # Higher levels drop small rotations, and the default would treat idle qubits as blank.
        lowered = transpile(
            circuit, basis_gates=["u", "cx"], optimization_level=1, qubits_initially_zero=False
        )
    except QiskitError:
        return []
    if not all(entry.is_standard_gate() and entry.name in ("u", "cx") for entry in lowered.data):
        return []
    return [
        Gate(
            instruction.name,
            tuple(lowered.find_bit(qubit).index for qubit in instruction.qubits),
            tuple(map(float, instruction.params)),
        )
        for instruction in lowered.data
    ]
