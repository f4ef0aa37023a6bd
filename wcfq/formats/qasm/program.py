"""Carry out the statements of an OpenQASM 3 program, and record the circuit that they make."""

from collections.abc import Sequence
from typing import Any

from openqasm3 import ast

from wcfq.circuits.classical import Bit
from wcfq.circuits.operations import Delay, on_qubits, relocate
from wcfq.core import limits
from wcfq.core.errors import InputError, blaming, quoted
from wcfq.formats.bit_logic import constant_bits
from wcfq.formats.listing import BIT_PREFIXES, Listing, Recorder, has_meaning
from wcfq.formats.qasm.expressions import Evaluator, Variable
from wcfq.formats.qasm.gates import Call, GateLibrary
from wcfq.formats.qasm.parsing import Parsed, parse_statements
from wcfq.formats.qasm.source import QasmSource
from wcfq.formats.qasm.values import (
    Bits,
    Duration,
    Qubits,
    Value,
    depends_on_run,
    to_bits,
    to_truth,
)

# The work of a statement that is written out is limited by the size of the file.
_STATEMENT_STEPS = 20
_NOT_READ = {
    "WhileLoop": "while",
    "SwitchStatement": "switch",
    "SubroutineDefinition": "def",
    "ExternDeclaration": "extern",
    "CalibrationStatement": "cal",
    "CalibrationDefinition": "defcal",
    "CalibrationGrammarDeclaration": "defcalgrammar",
    "BreakStatement": "break",
    "ContinueStatement": "continue",
    "EndStatement": "end",
    "ExpressionStatement": "an expression on its own",
}


def list_version_3(source: QasmSource) -> Listing:
    """Return the instructions of a file in OpenQASM 3."""
    program = _Program(source)
    for parsed in parse_statements(source):
        program.open_turns(parsed.first, parsed.last)
        program.run(parsed)
    program.open_turns(limits.QASM_LINES, limits.QASM_LINES)
    with blaming(source.name):
        return program.finish()


