"""Estimates of how often a scheduled circuit fails, by which the best of a few is chosen."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from wcfq.circuits.circuit import Circuit
from wcfq.circuits.gates import apply_matrix, gate_matrix
from wcfq.circuits.operations import (
    RESULT,
    Delay,
    Gate,
    Measure,
    Reset,
    Unitary,
    is_classical,
    unconditional,
)
from wcfq.core.arrays import Matrix
from wcfq.noise.devices.device import Device, device_use
from wcfq.transpile.costs import WAITING_HARM
from wcfq.transpile.schedule import steps_on_device

# The amplitudes of all the states that one estimate keeps.
_MOST_AMPLITUDES = 4_000_000
_ONLY_ZERO = np.diag([1.0, 0.0])


def count_errors(circuit: Circuit, device: Device) -> float:
    """Return about how many errors a run has. It works for any circuit, however long."""
    total, started, timing = 0.0, set[int](), device.timing
    for _, step, places in steps_on_device(circuit):
        for operation in map(unconditional, step.operations):
            qubits = [places[qubit] for qubit in operation.qubits]
            if isinstance(operation, Delay) and timing and qubits[0] in started:
                rate = WAITING_HARM * timing.decay_rate(qubits[0])
                total += rate * timing.seconds_of(operation)
            elif isinstance(operation, Gate | Unitary | Measure | Reset):
                total += device.cost(device_use(operation, places))
                if isinstance(operation, Gate | Unitary):
                    started.update(qubits)
                else:
                    started.difference_update(qubits)
    return total


class _Factor(NamedTuple):
    """An operation, with its matrix and its axes in a stack of state vectors."""

    operation: Gate | Unitary | Measure | Reset | Delay
    matrix: Matrix | None
    axes: list[int]


def estimate_failure(circuit: Circuit, device: Device) -> float | None:
    """Return about the chance that an honest run aborts or disagrees.

    Let ψ be the ideal state where an error acts. Let χ run over the ideal final states of the two
    outcomes, also with a flip of one qubit that nobody reads, taken back to that place. The run
    survives the Kraus operators K with a chance of at least Σ |⟨χ|K|ψ⟩|². The errors are taken as
    independent.

    Returns:
        None if the circuit is too large, has a cheater or classical bits, or does not stay in one
        pure state.
    """
    size, places = circuit.qubits.total, circuit.places or {}
    operations = list(circuit.operations())
    is_plain = circuit.cheater is None and not any(map(is_classical, operations))
    if not is_plain or len(places) < size or len(operations) * 2**size > _MOST_AMPLITUDES:
        return None
    factors = list(_list_factors(circuit))
    states = [np.eye(1, 2**size).reshape((1,) + (2,) * size)]
    for _, matrix, axes in factors:
        states.append(states[-1] if matrix is None else apply_matrix(matrix, states[-1], axes))
    endings = _split_by_outcome(states[-1], factors)
    if endings is None:
        return None
    total, outcomes = 0.0, len(endings)
    endings = _add_harmless_flips(endings, factors)
    for operation, matrix, axes in reversed(factors):
        state = states.pop()
        if isinstance(operation, Measure):
            total += device.cost(device_use(operation, places))
        elif isinstance(operation, Delay):
            if device.timing:
                seconds = device.timing.seconds_of(operation)
                decay = device.timing.relaxation(places[operation.qubits[0]], seconds).data
                total += _harm_of_map(decay, _overlaps(endings, state, axes))
        elif cost := device.cost(device_use(operation, places)):
            total += cost * _harm_of_paulis(_overlaps(endings, state, axes))
        if matrix is not None:
            endings = apply_matrix(matrix.conj().T, endings, axes)
        if isinstance(operation, Reset):
            # A reset also mends a flip. To first order it is the only one.
            endings = np.concatenate([endings, np.flip(endings[:outcomes], axes[0])])
    return -math.expm1(-total)


def _list_factors(circuit: Circuit) -> Iterator[_Factor]:
    """Yield the ideal run, in which every check and every reset finds its qubit at |0⟩."""
    for operation in circuit.operations():
        axes = [1 + qubit for qubit in reversed(operation.qubits)]
        if isinstance(operation, Gate | Unitary):
            yield _Factor(operation, gate_matrix(operation), axes)
        elif isinstance(operation, Measure):
            yield _Factor(operation, None if operation.bit == RESULT else _ONLY_ZERO, axes)
        elif isinstance(operation, Reset | Delay):
            yield _Factor(operation, None if isinstance(operation, Delay) else _ONLY_ZERO, axes)


def _split_by_outcome(state: Matrix, factors: Sequence[_Factor]) -> Matrix | None:
    """Return the normalised parts in which both results are 0, and both 1, if they are all."""
    results = [axes for op, _, axes in factors if isinstance(op, Measure) and op.bit == RESULT]
    parts, chance = [], 0.0
    for projector in (_ONLY_ZERO, np.eye(2) - _ONLY_ZERO):
        part = state
        for axes in results:
            part = apply_matrix(projector, part, axes)
        if (norm := float(np.linalg.norm(part))) > 1e-6:
            parts.append(part / norm)
            chance += norm**2
    return np.concatenate(parts) if chance > 1 - 1e-4 else None


def _add_harmless_flips(endings: Matrix, factors: Sequence[_Factor]) -> Matrix:
    """Return the endings, followed by orthonormal ones in which an unread qubit is flipped."""
    last = {axis: op for op, _, axes in factors if not isinstance(op, Delay) for axis in axes}
    found = [ending.ravel() for ending in endings]
    for axis, operation in last.items():
        if isinstance(operation, Gate | Unitary):
            for flipped in np.flip(endings, axis).reshape(len(endings), -1):
                rest = flipped - sum(np.vdot(known, flipped) * known for known in found)
                if (norm := np.linalg.norm(rest)) > 1e-3:
                    found.append(rest / norm)
    return np.reshape(found, (-1, *endings.shape[1:]))


def _overlaps(endings: Matrix, state: Matrix, axes: Sequence[int]) -> Matrix:
    """Return for each ending χ the matrix W on these axes with ⟨χ|K|ψ⟩ = Σ K[i, j] W[i, j]."""
    order = [0, *axes, *(axis for axis in range(1, state.ndim) if axis not in axes)]
    side = 2 ** len(axes)
    bras = endings.transpose(order).reshape(len(endings), side, -1).conj()
    return np.asarray(bras @ state.transpose(order).reshape(side, -1).T)


def _harm_of_paulis(overlaps: Matrix) -> float:
    """Return the chance that a random Pauli error spoils the run; Σ |tr PW|² = d·‖W‖² over all."""
    side = overlaps.shape[1]
    survival = (side * np.vdot(overlaps, overlaps).real - 1) / (side**2 - 1)
    return float(1 - survival)


def _harm_of_map(superoperator: Matrix, overlaps: Matrix) -> float:
    """Return the chance that a qubit's channel, as Σ K* ⊗ K, spoils the run."""
    tensor = superoperator.reshape(2, 2, 2, 2)
    unharmed = np.sum(np.abs(np.trace(overlaps, axis1=1, axis2=2)) ** 2)
    return float(unharmed - np.einsum("kilj,oij,okl->", tensor, overlaps, overlaps.conj()).real)
