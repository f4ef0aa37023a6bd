"""The flat list of gates that synthesis produces, before it becomes a circuit or a file."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from wcfq.core.arrays import Matrix

_ACCURACY = 1e-10
_FIXED = {"x": np.eye(2)[[1, 0]], "z": np.diag([1.0, -1.0]), "cx": np.eye(4)[[0, 3, 2, 1]]}


class Gate(NamedTuple):
    """An operation under its Qiskit name, or ``check``: a measurement that must give 0.

    The elementary ones are x, z, ry, u and cx. ``unitary`` has a matrix as its parameter, and
    so has ``operator``, which need not be unitary.
    """

    name: str
    qubits: tuple[int, ...]
    params: tuple[Any, ...] = ()


def relocated(gates: Iterable[Gate], places: Sequence[int]) -> list[Gate]:
    """The gates with qubit k moved to ``places[k]``."""
    # A long ladder has millions of gates, so equal ones share their memory.
    bare = cache(lambda name, qubits: Gate(name, tuple(places[q] for q in qubits)))
    return [
        Gate(name, bare(name, qubits).qubits, params) if params else bare(name, qubits)
        for name, qubits, params in gates
    ]


def gate_matrix(gate: Gate) -> Matrix:
    """The matrix of a unitary gate, with its first qubit as the lowest bit."""
    if gate.name in _FIXED:
        return _FIXED[gate.name]
    if gate.name in ("unitary", "operator"):
        return np.asarray(gate.params[0])
    theta, phi, lam = (*gate.params, 0.0, 0.0)[:3]
    cos, sin = np.cos(theta / 2), np.sin(theta / 2)
    turn = np.array([[cos, -sin], [sin, cos]])
    if gate.name == "ry":
        return turn
    return np.asarray(np.diag([1, np.exp(1j * phi)]) @ turn @ np.diag([1, np.exp(1j * lam)]))


def apply_matrix(matrix: Matrix, tensor: Matrix, axes: Sequence[int]) -> Matrix:
    """The matrix applied to these axes of a tensor, the first being the highest bit."""
    moved = np.moveaxis(tensor, axes, range(len(axes)))
    changed = (matrix @ moved.reshape(len(matrix), -1)).reshape(moved.shape)
    return np.moveaxis(changed, range(len(axes)), axes)


def fused(gates: Iterable[Gate], most_qubits: int) -> list[Gate]:
    """Multiply consecutive gates out, for as long as they stay on that many qubits."""
    runs: list[tuple[set[int], list[Gate]]] = []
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
        products.append(Gate("operator", tuple(qubits), (product.reshape(side, side),)))
    return products


def agrees(gates: Sequence[Gate], matrix: Matrix) -> bool:
    """Whether the gates do what the matrix does to a generic vector, up to a phase."""
    count = len(matrix).bit_length() - 1
    start = np.random.default_rng(0).normal(size=(len(matrix), 2)) @ np.array([1, 1j])
    state = start.reshape((2,) * count)
    for gate in gates:
        state = apply_matrix(gate_matrix(gate), state, [count - 1 - q for q in gate.qubits[::-1]])
    found, wanted = state.ravel(), matrix @ start
    phase = np.exp(1j * np.angle(np.vdot(wanted, found)))
    return bool(np.abs(found - phase * wanted).max() < _ACCURACY)


def cx_count(gates: Iterable[Gate]) -> int:
    """How many are CX."""
    return sum(gate.name == "cx" for gate in gates)


def depth(gates: Iterable[Gate]) -> int:
    """The longest chain of operations that share qubits."""
    levels: dict[int, int] = {}
    for gate in gates:
        level = 1 + max(levels.get(qubit, 0) for qubit in gate.qubits)
        levels.update(dict.fromkeys(gate.qubits, level))
    return max(levels.values(), default=0)


def without_cancelling_pairs(gates: Iterable[Gate]) -> list[Gate]:
    """Drop each two equal CX that meet, looking past the CX with which they commute."""
    kept: list[Gate] = []
    for gate in gates:
        partner = _partner(kept, gate) if gate.name == "cx" else None
        if partner is None:
            kept.append(gate)
        else:
            del kept[partner]
    return kept


def _partner(kept: list[Gate], gate: Gate) -> int | None:
    control, target = gate.qubits
    for place in range(len(kept) - 1, max(len(kept) - 12, -1), -1):
        name, qubits, _ = kept[place]
        if name == "cx":
            if qubits == gate.qubits:
                return place
            if qubits[0] == target or qubits[1] == control:
                return None
        elif control in qubits or target in qubits:
            return None
    return None