class _Program:
    def __init__(self, source: QasmSource) -> None:
        self._source, self._shift = source, 0
        self._recorder = Recorder(source.name, source.place(0))
        self._evaluator = Evaluator(self._physical_qubit)
        self._gates = GateLibrary(self._evaluator)
        self._qubits: list[int] = []
        self._bit_count = 0
        self._is_physical = False
        self._noted: set[str] = set()
        # An export repeats a few flat statements very often, and their meaning cannot change.
        self._flat_calls: dict[int, Call] = {}

    def open_turns(self, first: int, last: int) -> None:
        """Record the comments that mark turns before the statement on these lines."""
        for party, place in self._source.pop_marks(first, last):
            self._recorder.place = place
            self._recorder.open_turn(party)

    def run(self, parsed: Parsed) -> None:
        """Carry out a statement at the top level."""
        tree, recorder, self._shift = parsed.tree, self._recorder, parsed.shift
        recorder.place = self._source.place(parsed.first)
        self._evaluator.allow(_STATEMENT_STEPS)
        try:
            if tree.span is None and isinstance(tree, ast.QuantumGate):
                if id(tree) in self._flat_calls:
                    self._evaluator.charge(self._flat_calls[id(tree)].steps)
                else:
                    self._flat_calls[id(tree)] = self._gates.evaluate(tree)
                self._apply(self._flat_calls[id(tree)])
            else:
                self._execute(tree)
        except InputError:
            with blaming(recorder.place):
                raise
        except ZeroDivisionError:
            raise InputError(f"{recorder.place}: this divides by zero") from None
        except OverflowError:
            raise InputError(f"{recorder.place}: a number here is too large") from None
        except ValueError:
            raise InputError(f"{recorder.place}: an expression here has no real value") from None
        except RecursionError:
            raise InputError(f"{recorder.place}: the statement is nested too deeply") from None

    def finish(self) -> Listing:
        """Return what was recorded."""
        count = None if self._is_physical else len(self._qubits)
        return self._recorder.finish(count, self._bit_count)

    def _execute(self, tree: Any) -> None:
        evaluator, recorder = self._evaluator, self._recorder
        evaluator.charge(1)
        if tree.span is not None:
            recorder.place = self._source.place(self._shift + tree.span.start_line)
        if isinstance(tree, ast.Pragma) or tree.annotations:
            self._note("annotation", "annotations and pragmas have no effect.")
        match tree:
            case ast.QuantumGate() | ast.QuantumPhase():
                self._apply(self._gates.evaluate(tree))
            case ast.QuantumMeasurementStatement():
                if tree.target is None:
                    raise InputError("a measurement must go into a bit")
                self._measure(tree.measure, self._target_bits(evaluator.evaluate(tree.target)))
            case ast.QuantumReset():
                for qubit in self._operands([tree.qubits]):
                    recorder.reset(qubit)
            case ast.QuantumBarrier():
                recorder.barrier(self._operands(tree.qubits))
            case ast.DelayInstruction():
                self._delay(evaluator.evaluate(tree.duration), self._operands(tree.qubits))
            case ast.ClassicalAssignment():
                self._assign(tree)
            case ast.BranchingStatement():
                self._branch(tree)
            case ast.ForInLoop():
                place = recorder.place
                for _ in evaluator.rounds(tree):
                    self._block(tree.block)
                    recorder.place = place
            case ast.Box():
                if tree.duration is not None:
                    self._note("box", "the duration of a box has no effect; write a delay.")
                self._block(tree.body)
            case ast.CompoundStatement():
                self._block(tree.statements)
            case ast.Pragma():
                pass
            case _:
                self._declare(tree)
        if division := evaluator.remainder_dropped:
            self._note(
                "division",
                f"in OpenQASM 3, {division} is a division of whole numbers, which drops the "
                "remainder. Write a decimal point for a fraction.",
            )

    def _block(self, statements: Sequence[ast.Statement]) -> None:
        with self._evaluator.block():
            for statement in statements:
                self._execute(statement)

    def _note(self, kind: str, text: str) -> None:
        if kind not in self._noted:
            self._noted.add(kind)
            self._recorder.notes.append(f"{self._recorder.place}: {text}")

    def _apply(self, call: Call) -> None:
        recorder, parts = self._recorder, call.body.parts
        for qubits in call.targets:
            if len(parts) == 1 and parts[0].qubits == tuple(range(len(qubits))):
                recorder.gate(on_qubits(parts[0], qubits))
            elif parts or call.name != "gphase":
                with recorder.within(qubits, call.name):
                    for gate in relocate(parts, qubits):
                        recorder.gate(gate)

    def _operands(self, operands: Sequence[Any]) -> list[int]:
        """Return the qubits of the operands. A barrier or delay without any is on all qubits."""
        named = [qubit for operand in operands for qubit in self._evaluator.qubits(operand)]
        if not operands and not self._qubits and self._source.layout:
            self._use_layout()
        self._evaluator.charge(len(named or self._qubits))
        return list(dict.fromkeys(named or self._qubits))

    def _measure(self, measurement: Any, bits: Sequence[Bit]) -> None:
        if isinstance(measurement, ast.QuantumMeasurement):
            qubits = self._evaluator.qubits(measurement.qubit)
        elif measurement.name.name.startswith("measure_") and not measurement.arguments:
            # IBM's name for a quicker measurement in the middle of a circuit.
            qubits = tuple(self._operands(measurement.qubits))
        else:
            raise InputError(f"{quoted(measurement.name.name)} is not a measurement")
        if len(qubits) != len(bits):
            raise InputError(f"this measures {len(qubits)} qubits into {len(bits)} bits")
        for qubit, bit in zip(qubits, bits, strict=True):
            self._recorder.measure(qubit, bit)

    def _delay(self, duration: Value, qubits: Sequence[int]) -> None:
        if not isinstance(duration, Duration):
            raise InputError("the length of a delay needs a unit, as in delay[100ns]")
        for qubit in qubits:
            self._recorder.delay(Delay((qubit,), duration.length, duration.unit))

    def _branch(self, tree: ast.BranchingStatement) -> None:
        truth = to_truth(self._evaluator.evaluate(tree.condition))
        cases = [truth] if isinstance(truth, bool) else self._recorder.branches(truth.bits[0])
        for holds in cases:
            self._block(tree.if_block if holds else tree.else_block)

    def _assign(self, tree: ast.ClassicalAssignment) -> None:
        evaluator, target = self._evaluator, tree.lvalue
        name = target.name if isinstance(target, ast.Identifier) else target.name.name
        variable, value = evaluator.look_up(name), evaluator.evaluate(tree.rvalue)
        if symbol := tree.op.name.removesuffix("="):
            value = evaluator.combine(symbol, evaluator.evaluate(target), value)
        if variable.value is not None and depends_on_run(variable.value):
            self._write_bits(variable.type, evaluator.evaluate(target), value)
        elif variable.type is None:
            raise InputError(f"{quoted(name)} is a constant, and cannot be changed")
        elif not isinstance(target, ast.Identifier):
            raise InputError(f"assign to {quoted(name)} as a whole")
        elif self._recorder.is_conditional:
            raise _unknown_owner(name)
        else:
            variable.value = self._known_value(name, variable.type, value)

    def _write_bits(self, kind: ast.ClassicalType | None, target: Value, value: Value) -> None:
        bits = self._target_bits(target)
        self._evaluator.charge(len(bits))
        if isinstance(kind, ast.BoolType):
            value = to_truth(value)
        self._recorder.assign(bits, to_bits(value, len(bits)))

    def _target_bits(self, target: Value) -> list[Bit]:
        members = target.bits if isinstance(target, Bits) else ()
        bits = [bit for bit in members if isinstance(bit, Bit)]
        if not bits or len(bits) < len(members):
            raise InputError("the target here must be a bit or a register of bits")
        return bits

    def _known_value(self, name: str, kind: ast.ClassicalType, value: Value) -> Value:
        if depends_on_run(value):
            raise _unknown_owner(name)
        return self._evaluator.convert(kind, value)

    def _declare(self, tree: Any) -> None:
        evaluator = self._evaluator
        match tree:
            case ast.Include(filename="stdgates.inc"):
                self._gates.include_standard()
            case ast.Include():
                raise InputError(f"OpenQASM 3 includes stdgates.inc, not {quoted(tree.filename)}")
            case ast.QuantumGateDefinition():
                self._gates.define(tree)
            case ast.QubitDeclaration():
                self._declare_qubits(tree.qubit.name, evaluator.size_of(tree.size) or 1)
            case ast.AliasStatement():
                value = evaluator.evaluate(tree.value)
                if not isinstance(value, Qubits | Bits):
                    raise InputError("let names qubits or bits; for a number write const")
                evaluator.declare(tree.target.name, Variable(value))
            case ast.ConstantDeclaration(identifier=ast.Identifier(name=name)):
                value = self._known_value(name, tree.type, evaluator.evaluate(tree.init_expression))
                evaluator.declare(name, Variable(value))
            case ast.IODeclaration() if tree.io_identifier.name == "input":
                raise InputError(f"the input {quoted(tree.identifier.name)} has no value")
            case ast.IODeclaration():
                self._declare_variable(tree.identifier.name, tree.type, None)
            case ast.ClassicalDeclaration():
                self._declare_variable(tree.identifier.name, tree.type, tree.init_expression)
            case ast.CalibrationDefinition() if tree.name.name.startswith("measure_"):
                self._note("defcal", f"{tree.name.name} is read as a plain measurement.")
            case _:
                kind = _NOT_READ.get(type(tree).__name__, "this kind of statement")
                raise InputError(f"{kind} is not read; a protocol is made of gates, if and for")

    def _declare_qubits(self, name: str, size: int) -> None:
        if self._is_physical:
            raise InputError("a circuit has either physical qubits such as $0, or registers")
        first = len(self._qubits)
        limits.require_at_most(first + size, limits.CIRCUIT_QUBITS, "qubits")
        numbers = tuple(range(first, first + size))
        self._qubits += numbers
        self._evaluator.declare(name, Variable(Qubits(numbers)))
        self._recorder.declare_qubits(name, numbers)

    def _physical_qubit(self, number: int) -> Qubits:
        if not self._is_physical:
            if self._qubits:
                raise InputError("a circuit has either physical qubits such as $0, or registers")
            self._use_layout()
        return Qubits((number,))

    def _use_layout(self) -> None:
        if not self._source.layout:
            raise InputError(
                "nothing says whose the physical qubits are; declare the registers alice, msg and "
                "bob, or write a comment such as `// Qubits of my device: alice [0, 1], msg [2], "
                "bob [3].`"
            )
        self._is_physical = True
        for register, numbers in self._source.layout.items():
            self._qubits += numbers
            limits.require_at_most(len(self._qubits), limits.CIRCUIT_QUBITS, "qubits")
            self._recorder.declare_qubits(register, numbers)

    def _declare_variable(self, name: str, kind: ast.ClassicalType, initial: Any) -> None:
        evaluator = self._evaluator
        is_measured = initial is not None and not isinstance(initial, ast.Expression)
        value = None if initial is None or is_measured else evaluator.evaluate(initial)
        if isinstance(kind, ast.BitType) or (isinstance(kind, ast.BoolType) and has_meaning(name)):
            bits = self._declare_bits(name, kind)
            if is_measured:
                self._measure(initial, self._target_bits(bits))
            # Every bit starts at 0, so to say so is not to write it.
            elif value is not None and to_bits(value) != constant_bits(0, len(to_bits(value))):
                self._write_bits(kind, bits, value)
        elif is_measured:
            raise _unknown_owner(name)
        else:
            known = None if value is None else self._known_value(name, kind, value)
            evaluator.declare(name, Variable(known, kind))

    def _declare_bits(self, name: str, kind: ast.ClassicalType) -> Bits:
        if not self._evaluator.is_global:
            raise InputError(f"declare {quoted(name)} outside every block")
        size, first = self._evaluator.size_of(getattr(kind, "size", None)) or 1, self._bit_count
        limits.require_at_most(first + size, limits.CIRCUIT_BITS, "classical bits")
        # Counts show registers of bits, and no other variables.
        is_counted = isinstance(kind, ast.BitType) or not name.lower().startswith(BIT_PREFIXES)
        numbers = range(first, first + size) if is_counted else ()
        self._bit_count += len(numbers)
        variable = Variable(None, kind)
        self._evaluator.declare(name, variable)
        variable.value = bits = Bits(tuple(self._recorder.declare_bits(name, size, numbers)))
        return bits


def _unknown_owner(name: str) -> InputError:
    return InputError(
        f"{quoted(name)} would depend on the run, and nothing says who knows it; make it a bit "
        "whose name starts with alice_, bob_ or msg_"
    )
