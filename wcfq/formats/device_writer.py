"""Write a transpiled circuit on a backend's own qubits, in its own gates."""

import re

from qiskit import ClassicalRegister, QuantumCircuit, qasm3

from wcfq.circuits.circuit import Circuit
from wcfq.circuits.operations import Gate, Unitary, relocate, unconditional
from wcfq.formats.named_bits import name_bits
from wcfq.formats.qiskit_writer import append_operations, bits_by_name, qiskit_gate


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


def gate_definitions(circuit: Circuit) -> list[str]:
    """Return the OpenQASM 3 definitions of the circuit's gates that stdgates.inc lacks."""
    operations = map(unconditional, circuit.operations())
    gates = {op.name: op for op in operations if isinstance(op, Gate | Unitary)}
    definitions = []
    for _, gate in sorted(gates.items()):
        sample = QuantumCircuit(len(gate.qubits))
        sample.append(qiskit_gate(gate), sample.qubits)
        definitions += re.findall(r"^gate .*?^}", qasm3.dumps(sample), re.MULTILINE | re.DOTALL)
    return definitions
