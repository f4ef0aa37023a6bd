"""Gates for steps and measurements that are known only as matrices."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from wcfq.circuits.gates import Gate, agrees, relocated
from wcfq.core import limits
from wcfq.core.arrays import Matrix
from wcfq.core.errors import SolverError
from wcfq.protocols.gate_recipe import Gates
from wcfq.protocols.step import Matrices, Step
from wcfq.synthesis.multiplexor import marking, rotation

_ROUNDING = 1e-9
_ATTEMPTS = 4


def has_check(step: Step) -> bool:
    """Whether a step given by matrices can fail, and so needs an ancilla."""
    passing = step.matrices.projector.diagonal().sum().real
    return bool(passing < 2 ** (step.register + step.width) - 0.5)


def matrix_gates(step: Step, recipe: Matrices, elementary: bool) -> list[Gate]:
    """U, then E through an ancilla, which is the qubit after the step's own."""
    qubits = step.register + step.width
    unitary, projector = step.dense()
    gates = []
    if elementary and recipe.circuit is not None:
        message_first = [*range(step.register, qubits), *range(step.register)]
        gates = relocated(_lowered(recipe.circuit), message_first)
    if not agrees(gates, unitary):
        gates = _unitary(unitary, elementary)
    if not has_check(step):
        return gates
    turn, failing = _in_eigenbasis(np.eye(2**qubits) - projector, elementary)
    return [*gates, *turn, *failing, Gate("check", (qubits,)), *_inverse(turn)]


def given_gates(recipe: Gates, elementary: bool) -> list[Gate]:
    """The user's own gates. Only one that is nothing but a matrix may need work."""
    if not elementary:
        return list(recipe.whole)
    gates = []
    for gate in recipe.lowered:
        is_matrix = gate.name == "unitary"
        gates += relocated(_unitary(gate.params[0], True), gate.qubits) if is_matrix else [gate]
    return gates


def effect_gates(effect: Matrix, elementary: bool) -> list[Gate]:
    """Set the ancilla after the effect's qubits to 1 with the effect's probability."""
    turn, setting = _in_eigenbasis(effect, elementary)
    return turn + setting


def _in_eigenbasis(effect: Matrix, elementary: bool) -> tuple[list[Gate], list[Gate]]:
    """Gates into the effect's eigenbasis, and gates that there turn the ancilla."""
    values, turn = effect.diagonal().real, []
    if np.abs(effect - np.diag(values)).max() > 1e-14:
        values, vectors = np.linalg.eigh(effect)
        turn = _unitary(vectors.conj().T, elementary)
    ancilla = len(effect).bit_length() - 1
    if np.abs(values - values.round()).max() < _ROUNDING:
        return turn, marking(ancilla, dict(enumerate((values > 0.5).tolist())))
    angles = [2 * math.asin(math.sqrt(value)) for value in values.clip(0, 1)]
    return turn, rotation(ancilla, dict(enumerate(angles)))


def _unitary(matrix: Matrix, elementary: bool) -> list[Gate]:
    qubits = tuple(range(len(matrix).bit_length() - 1))
    if agrees([], matrix):
        return []
    if not elementary:
        return [Gate("unitary", qubits, (matrix,))]
    from qiskit import QuantumCircuit
    from qiskit.quantum_info import random_unitary

    limits.require_at_most(
        len(qubits), limits.GENERIC_SYNTHESIS_QUBITS, "qubits of a matrix to be turned into gates"
    )
    factors = [matrix]
    for attempt in range(_ATTEMPTS):
        gates = []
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


def _lowered(circuit: Any) -> list[Gate]:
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


def _inverse(gates: Sequence[Gate]) -> list[Gate]:
    inverted = []
    for name, qubits, params in reversed(gates):
        if name == "u":
            params = (-params[0], -params[2], -params[1])
        elif name == "unitary":
            params = (params[0].conj().T,)
        inverted.append(Gate(name, qubits, params))
    return inverted
