"""Qiskit's gates as ours."""

import cmath
import math
from functools import lru_cache
from typing import Any

import numpy as np
from qiskit.circuit import AnnotatedOperation, CircuitInstruction, ControlledGate
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Operator

from wcfq.circuits.gates import Gate, agrees, gate_matrix, relocate
from wcfq.core import limits
from wcfq.core.arrays import Matrix
from wcfq.core.errors import InputError
from wcfq.formats.user_circuit import matrix_source

_OURS = {"x": "x", "z": "z", "ry": "ry", "u": "u", "u3": "u", "cx": "cx"}
_DUST = 2e-15
_UNITARY = 1e-9


def translated(operation: Any) -> list[Gate]:
    """The gate whole, followed by its lowered gates. Nothing, if it is to be opened instead."""
    # A user's gate may bear a standard name.
    if CircuitInstruction(operation).is_standard_gate() and not _has_open_control(operation):
        try:
            angles = tuple(map(float, operation.params))
        except (TypeError, ValueError, ArithmeticError, RuntimeError):
            angles = (math.nan,)
        if not all(map(math.isfinite, angles)):
            raise InputError(f"an angle of {operation.name} is not a finite real number")
        return list(_standard(operation.name, angles))
    is_controlled = isinstance(operation, ControlledGate)
    is_small = operation.num_qubits <= limits.GENERIC_SYNTHESIS_QUBITS
    # A gate of an OpenQASM 2 file offers a matrix too, but only by multiplying out its definition.
    has_matrix = matrix_source(operation) not in ("", "qiskit.qasm2.parse")
    has_matrix |= isinstance(operation, AnnotatedOperation)
    if not (is_small if is_controlled else has_matrix):
        return []
    limits.require_at_most(operation.num_qubits, limits.MATRIX_QUBITS, "qubits of one gate")
    matrix = _matrix(operation)
    whole = _as_gate(matrix)
    parts = _parts(operation) if is_controlled else None
    # Qiskit's definitions may round.
    return [whole, *(parts if parts and agrees(parts, matrix) else _alone(whole))]


def commutes_with_reading(gate: Gate, qubit: int) -> bool:
    """Whether a gate leaves the qubit's value alone, as it does that of a control."""
    if gate.name in ("check", "measure", "barrier", "reset"):
        return gate.name != "reset"
    rows, columns = np.nonzero(gate_matrix(gate))
    return not ((rows ^ columns) >> gate.qubits.index(qubit) & 1).any()


def _has_open_control(operation: Any) -> bool:
    return isinstance(operation, ControlledGate) and bool(
        operation.ctrl_state != 2**operation.num_ctrl_qubits - 1
    )


@lru_cache(maxsize=1024)
def _standard(name: str, angles: tuple[float, ...]) -> tuple[Gate, ...]:
    if name in _OURS:
        return (Gate(_OURS[name], (0, 1) if name == "cx" else (0,), angles),) * 2
    operation = get_standard_gate_name_mapping()[name].base_class(*angles)
    whole = _as_gate(_matrix(operation))
    return whole, *(_alone(whole) if operation.num_qubits == 1 else _parts(operation) or [whole])


def _parts(operation: Any) -> list[Gate] | None:
    """The definition, lowered."""
    if (body := getattr(operation, "definition", None)) is None:
        return None
    gates = []
    for item in body.data:
        if item.qubits:
            inner = translated(item.operation)[1:] or _parts(item.operation)
            if inner is None:
                return None
            gates += relocate(inner, [body.find_bit(qubit).index for qubit in item.qubits])
    return gates


def _matrix(operation: Any) -> Matrix:
    try:
        matrix = np.asarray(Operator(operation).data)
    except (QiskitError, TypeError, ValueError, ArithmeticError):
        raise InputError(f"Qiskit finds no matrix for the gate {operation.name}") from None
    if not np.abs(matrix.conj().T @ matrix - np.eye(len(matrix))).max() <= _UNITARY:
        raise InputError(f"the gate {operation.name} is not unitary to {_UNITARY:g}")
    # What rounding leaves would make a real, sparse protocol complex and dense.
    real, imaginary = (np.where(np.abs(p) > _DUST, p, 0.0) for p in (matrix.real, matrix.imag))
    return real + 1j * imaginary if imaginary.any() else real


def _as_gate(matrix: Matrix) -> Gate:
    return Gate("unitary", tuple(range(len(matrix).bit_length() - 1)), (matrix,))


def _alone(gate: Gate) -> list[Gate]:
    """A matrix on one qubit as U. Synthesis lowers a larger one when it has to."""
    if len(gate.qubits) > 1:
        return [gate]
    (a, b), (c, d) = gate.params[0].tolist()
    base = cmath.phase(a) if abs(a) > _DUST else cmath.phase(c)
    phi = cmath.phase(c) - base if abs(c) > _DUST else 0.0
    lam = cmath.phase(d) - base - phi if abs(a) > abs(c) else cmath.phase(-b) - base
    return [Gate("u", gate.qubits, (2 * math.atan2(abs(c), abs(a)), phi, lam))]
