"""The pass that turns classical bits into qubits, so that bounds and engines need know none.

A measured bit becomes a *record*: a private qubit that is only ever used as a control. Any other
bit is a Boolean function of records. A condition becomes a control. A classical message becomes
one more qubit of M, a *wire*, on which the sender writes and from which the receiver takes a
record of its own. That record is what stops a cheater from sending a superposition.

Kitaev's program gives the cheater whatever a reset discards. So a qubit that may hold a secret bit
is not discarded: it is moved onto a fresh private qubit.

Noise is inserted before this pass, so the new qubits and their gates are ideal, as bits are.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from typing import assert_never

import numpy as np
from scipy.linalg import block_diag

from wcfq.circuits.channels import ReadoutError, controlled_channel, readout_error_channel
from wcfq.circuits.circuit import Circuit, Qubits, Step
from wcfq.circuits.classical import TRUE, Expression, bits_of
from wcfq.circuits.gates import invert_gates
from wcfq.circuits.operations import (
    CHECK,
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
    check,
    on_qubits,
    relocate,
    unconditional,
)
from wcfq.circuits.party import PARTIES, Party
from wcfq.core import limits
from wcfq.core.errors import InputError
from wcfq.formats.standard_gates import standard_gate
from wcfq.synthesis.bit_functions import (
    ONE,
    ZERO,
    Polynomial,
    as_polynomial,
    compute_onto,
    multiply,
    qubits_in,
    value_of,
)


def message_wires(circuit: Circuit) -> dict[str, int]:
    """Return the qubit of M that carries each classical message. Alice's come before Bob's."""
    wires, first = {}, circuit.qubits.message
    for party in PARTIES:
        own = [bits for k, bits in circuit.announcements.items() if circuit.steps[k].party == party]
        for bits in own:
            wires.update({bit: first + k for k, bit in enumerate(bits)})
        first += max(map(len, own), default=0)
    return wires


def make_coherent(circuit: Circuit) -> Circuit:
    """Return the same protocol with no classical bits but its checks and results.

    The outcomes are the same, and so is the most that a cheater can win. ``sent`` still counts
    the qubits that were quantum messages.
    """
    if not circuit.has_classical_bits:
        return circuit
    wires = message_wires(circuit)
    message = max([circuit.qubits.message, *(wire + 1 for wire in wires.values())])
    parties = {party: _CoherentParty(circuit, party, wires, message) for party in PARTIES}
    qubits = Qubits(parties["alice"].register, message, parties["bob"].register)
    what = "qubits, with one for each classical bit that is measured or sent"
    limits.require_at_most(qubits.total, limits.CIRCUIT_QUBITS, what)
    steps = []
    for index, step in enumerate(circuit.all_steps()):
        register, width = qubits.of(step.party), message if index < len(circuit.steps) else 0
        places = [*range(register, register + message), *range(register)]
        operations = relocate(parties[step.party].steps[index], places)
        steps.append(Step(step.party, register, width, operations, step.sent))
    return replace(circuit.with_steps(steps), qubits=qubits, places=None, written_qubits=None)


def coherent_form(circuit: Circuit, reason: str) -> Circuit:
    """Return :func:`make_coherent` as a protocol of its own, in which the wires are sent too."""
    coherent, wires = make_coherent(circuit), message_wires(circuit)
    steps = list(coherent.steps)
    for index, bits in circuit.announcements.items():
        steps[index] = replace(steps[index], sent=1 + max(wires[bit] for bit in bits))
    note = (
        f"{reason}, so this is the coherent form of the protocol: each classical bit is held on a "
        "qubit, and each condition is a control."
    )
    return replace(coherent, steps=steps, announcements={}, notes=(*circuit.notes, note))


class _CoherentParty:
    """One party's ``steps`` by index. Here M's qubits come first, so that the register can grow."""

    def __init__(
        self, circuit: Circuit, party: Party, wires: Mapping[str, int], message: int
    ) -> None:
        self.register, self.steps = circuit.qubits.of(party), dict[int, list[Operation]]()
        self._circuit, self._wires, self._message = circuit, wires, message
        # A cheater has no secrets that a bound would have to keep, which spares it some qubits.
        self._is_cheater = party == circuit.cheater
        self._given: dict[int, list[Operation]] = {}
        for index, step in enumerate(circuit.all_steps()):
            if step.party == party:
                places = [*range(message, message + step.register), *range(step.width)]
                self._given[index] = relocate(step.operations, places)
        self._last_read = {
            bit: index
            for index, operations in self._given.items()
            for operation in operations
            for bit in _bits_read(operation)
        }
        self._last_turn = max((k for k in self._given if k < len(circuit.steps)), default=-1)
        self._values: dict[str, Polynomial] = {}
        # Qubits that were measured and await a reset or the end; those that may hold a secret.
        self._spent, self._secret = set[int](), set[int]()
        self._ancilla: int | None = None
        self._result: int | None = None
        for index in self._given:
            self._index, self._done = index, list[Operation]()
            self._take_step()
            self.steps[index] = self._done

    def _take_step(self) -> None:
        operations, index = self._given[self._index], self._index
        # The noise that ends a step must stay last: the channel's is known by that.
        end = len(operations)
        while end and isinstance(operations[end - 1], Noise):
            end -= 1
        self._receive()
        runs = groupby(enumerate(operations[:end]), key=lambda pair: _condition_of(pair[1]))
        for condition, run in runs:
            if condition == TRUE:
                for place, operation in run:
                    self._apply(operation, place)
            else:
                inner = [op.operation for _, op in run if isinstance(op, Conditional)]
                self._apply_if(self._function(condition), inner)
        for bit in self._circuit.announcements.get(index, ()):
            wire, value = self._wires[bit], self._values.get(bit, ZERO)
            if value != value_of(wire):
                self._done += [Reset((wire,)), *compute_onto(wire, value)]
        if index == self._last_turn:
            # The output has no M, and the result may depend on its wires.
            result = self._given[max(self._given)][-1]
            if isinstance(result, Assign):
                self._result = self._hold_privately(self._function(result.expression))
        for place in range(end, len(operations)):
            self._apply(operations[place], place)
        self._spent -= set(range(self._message))
        self._secret -= set(range(self._message))

    def _receive(self) -> None:
        """Take in the bits that the other party has announced since this party's last step."""
        index = self._index
        previous = max((k for k in self._given if k < index), default=-1)
        for sent_at in range(previous + 1, index):
            for bit in self._circuit.announcements.get(sent_at, ()):
                last_read, wire = self._last_read.get(bit, -1), self._wires[bit]
                # After its last turn a party returns nothing that could interfere.
                if (
                    last_read < index
                    or index == self._last_turn
                    or (self._is_cheater and last_read == index and not self._assigns())
                ):
                    self._values[bit] = value_of(wire)
                else:
                    self._values[bit] = value_of(self._copy(wire))

    def _assigns(self) -> bool:
        """Return whether this step assigns a bit, which may then outlive the wires."""
        return any(isinstance(unconditional(op), Assign) for op in self._given[self._index])

    def _apply(self, operation: Operation, place: int) -> None:
        match operation:
            case Gate() | Unitary() | Structured():
                if not self._secret.isdisjoint(operation.qubits):
                    self._secret.update(operation.qubits)
                self._done.append(operation)
            case Noise():
                if not self._spent.issuperset(operation.qubits):
                    self._done.append(operation)
            case Measure():
                if operation.bit in (CHECK, RESULT):
                    self._done.append(operation)
                else:
                    self._write(operation.bit, value_of(self._record(operation, place)))
            case Assign():
                if operation.bit != RESULT:
                    self._write(operation.bit, self._function(operation.expression))
                    return
                if self._result is None:
                    self._result = self._hold_privately(self._function(operation.expression))
                self._done.append(Measure((self._result,), RESULT))
            case Abort():
                if operation.bit == CHECK:
                    self._done.append(operation)
                else:
                    qubit, gates = self._hold(self._values.get(operation.bit, ZERO))
                    self._done += [*gates, *check(qubit), *invert_gates(gates)]
            case Reset():
                self._reset(operation.qubits[0])
            case Delay() | Barrier():
                self._done.append(operation)
            case Conditional():
                raise ValueError("conditions are taken run by run")
            case _:
                assert_never(operation)

    def _apply_if(self, condition: Polynomial, operations: Sequence[Operation]) -> None:
        """Apply operations under the control of one qubit that holds the condition."""
        control, gates = -1, list[Gate]()
        if any(operation.qubits for operation in operations):
            control, gates = self._hold(condition)
        self._done += gates
        for operation in operations:
            match operation:
                case Gate() | Unitary():
                    self._done.append(_controlled_gate(operation, control))
                case Noise():
                    channel = controlled_channel(operation.channel)
                    qubits = (*operation.qubits, control)
                    self._done.append(replace(operation, qubits=qubits, channel=channel))
                case Measure() | Reset():
                    [qubit], record = operation.qubits, self._fresh_qubit()
                    self._done.append(_controlled_gate(Gate("cx", (qubit, record)), control))
                    if isinstance(operation, Reset):
                        self._done.append(Gate("cx", (record, qubit)))
                    else:
                        self._add_readout_error(record, operation.error, control)
                        self._write(operation.bit, value_of(record))
                case Assign():
                    value = multiply(condition, self._function(operation.expression))
                    self._write(operation.bit, value)
                case Delay() | Barrier():
                    continue
                case Structured() | Abort() | Conditional():
                    raise ValueError(f"{type(operation).__name__} cannot take a condition")
                case _:
                    assert_never(operation)
            self._secret.update(operation.qubits)
        self._done += invert_gates(gates)

    def _record(self, measurement: Measure, place: int) -> int:
        """Return the qubit that holds the bit that this measurement reads."""
        [qubit], following = measurement.qubits, self._next_use(measurement.qubits[0], place)
        is_sent = measurement.bit in self._circuit.announcements.get(self._index, ())
        if self._is_cheater and is_sent and measurement.bit not in self._last_read:
            record = self._wires[measurement.bit]
            self._done += [Reset((record,)), Gate("cx", (qubit, record))]
        elif following is None and qubit >= self._message:
            record = qubit
            self._spent.add(qubit)
        else:
            record = self._copy(qubit)
            self._secret.add(qubit)
            if isinstance(following, Reset):
                self._done.append(Gate("cx", (record, qubit)))
                self._spent.add(qubit)
        self._add_readout_error(record, measurement.error)
        return record

    def _add_readout_error(
        self, record: int, error: ReadoutError, control: int | None = None
    ) -> None:
        if any(error) and control is None:
            self._done.append(Noise((record,), readout_error_channel(error)))
        elif any(error) and control is not None:
            channel = controlled_channel(readout_error_channel(error))
            self._done.append(Noise((record, control), channel))

    def _reset(self, qubit: int) -> None:
        if qubit in self._spent:
            # It was cleared from its record.
            self._spent.remove(qubit)
        elif qubit in self._secret and not self._is_cheater:
            self._done.append(Gate("cx", (self._copy(qubit), qubit)))
        else:
            self._done.append(Reset((qubit,)))
        self._secret.discard(qubit)

    def _next_use(self, qubit: int, place: int) -> Operation | None:
        """Return the next operation on the qubit but for waiting. M is handed on with the step."""
        later = self._given[self._index][place + 1 :]
        if qubit >= self._message:
            later += [op for k, step in self._given.items() if k > self._index for op in step]
        for operation in later:
            is_noise = isinstance(operation, Noise) and len(operation.qubits) == 1
            if qubit in operation.qubits and not (
                is_noise or isinstance(operation, Delay | Barrier)
            ):
                return operation
        return None

    def _function(self, expression: Expression) -> Polynomial:
        return as_polynomial(expression, lambda bit: self._values.get(bit, ZERO))

    def _write(self, bit: str, value: Polynomial) -> None:
        """Add a write. A bit has several only under conditions that exclude each other."""
        for index, bits in self._circuit.announcements.items():
            if bit in bits and (index < self._index or index not in self._given) and value:
                raise InputError(
                    f"the cheater writes {bit} in step {self._index + 1}, but in the protocol "
                    f"{self._circuit.steps[index].party.title()} sends it after step {index + 1}"
                )
        self._values[bit] = self._values.get(bit, ZERO) ^ value

    def _hold(self, function: Polynomial) -> tuple[int, list[Gate]]:
        """Return a qubit that has the function's value after the gates that are returned too."""
        match qubits_in(function):
            case [qubit]:
                return qubit, [Gate("x", (qubit,))] if function >= ONE else []
        if self._ancilla is None:
            self._ancilla = self._fresh_qubit()
        return self._ancilla, compute_onto(self._ancilla, function)

    def _hold_privately(self, function: Polynomial) -> int:
        """Return a private qubit that has the function's value from now on."""
        qubit, gates = self._hold(function)
        if qubit >= self._message:
            self._done += gates
            return qubit
        if self._ancilla is None:
            self._ancilla = self._fresh_qubit()
        self._done += compute_onto(self._ancilla, function)
        return self._ancilla

    def _copy(self, qubit: int) -> int:
        copy = self._fresh_qubit()
        self._done.append(Gate("cx", (qubit, copy)))
        return copy

    def _fresh_qubit(self) -> int:
        self.register += 1
        return self._message + self.register - 1


def _condition_of(operation: Operation) -> Expression:
    return operation.condition if isinstance(operation, Conditional) else TRUE


def _bits_read(operation: Operation) -> Iterator[str]:
    yield from bits_of(_condition_of(operation))
    if isinstance(inner := unconditional(operation), Assign):
        yield from bits_of(inner.expression)


def _controlled_gate(gate: Gate | Unitary, control: int) -> Gate | Unitary:
    """Return the gate with one more control."""
    if isinstance(gate, Gate):
        angles = (*gate.angles, 0.0) if gate.name == "u" else gate.angles
        return on_qubits(standard_gate(f"c{gate.name}", angles), (control, *gate.qubits))
    what = "qubits of a gate under a condition, with one for the condition"
    limits.require_at_most(len(gate.qubits) + 1, limits.MATRIX_QUBITS, what)
    return Unitary((*gate.qubits, control), block_diag(np.eye(len(gate.matrix)), gate.matrix))
