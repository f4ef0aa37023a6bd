"""Write a synthesised circuit as flat OpenQASM 2 or 3.

Qiskit's writers cannot place comments, and round angles that lie near multiples of π.
"""

from collections.abc import Iterator, Sequence
from itertools import count
from typing import assert_never

import numpy as np

from wcfq.circuits.circuit import Circuit, Step
from wcfq.circuits.classical import TRUE, And, Bit, Constant, Expression, Not, Or, Xor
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
from wcfq.formats.named_bits import name_bits, runs_by_condition

_SYNTAX = {
    "qasm3": {
        "start": 'OPENQASM 3.0;\ninclude "stdgates.inc";',
        "qubits": "qubit[{size}] {name};",
        "bits": "bit[{size}] {name};",
        "measure": "{bit} = {name} {qubit};",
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


def write_qasm(
    circuit: Circuit, format: str, summary: Sequence[str], definitions: Sequence[str] = ()
) -> str:
    """Return the text in one of ``FORMATS``, headed by the summary and the circuit's notes.

    A transpiled circuit is written on the device's physical qubits, after the ``definitions`` of
    its gates.
    """
    syntax, sizes = _SYNTAX[format], circuit.qubits
    comments = [*summary, *circuit.notes, *_HOW_TO_READ]
    lines = [syntax["start"], "", *(f"// {_ascii(line)}" for line in comments), ""]
    if circuit.places is None:
        registers = {"alice": sizes.alice, MESSAGE_REGISTER: sizes.message, "bob": sizes.bob}
        lines += [syntax["qubits"].format(name=name, size=size) for name, size in registers.items()]
        lines += _body(circuit, syntax, sizes.names(), "u3")
    else:
        physical = [f"${circuit.places[qubit]}" for qubit in range(sizes.total)]
        lines += [*definitions, *_body(circuit, syntax, physical, "U")]
    return "\n".join(lines) + "\n"


def _ascii(text: str) -> str:
    """A name must not end its comment, whatever the reader takes for a line break."""
    return text.encode("unicode_escape").decode()


def _body(
    circuit: Circuit, syntax: dict[str, str], qubits: Sequence[str], name_of_u: str
) -> Iterator[str]:
    circuit, registers = name_bits(circuit)
    for name, size in registers.items():
        is_single = size == 1 and name not in (CHECK_REGISTER, *OUTPUT_REGISTERS.values())
        yield f"bit {name};" if is_single else syntax["bits"].format(name=name, size=size)

    def statement(operation: Operation) -> str | None:
        operands = ", ".join(qubits[qubit] for qubit in operation.qubits)
        match operation:
            case Gate() | Unitary():
                return f"{_spell_gate(operation, name_of_u)} {operands};"
            case Measure():
                return syntax["measure"].format(
                    name=operation.name, qubit=operands, bit=operation.bit
                )
            case Assign():
                return f"{operation.bit} = {_spell_expression(operation.expression)};"
            case Reset():
                return f"reset {operands};"
            case Barrier():
                return f"barrier {operands};"
            case Delay():
                return f"delay[{operation.duration}{operation.unit}] {operands};"
            case Abort():
                return None
            case Structured() | Noise() | Conditional():
                raise ValueError(f"{type(operation).__name__} cannot be written as OpenQASM")
            case _:
                assert_never(operation)

    def statements(step: Step) -> Iterator[str]:
        for condition, run in runs_by_condition(circuit.placed(step)):
            lines = filter(None, map(statement, run))
            if condition == TRUE:
                yield from lines
            else:
                yield f"if ({_spell_expression(condition)}) {{"
                yield from (f"  {line}" for line in lines)
                yield "}"

    messages = count(1)
    for index, step in enumerate(circuit.steps):
        sender, receiver = step.party.title(), other(step.party).title()
        yield f"\n// Step {index + 1}: {sender}"
        yield from statements(step)
        sent = [qubits[qubit] for qubit in circuit.qubits.channel()[: step.sent]]
        if sent := [*sent, *circuit.announcements.get(index, ())]:
            yield f"// Message {next(messages)}: {sender} sends {', '.join(sent)} to {receiver}"
    for party in PARTIES:
        if lines := list(statements(circuit.outputs[party])):
            yield from (f"\n// {party.title()}'s result", *lines)


def _spell_expression(expression: Expression, bracket: bool = False) -> str:
    match expression:
        case Bit(name):
            return name
        case Constant(value):
            return "true" if value else "false"
        case Not(operand):
            return f"!{_spell_expression(operand, bracket=True)}"
        case And(left, right) | Or(left, right) | Xor(left, right):
            sign = {And: "&&", Or: "||", Xor: "!="}[type(expression)]
            if _is_bitwise(expression):
                sign = "^"
            text = f" {sign} ".join(_spell_expression(side, bracket=True) for side in (left, right))
            return f"({text})" if bracket else text
        case _:
            assert_never(expression)


def _is_bitwise(expression: Expression) -> bool:
    """Return whether its type in OpenQASM is a bit, which ^ takes, and not a Boolean."""
    if isinstance(expression, Xor):
        return _is_bitwise(expression.left) and _is_bitwise(expression.right)
    return isinstance(expression, Bit)


def _spell_gate(gate: Gate | Unitary, name_of_u: str) -> str:
    name = name_of_u if gate.name == "u" else gate.name
    # Every digit, and the decimal point on which OpenQASM 2 insists.
    angles = ", ".join(np.format_float_positional(angle, trim="0") for angle in gate.angles)
    return f"{name}({angles})" if angles else name
