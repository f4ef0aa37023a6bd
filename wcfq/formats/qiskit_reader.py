"""The one walk through a Qiskit circuit: for a protocol, a cheater, or a single operator."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from qiskit import circuit as qk
from qiskit.circuit.classical import expr
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Operator

from wcfq.circuits.classical import TRUE, Bit, Constant, Expression, Not
from wcfq.circuits.gates import agrees
from wcfq.circuits.operations import SECONDS_PER_UNIT, Delay, Gate, on_qubits
from wcfq.circuits.party import MESSAGE_REGISTER, PARTIES, Party, other
from wcfq.core import limits
from wcfq.core.errors import InputError, TooLargeError, blaming, quoted
from wcfq.formats.bit_logic import Register, combine_bits, constant_bits, is_nonzero
from wcfq.formats.listing import QUANTUM_REGISTERS, Listing, Place, Recorder
from wcfq.formats.standard_gates import (
    COMPOSITE_QUBITS,
    STANDARD_NAMES,
    AnyGate,
    composite_gate,
    matrix_gate,
    require_finite,
    standard_gate,
)

_UNITARY = 1e-9
_SYMBOLS = {
    **{"BIT_AND": "&", "BIT_OR": "|", "BIT_XOR": "^", "LOGIC_AND": "&&", "LOGIC_OR": "||"},
    **{"EQUAL": "==", "NOT_EQUAL": "!=", "LESS": "<", "LESS_EQUAL": "<="},
    **{"GREATER": ">", "GREATER_EQUAL": ">="},
}


def list_circuit(circuit: Any) -> Listing:
    """Return the instructions of a ``QuantumCircuit`` that has the registers of a protocol."""
    # Qiskit numbers the circuits that have no name.
    name = "custom" if circuit.name.startswith("circuit-") else circuit.name
    places = [Place(name, index, in_file=False) for index in range(len(circuit.data))]
    recorder = Recorder(name, Place(name, 0, in_file=False))
    return list_instructions(circuit, recorder, places, _handovers(circuit, places))


def _handovers(circuit: Any, places: Sequence[Place]) -> dict[int, list[tuple[Party, Place]]]:
    """Return the marks of our circuit for a backend, where each barrier over msg ends a turn."""
    metadata = circuit.metadata or {}
    party, channel = metadata.get("first_turn"), metadata.get(MESSAGE_REGISTER)
    if party not in PARTIES or not isinstance(channel, list) or not places:
        return {}
    marks = {0: [(party, places[0])]}
    for index, item in enumerate(circuit.data):
        if item.name == "barrier" and [circuit.find_bit(q).index for q in item.qubits] == channel:
            party = other(party)
            marks[index + 1] = [(party, places[index])]
    return marks


def list_instructions(
    circuit: Any,
    recorder: Recorder,
    places: Sequence[Place],
    marks: Mapping[int, Sequence[tuple[Party, Place]]],
) -> Listing:
    """Return the listing of a circuit whose entries are written at these ``places``.

    ``marks`` has, by the index of the entry that follows them, the party and place of marks.
    """
    with blaming(recorder.name):
        qubit_count = _declare_qubits(circuit, recorder)
        walker = Walker(recorder, _declare_bits(circuit, recorder))
    numbers = {qubit: number for number, qubit in enumerate(circuit.qubits)}
    try:
        for index, item in enumerate([*circuit.data, None]):
            for party, recorder.place in marks.get(index, ()):
                recorder.open_turn(party)
            if item is not None:
                recorder.place = places[index]
                walker.visit(item, tuple(numbers[qubit] for qubit in item.qubits))
    except InputError:
        with blaming(recorder.place):
            raise
    with blaming(recorder.name):
        return recorder.finish(qubit_count, circuit.num_clbits)


def _declare_qubits(circuit: Any, recorder: Recorder) -> int | None:
    """Name the qubits. Return their number, or None if they are those of a whole device."""
    metadata = circuit.metadata or {}
    is_named = any(register.name.lower() in QUANTUM_REGISTERS for register in circuit.qregs)
    if not is_named and circuit.layout is not None:
        raise InputError(
            "there is no quantum register alice; pass the circuit as it was before it was laid out"
        )
    moved = circuit.layout.routing_permutation() if circuit.layout is not None else []
    if moved != sorted(moved):
        raise InputError(
            "a transpiler has moved qubits between the registers, so this is another protocol; "
            "pass the circuit as it was before, or transpile it at level 0 or 1"
        )
    if not is_named and all(isinstance(metadata.get(name), list) for name in QUANTUM_REGISTERS):
        for name in QUANTUM_REGISTERS:
            if not all(qubit in range(circuit.num_qubits) for qubit in metadata[name]):
                raise InputError(f"the metadata give {name} qubits that the circuit does not have")
            recorder.declare_qubits(name, [int(qubit) for qubit in metadata[name]])
        return None
    limits.require_at_most(circuit.num_qubits, limits.CIRCUIT_QUBITS, "qubits")
    for register in circuit.qregs:
        recorder.declare_qubits(register.name, [circuit.find_bit(q).index for q in register])
    return int(circuit.num_qubits)


def _declare_bits(circuit: Any, recorder: Recorder) -> dict[Any, Sequence[Bit]]:
    """Return our bits for each of Qiskit's, and for each of its variables."""
    limits.require_at_most(circuit.num_clbits, limits.CIRCUIT_BITS, "classical bits")
    bits: dict[Any, Sequence[Bit]] = {}
    for register in circuit.cregs:
        numbers = [circuit.find_bit(bit).index for bit in register]
        ours = recorder.declare_bits(register.name, len(register), numbers)
        if not bits.keys().isdisjoint(register):
            raise InputError(f"{register.name} shares a bit with another classical register")
        bits.update((theirs, [bit]) for theirs, bit in zip(register, ours, strict=True))
    for number, bit in enumerate(circuit.clbits):
        bits.setdefault(bit, [Bit(f"circuit.clbits[{number}]")])
    for variable in circuit.iter_input_vars():
        raise InputError(f"the input {quoted(variable.name)} has no value")
    for variable in circuit.iter_declared_vars():
        width = getattr(variable.type, "width", 1)
        limits.require_at_most(width, limits.OPERAND_BITS, "bits of one operand")
        bits[variable] = recorder.declare_bits(variable.name, width)
    return bits


