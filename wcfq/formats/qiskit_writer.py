"""Programs as Qiskit circuits."""

from collections.abc import Iterable, Sequence
from typing import Any

from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit import Barrier, CircuitInstruction, Instruction, Measure, Reset
from qiskit.circuit.library import CXGate, RYGate, UGate, UnitaryGate, XGate, ZGate

from wcfq.circuits.gates import Gate
from wcfq.circuits.party import MESSAGE_REGISTER, OUTPUT_REGISTERS, PARTIES
from wcfq.protocols.protocol import Qubits
from wcfq.synthesis.program import Program, Section

_OPERATIONS = {"x": XGate, "z": ZGate, "ry": RYGate, "u": UGate, "cx": CXGate, "reset": Reset}


def program_circuit(program: Program, *, boxed: bool = False) -> QuantumCircuit:
    """The circuit of a whole program."""
    built = sections_circuit(program.qubits, program.sections, boxed)
    for party in PARTIES:
        built.add_register(register := ClassicalRegister(1, OUTPUT_REGISTERS[party]))
        append_gates(built, program.outputs[party], list(register))
    return built


def append_gates(target: QuantumCircuit, gates: Iterable[Gate], bits: Iterable[Any] = ()) -> None:
    """Append the gates; measurements take ``bits`` in turn. ``custom`` carries an instruction."""
    qubits, unused = target.qubits, iter(bits)
    for gate in gates:
        clbits = (next(unused),) if gate.name in ("check", "measure") else ()
        operation = Measure() if clbits else operation_of(gate)
        # Qiskit documents this unchecked path for circuits that one has built oneself.
        target._append(CircuitInstruction(operation, [qubits[q] for q in gate.qubits], clbits))


def operation_of(gate: Gate) -> Any:
    """The Qiskit operation of anything but a measurement."""
    name, _, params = gate
    if name == "custom":
        return params[0]
    if name == "barrier":
        return Barrier(len(gate.qubits))
    if name == "unitary":
        return UnitaryGate(params[0], check_input=False)
    return _OPERATIONS[name](*params)


def sections_circuit(qubits: Qubits, sections: Sequence[Section], boxed: bool) -> QuantumCircuit:
    checks = [sum(gate.name == "check" for gate in section.gates) for section in sections]
    built = QuantumCircuit(
        QuantumRegister(qubits.alice, "alice"),
        QuantumRegister(qubits.message, MESSAGE_REGISTER),
        QuantumRegister(qubits.bob, "bob"),
    )
    if any(checks):
        built.add_register(ClassicalRegister(sum(checks), "check"))
    bits = iter(built.clbits)
    for number, (section, count) in enumerate(zip(sections, checks, strict=True), 1):
        own_bits = [next(bits) for _ in range(count)]
        if boxed:
            places = sorted(qubits.register(section.party) + qubits.channel())
            built.append(_box(number, section, places, count), places, own_bits)
        else:
            append_gates(built, section.gates, own_bits)
    return built


def _box(number: int, section: Section, places: Sequence[int], checks: int) -> Instruction:
    inside = QuantumCircuit(len(places), checks, name=f"{section.party.title()} {number}")
    local = [g._replace(qubits=tuple(map(places.index, g.qubits))) for g in section.gates]
    append_gates(inside, local, inside.clbits)
    return inside.to_instruction()
