"""Write a transpiled circuit on a backend's own qubits, in its own gates."""

import re

from qiskit import ClassicalRegister, QuantumCircuit, qasm3

from wcfq.circuits.circuit import Circuit
from wcfq.circuits.operations import Gate, Unitary, relocate
from wcfq.circuits.party import CHECK_REGISTER, OUTPUT_REGISTERS
from wcfq.formats.qiskit_writer import append_operations, qiskit_gate


def to_device_circuit(circuit: Circuit, size: int | None) -> QuantumCircuit:
    """Return the circuit on the qubits of a device of this size."""
    places = physical_qubits(circuit)
    built = QuantumCircuit(size or 1 + max(places))
    if checks := len(circuit.check_steps()):
        built.add_register(ClassicalRegister(checks, CHECK_REGISTER))
    for name in OUTPUT_REGISTERS.values():
        built.add_register(ClassicalRegister(1, name))
    append_operations(built, relocate(circuit.operations(), places), built.clbits, by_name=True)
    return built


def physical_qubits(circuit: Circuit) -> list[int]:
    """Return the device's qubit for each place in the row Alice, M, Bob."""
    assert circuit.places is not None
    return [circuit.places[qubit] for qubit in range(circuit.qubits.total)]


def gate_definitions(circuit: Circuit) -> list[str]:
    """Return the OpenQASM 3 definitions of the circuit's gates that stdgates.inc lacks."""
    gates = {op.name: op for op in circuit.operations() if isinstance(op, Gate | Unitary)}
    definitions = []
    for _, gate in sorted(gates.items()):
        sample = QuantumCircuit(len(gate.qubits))
        sample.append(qiskit_gate(gate), sample.qubits)
        definitions += re.findall(r"^gate .*?^}", qasm3.dumps(sample), re.MULTILINE | re.DOTALL)
    return definitions
