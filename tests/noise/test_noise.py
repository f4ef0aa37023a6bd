import sys
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit.circuit.library import RYGate
from qiskit.quantum_info import Kraus, SuperOp
from qiskit_aer.noise import NoiseModel, ReadoutError, depolarizing_error, thermal_relaxation_error
from scipy.stats import chisquare

import wcfq
from tests.reference import assert_covers, dense_circuit_run, dense_honest_run, endings, loaded
from wcfq.circuits.channels import PAULIS
from wcfq.circuits.gates import gate_matrix
from wcfq.circuits.operations import Gate
from wcfq.noise.insertion import fractional_power
from wcfq.noise.specs import NOISE_KINDS, parse_noise

METHODS = {"trajectory-tree": 20_000, "shot-by-shot": 4000}
CHANNELS = {
    "depolarizing:0.2": Kraus(depolarizing_error(0.2, 1).to_quantumchannel()).data,
    "dephasing:0.2": [np.sqrt(0.8) * np.eye(2), np.diag([0.2**0.5, 0]), np.diag([0, 0.2**0.5])],
    "amplitude-damping:0.2": [np.diag([1, np.sqrt(0.8)]), np.array([[0, np.sqrt(0.2)], [0, 0]])],
}


def small():
    return loaded("spekkens-rudolph")


def assert_both_methods_cover(protocol, noise, expected, **options):
    for method, shots in METHODS.items():
        result = wcfq.simulate(protocol, noise=noise, method=method, shots=shots, seed=1, **options)
        assert result.method == method
        assert_covers(result, expected)
    return result


@pytest.mark.parametrize("name", ["spekkens-rudolph", "designed:8"])
@pytest.mark.parametrize(
    ("noise", "survives"),
    [("loss:0.03", 0.97), ("fibre:5", 10**-0.1), (["loss:0.1", "LOSS:0.1"], 0.81), ("loss:1", 0)],
)
def test_loss_aborts_once_for_each_message(name, noise, survives):
    protocol = loaded(name)
    passed = survives**protocol.messages
    expected = [passed / 2, passed / 2, 0, 1 - passed]
    result = wcfq.simulate(protocol, noise=noise, engine="exact")
    assert endings(result) == pytest.approx(expected, abs=1e-12)
    first = result.aborts[0]
    assert (first.step, first.party, first.cause) == (2, protocol.steps[1].party, "loss")
    assert first.probability.p == pytest.approx(1 - survives)
    assert_covers(wcfq.simulate(protocol, noise=noise, seed=1), expected)


@pytest.mark.parametrize("noise", CHANNELS)
def test_channels_match_a_dense_density_matrix(noise):
    expected = dense_honest_run(small(), CHANNELS[noise])
    assert expected[3] > 0.01
    assert endings(wcfq.simulate(small(), noise=noise, engine="exact")) == pytest.approx(
        expected, abs=1e-12
    )
    assert assert_both_methods_cover(small(), noise, expected).verdict == "within-bound"


@pytest.mark.parametrize("cheat", [None, "bob"])
def test_aer_agrees_with_the_exact_engine_step_by_step(cheat):
    noise = ["depolarizing:0.004", "amplitude-damping:0.01", "loss:0.01"]
    exact = wcfq.simulate(loaded("designed:8"), cheat=cheat, noise=noise, engine="exact")
    sampled = wcfq.simulate(loaded("designed:8"), cheat=cheat, noise=noise, seed=2)
    assert_covers(sampled, endings(exact))
    # One test of the whole table: two dozen separate intervals would each get their chance to miss.
    expected = {(abort.step, abort.cause): abort.probability.p for abort in exact.aborts}
    found = {(abort.step, abort.cause): abort.probability.count for abort in sampled.aborts}
    assert found.keys() <= expected.keys()
    common = [key for key, chance in expected.items() if chance * sampled.shots > 10]
    counts, chances = [found[key] for key in common], [expected[key] for key in common]
    counts.append(sampled.shots - sum(counts))
    chances.append(1 - sum(chances))
    assert len(common) > 10
    assert chisquare(counts, np.array(chances) * sampled.shots).pvalue > 1e-3


def depolarized(entry):
    return [depolarizing_error(0.02, len(entry.qubits)).to_quantumchannel()]


def over_rotated(entry):
    return [RYGate(entry.params[0] * 0.05) if entry.name == "ry" else entry.operation.power(0.05)]


@pytest.mark.parametrize(
    ("noise", "reference"),
    [
        ("gate-depolarizing:0.02", {"after_gate": depolarized}),
        ("over-rotation:0.05", {"after_gate": over_rotated}),
        ("readout:0.05", {"readout": 0.05}),
        (["readout:0.2", "gate-depolarizing:0.02"], {"readout": 0.2, "after_gate": depolarized}),
    ],
)
def test_device_noise_matches_a_dense_density_matrix(noise, reference):
    expected = dense_circuit_run(wcfq.circuit(small()), **reference)
    result = assert_both_methods_cover(small(), noise, expected)
    assert result.verdict == "within-bound"
    assert result.ideal_bounds.bob == pytest.approx(2**-0.5)


