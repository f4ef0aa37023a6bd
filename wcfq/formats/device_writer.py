"""Write a transpiled circuit on a backend's own qubits, in its own gates."""

import re
from collections.abc import Mapping

from qiskit import ClassicalRegister, QuantumCircuit, qasm3, transpile

from wcfq.circuits.circuit import Circuit
from wcfq.circuits.operations import Gate, Unitary, relocate, unconditional
from wcfq.formats.named_bits import name_bits
from wcfq.formats.qiskit_writer import append_operations, bits_by_name, is_standard, qiskit_gate


def to_device_circuit(circuit: Circuit, size: int | None) -> QuantumCircuit:
    """Return the circuit on the qubits of a device of this size."""
    places = physical_qubits(circuit)
    built = QuantumCircuit(size or 1 + max(places))
    named, registers = name_bits(circuit)
    for name, count in registers.items():
        built.add_register(ClassicalRegister(count, name))
    operations = relocate(named.operations(), places)
    append_operations(built, operations, bits_by_name(built), by_name=True)
    return built


def physical_qubits(circuit: Circuit) -> list[int]:
    """Return the device's qubit for each place in the row Alice, M, Bob."""
    assert circuit.places is not None
    return [circuit.places[qubit] for qubit in range(circuit.qubits.total)]


def gate_definitions(circuit: Circuit, bodies: Mapping[str, str]) -> list[str]:
    """Return the OpenQASM 3 definitions of the circuit's gates that stdgates.inc lacks.

    ``bodies`` says what those of the device's own gates do whose angle varies.
    """
    operations = map(unconditional, circuit.operations())
    gates = {op.name: op for op in operations if isinstance(op, Gate | Unitary)}
    definitions = []
    for _, gate in sorted(gates.items()):
        if not is_standard(gate):
            definitions.append(_define_own_gate(gate, bodies.get(gate.name)))
            continue
        sample = QuantumCircuit(len(gate.qubits))
        sample.append(qiskit_gate(gate), sample.qubits)
        definitions += re.findall(r"^gate .*?^}", qasm3.dumps(sample), re.MULTILINE | re.DOTALL)
    return definitions


def _define_own_gate(gate: Gate | Unitary, body: str | None) -> str:
    """Return the definition on the qubits q0, q1, with the angles a0, a1, …."""
    angles = ", ".join(f"a{k}" for k in range(len(gate.angles)))
    qubits = ", ".join(f"q{k}" for k in range(len(gate.qubits)))
    head = f"gate {gate.name}({angles}) {qubits}" if angles else f"gate {gate.name} {qubits}"
    if body is not None:
        return f"{head} {{ {body} }}"
    written = transpile(qiskit_gate(gate).definition, basis_gates=["u", "cx"], optimization_level=0)
    lines = ["  // What it does at the angles that it has in this file."] if angles else []
    for entry in written.data:
        name = "cx" if entry.name == "cx" else f"U{tuple(map(float, entry.params))}"
        operands = ", ".join(f"q{written.find_bit(qubit).index}" for qubit in entry.qubits)
        lines.append(f"  {name} {operands};")
    return "\n".join([f"{head} {{", *lines, "}"])
