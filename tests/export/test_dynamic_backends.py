"""Protocols with classical bits on backends, with and without if_else."""

import pytest
from qiskit.circuit import IfElseOp
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel
from qiskit_aer.noise.device import basic_device_gate_errors, basic_device_readout_errors

import wcfq
from tests.dynamic import aers_endings, random_dynamic_circuit
from tests.noise.test_devices import chip, line
from tests.reference import endings, loaded


def target(feed_forward, error=1e-12):
    made = chip(line(14), error=error)
    if feed_forward:
        made.add_instruction(IfElseOp, name="if_else")
    return made


def instructions(circuit, places=None):
    places = places or range(circuit.num_qubits)
    for item in circuit.data:
        qubits = tuple(places[circuit.find_bit(qubit).index] for qubit in item.qubits)
        yield item.name, qubits
        for block in getattr(item.operation, "blocks", ()):
            yield from instructions(block, qubits)


@pytest.mark.parametrize("feed_forward", [True, False])
def test_the_export_is_the_protocol_in_instructions_that_the_target_has(feed_forward, tmp_path):
    protocol, device = loaded("aharonov"), target(feed_forward)
    circuit = wcfq.circuit(protocol, backend=device)
    uses = [use for use in instructions(circuit) if use[0] != "barrier"]
    assert all(device.instruction_supported(*use) for use in uses)
    assert ("if_else" in circuit.count_ops()) == feed_forward
    text = wcfq.export_qasm(protocol, backend=device)
    assert ("coherent form" in text) == (not feed_forward)
    (tmp_path / "device.qasm").write_text(text)
    report = wcfq.check(wcfq.load(tmp_path / "device.qasm", stakes=protocol.stakes))
    assert report.certified
    assert (report.bound.alice, report.bound.bob) == pytest.approx((0.853553,) * 2, abs=1e-6)
    counts = AerSimulator().run(circuit, shots=200, seed_simulator=1).result().get_counts()
    assert wcfq.result_from_counts(protocol, counts, backend=device).agreement.p == 1


def test_a_noisy_run_is_that_of_the_exported_circuit_in_aer():
    device, given = target(feed_forward=True, error=0.03), random_dynamic_circuit(2, turns=3)
    ours = wcfq.simulate(given, noise=device, engine="sparse", shots=10**5, seed=1)
    simulator = AerSimulator(noise_model=aers_model(device))
    theirs = aers_endings(wcfq.circuit(given, backend=device), simulator, 4000)
    assert endings(ours) == pytest.approx(theirs, abs=0.03)


def aers_model(device):
    model = NoiseModel()
    for name, qubits, error in basic_device_gate_errors(target=device, thermal_relaxation=False):
        model.add_quantum_error(error, name, qubits)
    for qubits, error in basic_device_readout_errors(target=device):
        model.add_readout_error(error, qubits)
    return model
