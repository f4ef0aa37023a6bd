"""The matrices of operations, and simple work on lists of gates."""

import cmath
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeAlias, TypeGuard, assert_never

import numpy as np

from wcfq.circuits.channels import RESET
from wcfq.circuits.operations import (
    RESULT,
    Gate,
    Measure,
    Noise,
    Operation,
    QuantumOperation,
    Reset,
    Unitary,
)
from wcfq.core.arrays import Matrix

_ACCURACY = 1e-10
# An entry of a unitary that is smaller than this is rounding.
_DUST = 2e-15
# A CX looks for its partner among this many of the gates before it.
_LOOK_BACK = 11
_FIXED = {"x": np.eye(2)[[1, 0]], "z": np.diag([1.0, -1.0]), "cx": np.eye(4)[[0, 3, 2, 1]]}


@dataclass(frozen=True, eq=False, slots=True)
class LinearMap:
    """A matrix that need not be unitary, such as a projector or one Kraus operator.

    No party can carry it out, so it is not an operation. It describes one branch of a run.
    """

    qubits: tuple[int, ...]
    matrix: Matrix


# What acts on a state vector as one matrix, and what acts on a density matrix.
VectorMap: TypeAlias = Gate | Unitary | LinearMap
StateMap: TypeAlias = QuantumOperation | LinearMap


def is_cx(operation: object) -> TypeGuard[Gate]:
    """Return whether the operation is a CX."""
    return isinstance(operation, Gate) and operation.name == "cx"


def is_flip(operation: object) -> TypeGuard[Gate]:
    """Return whether the operation is an X or a CX, which only permute the basis states."""
    return isinstance(operation, Gate) and operation.name in ("x", "cx")


def is_check(operation: object) -> TypeGuard[Measure]:
    """Return whether the operation is any measurement but that of a party's result."""
    return isinstance(operation, Measure) and operation.bit != RESULT


def gate_matrix(gate: VectorMap) -> Matrix:
    """Return the matrix of a gate, with its first qubit as the lowest bit."""
    if not isinstance(gate, Gate):
        return gate.matrix
    if gate.name in _FIXED:
        return _FIXED[gate.name]
    theta, phi, lam = (*gate.angles, 0.0, 0.0)[:3]
    cos, sin = np.cos(theta / 2), np.sin(theta / 2)
    turn = np.array([[cos, -sin], [sin, cos]])
    if gate.name == "ry":
        return turn
    return np.asarray(np.diag([1, np.exp(1j * phi)]) @ turn @ np.diag([1, np.exp(1j * lam)]))


def kraus_of(operation: StateMap) -> Sequence[Matrix]:
    """Return the Kraus operators, with the branch without an error first.

    Those of a measurement are the ones for which it reads 0, as a check that passes does.
    """
    match operation:
        case Gate() | Unitary() | LinearMap():
            return [gate_matrix(operation)]
        case Noise():
            return operation.channel.kraus
        case Reset():
            return RESET.kraus
        case Measure():
            right, wrong = np.sqrt(operation.error.matrix[0])
            if wrong:
                return [np.diag([right, 0]), np.diag([0, wrong])]
            return [np.diag([right, 0])]
        case _:
            assert_never(operation)


def as_u_gate(matrix: Matrix, qubit: int) -> Gate:
    """Return the gate U(θ, φ, λ) that equals a unitary on one qubit, up to a phase."""
    (a, b), (c, d) = matrix.tolist()
    base = cmath.phase(a) if abs(a) > _DUST else cmath.phase(c)
    phi = cmath.phase(c) - base if abs(c) > _DUST else 0.0
    lam = cmath.phase(d) - base - phi if abs(a) > abs(c) else cmath.phase(-b) - base
    return Gate("u", (qubit,), (2 * math.atan2(abs(c), abs(a)), phi, lam))


def invert_gates(gates: Sequence[Gate | Unitary]) -> list[Gate | Unitary]:
    """Return the gates of the inverse. Elementary gates stay elementary."""
    inverse: list[Gate | Unitary] = []
    for gate in reversed(gates):
        if isinstance(gate, Unitary):
            inverse.append(Unitary(gate.qubits, gate.matrix.conj().T))
        elif gate.name == "u":
            theta, phi, lam = gate.angles
            inverse.append(Gate("u", gate.qubits, (-theta, -lam, -phi)))
        else:
            inverse.append(Gate(gate.name, gate.qubits, tuple(-angle for angle in gate.angles)))
    return inverse


