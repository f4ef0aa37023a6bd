"""How a device's two-qubit gates make a CX."""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import product

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.synthesis import TwoQubitWeylDecomposition
from qiskit.transpiler.exceptions import TranspilerError

from wcfq.circuits.gates import agrees, as_u_gate, gate_matrix
from wcfq.circuits.operations import Gate, Unitary
from wcfq.core.arrays import Matrix
from wcfq.noise.devices.native_gate import NativeGate, standard_gates_of

USUAL_ENTANGLERS = ("cx", "cz", "ecr")
_CX = Gate("cx", (0, 1))
_HADAMARD = Gate("u", (1,), (math.pi / 2, 0.0, math.pi))
# The angles at which a gate may be as strong as a CX: in radians, in turns, and in half turns.
_FULL_ANGLES = (math.pi / 2, math.pi, 0.25, 0.5, 1.0, -math.pi / 2, -math.pi)
_MOST_REPEATS, _MOST_FREE_ANGLES = 8, 3


def make_cx(gate: NativeGate) -> Sequence[Gate | Unitary]:
    """Return CX(0, 1) in ``u`` and this gate on (0, 1), or nothing if no way is known."""
    if gate.is_standard:
        known = _known_to_qiskit(gate.name)
        uses = [part for part in known if len(part.qubits) == 2]
        if len(uses) == 1 and gate.allows(uses[0].angles):
            return known
    if gate.has_matrix and len(gate.free) <= _MOST_FREE_ANGLES:
        for repeats in range(1, _MOST_REPEATS + 1):
            for setting in _settings(gate, repeats):
                if found := _dress_as_cx([setting] * repeats):
                    return found
    if gate.is_standard and all(gate.allows(use.angles) for use in uses):
        return known
    return ()


@cache
def _known_to_qiskit(name: str) -> tuple[Gate | Unitary, ...]:
    if name == "cx":
        return (_CX,)
    circuit = QuantumCircuit(2)
    circuit.cx(0, 1)
    try:
        written = transpile(circuit, basis_gates=[name, "u"], optimization_level=0)
    except TranspilerError:
        return ()
    gates = standard_gates_of(written)
    return gates if all(gate.qubits != (1, 0) for gate in gates) else ()


def _settings(gate: NativeGate, repeats: int) -> Iterator[Gate | Unitary]:
    """Yield the allowed gates with one free angle at a share of its full value, and others at 0."""
    if not gate.free:
        yield gate.at()
    for place, full in product(reversed(range(len(gate.free))), _FULL_ANGLES):
        angles = [full / repeats if k == place else 0.0 for k in range(len(gate.free))]
        setting = gate.at(*angles)
        if gate.allows(setting.angles):
            yield setting


def _dress_as_cx(gates: list[Gate | Unitary]) -> list[Gate | Unitary]:
    """Return equal gates in a row between the one-qubit gates that make them a CX, if any do."""
    matrix = np.linalg.matrix_power(gate_matrix(gates[0]), len(gates)).astype(complex)
    if np.count_nonzero(matrix.round(14)) == 4 and matrix.diagonal().all():
        # A diagonal gate needs only changes of frame to become a CZ.
        phases = np.angle(matrix.diagonal() / matrix[0, 0])
        frames = [Gate("u", (qubit,), (0.0, 0.0, -phases[1 + qubit])) for qubit in (0, 1)]
        dressed = [_HADAMARD, *gates, *frames, _HADAMARD]
    else:
        given, wanted = (
            TwoQubitWeylDecomposition(m, fidelity=None)
            for m in (matrix, gate_matrix(_CX).astype(complex))
        )
        before = _on_both(given.K2r.conj().T @ wanted.K2r, given.K2l.conj().T @ wanted.K2l)
        after = _on_both(wanted.K1r @ given.K1r.conj().T, wanted.K1l @ given.K1l.conj().T)
        dressed = [*before, *gates, *after]
    return dressed if agrees(dressed, gate_matrix(_CX)) else []


def _on_both(first: Matrix, second: Matrix) -> list[Gate]:
    return [as_u_gate(first, 0), as_u_gate(second, 1)]
