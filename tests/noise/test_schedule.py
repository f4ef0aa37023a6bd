"""Delays and classical bits in a user's circuit, on a device."""

import math

import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit import IfElseOp
from qiskit.transpiler import CouplingMap
from qiskit_aer import AerSimulator

import wcfq
from tests.noise.test_devices import chip, line, model_on
from wcfq.circuits.classical import Not
from wcfq.circuits.operations import Conditional, Delay, unconditional
from wcfq.noise.devices.loading import load_device
from wcfq.transpile.transpile import transpile

LIFETIME = 1e-4


def empty(alice=1, *bits):
    sizes = {"alice": alice, "msg": 1, "bob": 1}
    qubits = [QuantumRegister(size, name) for name, size in sizes.items()]
    return QuantumCircuit(*qubits, *(ClassicalRegister(1, n) for n in ("out_a", "out_b", *bits)))


def sends_a_one(between, at_the_end, unit="us"):
    """Both parties should read 1. All qubits wait before Bob's turn, and before the results."""
    circuit = empty()
    circuit.barrier(0, 1)
    circuit.x([0, 1])
    circuit.barrier()
    circuit.delay(between, unit=unit)
    circuit.barrier(1, 2)
    circuit.cx(1, 2)
    circuit.barrier()
    circuit.delay(at_the_end, unit=unit)
    circuit.measure([0, 2], [0, 1])
    return circuit


@pytest.mark.parametrize(("between", "at_the_end"), [(30, 0), (0, 30), (10, 20)])
def test_a_qubit_decays_for_as_long_as_its_delays(between, at_the_end):
    target = chip(line(4), lifetime=LIFETIME)
    result = wcfq.simulate(sends_a_one(between, at_the_end), noise=target, engine="exact")
    # Two ones each last for 30 microseconds, and for the tenth of one that a cz takes.
    assert result.outcomes.bob_wins.p == pytest.approx(math.exp(-2 * 0.3), abs=2e-3)
    assert "least time that its own qubit waits" in " ".join(result.notes)


def test_a_delay_is_not_rounded_down_to_the_clock():
    target = chip(line(4), lifetime=LIFETIME)
    target.dt = 1e-7
    circuit = wcfq.circuit(sends_a_one(0, 0.24), backend=target)
    [bob] = circuit.metadata["bob"]
    *_, wait, read = (entry for entry in circuit.data if circuit.qubits[bob] in entry.qubits)
    assert (wait.params, read.name) == ([3], "measure")


def test_delays_that_cannot_act_are_noted_or_refused():
    simulator = AerSimulator(noise_model=model_on(["u"]), coupling_map=CouplingMap.from_line(3))
    notes = wcfq.simulate(sends_a_one(1, 1), noise=simulator, engine="exact").notes
    assert any("Delays have no effect" in note for note in notes)
    with pytest.raises(wcfq.InputError, match="no dt"):
        wcfq.circuit(sends_a_one(1, 1, "dt"), backend=chip(line(4), lifetime=LIFETIME))


def dynamic():
    """Alice tosses, announces, and copies her coin under a condition across a triangle of CX."""
    circuit = empty(3, "msg_coin")
    alice, msg, bob = circuit.qregs
    coin = circuit.clbits[2]
    circuit.barrier(alice, msg)
    circuit.h(alice[0])
    circuit.measure(alice[0], coin)
    circuit.x(alice[1])
    with circuit.if_test((coin, 1)):
        circuit.cx(alice[1], alice[2])
        circuit.cx(alice[2], alice[0])
        circuit.cx(alice[1], alice[0])
    circuit.barrier(bob, msg)
    with circuit.if_test((coin, 1)):
        circuit.x(bob)
    circuit.measure([alice[0], bob[0]], [0, 1])
    return circuit


def with_feed_forward(target):
    target.add_instruction(IfElseOp, name="if_else")
    return target


def test_conditional_gates_are_routed_and_written_in_the_devices_gates():
    target = with_feed_forward(chip(line(6), error=1e-12))
    circuit = wcfq.circuit(dynamic(), backend=target)
    for entry in circuit.data:
        qubits = [circuit.find_bit(qubit).index for qubit in entry.qubits]
        for block in getattr(entry.operation, "blocks", ()):
            for inner in block.data:
                places = tuple(qubits[block.find_bit(qubit).index] for qubit in inner.qubits)
                assert target.instruction_supported(inner.name, places)
    counts = AerSimulator().run(circuit, shots=50, seed_simulator=1).result().get_counts()
    assert set(counts) == {"0 0 0", "1 1 1"}
    assert wcfq.simulate(dynamic(), noise=target, engine="exact").agreement.p == pytest.approx(1)


def test_a_conditional_gate_waits_for_the_other_partys_bit_and_takes_its_time_either_way():
    device = load_device(with_feed_forward(chip(line(6), lifetime=LIFETIME)))
    alice, bob = transpile(wcfq.load(dynamic()).circuit, device).steps
    wait = bob.operations[0]
    assert device.timing.seconds_of(wait) >= device.timing.seconds("measure", (0,))
    conditionals = [op for op in alice.operations if isinstance(op, Conditional)]
    pairs = [op for op in conditionals if len(op.qubits) == 2]
    skipped = [op for op in conditionals if isinstance(unconditional(op), Delay)]
    assert len(skipped) == 2 * len(pairs) > 0
    assert all(op.condition == Not(pairs[0].condition) for op in skipped)