class GateCollector:
    """Stands in for a :class:`Recorder` where only unitary gates may occur."""

    def __init__(self) -> None:
        self.gates: list[AnyGate] = []
        self.global_phase = 0.0

    def gate(self, gate: AnyGate) -> None:
        """Keep a gate."""
        self.gates.append(gate)

    def phase(self, angle: float) -> None:
        """Keep a global phase."""
        self.global_phase += angle

    @contextmanager
    def within(self, qubits: Sequence[int], gate: str | None = None) -> Iterator[None]:
        """Open a box or a gate, which here belongs to nobody."""
        yield


class Walker:
    """Opens loops, boxes and definitions, and tells its target of each operation that it finds.

    A gate counts by its matrix or definition, never by its name, which a user's gate may share
    with a standard one. With ``rounded``, a matrix need not be unitary to the last digits.
    """

    def __init__(
        self,
        target: Recorder | GateCollector,
        bits: Mapping[Any, Sequence[Bit]],
        rounded: bool = False,
    ) -> None:
        self._target, self._bits, self._rounded = target, bits, rounded
        self._work = self._depth = 0

    def walk(self, body: Any, qubits: Sequence[int], clbits: Sequence[Any] = ()) -> None:
        """Visit each instruction of a circuit, which stands on these qubits and outer bits."""
        outer = self._bits
        if clbits:
            inner = zip(body.clbits, clbits, strict=True)
            self._bits = {**outer, **{own: outer.get(bit, ()) for own, bit in inner}}
        self._depth += 1
        limits.require_at_most(self._depth, limits.GATE_DEPTH, "levels of gates within gates")
        if isinstance(self._target, GateCollector) and body.global_phase:
            self._target.phase(*_angles("a global phase", [body.global_phase]))
        places = dict(zip(body.qubits, qubits, strict=True))
        for item in body.data:
            self.visit(item, tuple(places[qubit] for qubit in item.qubits))
        self._depth -= 1
        self._bits = outer

    def visit(self, item: Any, qubits: tuple[int, ...]) -> None:
        """Visit one entry of a circuit's data."""
        self._work += 1
        limits.require_at_most(self._work, limits.CIRCUIT_GATES, "gates so far")
        if item.is_standard_gate() and item.name in STANDARD_NAMES:
            gate = standard_gate(item.name, _angles(item.name, item.params))
            self._target.gate(on_qubits(_with_label(gate, item.label), qubits))
            return
        operation, target = item.operation, self._target
        if isinstance(operation, qk.Barrier | qk.Delay):
            if isinstance(target, Recorder):
                _record_wait(target, operation, qubits)
        elif isinstance(operation, qk.BoxOp):
            with target.within(qubits):
                self.walk(operation.blocks[0], qubits, item.clbits)
        elif isinstance(operation, qk.ControlFlowOp):
            self._control_flow(operation, qubits, item.clbits)
        elif isinstance(operation, qk.Reset):
            self._recorder("a reset").reset(qubits[0])
        elif _is_measurement(operation):
            self._recorder("a measurement").measure(qubits[0], self._bits[item.clbits[0]][0])
        elif isinstance(operation, qk.Store):
            self._store(self._recorder("an assignment"), operation)
        elif _has_matrix(operation):
            self._matrix_gate(operation, qubits)
        else:
            self._defined_gate(operation, qubits, item.clbits)

    def _recorder(self, cause: str) -> Recorder:
        if not isinstance(self._target, Recorder):
            raise InputError(f"the circuit must be unitary, but has {cause}")
        return self._target

    def _collect(self, body: Any) -> GateCollector:
        """Return the gates of a definition, on its own qubits."""
        outer = self._target
        collector = self._target = GateCollector()
        try:
            self.walk(body, range(body.num_qubits))
        finally:
            self._target = outer
        return collector

    def _matrix_gate(self, operation: Any, qubits: tuple[int, ...]) -> None:
        limits.require_at_most(len(qubits), limits.MATRIX_QUBITS, "qubits of one gate")
        is_standard = qk.CircuitInstruction(operation).is_standard_gate()
        angles = _angles(operation.name, operation.params) if is_standard else ()
        try:
            matrix = np.asarray(Operator(operation).data)
        except (QiskitError, TypeError, ValueError, ArithmeticError):
            _refuse_free_parameters(getattr(operation, "params", ()))
            raise InputError(f"Qiskit finds no matrix for the gate {operation.name}") from None
        error = np.abs(matrix.conj().T @ matrix - np.eye(len(matrix))).max()
        if not error <= _UNITARY and not self._rounded:
            raise InputError(f"the gate {operation.name} is not unitary to {_UNITARY:g}")
        if not qubits:
            self._target.phase(float(np.angle(matrix[0, 0])))
            return
        parts = None
        if len(qubits) > 1 and (is_standard or isinstance(operation, qk.ControlledGate)):
            parts = self._collect(operation.definition).gates if operation.definition else None
        # Qiskit's definitions may round.
        parts = parts if parts and agrees(parts, matrix) else None
        gate = matrix_gate(matrix, operation.name, angles, parts)
        self._target.gate(on_qubits(_with_label(gate, getattr(operation, "label", None)), qubits))

    def _defined_gate(self, operation: Any, qubits: tuple[int, ...], clbits: Sequence[Any]) -> None:
        name, is_gate = operation.name, isinstance(operation, qk.Gate)
        try:
            body = getattr(operation, "definition", None)
        except (ArithmeticError, ValueError, QiskitError, RecursionError) as error:
            raise InputError(f"the gate {name} cannot be evaluated: {error}") from None
        if body is None:
            self._recorder(f"a {name}, which has no matrix")
            raise InputError(f"{quoted(name)} has neither a definition nor a matrix")
        if is_gate and 0 < len(qubits) <= COMPOSITE_QUBITS:
            inner = self._collect(body)
            angles = tuple(float(p) for p in operation.params if isinstance(p, int | float))
            gate = composite_gate(name, angles, len(qubits), inner.gates)
            self._target.phase(inner.global_phase)
            self._target.gate(on_qubits(_with_label(gate, operation.label), qubits))
        else:
            with self._target.within(qubits, name if is_gate else None):
                self.walk(body, qubits, clbits)

    def _control_flow(self, operation: Any, qubits: Sequence[int], clbits: Sequence[Any]) -> None:
        recorder = self._recorder(f"the control flow {operation.name}")
        if isinstance(operation, qk.IfElseOp):
            condition = self._condition(operation.condition)
            is_fixed = isinstance(condition, Constant)
            for holds in [condition == TRUE] if is_fixed else recorder.branches(condition):
                if (body := operation.params[0 if holds else 1]) is not None:
                    self.walk(body, qubits, clbits)
        elif isinstance(operation, qk.ForLoopOp):
            values, variable, body = operation.params
            if values[limits.CIRCUIT_GATES :]:
                raise TooLargeError(f"a loop has more than {limits.CIRCUIT_GATES:,} rounds")
            start = self._work
            for done, value in enumerate(values if body.data else (), 1):
                is_bound = variable in list(body.parameters)
                bound = body.assign_parameters({variable: value}) if is_bound else body
                self.walk(bound, qubits, clbits)
                expected = (self._work - start) * len(values) // done
                limits.require_at_most(expected, limits.CIRCUIT_GATES, "gates of a loop")
        else:
            raise InputError(f"the control flow {operation.name} is not read; use if and for")

    def _store(self, recorder: Recorder, store: Any) -> None:
        targets = [bit for bit in self._evaluate(store.lvalue) if isinstance(bit, Bit)]
        values = self._evaluate(store.rvalue)
        is_variable = isinstance(store.lvalue, expr.Var) and store.lvalue.standalone
        # Qiskit declares a variable by storing its first value, and every bit starts at 0 anyway.
        if is_variable and values == constant_bits(0, len(values)) and recorder.is_blank(targets):
            return
        recorder.assign(targets, values)

    def _condition(self, condition: Any) -> Expression:
        if isinstance(condition, tuple):
            subject, value = condition
            return combine_bits("==", self._bits_of(subject), constant_bits(int(value)))[0]
        return is_nonzero(self._evaluate(condition))

    def _bits_of(self, subject: Any) -> Register:
        """Return the bits of one of Qiskit's bits, registers or variables."""
        members = list(subject) if isinstance(subject, qk.ClassicalRegister) else [subject]
        if not all(member in self._bits for member in members):
            raise InputError(f"declare {quoted(subject.name)} in the outermost circuit")
        return tuple(bit for member in members for bit in self._bits[member])

    def _evaluate(self, node: Any) -> Register:
        """Return the bits of one of Qiskit's classical expressions."""
        width, kind = getattr(node.type, "width", None), type(node.type).__name__
        if kind not in ("Bool", "Uint"):
            raise InputError(f"a classical value of the type {kind} is not read")
        limits.require_at_most(width or 1, limits.OPERAND_BITS, "bits of one operand")
        if isinstance(node, expr.Var):
            return self._bits_of(node if node.standalone else node.var)
        if isinstance(node, expr.Value):
            return constant_bits(int(node.value), width or 1)
        if isinstance(node, expr.Cast):
            bits = self._evaluate(node.operand)
            return (bits + constant_bits(0, width))[:width] if width else (is_nonzero(bits),)
        if isinstance(node, expr.Index) and isinstance(node.index, expr.Value):
            bits = self._evaluate(node.target)
            if node.index.value >= len(bits):
                raise InputError(f"the index {node.index.value} is beyond {len(bits)} bits")
            return (bits[node.index.value],)
        if isinstance(node, expr.Unary) and node.op.name in ("BIT_NOT", "LOGIC_NOT"):
            return tuple(Not(bit) for bit in self._evaluate(node.operand))
        if isinstance(node, expr.Binary):
            symbol = _SYMBOLS.get(node.op.name, node.op.name.lower())
            return combine_bits(symbol, self._evaluate(node.left), self._evaluate(node.right))
        raise InputError(f"the classical expression {quoted(node)} is not read")