def test_relaxation_matches_aers_own_channel_on_a_dense_density_matrix():
    protocol = small()
    boxed = wcfq.circuit(protocol, boxed=True)
    waiting = thermal_relaxation_error(10, 6, 1).to_quantumchannel().to_instruction()
    circuit = boxed.copy_empty_like()
    for entry, step in zip(boxed.data, protocol.steps, strict=False):
        circuit.compose(entry.operation.definition, entry.qubits, entry.clbits, inplace=True)
        for qubit in (*circuit.qregs[0], *circuit.qregs[2]) if step.sends else ():
            circuit.append(waiting, [qubit])
    for entry in boxed.data[len(protocol.steps) :]:
        circuit.append(entry)
    assert_both_methods_cover(protocol, "relaxation:10,6", dense_circuit_run(circuit))


def test_over_rotating_a_general_gate_is_its_fractional_power():
    gate = Gate("u", (0,), (2.5, 1.0, -4.0))
    root = fractional_power(gate, 0.25)
    assert SuperOp(Kraus(np.linalg.matrix_power(root, 4))) == SuperOp(Kraus(gate_matrix(gate)))


def test_a_cheater_under_device_noise_meets_a_bound_for_that_noise():
    result = wcfq.simulate(small(), cheat="bob", noise="readout:0.01", seed=1)
    assert result.verdict == "within-bound"
    assert result.bound < result.ideal_bounds.bob == pytest.approx(2**-0.5)


@pytest.mark.parametrize(
    "kind", [k.split(":")[0] for k in NOISE_KINDS if not k.startswith(("backend", "relaxation"))]
)
def test_zero_noise_is_no_noise(kind):
    for engine in ("aer", "exact"):
        plain, zero = (
            wcfq.simulate(small(), cheat="alice", noise=noise, engine=engine, seed=1).to_dict()
            for noise in (None, f"{kind}:0")
        )
        assert plain | {"noise": [f"{kind}:0"]} == zero


def test_a_noise_model_reaches_every_gate():
    model = NoiseModel()
    model.add_all_qubit_quantum_error(depolarizing_error(0.02, 1), ["x", "z", "ry"])
    model.add_all_qubit_quantum_error(depolarizing_error(0.02, 2), ["cx"])
    model.add_all_qubit_readout_error(ReadoutError([[0.9, 0.1], [0.1, 0.9]]))
    result = wcfq.simulate(small(), noise=model, shots=4000, seed=1)
    assert_covers(result, dense_circuit_run(wcfq.circuit(small()), depolarized, 0.1))
    assert not any("no error" in note for note in result.notes)


def test_a_model_in_other_gates_is_lowered_to_and_its_gaps_are_named():
    model = NoiseModel()
    model.add_all_qubit_quantum_error(depolarizing_error(0.05, 2), ["cz"])
    result = wcfq.simulate(small(), noise=[model, "dephasing:0.01"], shots=500, seed=1)
    assert result.outcomes.abort.low > 0.1
    assert "no error for these gates" in result.notes[0]
    assert "cz" not in result.notes[0]


def test_a_model_that_reaches_no_gate_says_so():
    model = NoiseModel()
    model.add_all_qubit_quantum_error(depolarizing_error(0.5, 2), ["swap"])
    result = wcfq.simulate("phone", noise=model, shots=50, seed=1)
    assert result.agreement.p == 1
    assert " cx" in result.notes[0]
    assert "never act: swap" in result.notes[1]


def test_small_probabilities_are_not_shown_as_zero():
    assert "3.00e-07" in str(wcfq.simulate(small(), noise="loss:1e-7", engine="exact"))


def test_a_fake_backend_runs_with_channel_noise_in_place():
    quiet, loud = (
        wcfq.simulate(
            "phone", noise=["backend:Fake_Manila", f"depolarizing:{p}"], shots=500, seed=1
        )
        for p in (0, 1)
    )
    assert 0 < quiet.outcomes.disagree.p < 0.2 < loud.outcomes.disagree.p


@pytest.mark.parametrize(
    ("noise", "cause"),
    [
        ("loss:1.5", "probability from 0 to 1"),
        ("dephasing:-0.1", "probability from 0 to 1"),
        ("loss:nan", "not a finite number"),
        ("loss", "choose from loss:P, fibre:KM"),
        ("static:0.1", "choose from loss:P, fibre:KM"),
        ("fibre:-1", "km from 0 up"),
        ("relaxation:1,3", "T2 ≤ 2·T1"),
        ("over-rotation:2", "from -1 to 1"),
        ("backend:atlantis", "choose from .*manila"),
        ("backend:armonk", "fake_armonk has no two-qubit gate"),
        (["backend:manila", "readout:0.1"], "combines with the channel kinds"),
        (0.1, "KIND:VALUE or an Aer NoiseModel"),
    ],
)
def test_bad_noise_says_what_is_accepted(noise, cause):
    with pytest.raises(wcfq.InputError, match=cause):
        wcfq.simulate(small(), noise=noise)


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "qiskit_ibm_runtime", None)
    with pytest.raises(wcfq.InputError, match=r'pip install "\.\[backends\]"'):
        wcfq.simulate("phone", noise="backend:not-read-before")


values = st.sampled_from(["0", "1", "1e-100", "1e100", "1e100,1e-100", "1/3", "-0", "1,2", ""])


@settings(max_examples=300)
@given(st.sampled_from([*NOISE_KINDS, "", ":"]), values | st.text(max_size=6))
def test_fuzzed_noise_is_refused_or_is_a_channel(kind, value):
    with suppress(wcfq.InputError):
        noise = parse_noise(f"{kind.split(':')[0]}:{value}")
        assert 0 <= noise.loss <= 1
        for channel in noise.on_messages + noise.while_waiting:
            assert sum(k.conj().T @ k for k in channel.kraus) == pytest.approx(PAULIS["I"])
