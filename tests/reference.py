"""Slow, plain references, and what the tests share."""

import copy
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
from qiskit.quantum_info import DensityMatrix, Kraus, Operator

import wcfq

ROOT = Path(__file__).parent.parent
DATA = Path(__file__).parent / "data"
SAMPLE_GAME = str(DATA / "below-one-sixth.json")
ENDINGS = ("alice_wins", "bob_wins", "disagree", "abort")

loaded = cache(wcfq.load)


def endings(result):
    return np.array([getattr(result.outcomes, name).p for name in ENDINGS])


def assert_covers(result, expected):
    """Each ending's interval holds its expected probability."""
    for name, value in zip(ENDINGS, expected, strict=True):
        found = getattr(result.outcomes, name)
        assert found.low - 1e-9 <= value <= found.high + 1e-9, (name, found, value)


def with_step(protocol, index, step):
    """A copy of a game's protocol in which one step is replaced."""
    steps = protocol.steps
    changed = copy.copy(protocol)
    changed.__dict__.pop("_results", None)
    changed.circuit = replace(protocol.circuit, steps=(*steps[:index], step, *steps[index + 1 :]))
    return changed


def duals_of(protocol):
    """The game's dual after each step."""
    dual = protocol.construction.dual_against
    return [dual("alice", 0, index) for index in range(len(protocol.steps))]


def accepted_branch(circuit):
    """The matrix of a circuit in the branch where every measurement gives 0."""
    product = Operator(np.eye(2**circuit.num_qubits))
    for entry in circuit.data:
        factor = np.diag([1, 0]) if entry.name == "measure" else entry.operation
        qubits = [circuit.find_bit(qubit).index for qubit in entry.qubits]
        product = product.compose(Operator(factor), qubits)
    return product.data


def _endings(joint):
    return np.array([joint[0, 0], joint[1, 1], joint[0, 1] + joint[1, 0], 1 - joint.sum()])


def dense_honest_run(protocol, on_message=None):
    """The endings from one full density matrix and the steps' full U and E."""
    sizes = protocol.qubits
    state = DensityMatrix.from_int(0, (2,) * sizes.total)
    for step in protocol.steps:
        unitary, projector = step.dense()
        state = state.evolve(Operator(projector @ unitary), sizes.used_by(step))
        if on_message is not None and step.sends:
            for qubit in sizes.channel()[: step.width]:
                state = state.evolve(Kraus(on_message), [qubit])
    outputs = protocol.circuit.outputs
    alice, bob = (outputs[p].recipe.effect.dense(sizes.of(p)) for p in ("alice", "bob"))
    joint = [
        [
            state.expectation_value(np.kron(b, np.kron(np.eye(2**sizes.message), a))).real
            for b in (np.eye(len(bob)) - bob, bob)
        ]
        for a in (np.eye(len(alice)) - alice, alice)
    ]
    return _endings(np.array(joint))


def dense_circuit_run(circuit, after_gate=None, readout=0.0):
    """The endings of an honest circuit; ``after_gate(entry)`` lists (channel, qubits) to apply."""
    state = DensityMatrix.from_int(0, (2,) * circuit.num_qubits)
    reads_zero = Kraus([np.diag([np.sqrt(1 - readout), 0]), np.diag([0, np.sqrt(readout)])])
    outputs = []
    for entry in circuit.data:
        qubits = [circuit.find_bit(qubit).index for qubit in entry.qubits]
        if entry.name == "barrier":
            continue
        if entry.name != "measure":
            state = state.evolve(entry.operation, qubits)
            for channel in after_gate(entry) if after_gate else ():
                state = state.evolve(channel, qubits)
        elif circuit.find_bit(entry.clbits[0]).registers[0][0].name == "check":
            state = state.evolve(reads_zero, qubits)
        else:
            outputs += qubits
    diagonal, states = state.data.diagonal().real, np.arange(2**circuit.num_qubits)
    joint = np.zeros((2, 2))
    np.add.at(joint, tuple(states >> qubit & 1 for qubit in outputs), diagonal)
    misread = np.array([[1 - readout, readout], [readout, 1 - readout]])
    return _endings(misread @ joint @ misread)
