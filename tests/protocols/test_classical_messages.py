"""Protocols that measure, announce bits and act on them."""

import json
import math

import numpy as np
import pytest
from qiskit import transpile
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, ReadoutError, depolarizing_error, pauli_error

import wcfq
from tests.dynamic import BERLIN, aers_endings, random_dynamic_circuit
from tests.reference import assert_covers, endings, loaded
from wcfq.cli.main import run

PARTIES = ("alice", "bob")
STRONG = wcfq.Stakes(strong=True)
# Four standard deviations of a frequency in 6,000 shots.
SHOTS, SLACK = 6000, 0.026
START = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'
X = 2**-0.5
# Bob announces who has won, and the winner hands its half of the pair to the loser.
SPEKKENS_RUDOLPH = f"""{START}
qubit alice; qubit msg; qubit[2] bob; bit msg_won; bit[4] check; bit out_a; bit out_b;
const float pair = {2 * math.acos(math.sqrt(X))};
barrier alice, msg;
ry(pair) alice; cx alice, msg;
barrier bob, msg;
swap msg, bob[0];
negctrl @ ry({2 * math.asin(math.sqrt(1 / (2 * X)))}) bob[0], bob[1];
msg_won = measure bob[1]; out_b = msg_won;
if (msg_won) {{ swap msg, bob[0]; }}
barrier alice, msg;
out_a = msg_won;
if (msg_won) {{ check[0] = measure msg; check[1] = measure alice; }}
else {{ reset msg; swap msg, alice; }}
barrier bob, msg;
if (!msg_won) {{
  cx bob[0], msg; ry({-2 * math.acos(math.sqrt(2 * X - 1))}) bob[0];
  check[2] = measure msg; check[3] = measure bob[0];
}}
"""


def from_text(folder, text, stakes=None):
    (folder / "mine.qasm").write_text(text, encoding="utf-8")
    return wcfq.load(folder / "mine.qasm", stakes=stakes)


def bounds(protocol, **options):
    bound = wcfq.check(protocol, **options).bound
    return bound.alice, bound.bob


def assert_reached(protocol, values):
    """The bounds are the values, and so is what each optimal cheater wins when it is executed."""
    assert bounds(protocol) == pytest.approx(values, abs=1e-6)
    for party, value in zip(PARTIES, values, strict=True):
        for target in protocol.targets(party):
            result = wcfq.simulate(protocol, cheat=party, target=target, seed=1, shots=10**6)
            assert result.engine == "aer"
            assert result.cheater_wins.low <= value <= result.cheater_wins.high


@pytest.mark.parametrize(("name", "value"), [("berlin", 0.9), ("aharonov", 0.8535534)])
def test_the_published_strong_coins_have_their_values(name, value):
    assert wcfq.check(loaded(name)).certified
    assert (loaded(name).messages, loaded(name).rounds) == (3, 3)
    assert_reached(loaded(name), (value, value))


@pytest.mark.parametrize("share", [0.6, 0.75, 0.97])
def test_berlin_follows_its_formulas(share, tmp_path):
    protocol = from_text(tmp_path, BERLIN.replace("lambda = 0.9;", f"lambda = {share};"), STRONG)
    assert_reached(protocol, ((3 + 2 * math.sqrt(share * (1 - share))) / 4, share))


def test_spekkens_rudolph_with_an_announcement(tmp_path):
    protocol = from_text(tmp_path, SPEKKENS_RUDOLPH)
    assert wcfq.check(protocol).certified
    assert_reached(protocol, (X, X))


def test_the_optimal_cheater_wins_as_a_dynamic_circuit_in_plain_aer():
    circuit = wcfq.circuit(loaded("berlin"), cheat="bob")
    assert "if_else" in circuit.count_ops()
    counts = AerSimulator().run(circuit, shots=1000, seed_simulator=1).result()
    found = wcfq.result_from_counts(loaded("berlin"), counts, cheat="bob", ideal=True)
    assert found.cheater_wins.low < 0.9 < found.cheater_wins.high
    assert found.verdict == "within-bound"


def test_a_cheater_may_send_a_message_that_the_honest_party_leaves_unwritten(tmp_path):
    text = f"""{START}qubit alice; qubit msg; qubit bob;
    bit msg_coin; bit msg_veto; bit out_a; bit out_b;
    barrier bob, msg; h bob; msg_coin = measure bob;
    barrier alice, msg; out_a = msg_coin;
    barrier bob, msg; out_b = msg_coin && !msg_veto;"""
    protocol = from_text(tmp_path, text)
    assert wcfq.check(protocol).certified
    assert_reached(protocol, (1, 1))


