"""The modifiers ``ctrl``, ``negctrl``, ``inv`` and ``pow``, applied to what a gate does.

A control turns a gate's global phase into a relative one, so that phase is carried along exactly.
"""

import cmath
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from wcfq.circuits.gates import gate_matrix
from wcfq.circuits.operations import Gate, Unitary, on_qubits, open_composites
from wcfq.core import limits
from wcfq.core.arrays import Matrix
from wcfq.formats.standard_gates import (
    STANDARD_NAMES,
    AnyGate,
    controlled_matrix,
    count_operands,
    matrix_gate,
    multiply_gates,
    standard_gate,
)

# A modified gate on up to this many qubits is one matrix, which stays sparse if it can.
WHOLE_QUBITS = limits.GENERIC_SYNTHESIS_QUBITS
_INVERSES = {"s": "sdg", "sdg": "s", "t": "tdg", "tdg": "t"}
_EQUAL = 1e-14


class GateBody(NamedTuple):
    """The unitary e^(i·phase) times the product of ``parts``, on the qubits 0, 1, …."""

    qubits: int
    parts: Sequence[AnyGate]
    phase: float = 0.0

    def matrix(self) -> Matrix:
        """Return the unitary as a matrix."""
        limits.require_at_most(self.qubits, limits.MATRIX_QUBITS, "qubits of one gate")
        return cmath.exp(1j * self.phase) * multiply_gates(self.parts, self.qubits)


def invert_body(body: GateBody) -> GateBody:
    """Return ``inv @ body``."""
    parts = [_invert_gate(gate) for gate in open_composites(body.parts)]
    return GateBody(body.qubits, parts[::-1], -body.phase)


def raise_body(body: GateBody, exponent: float) -> GateBody:
    """Return ``pow(k) @ body``: each eigenvalue e^(iα), with −π < α ≤ π, becomes e^(ikα)."""
    if exponent != round(exponent):
        vectors, phases = _diagonalise(body.matrix())
        power = (vectors * np.exp(1j * exponent * phases)) @ vectors.conj().T
        if not body.qubits:
            return GateBody(0, [], exponent * phases[0])
        return GateBody(body.qubits, [matrix_gate(power)])
    base, times = invert_body(body) if exponent < 0 else body, abs(round(exponent))
    match base.parts:
        case [Gate(name="ry", qubits=qubits, angles=(angle,))]:
            return GateBody(body.qubits, [Gate("ry", qubits, (angle * times,))], base.phase * times)
    parts = list(base.parts) * times if base.parts else []
    if 0 < body.qubits <= WHOLE_QUBITS:
        power = np.linalg.matrix_power(base.matrix(), times)
        return GateBody(body.qubits, [matrix_gate(power, parts=parts)])
    return GateBody(body.qubits, parts, base.phase * times)


def control_body(body: GateBody, states: Sequence[bool]) -> GateBody:
    """Return the body under controls, which come first and are active in these ``states``."""
    count, total = len(states), len(states) + body.qubits
    if body.qubits == 1 and (len(body.parts) != 1 or body.phase):
        body = GateBody(1, [matrix_gate(body.matrix())])
    parts = [_control_gate(gate, count) for gate in open_composites(body.parts)]
    if body.phase:
        parts.append(_control_gate(standard_gate("p", (body.phase,)), count - 1))
    flips = [Gate("x", (qubit,)) for qubit, state in enumerate(states) if not state]
    parts = [*flips, *parts, *flips]
    if total > WHOLE_QUBITS or (len(parts) == 1 and len(parts[0].qubits) == total):
        return GateBody(total, parts)
    return GateBody(total, [matrix_gate(controlled_matrix(body.matrix(), states), parts=parts)])


