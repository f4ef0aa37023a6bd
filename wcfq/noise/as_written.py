"""A user's circuit under an Aer noise model, which acts on it just as it is written."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count

import numpy as np

from wcfq.circuits.circuit import Circuit, Step
from wcfq.circuits.operations import Conditional, Delay, Operation, Unitary, relocate
from wcfq.circuits.party import PARTIES, Party
from wcfq.noise.devices.device import Device


def place_as_written(circuit: Circuit, device: Device, spared: Party | None) -> Circuit:
    """Return the circuit on the user's qubit numbers, with each gate named as Aer looks it up.

    The qubits that a cheater has beyond the honest party's get the next free numbers.
    """
    assert circuit.written_qubits is not None
    written, numbers = (circuit.honest_run or circuit).qubits, circuit.written_qubits
    free = count(max(numbers) + 1)
    places = dict(
        zip(circuit.qubits.channel(), (numbers[q] for q in written.channel()), strict=True)
    )
    for party in PARTIES:
        own = iter([numbers[qubit] for qubit in written.register(party)])
        for qubit in circuit.qubits.register(party) if party != spared else ():
            number = next(own, None)
            places[qubit] = next(free) if number is None else number

    def name_gates(step: Step) -> list[Operation]:
        if step.party == spared:
            return list(step.operations)
        on_device = [places[qubit] for qubit in circuit.qubits.used_by(step)]
        return [named for op in step.operations for named in _as_aer_sees(op, device, on_device)]

    return replace(circuit.map_operations(name_gates), places=places)


def _as_aer_sees(operation: Operation, device: Device, places: list[int]) -> Iterator[Operation]:
    qubits = tuple(places[qubit] for qubit in operation.qubits)
    if isinstance(operation, Conditional):
        for inner in _as_aer_sees(operation.operation, device, places):
            yield Conditional(operation.condition, inner)
    elif isinstance(operation, Delay):
        yield operation
        if device.error(("delay", qubits)):
            yield Unitary(operation.qubits, np.eye(2), "delay")
    elif not isinstance(operation, Unitary):
        yield operation
    elif operation.label is not None:
        yield replace(operation, name=operation.label)
    elif operation.name == "pauli":
        # Aer gives this gate no error, even if the model has one under its name.
        yield replace(operation, name="PauliGate")
    elif (
        operation.composite
        and operation.name != "u3"
        and not device.error((operation.name, qubits))
    ):
        # Aer runs a user's own gate as the gates that define it. It knows u3 itself.
        for part in relocate(operation.definition or (), operation.qubits):
            yield from _as_aer_sees(part, device, places)
    else:
        yield operation
