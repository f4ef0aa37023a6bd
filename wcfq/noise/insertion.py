"""The pass that inserts noise. Every operation goes through here, so none can escape it."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import lru_cache, reduce
from typing import assert_never

import numpy as np

from wcfq.circuits.channels import Channel, ReadoutError, depolarizing
from wcfq.circuits.circuit import Circuit, Step
from wcfq.circuits.gates import as_u_gate, gate_matrix
from wcfq.circuits.operations import (
    RESULT,
    Abort,
    Assign,
    Barrier,
    Conditional,
    Delay,
    Gate,
    Measure,
    Noise,
    Operation,
    Reset,
    Structured,
    Unitary,
)
from wcfq.circuits.party import PARTIES, other
from wcfq.core.arrays import Matrix
from wcfq.noise.devices.device import Device, device_use
from wcfq.noise.specs import NoiseProfile

_depolarizing = lru_cache(maxsize=8)(depolarizing)


def insert_noise(circuit: Circuit, noise: NoiseProfile, device: Device | None = None) -> Circuit:
    """Return the circuit with a ``Noise`` wherever a channel acts, and with its readout errors.

    With a ``device`` the circuit must have its places on that device, whose errors then act.
    Loss is classical, so it is not inserted: it is drawn afterwards.
    """
    if not (noise.in_devices or noise.on_messages):
        return circuit
    # The qubits of the row that may have left |0⟩.
    started: set[int] = set()
    # The messages for which each party's qubits have waited since its last step.
    waited = dict.fromkeys(PARTIES, 0)
    steps = []
    messages = set(circuit.message_steps())
    for index, step in enumerate(circuit.all_steps()):
        operations = list(step.operations)
        idle: list[Operation] = []
        if step.party != noise.spared and noise.in_devices:
            step = step.widened(circuit.qubits.of(step.party), step.width)
            errors = _DeviceErrors(device, circuit, step, started) if device else _SpecErrors(noise)
            idle = [Noise((q,), c) for q in range(step.register) for c in noise.while_waiting]
            operations = idle * waited[step.party] + list(_with_errors(step.operations, errors))
            if device:
                operations = _merge_rotations(operations)
        waited[step.party] = 0
        if index in messages:
            sent = range(step.register, step.register + step.sent)
            operations += [Noise((q,), channel) for channel in noise.on_messages for q in sent]
            operations += idle
            waited[other(step.party)] += 1
        # The other party may have put anything on the channel.
        started.update(circuit.qubits.channel())
        steps.append(replace(step, operations=operations))
    return circuit.with_steps(steps)


class _SpecErrors:
    """The errors that noise specs give to every gate and measurement alike."""

    def __init__(self, noise: NoiseProfile) -> None:
        self._noise = noise

    def channels(self, operation: Gate | Unitary | Measure | Reset | Delay) -> list[Channel]:
        """Return a gate's over-rotation, and then its depolarizing error."""
        noise, channels = self._noise, []
        if isinstance(operation, Gate | Unitary):
            size = len(operation.qubits)
            if noise.over_rotation:
                channels.append(Channel([fractional_power(operation, noise.over_rotation)]))
            if chance := noise.gate_depolarizing if size > 1 else noise.one_qubit_depolarizing:
                channels.append(_depolarizing(chance, size))
        return channels

    def readout_error(self, measurement: Measure) -> ReadoutError:
        return ReadoutError(self._noise.readout, self._noise.readout)


class _DeviceErrors:
    """The errors that a device gives to the operations of one step."""

    def __init__(self, device: Device, circuit: Circuit, step: Step, started: set[int]) -> None:
        assert circuit.places is not None
        self._device, self._started = device, started
        self._row = circuit.qubits.used_by(step)
        self._places = [circuit.places[qubit] for qubit in self._row]

    def channels(self, operation: Gate | Unitary | Measure | Reset | Delay) -> list[Channel]:
        """Return the decay during a wait, or the error of any other operation."""
        row = [self._row[qubit] for qubit in operation.qubits]
        if isinstance(operation, Delay):
            timing, place = self._device.timing, self._places[operation.qubits[0]]
            blank = self._started.isdisjoint(row)
            channel = timing.idle_noise(place, operation, blank) if timing else None
        else:
            self._started.update(row)
            channel = self._device.error(device_use(operation, self._places))
        return [channel] if channel else []

    def readout_error(self, measurement: Measure) -> ReadoutError:
        return self._device.readout_error(self._places[measurement.qubits[0]], measurement.name)


def _with_errors(
    operations: Iterable[Operation], errors: _SpecErrors | _DeviceErrors
) -> Iterator[Operation]:
    """Yield each operation and then its errors. Those of a measurement come before it."""
    for operation in operations:
        match operation:
            case Gate() | Unitary() | Reset() | Delay():
                yield operation
                for channel in errors.channels(operation):
                    yield Noise(operation.qubits, channel)
            case Measure():
                for channel in errors.channels(operation):
                    yield Noise(operation.qubits, channel)
                yield replace(operation, error=errors.readout_error(operation))
            case Conditional(condition, inner):
                # An operation that is not carried out has no error.
                for noisy in _with_errors([inner], errors):
                    yield Conditional(condition, noisy)
            case Abort() | Assign() | Noise() | Barrier():
                yield operation
            case Structured():
                raise ValueError("a device's noise needs the gates of a step")
            case _:
                assert_never(operation)


def _merge_rotations(operations: Iterable[Operation]) -> list[Operation]:
    """Return the operations with one-qubit gates that have no noise between them as one."""
    done: list[Operation] = []
    runs: dict[int, list[Gate | Unitary]] = {}

    def finish(qubits: Iterable[int]) -> None:
        for qubit in qubits:
            run = runs.pop(qubit, [])
            if len(run) == 1 and isinstance(run[0], Gate):
                done.append(run[0])
            elif run:
                done.append(as_u_gate(reduce(np.matmul, map(gate_matrix, reversed(run))), qubit))

    for operation in operations:
        if isinstance(operation, Gate | Unitary) and len(operation.qubits) == 1:
            runs.setdefault(operation.qubits[0], []).append(operation)
        elif not isinstance(operation, Delay | Barrier):
            # The result stays the last operation of an output.
            is_result = isinstance(operation, Measure | Assign) and operation.bit == RESULT
            finish(list(runs) if is_result else operation.qubits)
            done.append(operation)
    finish(list(runs))
    return done


def fractional_power(gate: Gate | Unitary, fraction: float) -> Matrix:
    """Return the matrix of an elementary gate to the power ``fraction``."""
    if gate.name == "ry":
        return gate_matrix(Gate("ry", gate.qubits, (gate.angles[0] * fraction,)))
    matrix = gate_matrix(gate)
    identity = np.eye(len(matrix))
    if gate.name == "u":
        # As a rotation of the Bloch sphere by at most π.
        matrix = matrix / np.sqrt(np.linalg.det(matrix))
        matrix = matrix * (1 if matrix.trace().real >= 0 else -1)
        half = np.arccos(min(matrix.trace().real / 2, 1.0))
        ratio = fraction * np.sinc(fraction * half / np.pi) / np.sinc(half / np.pi)
        power = np.cos(fraction * half) * identity + ratio * (matrix - matrix.conj().T) / 2
    else:
        power = (identity + matrix + np.exp(1j * np.pi * fraction) * (identity - matrix)) / 2
    return np.asarray(power)