def _record_wait(recorder: Recorder, operation: Any, qubits: tuple[int, ...]) -> None:
    if isinstance(operation, qk.Barrier):
        recorder.barrier(qubits)
    elif operation.unit == "expr":
        raise InputError("the length of a delay must be a number")
    else:
        [length] = _angles("delay", operation.params)
        if operation.unit == "dt":
            recorder.delay(Delay(qubits, length, "dt"))
        else:
            recorder.delay(Delay(qubits, length * SECONDS_PER_UNIT[operation.unit], "s"))


def _is_measurement(operation: Any) -> bool:
    """IBM's quicker measurements are instructions without a definition, such as ``measure_2``."""
    if isinstance(operation, qk.Measure):
        return True
    has_shape = (operation.num_qubits, operation.num_clbits) == (1, 1)
    return has_shape and operation.name.startswith("measure_") and operation.definition is None


def _has_matrix(operation: Any) -> bool:
    """Return whether the gate is to be taken as one matrix, and not opened."""
    if isinstance(operation, qk.ControlledGate):
        return bool(operation.num_qubits <= limits.GENERIC_SYNTHESIS_QUBITS)
    method = getattr(type(operation), "to_matrix", qk.Gate.to_matrix)
    own = getattr(operation, "__array__", None) if method is qk.Gate.to_matrix else method
    # A gate of an OpenQASM 2 file offers a matrix too, but only by multiplying out its definition.
    has_own = own is not None and own.__module__ != "qiskit.qasm2.parse"
    return has_own or isinstance(operation, qk.AnnotatedOperation)


def _angles(name: str, parameters: Sequence[Any]) -> tuple[float, ...]:
    try:
        angles = tuple(map(float, parameters))
    except (TypeError, ValueError, ArithmeticError, RuntimeError):
        _refuse_free_parameters(parameters)
        angles = (np.nan,)
    require_finite(name, angles)
    return angles


def _refuse_free_parameters(parameters: Sequence[Any]) -> None:
    for parameter in parameters:
        for free in getattr(parameter, "parameters", ()):
            raise InputError(f"the free parameter {quoted(free.name)} has no value") from None


def _with_label(gate: AnyGate, label: str | None) -> AnyGate:
    """A noise model knows a gate by its label, if it has one."""
    if label is None:
        return gate
    if isinstance(gate, Gate):
        gate = composite_gate(gate.name, gate.angles, len(gate.qubits), [gate])
    return replace(gate, label=label)
