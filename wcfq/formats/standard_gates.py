"""The gates of OpenQASM's standard library, and gates that are given as a matrix or as other gates.

Matrices have Qiskit's phases, and their lowest bit is the gate's first qubit. Definitions are the
usual ones, which Qiskit has too, so a circuit costs the same CX in whichever form it comes.
"""

import cmath
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache
from typing import TypeAlias

import numpy as np

from wcfq.circuits.gates import apply_matrix, as_u_gate, gate_matrix
from wcfq.circuits.operations import Gate, GateName, Unitary, on_qubits, relocate
from wcfq.core.arrays import Matrix
from wcfq.core.errors import InputError

AnyGate: TypeAlias = Gate | Unitary

# A user's own gate on up to this many qubits stays one operation, which a noise model can name.
COMPOSITE_QUBITS = 3
_DUST = 2e-15
_ELEMENTARY: dict[str, GateName] = {"x": "x", "z": "z", "ry": "ry", "u": "u", "cx": "cx"}


def _u(theta: float, phi: float, lam: float) -> Matrix:
    return gate_matrix(Gate("u", (0,), (theta, phi, lam)))


def _phase(lam: float) -> Matrix:
    return np.diag([1, cmath.exp(1j * lam)])


# For each gate without controls: the number of its angles, and its matrix.
_UNCONTROLLED: dict[str, tuple[int, Callable[..., Matrix]]] = {
    "id": (0, lambda: np.eye(2)),
    "x": (0, lambda: _u(math.pi, 0, math.pi)),
    "y": (0, lambda: np.array([[0, -1j], [1j, 0]])),
    "z": (0, lambda: _phase(math.pi)),
    "h": (0, lambda: np.array([[1, 1], [1, -1]]) / math.sqrt(2)),
    "s": (0, lambda: _phase(math.pi / 2)),
    "sdg": (0, lambda: _phase(-math.pi / 2)),
    "t": (0, lambda: _phase(math.pi / 4)),
    "tdg": (0, lambda: _phase(-math.pi / 4)),
    "sx": (0, lambda: np.array([[1 + 1j, 1 - 1j], [1 - 1j, 1 + 1j]]) / 2),
    "p": (1, _phase),
    "u1": (1, _phase),
    "rx": (1, lambda theta: _u(theta, -math.pi / 2, math.pi / 2)),
    "ry": (1, lambda theta: _u(theta, 0, 0)),
    "rz": (1, lambda lam: cmath.exp(-0.5j * lam) * _phase(lam)),
    "u2": (2, lambda phi, lam: _u(math.pi / 2, phi, lam)),
    "u3": (3, _u),
    "u": (3, _u),
    "swap": (0, lambda: np.eye(4)[[0, 2, 1, 3]]),
}
_CONTROLLED = ("cx", "cy", "cz", "ch", "cp", "crx", "cry", "crz", "cu", "cswap", "ccx")
STANDARD_NAMES = frozenset({*_UNCONTROLLED, *_CONTROLLED})


def count_operands(name: str) -> tuple[int, int]:
    """Return how many angles and how many qubits a standard gate takes."""
    base = name.lstrip("c")
    qubits = len(name) - len(base) + (2 if base == "swap" else 1)
    return 4 if name == "cu" else _UNCONTROLLED[base][0], qubits


@lru_cache(maxsize=4096)
def standard_gate(name: str, angles: tuple[float, ...] = ()) -> AnyGate:
    """Return the standard gate of this name, on the qubits 0, 1, …."""
    require_finite(name, angles)
    if name in _ELEMENTARY:
        return Gate(_ELEMENTARY[name], (0, 1) if name == "cx" else (0,), angles)
    if name == "u3":
        return composite_gate(name, angles, 1, [Gate("u", (0,), angles)])
    base = name.lstrip("c")
    if name == "cu":
        matrix = cmath.exp(1j * angles[3]) * _u(*angles[:3])
    else:
        matrix = _UNCONTROLLED[base][1](*angles)
    matrix = controlled_matrix(matrix, [True] * (len(name) - len(base)))
    if len(matrix) == 2:
        return matrix_gate(matrix, name, angles)
    parts = (on_qubits(standard_gate(n, tuple(a)), q) for n, q, *a in _definition(name, *angles))
    return matrix_gate(matrix, name, angles, parts)


