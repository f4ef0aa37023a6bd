"""Write a synthesised circuit as flat OpenQASM 2 or 3.

Qiskit's writers cannot place comments, and round angles that lie near multiples of π.
"""

from collections.abc import Iterator, Sequence
from itertools import count
from typing import assert_never

import numpy as np

from wcfq.circuits.circuit import Circuit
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
)
from wcfq.circuits.party import CHECK_REGISTER, MESSAGE_REGISTER, OUTPUT_REGISTERS, PARTIES, other

_SYNTAX = {
    "qasm3": {
        "start": 'OPENQASM 3.0;\ninclude "stdgates.inc";',
        "qubits": "qubit[{size}] {name};",
        "bits": "bit[{size}] {name};",
        "measure": "{bit} = measure {qubit};",
    },
    "qasm2": {
        "start": 'OPENQASM 2.0;\ninclude "qelib1.inc";',
        "qubits": "qreg {name}[{size}];",
        "bits": "creg {name}[{size}];",
        "measure": "measure {qubit} -> {bit};",
    },
}
FORMATS = tuple(_SYNTAX)
_HOW_TO_READ = (
    "Each party touches only its own register and msg.",
    "check: one bit for each cheat-detection measurement, in time order; 1 = failed.",
    "The first 1 is an abort by that step's party, and every later bit is then meaningless.",
    "out_a, out_b: each party's result if no check failed; 0 = Alice wins, 1 = Bob wins.",
)


def write_qasm(circuit: Circuit, format: str, summary: Sequence[str]) -> str:
    """Return the text in one of ``FORMATS``, headed by the summary and the circuit's notes.

    A transpiled circuit is written on the device's physical qubits.
    """
    syntax, sizes = _SYNTAX[format], circuit.qubits
    comments = [*summary, *circuit.notes, *_HOW_TO_READ]
    lines = [syntax["start"], "", *(f"// {_ascii(line)}" for line in comments), ""]
    if circuit.places is None:
        registers = {"alice": sizes.alice, MESSAGE_REGISTER: sizes.message, "bob": sizes.bob}
        lines += [syntax["qubits"].format(name=name, size=size) for name, size in registers.items()]
        lines += _body(circuit, syntax, sizes.names(), "u3")
    else:
        # Only a circuit for a device needs Qiskit, which knows how its gates are defined.
        from wcfq.formats.device_writer import gate_definitions, physical_qubits

        lines += gate_definitions(circuit)
        lines += _body(circuit, syntax, [f"${qubit}" for qubit in physical_qubits(circuit)], "U")
    return "\n".join(lines) + "\n"


def _ascii(text: str) -> str:
    """A name must not end its comment, whatever the reader takes for a line break."""
    return text.encode("unicode_escape").decode()


def _body(
    circuit: Circuit, syntax: dict[str, str], qubits: Sequence[str], name_of_u: str
) -> Iterator[str]:
    if checks := len(circuit.check_steps()):
        yield syntax["bits"].format(name=CHECK_REGISTER, size=checks)
    for name in OUTPUT_REGISTERS.values():
        yield syntax["bits"].format(name=name, size=1)

    def statements(operations: Sequence[Operation], bits: Iterator[str]) -> Iterator[str]:
        for operation in operations:
            operands = ", ".join(qubits[qubit] for qubit in operation.qubits)
            match operation:
                case Gate() | Unitary():
                    yield f"{_spell_gate(operation, name_of_u)} {operands};"
                case Measure():
                    yield syntax["measure"].format(qubit=operands, bit=next(bits))
                case Reset():
                    yield f"reset {operands};"
                case Barrier():
                    yield f"barrier {operands};"
                case Delay():
                    yield f"delay[{operation.duration}{operation.unit}] {operands};"
                case Abort():
                    pass
                case Structured() | Noise() | Assign() | Conditional():
                    raise ValueError(f"{type(operation).__name__} cannot be written as OpenQASM")
                case _:
                    assert_never(operation)

    check_bits, messages = (f"{CHECK_REGISTER}[{k}]" for k in count()), count(1)
    for number, step in enumerate(circuit.steps, 1):
        sender, receiver = step.party.title(), other(step.party).title()
        yield f"\n// Step {number}: {sender}"
        yield from statements(circuit.placed(step), check_bits)
        if step.sends:
            sent = ", ".join(qubits[qubit] for qubit in circuit.qubits.channel()[: step.sent])
            yield f"// Message {next(messages)}: {sender} sends {sent} to {receiver}"
    for party in PARTIES:
        yield f"\n// {party.title()}'s result"
        result = iter([f"{OUTPUT_REGISTERS[party]}[0]"])
        yield from statements(circuit.placed(circuit.outputs[party]), result)


def _spell_gate(gate: Gate | Unitary, name_of_u: str) -> str:
    name = name_of_u if gate.name == "u" else gate.name
    # Every digit, and the decimal point on which OpenQASM 2 insists.
    angles = ", ".join(np.format_float_positional(angle, trim="0") for angle in gate.angles)
    return f"{name}({angles})" if angles else name
