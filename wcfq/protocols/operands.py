"""Users' matrices and Qiskit circuits, checked and brought into a step's qubit order.

Users write operators on private ⊗ M, as ``np.kron`` does; in a circuit M's qubits come first.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy import sparse

from wcfq.core import limits
from wcfq.core.bits import qubits_for
from wcfq.core.errors import InputError, quoted
from wcfq.protocols.step import Matrices, Matrix

TOLERANCE = 1e-9


def is_circuit(operand: object) -> bool:
    """Whether this is a ``QuantumCircuit``, without importing Qiskit."""
    return hasattr(operand, "qregs") and hasattr(operand, "data")


def as_list(items: object, place: str) -> list[Any]:
    """The items of a list, or of any other iterable."""
    if isinstance(items, str) or is_circuit(items) or not isinstance(items, Iterable):
        raise InputError(f"{place}: expected a list, got {quoted(items)}")
    return list(items)


def as_matrix(operand: Any, place: str, qubits: int | None = None) -> Matrix:
    """A square matrix on whole qubits, real if it can be; on exactly ``qubits`` if given."""
    if is_circuit(operand):
        operand = _circuit_matrix(operand, place)
    try:
        matrix = np.asarray(operand, dtype=complex)
    except (TypeError, ValueError):
        raise InputError(f"{place}: expected a matrix or a QuantumCircuit") from None
    side = len(matrix) if matrix.ndim else 0
    wanted = qubits_for(max(side, 1)) if qubits is None else qubits
    if matrix.shape != (2**wanted, 2**wanted):
        raise InputError(
            f"{place}: expected a {2**wanted}×{2**wanted} matrix ({wanted} qubits), "
            f"got the shape {matrix.shape}"
        )
    limits.require_at_most(wanted, limits.MATRIX_QUBITS, f"{place}: qubits of one operator")
    if not np.isfinite(matrix).all():
        raise InputError(f"{place}: the matrix has entries that are not finite")
    return matrix.real if np.abs(matrix.imag).max() < 1e-15 else matrix


def _circuit_matrix(circuit: Any, place: str) -> Any:
    from qiskit.exceptions import QiskitError
    from qiskit.quantum_info import Operator

    limits.require_at_most(
        circuit.num_qubits, limits.MATRIX_QUBITS, f"{place}: qubits of one operator"
    )
    try:
        return Operator(circuit).data
    except (QiskitError, TypeError):
        raise InputError(
            f"{place}: the circuit must be unitary, with no measurement, reset or free parameter"
        ) from None


def require_small(defect: Matrix, place: str, claim: str) -> None:
    """Refuse a matrix whose ``defect`` shows that it is not what ``claim`` says."""
    if (size := np.abs(defect).max()) > TOLERANCE:
        raise InputError(f"{place}: the matrix is not {claim} (off by {size:.3g})")


def step_matrices(operand: Any, check: Any, register: int, message: int, place: str) -> Matrices:
    """A unitary and an optional projector on ``register`` private qubits and M."""
    size = 2 ** (register + message)
    unitary = as_matrix(operand, f"{place}, unitary", register + message)
    require_small(unitary.conj().T @ unitary - np.eye(size), place, "unitary")
    projector = np.eye(size) if check is None else as_matrix(check, f"{place}, check")
    if len(projector) == 2**register:
        projector = np.kron(projector, np.eye(2**message))
    projector = as_matrix(projector, f"{place}, check", register + message)
    require_small(projector.conj().T @ projector - projector, f"{place}, check", "a projector")
    order = np.arange(size).reshape(2**register, 2**message).T.ravel()
    return Matrices(
        np.arange(size),
        sparse.csc_array(unitary[np.ix_(order, order)]),
        sparse.csc_array(projector[np.ix_(order, order)]),
        operand.copy() if is_circuit(operand) else None,
    )
