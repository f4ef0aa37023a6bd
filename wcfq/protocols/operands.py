"""Users' matrices and Qiskit circuits, checked and brought into a step's qubit order.

Users write operators on private ⊗ M, as ``np.kron`` does; in a circuit M's qubits come first.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import scipy

from wcfq.circuits.party import Holder
from wcfq.circuits.structured import Matrices
from wcfq.core import limits
from wcfq.core.arrays import Matrix
from wcfq.core.bits import qubits_for
from wcfq.core.errors import InputError, quoted
from wcfq.formats.reader import is_circuit
from wcfq.protocols.nearest import nearest_projector, nearest_unitary


class Operand(NamedTuple):
    """A square matrix, real if it can be; and its gates, if the user gave any."""

    matrix: Matrix
    circuit: Any = None


def as_list(items: object, place: str) -> list[Any]:
    """Return the items of a list or another iterable, and refuse a string or a circuit."""
    if isinstance(items, str) or is_circuit(items) or not isinstance(items, Iterable):
        raise InputError(f"{place}: expected a list, got {quoted(items)}")
    return list(items)


def read_operand(operand: Any, place: str, holder: Holder | None = None) -> Operand:
    """Read a dense or sparse matrix, or a circuit, instruction or operator of Qiskit's."""
    circuit = None
    if hasattr(operand, "definition") and hasattr(operand, "num_clbits"):
        from wcfq.formats.qiskit_operator import circuit_of

        operand = circuit_of(operand, place)
    if is_circuit(operand):
        from wcfq.formats.qiskit_operator import read_operator

        operand, circuit = read_operator(operand, place, holder)
    elif scipy.sparse.issparse(operand):
        _require_few(qubits_for(max(operand.shape)), place)
        operand = operand.toarray()
    elif hasattr(operand, "num_qubits"):
        operand = _operator_matrix(operand, place)
    try:
        matrix = np.asarray(operand, dtype=complex)
    except (TypeError, ValueError):
        raise InputError(f"{place}: expected a matrix or a QuantumCircuit") from None
    if matrix.ndim != 2 or not 0 < len(matrix) == matrix.shape[1]:
        raise InputError(f"{place}: expected a square matrix, got the shape {matrix.shape}")
    _require_few(qubits_for(len(matrix)), place)
    if not np.isfinite(matrix).all():
        raise InputError(f"{place}: the matrix has entries that are not finite")
    return Operand(matrix.real if np.abs(matrix.imag).max() < 1e-15 else matrix, circuit)


def _operator_matrix(operand: Any, place: str) -> Any:
    """Return a Qiskit operator's matrix. NumPy would take a channel's superoperator for it."""
    from qiskit.exceptions import QiskitError
    from qiskit.quantum_info import Operator

    _require_few(operand.num_qubits or 0, place)
    try:
        return Operator(operand).data
    except (QiskitError, TypeError):
        raise InputError(f"{place}: this {type(operand).__name__} is not one matrix") from None


def _require_few(qubits: int, place: str) -> None:
    limits.require_at_most(qubits, limits.MATRIX_QUBITS, f"{place}: qubits in one operator")


def _require_shape(matrix: Matrix, qubits: int, place: str) -> None:
    if matrix.shape != (2**qubits, 2**qubits):
        raise InputError(
            f"{place}: expected a {2**qubits}×{2**qubits} matrix ({qubits} qubits), "
            f"got the shape {matrix.shape}"
        )


def step_matrices(
    operand: Operand, check: Any, register: int, message: int, place: str
) -> Matrices:
    """Return a step's unitary and the projector of its check, reordered to M ⊗ private.

    Both are given on private ⊗ M, with ``register`` and ``message`` qubits. The check may also be
    on the private qubits alone, or None. Rounded matrices are replaced by the nearest exact ones.
    """
    size = 2 ** (register + message)
    _require_shape(operand.matrix, register + message, f"{place}, unitary")
    unitary, notes = nearest_unitary(operand.matrix, place)
    # Gates that are themselves rounded cannot be lowered.
    circuit = None if notes else operand.circuit
    projector: Matrix = np.eye(size)
    if check is not None:
        projector = read_operand(check, f"{place}, check").matrix
        if len(projector) == 2**register:
            projector = np.kron(projector, np.eye(2**message))
        _require_shape(projector, register + message, f"{place}, check")
        projector, more = nearest_projector(projector, f"{place}, check")
        notes += more
    order = np.arange(size).reshape(2**register, 2**message).T.ravel()
    return Matrices(
        register,
        message,
        np.arange(size),
        scipy.sparse.csc_array(unitary[np.ix_(order, order)]),
        scipy.sparse.csc_array(projector[np.ix_(order, order)]),
        circuit,
        notes,
    )