def _definition(name: str, *angles: float) -> list[tuple[str, tuple[int, ...], *tuple[float, ...]]]:
    """Return the name, qubits and angles of each gate of a standard gate's definition."""
    a, b, c = (0,), (1,), (2,)
    cx, half = ("cx", (0, 1)), angles[0] / 2 if angles else 0.0
    match name:
        case "cy":
            return [("sdg", b), cx, ("s", b)]
        case "cz":
            return [("h", b), cx, ("h", b)]
        case "ch":
            return [("s", b), ("h", b), ("t", b), cx, ("tdg", b), ("h", b), ("sdg", b)]
        case "cp":
            return [("p", a, half), cx, ("p", b, -half), cx, ("p", b, half)]
        case "crx":
            return [("s", b), cx, ("ry", b, -half), cx, ("ry", b, half), ("sdg", b)]
        case "cry" | "crz":
            return [(name[1:], b, half), cx, (name[1:], b, -half), cx]
        case "cu":
            _, phi, lam, gamma = angles
            return [
                *(("p", a, gamma), ("p", a, (lam + phi) / 2), ("p", b, (lam - phi) / 2)),
                *(cx, ("u", b, -half, 0.0, -(phi + lam) / 2), cx, ("u", b, half, phi, 0.0)),
            ]
        case "swap":
            return [cx, ("cx", (1, 0)), cx]
        case "cswap":
            return [("cx", (2, 1)), ("ccx", (0, 1, 2)), ("cx", (2, 1))]
    from_a, from_b = ("cx", (0, 2)), ("cx", (1, 2))
    return [  # The Toffoli gate.
        *(("h", c), from_b, ("tdg", c), from_a, ("t", c), from_b, ("tdg", c), from_a),
        *(("t", b), ("t", c), ("h", c), cx, ("t", a), ("tdg", b), cx),
    ]


def require_finite(name: str, angles: Sequence[float]) -> None:
    """Refuse a gate with an angle that is infinite, or not a number."""
    if not all(map(math.isfinite, angles)):
        raise InputError(f"an angle of {name} is not a finite real number")


def controlled_matrix(matrix: Matrix, states: Sequence[bool]) -> Matrix:
    """Return the matrix that acts only where the first qubits, its controls, have these states."""
    side = 2 ** len(states)
    active = sum(2**k for k, state in enumerate(states) if state)
    full = np.eye(side * len(matrix), dtype=matrix.dtype)
    full[active::side, active::side] = matrix
    return full


def matrix_gate(
    matrix: Matrix,
    name: str = "unitary",
    angles: tuple[float, ...] = (),
    parts: Iterable[AnyGate] | None = None,
) -> Unitary:
    """Return the gate with this matrix, which equals the product of ``parts`` up to a phase."""
    matrix = _without_dust(matrix)
    definition: tuple[AnyGate, ...] | None = None
    if len(matrix) == 2:
        definition = (as_u_gate(matrix, 0),)
    elif parts is not None:
        definition = tuple(apply_definitions(parts))
    return Unitary(tuple(range(len(matrix).bit_length() - 1)), matrix, name, angles, definition)


def composite_gate(
    name: str, angles: tuple[float, ...], qubits: int, parts: Sequence[AnyGate]
) -> Unitary:
    """Return one operation that stands for the ``parts``, and has exactly their product."""
    matrix = _without_dust(multiply_gates(parts, qubits))
    return Unitary(tuple(range(qubits)), matrix, name, angles, tuple(parts), composite=True)


def apply_definitions(gates: Iterable[AnyGate]) -> Iterator[AnyGate]:
    """Yield the gates with each replaced by its definition, for as long as it has one."""
    for gate in gates:
        if isinstance(gate, Unitary) and gate.definition is not None:
            yield from apply_definitions(relocate(gate.definition, gate.qubits))
        else:
            yield gate


def multiply_gates(gates: Sequence[AnyGate], qubits: int) -> Matrix:
    """Return the matrix of gates that act one after the other on this many qubits."""
    if len(gates) == 1 and gates[0].qubits == tuple(range(qubits)):
        return gate_matrix(gates[0])
    product = np.eye(2**qubits).reshape((2,) * qubits + (-1,))
    for gate in gates:
        axes = [qubits - 1 - qubit for qubit in reversed(gate.qubits)]
        product = apply_matrix(gate_matrix(gate), product, axes)
    return product.reshape(2**qubits, 2**qubits)


def _without_dust(matrix: Matrix) -> Matrix:
    """What rounding leaves would make a real, sparse protocol complex and dense."""
    real, imaginary = (np.where(np.abs(p) > _DUST, p, 0.0) for p in (matrix.real, matrix.imag))
    return real + 1j * imaginary if imaginary.any() else real
