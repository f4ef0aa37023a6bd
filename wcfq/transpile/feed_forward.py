"""The pass that leaves a circuit only such work on classical bits as a device can do."""

from collections.abc import Iterator
from dataclasses import replace
from weakref import WeakKeyDictionary

from wcfq.circuits.circuit import Circuit, Step
from wcfq.circuits.classical import FALSE, TRUE, And, Expression, substitute
from wcfq.circuits.operations import (
    RESULT,
    Assign,
    Conditional,
    Gate,
    Measure,
    Operation,
    Reset,
    unconditional,
)
from wcfq.circuits.party import PARTIES
from wcfq.noise.devices.device import Device
from wcfq.synthesis.coherent import coherent_form
from wcfq.synthesis.synthesise import synthesise

# A layout is remembered by the honest circuit, which must therefore stay the same object.
_fitted: WeakKeyDictionary[Device, WeakKeyDictionary[Circuit, Circuit]] = WeakKeyDictionary()


def fit_classical_bits(circuit: Circuit, device: Device) -> Circuit:
    """Return the circuit in a form whose conditions and assignments the device has, with a note."""
    if not circuit.has_classical_bits:
        return circuit
    if circuit.honest_run is not None:
        honest = fit_classical_bits(circuit.honest_run, device)
        return replace(_fit(circuit, device), honest_run=honest)
    known = _fitted.setdefault(device, WeakKeyDictionary())
    if circuit not in known:
        known[circuit] = replace(_fit(circuit, device))
    return known[circuit]


def _fit(circuit: Circuit, device: Device) -> Circuit:
    operations = [operation for step in circuit.steps for operation in step.operations]
    assigns = any(map(_is_assignment, operations))
    is_dynamic = assigns or any(isinstance(operation, Conditional) for operation in operations)
    if not device.has_feed_forward and (is_dynamic or circuit.announcements):
        reason = f"There is no if_else on {device.name}"
        return coherent_form(synthesise(circuit, elementary=()), reason)
    if not assigns or device.assigns_bits:
        return circuit
    note = (
        f"No bit can be assigned on {device.name}, so each assigned bit is prepared on a spare "
        "qubit and measured from there."
    )
    return replace(_measure_assignments(circuit), notes=(*circuit.notes, note))


def _measure_assignments(circuit: Circuit) -> Circuit:
    """Return the circuit with one more qubit for each party that assigns bits."""
    steps, qubits = list(circuit.steps), circuit.qubits
    for party in PARTIES:
        own = [index for index, step in enumerate(steps) if step.party == party]
        if not any(_is_assignment(op) for index in own for op in steps[index].operations):
            continue
        spare, is_blank = qubits.of(party), True
        qubits = qubits.resized(party, spare + 1)
        for index in own:
            step: Step = steps[index].widened(spare + 1, steps[index].width)
            operations: list[Operation] = []
            for operation in step.operations:
                if not isinstance(assignment := unconditional(operation), Assign):
                    operations.append(operation)
                    continue
                if not is_blank:
                    operations.append(Reset((spare,)))
                condition = operation.condition if isinstance(operation, Conditional) else TRUE
                operations += _only_if(And(condition, assignment.expression), Gate("x", (spare,)))
                operations += _only_if(condition, Measure((spare,), assignment.bit))
                is_blank = False
            steps[index] = replace(step, operations=operations)
    return replace(circuit, qubits=qubits, steps=steps)


def _only_if(condition: Expression, operation: Operation) -> Iterator[Operation]:
    condition = substitute(condition, {})
    if condition != FALSE:
        yield operation if condition == TRUE else Conditional(condition, operation)


def _is_assignment(operation: Operation) -> bool:
    action = unconditional(operation)
    return isinstance(action, Assign) and action.bit != RESULT
