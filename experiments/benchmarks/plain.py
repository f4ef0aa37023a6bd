"""The baseline: a protocol written the plain way, with one dense gate and one check a step."""

import numpy as np
from qiskit import ClassicalRegister, QuantumCircuit

from wcfq.circuits.party import PARTIES
from wcfq.formats.qiskit_writer import append_gates
from wcfq.protocols.execution import Execution
from wcfq.synthesis.program import output_gates


def plain_circuit(run: Execution) -> QuantumCircuit:
    """The bits are one check a step, then Alice's and Bob's outputs. The last qubit is shared."""
    ancilla, steps = (
        run.qubits.total,
        [step for action in run.actions for step in action.operations],
    )
    circuit = QuantumCircuit(ancilla + 1, len(steps))
    for bit, step in enumerate(steps):
        unitary, projector = step.dense()
        passes, fails = projector @ unitary, unitary - projector @ unitary
        gate = np.block([[passes, fails], [fails, passes]])
        circuit.unitary(gate, [*run.qubits.used_by(step), ancilla])
        circuit.measure(ancilla, bit)
    for party in PARTIES:
        circuit.add_register(output := ClassicalRegister(1))
        append_gates(circuit, output_gates(run.outputs[party], party, run.qubits, True), output)
    return circuit
