"""Proofs of all kinds of protocol verify, with the bounds of ``check``."""

import hashlib
import json
import math
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import unitary_group

import wcfq
from circuits.regenerate import proofs
from examples.spekkens_rudolph import spekkens_rudolph
from tests.proofs.attack import attack_score
from tests.proofs.samples import PARTIES
from tests.qasm import EXPORTS, NOTE, TOSS, written
from tests.reference import DATA, loaded
from wcfq.cli.main import run


def assert_proves_what_check_says(protocol):
    report = wcfq.check(protocol, proof="proof.json")
    found = wcfq.verify_proof("proof.json")
    assert found.verified
    for party in PARTIES:
        assert found.bound[party] <= found.claim[party]
        assert found.claim[party] == pytest.approx(report.bound[party], abs=1e-8)
        assert found.honest[party] == pytest.approx([report.honest[party]] * 2, abs=1e-9)
    text = wcfq.export_qasm(protocol, format="qasm2")
    assert json.loads(Path("proof.json").read_text())["circuit"] == text
    assert found.sha256 == hashlib.sha256(text.encode()).hexdigest()
    return found


@pytest.mark.parametrize(
    "name",
    [
        *("phone", "designed:8", "kerenidis-nayak", "dip-dip-boom:7", "mochon:2,3,7"),
        pytest.param(str(EXPORTS / "designed-8-honest.qasm"), id="an old export"),
        pytest.param("dip-dip-boom:60", marks=pytest.mark.slow),
    ],
)
def test_a_weak_coin(folder, name):
    assert "wins with chance" in str(assert_proves_what_check_says(loaded(name)))


@pytest.mark.parametrize("name", ["ambainis", pytest.param(str(DATA / "strong-6.json"), id="game")])
def test_a_strong_coin(folder, name):
    assert "forces either bit" in str(assert_proves_what_check_says(loaded(name)))


@pytest.mark.parametrize(("name", "value"), [("berlin", 0.9), ("aharonov", (2 + 2**0.5) / 4)])
def test_a_protocol_with_classical_bits_has_its_published_value(folder, name, value):
    found = assert_proves_what_check_says(loaded(name))
    for party in PARTIES:
        assert value - 1e-12 < found.bound[party] < value + 1e-8


def test_a_penalty(folder):
    protocol = loaded(str(DATA / "penalised-4.json"))
    found = assert_proves_what_check_says(protocol)
    assert f"loss {float(protocol.stakes.alice_loss)}, caught 0" in str(found)


def test_stakes_that_differ_between_the_parties(folder):
    stakes = wcfq.Stakes(alice_loss=Fraction(1, 3), bob_loss=Fraction(1, 5))
    protocol = wcfq.load(EXPORTS / "spekkens-rudolph-honest.qasm", stakes=stakes)
    found, text = (
        assert_proves_what_check_says(protocol),
        wcfq.export_qasm(protocol, format="qasm2"),
    )
    assert found.bound.alice == pytest.approx(attack_score(text, "alice", [1, 1 / 3]), abs=1e-6)
    assert found.bound.bob == pytest.approx(attack_score(text, "bob", [1 / 5, 1]), abs=1e-6)


def test_an_unbalanced_circuit(folder):
    path = written(folder, "ry(1) alice[0];\ncx alice[0], msg[0];\n" + NOTE)
    found = assert_proves_what_check_says(wcfq.load(path))
    assert found.bound.bob == pytest.approx(math.sin(0.5) ** 2, abs=1e-8)


def test_steps_that_are_given_as_matrices(folder):
    found = assert_proves_what_check_says(spekkens_rudolph(0.6))
    assert 1 / 1.2 <= found.bound.alice < 1 / 1.2 + 1e-8
    assert 0.6 <= found.bound.bob < 0.6 + 1e-8


def test_complex_steps_and_a_povm_whose_honest_runs_fail(folder):
    steps = [(party, unitary_group.rvs(4, random_state=k)) for k, party in enumerate(PARTIES * 2)]
    keep = unitary_group.rvs(4, random_state=9)[:, :3]
    steps[2] = (*steps[2], keep @ keep.conj().T)
    effect = np.array([[0.7, 0.2j], [-0.2j, 0.4]])
    protocol = wcfq.build_protocol(
        steps, message_qubits=1, alice_outputs_one=np.diag([0, 1]), bob_outputs_one=effect
    )
    assert "HONEST RUNS CAN FAIL" in str(assert_proves_what_check_says(protocol))


def test_the_commands(folder, capsys):
    assert run(["check", "spekkens-rudolph", "--proof", "p.json", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["certified"]
    assert run(["verify", "p.json", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert (printed["verified"], printed["turns"]) == (True, 4)
    assert printed["bound"] == pytest.approx(dict.fromkeys(PARTIES, 0.5**0.5), abs=1e-9)
    false = json.loads(Path("p.json").read_text()) | {"bound": {"alice": 0.7, "bob": 0.8}}
    Path("p.json").write_text(json.dumps(false))
    assert run(["verify", "p.json", "--json"]) == 1
    assert json.loads(capsys.readouterr().out)["verified"] is False


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        ("phone --noise readout:0.01 --proof p.json", 2, "without noise"),
        ("mochon:2,25,300 --proof p.json", 2, "move by move"),
        ("phone --proof nowhere/p.json", 2, "does not exist"),
        ("mine.qasm --proof p.json", 1, "always abort"),
        ("mine.qasm --proof mine.qasm", 2, "would replace"),
    ],
)
def test_a_refusal_gives_the_reason_and_loses_nothing(folder, capsys, arguments, status, cause):
    written(folder, TOSS + NOTE + "x bob[1];\nmeasure bob[1] -> check[0];\n")
    Path("p.json").write_text("an earlier proof")
    before = {path: path.read_text() for path in folder.iterdir()}
    assert run(["check", *arguments.split()]) == status
    assert cause in capsys.readouterr().err
    assert {path: path.read_text() for path in folder.iterdir()} == before


@pytest.mark.parametrize(("path", "name"), list(proofs()), ids=[name for _, name in proofs()])
def test_the_stored_proofs_verify(path, name):
    found, report = wcfq.verify_proof(path), wcfq.check(loaded(name))
    assert found.verified
    for party in PARTIES:
        assert found.bound[party] == pytest.approx(report.bound[party], abs=1e-8)