def _invert_gate(gate: AnyGate) -> AnyGate:
    inverse = gate_matrix(gate).conj().T
    angles = tuple(-angle for angle in gate.angles)
    if len(angles) >= 3:
        angles = (angles[0], angles[2], angles[1], *angles[3:])
    found = _as_standard(_INVERSES.get(gate.name, gate.name), angles, inverse)
    if found is None:
        definition = gate.definition if isinstance(gate, Unitary) else None
        parts = None if definition is None else [_invert_gate(part) for part in definition[::-1]]
        found = matrix_gate(inverse, parts=parts)
    return on_qubits(found, gate.qubits)


def _control_gate(gate: AnyGate, count: int) -> AnyGate:
    """Return the gate, moved up by ``count`` qubits, under the control of the qubits before it."""
    qubits = (*range(count), *(count + qubit for qubit in gate.qubits))
    limits.require_at_most(len(qubits), limits.MATRIX_QUBITS, "qubits of one gate")
    matrix = controlled_matrix(gate_matrix(gate), [True] * count)
    angles = (*gate.angles, 0.0) if gate.name == "u" else gate.angles
    found = _as_standard("c" * count + gate.name, angles, matrix)
    if found is None:
        found = matrix_gate(matrix, parts=_controlled_definition(gate, count, matrix))
    return on_qubits(found, qubits)


def _as_standard(name: str, angles: tuple[float, ...], matrix: Matrix) -> AnyGate | None:
    """Return the standard gate of this name, but only if it has this very matrix."""
    if name not in STANDARD_NAMES or count_operands(name)[0] != len(angles):
        return None
    gate = standard_gate(name, angles)
    own = gate_matrix(gate)
    return gate if own.shape == matrix.shape and np.abs(own - matrix).max() < _EQUAL else None


def _controlled_definition(gate: AnyGate, count: int, matrix: Matrix) -> Sequence[AnyGate] | None:
    controls = count + len(gate.qubits) - 1
    block = matrix[2**controls - 1 :: 2**controls, 2**controls - 1 :: 2**controls]
    if np.array_equal(matrix, controlled_matrix(block, [True] * controls)):
        return list(_control_one_qubit(block, controls))
    if isinstance(gate, Gate) or gate.definition is None:
        return None
    # A definition is right only up to a phase, which the control brings out.
    phase = np.angle(np.vdot(multiply_gates(gate.definition, len(gate.qubits)), gate.matrix))
    parts = [_control_gate(part, count) for part in gate.definition]
    return [*parts, _control_gate(standard_gate("p", (float(phase),)), count - 1)]


def _control_one_qubit(matrix: Matrix, controls: int) -> Iterator[AnyGate]:
    """Yield 2^(controls + 1) − 2 CX and one-qubit gates that make the controlled matrix.

    In the matrix's eigenbasis the gate only adds a phase, which is a sum over the parities of the
    qubits. A Gray code brings each parity onto the highest of its qubits with one CX.
    """
    vectors, (low, high) = _diagonalise(matrix)
    yield on_qubits(matrix_gate(vectors.conj().T), (controls,))
    for qubit in range(controls + 1):
        weight = low - high if qubit == controls else -(low + high)
        for step in range(2**qubit):
            sign = -1 if step % 2 else 1
            yield Gate("u", (qubit,), (0.0, 0.0, -sign * float(weight) / 2**controls))
            if qubit:
                changed = min(((step + 1) & -(step + 1)).bit_length() - 1, qubit - 1)
                yield Gate("cx", (changed, qubit))
    yield on_qubits(matrix_gate(vectors), (controls,))


def _diagonalise(unitary: Matrix) -> tuple[Matrix, Matrix]:
    """Return orthonormal eigenvectors, and the phases of the eigenvalues, above −π and up to π."""
    from scipy.linalg import schur

    triangle, vectors = schur(unitary, output="complex")
    phases = np.angle(triangle.diagonal())
    # Rounding must not decide on which side of the cut the eigenvalue −1 lies.
    return vectors, np.where(phases < -math.pi + 1e-12, math.pi, phases)
