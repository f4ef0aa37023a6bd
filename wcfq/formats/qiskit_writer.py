"""Write a synthesised circuit as a Qiskit ``QuantumCircuit``."""

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any, assert_never

from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit import circuit as qk
from qiskit.circuit import library

from wcfq.circuits.channels import Channel
from wcfq.circuits.circuit import Circuit, Qubits, Step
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
)
from wcfq.circuits.party import CHECK_REGISTER, MESSAGE_REGISTER, OUTPUT_REGISTERS, PARTIES

_standard_gates = cache(library.get_standard_gate_name_mapping)


def to_qiskit(
    circuit: Circuit, *, boxed: bool = False, write_noise: Callable[[Channel], Any] | None = None
) -> QuantumCircuit:
    """Return the circuit on the registers alice, msg and bob. Its measurements do not err.

    With ``boxed`` each step is one instruction. ``write_noise`` gives a channel's instruction.
    """
    built = steps_to_qiskit(circuit.qubits, circuit.steps, boxed, write_noise)
    for party in PARTIES:
        built.add_register(register := ClassicalRegister(1, OUTPUT_REGISTERS[party]))
        append_operations(built, circuit.placed(circuit.outputs[party]), register, write_noise)
    return built


def steps_to_qiskit(
    qubits: Qubits,
    steps: Iterable[Step],
    boxed: bool,
    write_noise: Callable[[Channel], Any] | None = None,
) -> QuantumCircuit:
    """Return the steps alone as a circuit, with a bit of the register check for each check."""
    counted = [(step, sum(isinstance(op, Abort) for op in step.operations)) for step in steps]
    built = QuantumCircuit(
        QuantumRegister(qubits.alice, "alice"),
        QuantumRegister(qubits.message, MESSAGE_REGISTER),
        QuantumRegister(qubits.bob, "bob"),
    )
    if checks := sum(count for _, count in counted):
        built.add_register(ClassicalRegister(checks, CHECK_REGISTER))
    unused = iter(built.clbits)
    for number, (step, count) in enumerate(counted, 1):
        bits, row = [next(unused) for _ in range(count)], qubits.used_by(step)
        if boxed:
            held = sorted(qubits.register(step.party) + qubits.channel())
            box = QuantumCircuit(len(held), count, name=f"{step.party.title()} {number}")
            append_operations(box, relocate(step.operations, [*map(held.index, row)]), box.clbits)
            built.append(box.to_instruction(), held, bits)
        else:
            append_operations(built, relocate(step.operations, row), bits, write_noise)
    return built


def append_operations(
    target: QuantumCircuit,
    operations: Iterable[Operation],
    bits: Iterable[Any] = (),
    write_noise: Callable[[Channel], Any] | None = None,
    *,
    by_name: bool = False,
) -> None:
    """Append the operations; measurements take ``bits`` in turn.

    A ``Unitary`` is written as its matrix, or with ``by_name`` as Qiskit's gate of its name.
    """
    qubits, unused = target.qubits, iter(bits)
    for operation in operations:
        clbits: tuple[Any, ...] = ()
        match operation:
            case Gate():
                instruction = qiskit_gate(operation)
            case Unitary():
                instruction = qiskit_gate(operation) if by_name else matrix_gate(operation.matrix)
            case Measure():
                instruction, clbits = qk.Measure(), (next(unused),)
            case Abort():
                # A circuit cannot stop. Whoever reads the counts looks for the first failed check.
                continue
            case Reset():
                instruction = qk.Reset()
            case Delay():
                instruction = qk.Delay(operation.duration, operation.unit)
            case Barrier():
                instruction = qk.Barrier(len(operation.qubits))
            case Noise():
                assert write_noise is not None
                instruction = write_noise(operation.channel)
            case Structured() | Assign() | Conditional():
                raise ValueError(f"{type(operation).__name__} must be turned into gates first")
            case _:
                assert_never(operation)
        # Qiskit documents this unchecked path for circuits that one has built oneself.
        places = [qubits[qubit] for qubit in operation.qubits]
        target._append(qk.CircuitInstruction(instruction, places, clbits))


def qiskit_gate(gate: Gate | Unitary) -> Any:
    """Return Qiskit's standard gate with this name and these angles."""
    return _standard_gates()[gate.name].base_class(*gate.angles)


def matrix_gate(matrix: Any) -> Any:
    """Return the gate with this matrix. Aer applies it as it is, unitary or not."""
    return library.UnitaryGate(matrix, check_input=False)
