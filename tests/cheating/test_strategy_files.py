import json

import pytest
from qiskit import qasm2
from qiskit.primitives import BackendSamplerV2
from qiskit_aer import AerSimulator

import wcfq
from tests.qasm import EXPORTS, NOTE, TOSS, written
from tests.reference import loaded
from wcfq.cli.main import run
from wcfq.protocols.published import published_file

HONEST, CHEATING = (EXPORTS / f"spekkens-rudolph-{end}.qasm" for end in ("honest", "bob-cheats"))


def chances(protocol, **options):
    result = wcfq.simulate(protocol, engine="exact", noise="dephasing:0.05", seed=0, **options)
    return [result.cheater_wins.p, result.outcomes.abort.p, result.outcomes.disagree.p]


@pytest.mark.parametrize("party", ["alice", "bob"])
@pytest.mark.parametrize("strategy", ["optimal", "lie", "measure", "random"])
def test_an_exported_cheater_reads_back(folder, party, strategy):
    protocol = loaded("spekkens-rudolph")
    (folder / "a.qasm").write_text(wcfq.export_qasm(protocol, cheat=party, strategy=strategy))
    expected = chances(protocol, cheat=party, strategy=strategy)
    assert chances(protocol, strategy="a.qasm") == pytest.approx(expected, abs=1e-9)


def test_a_cheater_as_a_circuit_against_a_protocol_without_a_game():
    protocol = wcfq.load("kerenidis-nayak")
    circuit = wcfq.circuit(protocol, cheat="bob", strategy="random")
    expected = chances(protocol, cheat="bob", strategy="random")
    assert chances(protocol, strategy=circuit) == pytest.approx(expected, abs=1e-9)


def test_cheaters_of_the_first_release_run_against_their_honest_exports():
    result = wcfq.simulate(HONEST, strategy=CHEATING, engine="exact")
    assert (result.cheat, result.cheater_wins.p) == ("bob", pytest.approx(0.5**0.5, abs=1e-6))
    honest, cheating = (EXPORTS / f"designed-8-{end}.qasm" for end in ("honest", "alice-cheats"))
    sampled = wcfq.simulate(honest, strategy=cheating, shots=4000, seed=1).cheater_wins
    assert sampled.low < 0.661294 < sampled.high


def test_a_gate_on_the_message_between_turns_may_be_the_cheaters(folder):
    protocol = written(folder, TOSS + "x msg[0];\n" + NOTE + "x bob[0];\n", name="honest.qasm")
    result = wcfq.simulate(
        protocol, strategy=written(folder, TOSS + NOTE), cheat="bob", engine="exact"
    )
    assert result.agreement.p == pytest.approx(1)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("ry(1.9978749131874773)", "ry(1.9978759)"),
        ("measure alice[2] -> check[3];", ""),
        ("cx alice[1], alice[0];", "cx alice[1], alice[0]; x alice[0];"),
        ("cx alice[1], alice[0];", "cx alice[1], alice[0]; cx bob[0], msg[0];"),
        ("measure msg[0] -> check[0];", "x msg[0]; measure msg[0] -> check[0];"),
        ("measure alice[0] -> out_a[0];", "x alice[0]; measure alice[0] -> out_a[0];"),
        ("measure alice[0] -> out_a[0];", "measure alice[1] -> out_a[0];"),
    ],
)
def test_a_cheater_cannot_change_the_honest_gates(folder, old, new):
    assert old in CHEATING.read_text()
    (folder / "a.qasm").write_text(CHEATING.read_text().replace(old, new))
    with pytest.raises(wcfq.InputError, match=r"a.qasm, line \d+: .* cannot change Alice's gates"):
        wcfq.simulate(HONEST, strategy="a.qasm", cheat="bob")


def test_the_cheater_must_be_known():
    with pytest.raises(wcfq.InputError, match="set cheat to alice or bob"):
        wcfq.simulate(HONEST, strategy=HONEST)
    with pytest.raises(wcfq.InputError, match="cannot change Bob's gates"):
        wcfq.simulate(HONEST, strategy=CHEATING, cheat="alice")


