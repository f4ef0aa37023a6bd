"""An Aer model acts on a user's circuit as plain Aer does: the same gates, the same qubits."""

import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm2, qasm3
from qiskit.circuit.library import XGate
from qiskit_aer import AerSimulator
from qiskit_aer import noise as aer

import wcfq
from tests.reference import endings

ONE_QUBIT = ["h", "id", "x", "sx", "t", "ry", "rz"]
TWO_QUBITS = ["cx", "cz", "swap"]


def blank_circuit(order=("alice", "msg", "bob")):
    registers = {name: QuantumRegister(1 if name == "msg" else 2, name) for name in order}
    bits = [ClassicalRegister(*r) for r in ((2, "check"), (1, "out_a"), (1, "out_b"))]
    return QuantumCircuit(*registers.values(), *bits), registers


def random_circuit(rng):
    """Alice reads her result in the middle of her last turn, and goes on using that qubit."""
    circuit, registers = blank_circuit(rng.permutation(["alice", "msg", "bob"]).tolist())
    check, out_a, out_b = circuit.cregs
    for turn, party in enumerate(["alice", "bob", "alice", "bob"]):
        held = [*registers[party], *registers["msg"]]
        circuit.barrier(held)
        for place in range(6):
            name = rng.choice(TWO_QUBITS if place % 3 == 2 else ONE_QUBIT)
            qubits = [held[k] for k in rng.permutation(3)[: 1 + (name in TWO_QUBITS)]]
            getattr(circuit, name)(*[rng.uniform(0, 3)] * (name in ("ry", "rz")), *qubits)
            if (turn, place) == (2, 2):
                circuit.measure(held[0], out_a[0])
        if turn in (1, 2):
            circuit.measure(held[1], check[turn - 1])
    circuit.measure(registers["bob"][0], out_b[0])
    return circuit


def random_model(rng):
    model = aer.NoiseModel()
    for name in rng.choice(ONE_QUBIT, 4, replace=False):
        error = aer.amplitude_damping_error(rng.uniform(0.1, 0.4))
        model.add_all_qubit_quantum_error(error, [name])
        model.add_quantum_error(
            aer.depolarizing_error(0.3, 1), [name], [int(rng.integers(5))], False
        )
    model.add_all_qubit_quantum_error(aer.depolarizing_error(0.2, 2), [rng.choice(TWO_QUBITS)])
    model.add_all_qubit_quantum_error(aer.amplitude_damping_error(0.1), ["measure"])
    return model


def aers_exact_endings(circuit, model):
    """From Aer's density matrix, with each measurement copied onto a fresh qubit without error."""
    copied = QuantumCircuit(circuit.num_qubits + circuit.num_clbits)
    for item in circuit.data:
        qubits = [circuit.find_bit(qubit).index for qubit in item.qubits]
        if item.name == "measure":
            copied.append(aer.amplitude_damping_error(0.1).to_instruction(), qubits)
            record = circuit.num_qubits + circuit.find_bit(item.clbits[0]).index
            copied.cx(qubits[0], record, label="ideal")
        else:
            copied.append(item.operation, qubits)
    copied.save_probabilities(range(circuit.num_qubits, copied.num_qubits))
    simulator = AerSimulator(method="density_matrix", noise_model=model)
    passed = simulator.run(copied, shots=1).result().data()["probabilities"][::4]
    return [passed[0], passed[3], passed[1] + passed[2], 1 - passed.sum()]


@pytest.mark.parametrize("seed", range(6))
def test_outcomes_are_those_of_plain_aer_in_every_form(seed, tmp_path):
    rng = np.random.default_rng(seed)
    circuit, model = random_circuit(rng), random_model(rng)
    expected = aers_exact_endings(circuit, model)
    (tmp_path / "2.qasm").write_text(qasm2.dumps(circuit))
    (tmp_path / "3.qasm").write_text(qasm3.dumps(circuit))
    for source in (circuit, tmp_path / "2.qasm", tmp_path / "3.qasm"):
        found = wcfq.simulate(source, noise=model, engine="exact")
        assert endings(found) == pytest.approx(expected, abs=1e-9)


def both_output_one(middle, order=("alice", "msg", "bob")):
    """Both results are 1, unless noise spoils Alice's in ``middle``."""
    circuit, registers = blank_circuit(order)
    circuit.barrier(registers["alice"], registers["msg"])
    circuit.ry(np.pi, registers["alice"][0])
    middle(circuit, registers["alice"][0])
    circuit.barrier(registers["bob"], registers["msg"])
    circuit.ry(np.pi, registers["bob"][0])
    circuit.measure([registers["alice"][0], registers["bob"][0]], circuit.clbits[2:])
    return circuit


def own_gate(circuit, qubit):
    inside = QuantumCircuit(1, name="mine")
    inside.id(0)
    inside.id(0)
    circuit.append(inside.to_gate(), [qubit])


@pytest.mark.parametrize(
    ("middle", "noisy", "survives"),
    [
        (lambda c, q: c.id(q), "id", 0.7),
        (lambda c, q: c.delay(5, q), "delay", 0.7),
        (lambda c, q: c.append(XGate(label="slow"), [q]) and c.x(q), "x", 0.7),
        (lambda c, q: c.x(q) and c.append(XGate(label="slow"), [q]), "slow", 0.7),
        (lambda c, q: c.pauli("Z", [q]), "pauli", 1),
        (own_gate, "id", 0.49),
        (own_gate, "mine", 0.7),
    ],
)
def test_an_error_follows_what_aer_would_give_it_to(middle, noisy, survives):
    model = aer.NoiseModel()
    model.add_all_qubit_quantum_error(aer.amplitude_damping_error(0.3), [noisy])
    found = wcfq.simulate(both_output_one(middle), noise=model, engine="exact")
    assert found.outcomes.bob_wins.p == pytest.approx(survives)


def test_qubits_have_the_numbers_of_the_circuit():
    model = aer.NoiseModel()
    model.add_readout_error(aer.ReadoutError([[1, 0], [0.25, 0.75]]), [3])
    circuit = both_output_one(lambda c, q: None, order=("bob", "msg", "alice"))
    report = wcfq.check(circuit, noise=model)
    assert report.bound.bob == pytest.approx(0.75, abs=1e-6)


def test_a_delay_that_cannot_matter_is_noted():
    circuit = both_output_one(lambda c, q: c.delay(5, q, unit="us"))
    assert any("delays have no effect" in n for n in wcfq.check(circuit, noise="readout:0.1").notes)


def test_a_result_that_was_read_no_longer_decays():
    circuit, registers = blank_circuit()
    alice, msg, bob = registers.values()
    circuit.barrier(alice, msg)
    circuit.x([alice[0], msg[0]])
    circuit.measure(alice[0], circuit.cregs[1][0])
    circuit.barrier(bob, msg)
    circuit.cx(msg[0], bob[0])
    circuit.measure(bob[0], circuit.cregs[2][0])
    result = wcfq.simulate(circuit, noise="relaxation:2", engine="exact")
    assert (result.outcomes.bob_wins.p, result.bounds.bob) == pytest.approx((1, 1), abs=1e-6)