def test_a_cheater_cannot_send_a_superposition_of_bits(tmp_path):
    # A superposition of msg_ask would pick up the secret as a phase, and give it to Bob.
    text = f"""{START}qubit alice; qubit msg; qubit bob;
    bit msg_ask; bit msg_ready; bit msg_guess; bit msg_secret; bit bob_guess; bit out_a; bit out_b;
    barrier bob, msg; msg_ask = 0;
    barrier alice, msg; h alice; if (msg_ask) z alice; msg_ready = 1;
    barrier bob, msg; h bob; bob_guess = measure bob; msg_guess = bob_guess;
    barrier alice, msg; msg_secret = measure alice; out_a = msg_secret ^ msg_guess;
    barrier bob, msg; out_b = msg_secret ^ bob_guess;"""
    assert bounds(from_text(tmp_path, text)) == pytest.approx((1, 0.5), abs=1e-6)


@pytest.mark.parametrize(
    "draw",
    [
        "alice_bit = measure alice; reset alice;",
        "alice_bit = measure alice; h alice; h alice; reset alice;",
        "alice_bit = measure alice; if (alice_bit) x msg; reset msg;",
        "alice_bit = measure alice; if (alice_bit) reset alice;",
    ],
)
def test_a_reset_does_not_give_a_measured_secret_away(draw, tmp_path):
    text = f"""{START}qubit alice; qubit msg; qubit bob;
    bit alice_bit; bit msg_ready; bit msg_guess; bit msg_bit; bit out_a; bit out_b;
    barrier alice, msg; h alice; {draw} msg_ready = 1;
    barrier bob, msg; h bob; msg_guess = measure bob;
    barrier alice, msg; msg_bit = alice_bit; out_a = alice_bit ^ msg_guess;
    barrier bob, msg; out_b = msg_bit ^ msg_guess;"""
    assert_reached(from_text(tmp_path, text), (1, 0.5))


@pytest.mark.parametrize("seed", range(12))
def test_classical_messages_alone_never_beat_the_classical_limit(seed):
    protocol = wcfq.load(random_dynamic_circuit(seed, quantum=False))
    report = wcfq.check(protocol)
    assert report.bounds_hold
    assert report.honest_failure >= (1 - report.bound.alice) * (1 - report.bound.bob) - 1e-9
    assert wcfq.simulate(protocol, engine="exact").classical.beaten is False


def test_a_classical_protocol_can_meet_the_limit_and_no_more(tmp_path):
    # Hänggi and Wullschleger's three messages: the party that has lost may refuse.
    text = f"""{START}qubit[2] alice; qubit msg; qubit bob;
    bit msg_claim; bit msg_yield; bit check; bit out_a; bit out_b;
    barrier alice, msg; ry(2 * arcsin(sqrt(0.75))) alice[0]; msg_claim = measure alice[0];
    barrier bob, msg; ry(2 * arcsin(sqrt(0.6))) bob; msg_yield = measure bob;
    out_b = !(msg_claim && msg_yield);
    barrier alice, msg; out_a = !(msg_claim && msg_yield);
    if (msg_claim && !msg_yield) {{ h alice[1]; check = measure alice[1]; }}"""
    protocol = from_text(tmp_path, text)
    report, result = wcfq.check(protocol), wcfq.simulate(protocol, engine="exact")
    assert (report.bound.alice, report.bound.bob) == pytest.approx((0.6, 0.625), abs=1e-6)
    assert (report.certified, report.bounds_hold) == (False, True)
    assert report.honest_failure == pytest.approx(0.15)
    assert "beats classical" in str(report)
    assert result.classical.tolerated == pytest.approx(0.15, abs=1e-6)
    assert result.classical.beaten is False
    cheating = wcfq.simulate(protocol, cheat="bob", engine="exact")
    assert (cheating.verdict, cheating.certified, cheating.bounds_hold) == (
        "within-bound",
        False,
        True,
    )
    assert "NOT certified" not in str(cheating)


