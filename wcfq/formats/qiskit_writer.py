"""Write a synthesised circuit as a Qiskit ``QuantumCircuit``."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import nullcontext
from functools import cache
from typing import Any, assert_never

from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit import circuit as qk
from qiskit.circuit import library
from qiskit.circuit.classical import expr

from wcfq.circuits.channels import Channel
from wcfq.circuits.circuit import Circuit
from wcfq.circuits.classical import TRUE, And, Bit, Constant, Expression, Not, Or, Xor
from wcfq.circuits.gates import gate_matrix
from wcfq.circuits.operations import (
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
    relocate,
    unconditional,
)
from wcfq.circuits.party import MESSAGE_REGISTER
from wcfq.formats.named_bits import name_bits, runs_by_condition, split_bit

_standard_gates = cache(library.get_standard_gate_name_mapping)


def to_qiskit(
    circuit: Circuit, *, boxed: bool = False, write_noise: Callable[[Channel], Any] | None = None
) -> QuantumCircuit:
    """Return the circuit on the registers alice, msg and bob. Its measurements do not err.

    With ``boxed`` each step is one instruction. ``write_noise`` gives a channel's instruction.
    """
    (named, registers), sizes = name_bits(circuit), circuit.qubits
    built = QuantumCircuit(
        QuantumRegister(sizes.alice, "alice"),
        QuantumRegister(sizes.message, MESSAGE_REGISTER),
        QuantumRegister(sizes.bob, "bob"),
        *(ClassicalRegister(size, name) for name, size in registers.items()),
    )
    find_bit = bits_by_name(built)
    for number, step in enumerate(named.all_steps(), 1):
        operations = named.placed(step)
        if boxed and number <= len(named.steps):
            held = sorted(sizes.register(step.party) + sizes.channel())
            _append_box(built, f"{step.party.title()} {number}", operations, held)
        else:
            append_operations(built, operations, find_bit, write_noise, anchor=sizes.channel()[0])
    if any(isinstance(unconditional(operation), Assign) for operation in named.operations()):
        # With readout errors, Aer loses all bits above the highest one that a measurement names.
        with built.if_test(expr.lift(False)):
            built.measure(sizes.channel()[0], built.clbits[-1])
    return built


def bits_by_name(circuit: QuantumCircuit) -> Callable[[str], Any]:
    """Return the function that finds a bit of the circuit by its name."""
    registers = {register.name: register for register in circuit.cregs}

    def find_bit(name: str) -> Any:
        register, index = split_bit(name)
        return registers[register][index]

    return find_bit


def _append_box(
    target: QuantumCircuit, name: str, operations: Sequence[Operation], held: list[int]
) -> None:
    bits = [operation.bit for operation in operations if isinstance(operation, Measure)]
    box = QuantumCircuit(len(held), len(bits), name=name)
    places = [held.index(qubit) if qubit in held else -1 for qubit in range(target.num_qubits)]
    append_operations(box, relocate(operations, places), lambda bit: box.clbits[bits.index(bit)])
    target.append(box.to_instruction(), held, list(map(bits_by_name(target), bits)))


def append_operations(
    target: QuantumCircuit,
    operations: Iterable[Operation],
    find_bit: Callable[[str], Any] | None = None,
    write_noise: Callable[[Channel], Any] | None = None,
    *,
    by_name: bool = False,
    anchor: int | None = None,
) -> None:
    """Append the operations. Without ``find_bit``, measurements take the target's bits in turn.

    A ``Unitary`` is written as its matrix, or with ``by_name`` as Qiskit's gate of its name.

    An assignment has no qubits, so a transpiler moves it past barriers, and Aer moves it out of
    its ``if``. With an ``anchor``, each stands in a block with a barrier on that qubit.
    """
    unused, wires = iter(target.clbits), target.qubits
    find = find_bit or (lambda name: next(unused))
    for condition, run in runs_by_condition(operations):
        with nullcontext() if condition == TRUE else target.if_test(_expression(condition, find)):
            for operation in run:
                instruction = _instruction(operation, find, write_noise, by_name)
                if instruction is None:
                    continue
                qubits = [wires[qubit] for qubit in operation.qubits]
                bits = [find(operation.bit)] if isinstance(operation, Measure) else []
                if isinstance(operation, Assign) and anchor is not None:
                    with target.if_test(expr.lift(True)) if condition == TRUE else nullcontext():
                        target.barrier(wires[anchor])
                        target.append(instruction)
                elif condition == TRUE:
                    # Qiskit documents this unchecked path for circuits that one has built oneself.
                    target._append(qk.CircuitInstruction(instruction, qubits, bits))
                else:
                    target.append(instruction, qubits, bits)


def _instruction(
    operation: Operation,
    find_bit: Callable[[str], Any],
    write_noise: Callable[[Channel], Any] | None,
    by_name: bool,
) -> Any:
    match operation:
        case Gate():
            return qiskit_gate(operation)
        case Unitary():
            return qiskit_gate(operation) if by_name else matrix_gate(operation.matrix)
        case Measure():
            if operation.name != "measure":
                return qk.Instruction(operation.name, 1, 1, [])
            return qk.Measure()
        case Abort():
            # A circuit cannot stop. Whoever reads the counts looks for the first failed check.
            return None
        case Assign():
            value = _expression(operation.expression, find_bit)
            return qk.Store(expr.lift(find_bit(operation.bit)), value)
        case Reset():
            return qk.Reset()
        case Delay():
            return qk.Delay(operation.duration, operation.unit)
        case Barrier():
            return qk.Barrier(len(operation.qubits))
        case Noise():
            assert write_noise is not None
            return write_noise(operation.channel)
        case Structured() | Conditional():
            raise ValueError(f"{type(operation).__name__} must be turned into gates first")
        case _:
            assert_never(operation)


def _expression(expression: Expression, find_bit: Callable[[str], Any]) -> Any:
    match expression:
        case Bit(name):
            return expr.lift(find_bit(name))
        case Constant(value):
            return expr.lift(value)
        case Not(operand):
            return expr.logic_not(_expression(operand, find_bit))
        case And(left, right) | Or(left, right) | Xor(left, right):
            join = {And: expr.logic_and, Or: expr.logic_or, Xor: expr.bit_xor}[type(expression)]
            return join(_expression(left, find_bit), _expression(right, find_bit))
        case _:
            assert_never(expression)


def qiskit_gate(gate: Gate | Unitary) -> Any:
    """Return Qiskit's gate with this name and these angles. A device's own gets a definition."""
    if is_standard(gate):
        return _standard_gates()[gate.name].base_class(*gate.angles)
    own = qk.Gate(gate.name, len(gate.qubits), list(gate.angles))
    own.definition = QuantumCircuit(own.num_qubits)
    own.definition.append(matrix_gate(gate_matrix(gate)), own.definition.qubits)
    return own


def is_standard(gate: Gate | Unitary) -> bool:
    """Return whether Qiskit has a gate of this name."""
    return gate.name in _standard_gates()


def matrix_gate(matrix: Any) -> Any:
    """Return the gate with this matrix. Aer applies it as it is, unitary or not."""
    return library.UnitaryGate(matrix, check_input=False)
