"""Write one-qubit gates and CX exactly in a device's own gates."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

import numpy as np

from wcfq.circuits.classical import Expression
from wcfq.circuits.gates import is_cx
from wcfq.circuits.operations import Conditional, Gate, Operation, Unitary, on_qubits, relocate
from wcfq.noise.devices.device import Device

_HADAMARD = (np.pi / 2, 0.0, np.pi)


def to_native_gates(
    operations: Iterable[Operation], device: Device, places: Sequence[int]
) -> list[Operation]:
    """Return the same map up to a phase, for operations whose qubit k is ``places[k]``."""
    done: list[Operation] = []
    runs: dict[int, list[Gate | Unitary]] = {}

    def finish(qubit: int) -> None:
        if run := tuple(on_qubits(gate, (0,)) for gate in runs.pop(qubit, ())):
            done.extend(relocate(device.gates.write_rotation(run), [qubit]))

    for operation in _with_entanglers(operations, device, places):
        if isinstance(operation, Gate | Unitary) and len(operation.qubits) == 1:
            runs.setdefault(operation.qubits[0], []).append(operation)
            continue
        for qubit in operation.qubits:
            finish(qubit)
        done.append(operation)
    for qubit in list(runs):
        finish(qubit)
    return done


def _with_entanglers(
    operations: Iterable[Operation], device: Device, places: Sequence[int]
) -> Iterator[Operation]:
    """Yield the operations with each CX in the device's gate, and conditional gates in its own."""
    for condition, group in groupby(operations, _condition_of):
        if condition is not None:
            inner = [op.operation for op in group if isinstance(op, Conditional)]
            yield from (Conditional(condition, op) for op in to_native_gates(inner, device, places))
            continue
        for operation in group:
            if is_cx(operation):
                yield from _write_cx(operation, device, places)
            else:
                yield operation


def _condition_of(operation: Operation) -> Expression | None:
    return operation.condition if isinstance(operation, Conditional) else None


def _write_cx(gate: Gate, device: Device, places: Sequence[int]) -> list[Gate | Unitary]:
    control, target = gate.qubits
    name, order = device.entangler(places[control], places[target])
    if order[0] == places[control]:
        return relocate(device.gates.cx_from[name], gate.qubits)
    turns = [Gate("u", (qubit,), _HADAMARD) for qubit in gate.qubits]
    return [*turns, *relocate(device.gates.cx_from[name], (target, control)), *turns]
