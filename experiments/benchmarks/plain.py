"""The baseline: a protocol written the plain way, with one dense gate and one check a step."""

import numpy as np
from qiskit import ClassicalRegister, QuantumCircuit

from wcfq.circuits.circuit import Circuit
from wcfq.circuits.party import PARTIES
from wcfq.formats.qiskit_writer import append_operations
from wcfq.synthesis.synthesise import synthesise_step


def plain_circuit(run: Circuit) -> QuantumCircuit:
    """The bits are one check a step, then Alice's and Bob's outputs. The last qubit is shared."""
    ancilla, steps = (
        run.qubits.total,
        run.steps,
    )
    circuit = QuantumCircuit(ancilla + 1, len(steps))
    for bit, step in enumerate(steps):
        unitary, projector = step.dense()
        passes, fails = projector @ unitary, unitary - projector @ unitary
        gate = np.block([[passes, fails], [fails, passes]])
        circuit.unitary(gate, [*run.qubits.used_by(step)[: len(unitary).bit_length() - 1], ancilla])
        circuit.measure(ancilla, bit)
    for party in PARTIES:
        circuit.add_register(output := ClassicalRegister(1))
        gates = synthesise_step(run.outputs[party], run.qubits.of(party), elementary=True)
        append_operations(circuit, run.placed(gates), lambda _, bit=output[0]: bit)
    return circuit
