import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2
from qiskit.quantum_info import Operator, random_hermitian, random_unitary
from qiskit_aer import AerSimulator
from scipy.linalg import expm

import wcfq
from examples.spekkens_rudolph import spekkens_rudolph
from tests.reference import assert_covers, dense_honest_run, endings
from wcfq.core import limits
from wcfq.formats.qiskit_writer import append_operations
from wcfq.synthesis.synthesise import recipe_gates

ONE = np.diag([0, 1])
COPY_OUT = np.eye(4)[[0, 1, 3, 2]]
COPY_IN = np.eye(4)[[0, 3, 2, 1]]


def toss(angle):
    turn = [[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]]
    return COPY_OUT @ np.kron(turn, np.eye(2))


def build(steps, alice=ONE, bob=ONE):
    return wcfq.build_protocol(
        steps, message_qubits=1, alice_outputs_one=alice, bob_outputs_one=bob
    )


@pytest.mark.parametrize("x", [0.6, 1 / np.sqrt(2), 0.9])
def test_the_original_spekkens_rudolph_has_its_published_values(x):
    report = wcfq.check(spekkens_rudolph(x), optimum=True)
    assert report.certified
    assert report.messages == 3
    for party, value in (("alice", 1 / (2 * x)), ("bob", x)):
        assert report.optimum[party] == pytest.approx(value, abs=1e-7)
        assert value <= report.bound[party] <= value + 1e-7


@pytest.mark.parametrize(("party", "value"), [("alice", 1 / 1.2), ("bob", 0.6)])
def test_its_optimal_strategies_run_on_both_engines(party, value):
    protocol = spekkens_rudolph(0.6)
    exact = wcfq.simulate(protocol, cheat=party, engine="exact")
    assert exact.cheater_wins.p == pytest.approx(value, abs=1e-6)
    for method in ("trajectory-tree", "shot-by-shot"):
        result = wcfq.simulate(protocol, cheat=party, shots=3000, seed=2, method=method)
        assert_covers(result, endings(exact))


@pytest.mark.slow
def test_it_takes_noise_and_exports():
    protocol = spekkens_rudolph(0.7)
    damping = [np.diag([1, np.sqrt(0.8)]), np.array([[0, np.sqrt(0.2)], [0, 0]])]
    expected = dense_honest_run(protocol, damping)
    noisy = wcfq.simulate(protocol, noise="amplitude-damping:0.2", engine="exact")
    assert endings(noisy) == pytest.approx(expected, abs=1e-12)
    assert_covers(wcfq.simulate(protocol, noise="amplitude-damping:0.2", seed=1), expected)
    assert wcfq.simulate(protocol, noise="gate-depolarizing:0.01", shots=500, seed=1).aborts
    exported = qasm2.loads(wcfq.export_qasm(protocol, format="qasm2", cheat="bob"), strict=True)
    counts = AerSimulator().run(exported, shots=1000, seed_simulator=3).result().get_counts()
    wins = wcfq.result_from_counts(protocol, counts, cheat="bob").cheater_wins
    assert wins.low < 0.7 < wins.high


def test_complex_steps_and_a_povm_agree_everywhere():
    steps = [(p, random_unitary(4, seed=k).data) for k, p in enumerate(["alice", "bob"] * 2)]
    keep = random_unitary(4, seed=9).data[:, :3]
    steps[2] = (*steps[2], keep @ keep.conj().T)
    protocol = build(steps, bob=np.array([[0.7, 0.2j], [-0.2j, 0.4]]))
    expected = dense_honest_run(protocol)
    assert endings(wcfq.simulate(protocol, engine="exact")) == pytest.approx(expected, abs=1e-12)
    for noise in (None, "over-rotation:1e-12"):
        assert_covers(wcfq.simulate(protocol, noise=noise, shots=10**6, seed=1), expected)
    for party in ("alice", "bob"):
        result = wcfq.simulate(protocol, cheat=party, engine="exact")
        assert result.cheater_wins.p == pytest.approx(result.bound, abs=1e-6)


@pytest.mark.parametrize(
    ("steps", "cause"),
    [
        ([("alice", toss(0)), ("bob", COPY_IN)], "not a coin"),
        ([("alice", toss(np.pi / 4)), ("bob", np.eye(4))], "not correct"),
        ([("alice", toss(np.pi / 4)), ("bob", COPY_IN, ONE)], "aborts"),
    ],
)
def test_an_unfair_protocol_is_not_certified(steps, cause):
    assert wcfq.check(build([("alice", toss(np.pi / 4)), ("bob", COPY_IN)])).certified
    report = wcfq.check(build(steps))
    assert not report.certified
    assert cause in report.failures[0]


@pytest.mark.parametrize("as_circuit", [False, True])
def test_a_gate_near_a_symmetric_one_is_not_rounded(as_circuit):
    unitary = COPY_OUT @ expm(1e-5j * random_hermitian(4, seed=1).data)
    wrapped = QuantumCircuit(2)
    wrapped.unitary(unitary, [0, 1])
    [step] = build([("alice", wrapped if as_circuit else unitary)]).steps
    lowered = QuantumCircuit(2)
    append_operations(lowered, recipe_gates(step.recipe))
    assert Operator(lowered).equiv(step.dense()[0], atol=1e-10, rtol=0)


def test_steps_may_come_from_any_iterable():
    protocol = build(zip(["Alice", "Bob"], [toss(np.pi / 4), COPY_IN], strict=True))
    assert protocol.turns("Bob") == [range(1, 2)]


def measuring():
    circuit = QuantumCircuit(2, 1)
    circuit.measure(0, 0)
    return circuit


@pytest.mark.parametrize(
    ("step", "cause"),
    [
        (("alice", 2 * np.eye(4)), "step 1: the matrix is not unitary"),
        (("alice", np.eye(8)), "expected a 4×4 matrix"),
        (("alice", np.full((4, 4), np.nan)), "not finite"),
        (("alice", np.eye(4), np.eye(4) / 2), "not a projector"),
        (("alice", np.eye(4), np.array([[1, 1], [0, 0]])), "not a projector"),
        (("alice", measuring()), "must be unitary"),
        (("alice", "hadamard"), "expected a matrix"),
        (("carol", np.eye(4)), "choose alice or bob"),
        (("alice",), r"expected \(party, unitary\)"),
    ],
)
def test_bad_steps_are_refused(step, cause):
    with pytest.raises(wcfq.InputError, match=cause):
        build([step])


def test_a_bad_measurement_is_refused():
    with pytest.raises(wcfq.InputError, match=r"bob_outputs_one.*eigenvalues"):
        build([("alice", np.eye(4))], bob=2 * ONE)


def test_a_protocol_beyond_the_sdp_still_runs_but_has_no_bound(monkeypatch):
    monkeypatch.setattr(limits, "SDP_WORK", 1000)
    steps = [(p, random_unitary(64, seed=k).data) for k, p in enumerate(["alice", "bob"] * 2)]
    effect = np.kron(ONE, np.eye(4))
    protocol = wcfq.build_protocol(
        steps, message_qubits=3, alice_outputs_one=effect, bob_outputs_one=effect
    )
    with pytest.raises(wcfq.TooLargeError, match=r"dimension 64.*and the limit is 1,000"):
        wcfq.check(protocol)
    assert wcfq.simulate(protocol, engine="exact").verdict == "bound-not-applicable"