def noise_model():
    model = NoiseModel()
    model.add_all_qubit_quantum_error(depolarizing_error(0.15, 1), ["ry", "h"])
    model.add_all_qubit_quantum_error(depolarizing_error(0.1, 2), ["cx"])
    model.add_all_qubit_quantum_error(pauli_error([("X", 0.2), ("I", 0.8)]), ["x", "reset"])
    model.add_all_qubit_readout_error(ReadoutError([[0.95, 0.05], [0.2, 0.8]]))
    return model


@pytest.mark.parametrize("seed", range(6))
def test_honest_outcomes_are_those_of_plain_aer(seed):
    circuit = random_dynamic_circuit(seed)
    ours = endings(wcfq.simulate(circuit, engine="exact"))
    assert ours == pytest.approx(aers_endings(circuit, AerSimulator(), SHOTS), abs=SLACK)
    assert_covers(wcfq.simulate(circuit, seed=seed), ours)


@pytest.mark.parametrize("seed", range(3))
def test_and_so_under_a_noise_model(seed):
    circuit, simulator = (
        random_dynamic_circuit(seed, turns=3),
        AerSimulator(noise_model=noise_model()),
    )
    ours = wcfq.simulate(circuit, noise=noise_model(), engine="sparse", shots=10**5, seed=1)
    assert endings(ours) == pytest.approx(aers_endings(circuit, simulator, SHOTS), abs=SLACK)


def test_a_readout_error_changes_the_bit_that_is_acted_on():
    # Alice acts on the bits as she read them, so only Bob's check can be spoilt.
    result = wcfq.simulate(loaded("aharonov"), noise="readout:0.1", engine="exact")
    assert endings(result) == pytest.approx([0.45, 0.45, 0, 0.1])


def test_classical_messages_meet_no_channel_noise_but_take_time(tmp_path):
    lost = wcfq.simulate(loaded("aharonov"), noise="loss:0.2", engine="exact")
    assert lost.outcomes.abort.p == pytest.approx(0.2)
    # The one qubit that is sent becomes noise, which fails Bob's check half of the time.
    mixed = wcfq.simulate(loaded("aharonov"), noise="depolarizing:0.2", engine="exact")
    assert endings(mixed) == pytest.approx([0.45, 0.45, 0, 0.1])
    text = f"""{START}qubit alice; qubit msg; qubit bob; bit msg_a; bit msg_b; bit out_a; bit out_b;
    barrier alice, msg; x alice; msg_a = 1;
    barrier bob, msg; msg_b = 1; out_b = 1;
    barrier alice, msg; out_a = measure alice;"""
    waited = wcfq.simulate(from_text(tmp_path, text), noise="relaxation:4", engine="exact")
    assert waited.outcomes.bob_wins.p == pytest.approx(math.exp(-2 / 4))


def test_channel_noise_does_not_lower_a_noisy_bound():
    alone = bounds(loaded("berlin"), noise="readout:0.02")
    result = wcfq.simulate(loaded("berlin"), noise=["readout:0.02", "depolarizing:0.5"], seed=1)
    assert (result.bounds.alice, result.bounds.bob) == pytest.approx(alone, abs=1e-7)


@pytest.mark.parametrize(
    ("strategy", "party"),
    [
        *((name, party) for name in ("optimal", "lie", "random") for party in PARTIES),
        pytest.param("adapted", "bob", marks=pytest.mark.slow),
    ],
)
def test_no_cheater_beats_a_noisy_bound(strategy, party):
    noise = ["gate-depolarizing:0.02", "readout:0.03", "relaxation:30"]
    options = {"noise": noise, "ideal_cheater": True, "engine": "sparse", "seed": 1}
    result = wcfq.simulate(loaded("aharonov"), cheat=party, strategy=strategy, **options)
    assert result.cheater_wins.low <= result.bound
    if strategy == "adapted":
        assert result.cheater_wins.high > result.bound - 0.03


@pytest.mark.parametrize("language", ["qasm3", "qasm2"])
@pytest.mark.parametrize("source", ["berlin", 0, 1])
def test_an_export_reads_back(source, language, tmp_path):
    protocol = wcfq.load(source if source == "berlin" else random_dynamic_circuit(source))
    text = wcfq.export_qasm(protocol, format=language)
    assert ("if (" in text, "coherent form" in text) == (language == "qasm3", language == "qasm2")
    again = from_text(tmp_path, text, protocol.declared_stakes)
    assert bounds(again) == pytest.approx(bounds(protocol), abs=1e-6)
    first, second = (endings(wcfq.simulate(p, engine="exact")) for p in (protocol, again))
    assert second == pytest.approx(first, abs=1e-9)


