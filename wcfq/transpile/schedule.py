"""The pass that gives each operation its time, and fills the gaps with delays."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from wcfq.circuits.circuit import Circuit, Step
from wcfq.circuits.classical import bits_of, negate
from wcfq.circuits.operations import (
    Assign,
    Conditional,
    Delay,
    Gate,
    Measure,
    Operation,
    Reset,
    Unitary,
    unconditional,
)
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
    that a qubit stays at |0⟩, where it cannot decay, until it is needed. A delay that the circuit
    already has is the least that its qubit waits there. A conditional operation waits for the bits
    that it reads, and its qubits wait for as long as it would take if it does not run.
    """
    timed = []
    for number, step, places in steps_on_device(circuit):
        for operation in step.operations:
            length, action = 0, unconditional(operation)
            if isinstance(action, Gate | Unitary | Measure | Reset):
                length = timing.ticks(*device_use(action, places))
            elif isinstance(action, Delay):
                length = timing.ticks_of(action)
            qubits = tuple(places[qubit] for qubit in operation.qubits)
            timed.append(_Timed(number, operation, qubits, length))
    filled = defaultdict[int, list[Operation]](list)
    free = defaultdict[int, int](int)
    for entry, start in zip(timed, _start_times(timed, timing.alignment), strict=True):
        operation = entry.operation
        if isinstance(unconditional(operation), Delay):
            # It becomes part of the wait before the qubit's next operation.
            continue
        for own, qubit in zip(operation.qubits, entry.qubits, strict=True):
            if start > free[qubit]:
                filled[entry.number].append(Delay((own,), start - free[qubit]))
            if isinstance(operation, Conditional) and entry.length:
                skipped = negate(operation.condition)
                filled[entry.number].append(Conditional(skipped, Delay((own,), entry.length)))
            free[qubit] = start + entry.length
        filled[entry.number].append(operation)
    steps = circuit.all_steps()
    for number, _, _ in steps_on_device(circuit):
        steps[number] = replace(steps[number], operations=filled[number])
    return circuit.with_steps(steps)


def _start_times(timed: list[_Timed], alignment: int) -> list[int]:
    slots = [-(-entry.length // alignment) * alignment for entry in timed]
    # When each qubit is free, and when each classical bit is known.
    starts, ready = [], defaultdict[int | str, int](int)
    for entry, slot in zip(timed, slots, strict=True):
        awaited: list[int | str] = [*entry.qubits, *_bits_read(entry.operation)]
        starts.append(max((ready[part] for part in awaited), default=0))
        ready.update(dict.fromkeys(entry.qubits, starts[-1] + slot))
        action = unconditional(entry.operation)
        if isinstance(action, Measure | Assign):
            ready[action.bit] = max(ready[action.bit], starts[-1] + slot)
    needed: dict[int, int] = {}
    for index, entry in reversed(list(enumerate(timed))):
        deadlines = [needed[qubit] for qubit in entry.qubits if qubit in needed]
        if deadlines and isinstance(unconditional(entry.operation), Gate | Unitary):
            starts[index] = min(deadlines) - slots[index]
        needed.update(dict.fromkeys(entry.qubits, starts[index]))
    return starts


def _bits_read(operation: Operation) -> tuple[str, ...]:
    if isinstance(operation, Conditional):
        return bits_of(operation.condition) + _bits_read(operation.operation)
    return bits_of(operation.expression) if isinstance(operation, Assign) else ()