def apply_matrix(matrix: Matrix, tensor: Matrix, axes: Sequence[int]) -> Matrix:
    """Return the tensor with the matrix applied to these axes, the first being the highest bit."""
    forth, back = _axes_to_front(tensor.ndim, tuple(axes))
    moved = tensor.transpose(forth)
    changed: Matrix = matrix @ moved.reshape(len(matrix), -1)
    return changed.reshape(moved.shape).transpose(back)


@lru_cache(maxsize=4096)
def _axes_to_front(count: int, axes: tuple[int, ...]) -> tuple[list[int], list[int]]:
    """Return the order of a tensor's axes that begins with these, and the order that undoes it."""
    forth = [*axes, *(axis for axis in range(count) if axis not in axes)]
    return forth, [forth.index(axis) for axis in range(count)]


def fuse_gates(gates: Iterable[VectorMap], most_qubits: int) -> list[LinearMap]:
    """Return the products of runs of consecutive gates, each on at most ``most_qubits`` qubits."""
    runs: list[tuple[set[int], list[VectorMap]]] = []
    for gate in gates:
        if not runs or len(runs[-1][0].union(gate.qubits)) > most_qubits:
            runs.append((set(), []))
        runs[-1][0].update(gate.qubits)
        runs[-1][1].append(gate)
    products = []
    for touched, run in runs:
        qubits, side = sorted(touched), 2 ** len(touched)
        product = np.eye(side).reshape((2,) * len(qubits) + (side,))
        for gate in run:
            axes = [len(qubits) - 1 - qubits.index(qubit) for qubit in gate.qubits[::-1]]
            product = apply_matrix(gate_matrix(gate), product, axes)
        products.append(LinearMap(tuple(qubits), product.reshape(side, side)))
    return products


def agrees(gates: Sequence[VectorMap], matrix: Matrix) -> bool:
    """Whether the gates do what the matrix does to a generic vector, up to a phase."""
    count = len(matrix).bit_length() - 1
    start = np.random.default_rng(0).normal(size=(len(matrix), 2)) @ np.array([1, 1j])
    state = start.reshape((2,) * count)
    for gate in gates:
        state = apply_matrix(gate_matrix(gate), state, [count - 1 - q for q in gate.qubits[::-1]])
    found, wanted = state.ravel(), matrix @ start
    phase = np.exp(1j * np.angle(np.vdot(wanted, found)))
    return bool(np.abs(found - phase * wanted).max() < _ACCURACY)


def cx_count(operations: Iterable[Operation]) -> int:
    """Return the number of CX gates."""
    return sum(map(is_cx, operations))


def depth(operations: Iterable[Operation]) -> int:
    """Return the length of the longest chain of operations that share qubits."""
    levels: dict[int, int] = {}
    for operation in operations:
        level = 1 + max((levels.get(qubit, 0) for qubit in operation.qubits), default=0)
        levels.update(dict.fromkeys(operation.qubits, level))
    return max(levels.values(), default=0)


def without_cancelling_pairs(operations: Iterable[Operation]) -> list[Operation]:
    """Return the operations without the pairs of equal CX that meet, past CX that commute."""
    kept: list[Operation] = []
    for operation in operations:
        partner = _find_partner(kept, operation) if is_cx(operation) else None
        if partner is None:
            kept.append(operation)
        else:
            del kept[partner]
    return kept


def _find_partner(kept: list[Operation], gate: Gate) -> int | None:
    control, target = gate.qubits
    looked = 0
    for place in reversed(range(len(kept))):
        qubits = kept[place].qubits
        if qubits:
            looked += 1
        if looked > _LOOK_BACK:
            break
        if is_cx(kept[place]):
            if qubits == gate.qubits:
                return place
            if qubits[0] == target or qubits[1] == control:
                return None
        elif control in qubits or target in qubits:
            return None
    return None