def test_a_cheater_from_a_file_sends_any_value(tmp_path):
    # Alice announces the value that suits her. Bob catches her in a quarter of the runs.
    liar = BERLIN.replace("msg_value = alice_value;", "msg_value = msg_mask;")
    (tmp_path / "liar.qasm").write_text(liar, encoding="utf-8")
    result = wcfq.simulate(loaded("berlin"), strategy=tmp_path / "liar.qasm", engine="exact")
    assert (result.cheat, result.cheater_wins.p) == ("alice", pytest.approx(0.75))


def test_an_exported_cheater_reads_back(tmp_path):
    text = wcfq.export_qasm(loaded("berlin"), cheat="bob")
    (tmp_path / "bob.qasm").write_text(text, encoding="utf-8")
    result = wcfq.simulate(loaded("berlin"), strategy=tmp_path / "bob.qasm", engine="exact")
    assert result.cheater_wins.p == pytest.approx(0.9, abs=1e-6)


def test_a_cheater_cannot_send_a_bit_later_than_the_protocol_does(tmp_path):
    late = BERLIN.replace("msg_mask = measure bob[1];", "").replace(
        "check = (", "msg_mask = measure bob[1];\ncheck = ("
    )
    (tmp_path / "late.qasm").write_text(late, encoding="utf-8")
    with pytest.raises(wcfq.InputError, match="msg_mask"):
        wcfq.simulate(loaded("berlin"), cheat="bob", strategy=tmp_path / "late.qasm")


def test_counts_of_the_export_are_read():
    counts = AerSimulator().run(wcfq.circuit(loaded("berlin")), seed_simulator=1).result()
    found = wcfq.result_from_counts(loaded("berlin"), dict(counts.get_counts()), ideal=True)
    assert_covers(found, [0.5, 0.5, 0, 0])
    assert found.agreement.p == 1


def test_the_option_strong_bounds_both_values(tmp_path, capsys):
    path = tmp_path / "phone.qasm"
    path.write_text(
        f"""{START}qubit alice; qubit msg; qubit bob; bit msg_a; bit msg_b; bit out_a; bit out_b;
        barrier alice, msg; ry(2 * arcsin(sqrt(0.75))) alice; msg_a = measure alice;
        barrier bob, msg; ry(2 * arcsin(sqrt(2.0 / 3))) bob; msg_b = measure bob;
        out_b = msg_a && msg_b;
        barrier alice, msg; out_a = msg_a && msg_b;"""
    )
    found = []
    for flags in ([], ["--strong"]):
        assert run(["check", str(path), "--json", *flags]) == 0
        found.append(list(json.loads(capsys.readouterr().out)["bound"].values()))
    assert np.array(found) == pytest.approx(np.array([[1, 0.75], [1, 1]]), abs=1e-6)
    assert run(["check", "phone", "--strong"]) == 2


@pytest.mark.parametrize("view", ["frames", "circuit"])
def test_it_can_be_shown(view):
    assert wcfq.show(loaded("aharonov"), view=view).axes


def test_assignments_stay_in_their_turns_under_a_transpiler():
    moved = transpile(wcfq.circuit(loaded("berlin")), basis_gates=["rz", "sx", "cz"])
    assert bounds(moved) == pytest.approx((0.9, 0.9), abs=1e-6)


@pytest.mark.parametrize("misread", [0, 0.1])
def test_plain_aer_carries_out_the_assignments_of_our_circuit(tmp_path, misread):
    text = f"""{START}qubit alice; qubit msg; qubit bob; bit msg_x; bit out_a; bit out_b;
    barrier alice, msg; ry(pi / 3) alice; msg_x = measure alice;
    if (msg_x) out_a = 1; else out_a = 0;
    barrier bob, msg; if (msg_x) out_b = 1;"""
    noise = NoiseModel()
    noise.add_all_qubit_readout_error(ReadoutError([[1 - misread, misread], [0, 1]]))
    circuit = wcfq.circuit(from_text(tmp_path, text))
    found = aers_endings(circuit, AerSimulator(noise_model=noise), SHOTS)
    zero = 0.75 * (1 - misread)
    assert found == pytest.approx([zero, 1 - zero, 0, 0], abs=SLACK)