def test_stored_circuits_and_their_stored_counts(folder, capsys):
    circuit = qasm2.load(CHEATING)
    counts = AerSimulator().run(circuit, shots=2000, seed_simulator=1).result().get_counts()
    (folder / "counts.json").write_text(json.dumps(counts))
    line = ["run", str(HONEST), "--strategy", str(CHEATING), "--counts", "counts.json"]
    assert run([*line, "--ideal", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    won = sum(n for key, n in counts.items() if key == "1 1 " + "0" * len(key.split()[2]))
    assert (result["cheater_wins"]["p"], result["verdict"]) == (won / 2000, "within-bound")
    assert run([*line, "--shots", "5"]) == 2
    assert "--shots would have no effect" in capsys.readouterr().err


def test_counts_are_read_by_the_files_own_bits(folder):
    header = (
        'OPENQASM 2.0; include "qelib1.inc"; qreg alice[2]; qreg msg[1]; qreg bob[2];\n'
        "creg out_b[1]; creg spare[2]; creg out_a[1]; creg check[3];\n"
    )
    body = "ry(1) alice[1]; measure alice[1] -> check[2];\ncx alice[0], msg[0]; x bob[0];" + NOTE
    path = written(folder, body + "measure bob[1] -> check[0];", header)
    job = BackendSamplerV2(backend=AerSimulator()).run([qasm2.load(path)], shots=200).result()
    failed = job[0].data.check.get_int_counts()[4]
    for counts in (job, {"100 0 00 1": failed, "0000001": 200 - failed}):
        result = wcfq.result_from_counts(path, counts)
        assert [(a.party, a.probability.count) for a in result.aborts] == [("alice", failed)]
        assert result.outcomes.disagree.count == 200 - failed
    exported = wcfq.result_from_counts(path, {"0 0 10": 1})
    assert (exported.aborts[0].party, "export" in " ".join(exported.notes)) == ("bob", True)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"0 0 0000000": 1, "0 0 0000000": 2}', "appears twice"),
        ('{"0 0 0000000": 0.5}', "whole number"),
        ('{"0 0 0000000": [1]}', "the shots of"),
        ('{"counts": {"00": 1}}', "not this circuit's 9 bits"),
        ("[1]", "expected a JSON object"),
        ("{}", "no shots"),
    ],
)
def test_a_bad_file_of_counts(folder, text, cause):
    (folder / "counts.json").write_text(text)
    with pytest.raises(wcfq.InputError, match=rf"counts\.json.*{cause}"):
        wcfq.result_from_counts(HONEST, "counts.json")


@pytest.mark.parametrize("party", ["alice", "bob"])
@pytest.mark.parametrize("strategy", ["optimal", "lie", "random"])
def test_an_exported_cheater_with_classical_messages_reads_back(folder, party, strategy):
    protocol, options = loaded("berlin"), {"cheat": party, "strategy": strategy}
    (folder / "a.qasm").write_text(wcfq.export_qasm(protocol, **options))
    expected = pytest.approx(chances(protocol, **options), abs=1e-9)
    for source in ("a.qasm", wcfq.circuit(protocol, **options)):
        assert chances(protocol, cheat=party, strategy=source) == expected


def test_a_cheater_may_edit_its_own_classical_bits_but_not_the_others(folder):
    text = published_file("berlin").read_text()

    def wins(old, new):
        assert old in text
        path = written(folder, text.replace(old, new), "", "")
        return wcfq.simulate("berlin", cheat="bob", strategy=path, engine="exact").cheater_wins.p

    # Bob bets on what he measured. That is right if the bases agree, and else with chance 0.8².
    bet = "msg_mask = measure bob[1];", "msg_mask = !bob_value;"
    assert wins(*bet) == pytest.approx((1 + 0.8**2) / 2)
    assert wins(bet[0], "") == pytest.approx(0.5)
    with pytest.raises(wcfq.InputError, match=r"line \d+: .* under a condition on alice_value"):
        wins("if (alice_value) x", "if (!alice_value) x")
