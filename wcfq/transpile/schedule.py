"""The pass that gives each operation its time, and fills the gaps with delays."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from wcfq.circuits.circuit import Circuit, Step
from wcfq.circuits.operations import Delay, Gate, Measure, Operation, Reset, Unitary
from wcfq.noise.devices.device import device_use
from wcfq.noise.devices.timing import Timing


class _Timed(NamedTuple):
    """An operation of the step ``number``, the device's ``qubits`` that it takes, and its ticks."""

    number: int
    operation: Operation
    qubits: tuple[int, ...]
    length: int


def steps_on_device(circuit: Circuit) -> Iterator[tuple[int, Step, list[int]]]:
    """Yield the steps that the device carries out: the number, the step, and its qubits there."""
    places = circuit.places or {}
    for number, step in enumerate(circuit.all_steps()):
        if all(qubit in places for qubit in circuit.qubits.register(step.party)):
            yield number, step, [places[qubit] for qubit in circuit.qubits.used_by(step)]


def schedule(circuit: Circuit, timing: Timing) -> Circuit:
    """Return the circuit with a delay before each operation for which a qubit waits.

    Measurements and handovers come as early as they can. Gates come as late as those allow, so
    that a qubit stays at |0⟩, where it cannot decay, until it is needed.
    """
    timed = []
    for number, step, places in steps_on_device(circuit):
        for operation in step.operations:
            length = 0
            if isinstance(operation, Gate | Unitary | Measure | Reset):
                length = timing.ticks(*device_use(operation, places))
            elif isinstance(operation, Delay):
                length = round(timing.seconds_of(operation) / timing.tick)
            qubits = tuple(places[qubit] for qubit in operation.qubits)
            timed.append(_Timed(number, operation, qubits, length))
    filled = defaultdict[int, list[Operation]](list)
    free = defaultdict[int, int](int)
    for entry, start in zip(timed, _start_times(timed, timing.alignment), strict=True):
        if isinstance(entry.operation, Delay):
            # It becomes part of the wait before the qubit's next operation.
            continue
        for own, qubit in zip(entry.operation.qubits, entry.qubits, strict=True):
            if start > free[qubit]:
                filled[entry.number].append(Delay((own,), start - free[qubit]))
            free[qubit] = start + entry.length
        filled[entry.number].append(entry.operation)
    steps = circuit.all_steps()
    for number, _, _ in steps_on_device(circuit):
        steps[number] = replace(steps[number], operations=filled[number])
    return circuit.with_steps(steps)


def _start_times(timed: list[_Timed], alignment: int) -> list[int]:
    slots = [-(-entry.length // alignment) * alignment for entry in timed]
    starts, free = [], defaultdict[int, int](int)
    for entry, slot in zip(timed, slots, strict=True):
        starts.append(max((free[qubit] for qubit in entry.qubits), default=0))
        free.update(dict.fromkeys(entry.qubits, starts[-1] + slot))
    needed: dict[int, int] = {}
    for index, entry in reversed(list(enumerate(timed))):
        deadlines = [needed[qubit] for qubit in entry.qubits if qubit in needed]
        if deadlines and isinstance(entry.operation, Gate | Unitary):
            starts[index] = min(deadlines) - slots[index]
        needed.update(dict.fromkeys(entry.qubits, starts[index]))
    return starts
