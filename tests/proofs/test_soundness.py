"""False claims and broken proofs fail, and what verifies lies above every attack."""

import math
import re

import numpy as np
import pytest

from tests.proofs.attack import attack_score, honest_chances
from tests.proofs.samples import PARTIES, edited, failure_of, handmade, proof_of
from wcfq import verify

TOSS = f"// Step 1: Alice\nry({math.pi / 2}) alice[0];\ncx alice[0], msg[0];\n"
NOTE = "// Step 2: Bob\ncx msg[0], bob[0];\n"
PUBLISHED = {"spekkens-rudolph": 1 / math.sqrt(2), "ambainis": 3 / 4}


def scores_of(proof, name):
    cheater, target = name.split("_")
    return cheater, [1 if bit == int(target) else proof["loss"][cheater] for bit in (0, 1)]


@pytest.mark.parametrize("name", PUBLISHED)
@pytest.mark.parametrize("party", PARTIES)
def test_a_claim_just_below_the_optimum_fails(name, party):
    proof, optimum = proof_of(name), PUBLISHED[name]
    # The game of Spekkens and Rudolph has 1/√2 to 13 digits.
    assert optimum - 1e-12 < verify.verify(proof)["bound"][party] < optimum + 1e-8
    proof["bound"][party] = optimum - 1e-6
    assert "1e-06 below" in failure_of(proof)
    for key, chain in proof["duals"].items():
        if key.startswith(party):
            chain["start"] = optimum - 1.1e-6
    assert re.match(r"turn [12] .* fails by up to 1.1e-06", failure_of(proof))


@pytest.mark.parametrize("name", PUBLISHED)
def test_the_attack_of_these_tests_finds_the_published_optimum(name):
    proof = proof_of(name)
    for key in proof["duals"]:
        found = attack_score(proof["circuit"], *scores_of(proof, key))
        assert found == pytest.approx(PUBLISHED[name], abs=1e-7)


@pytest.mark.parametrize("name", ["spekkens-rudolph", "designed:8", "ambainis", "kerenidis-nayak"])
def test_a_proof_fails_without_a_check_that_it_needs(name):
    failed = 0
    for check in re.findall(r"measure \S+ -> check.*\n", proof_of(name)["circuit"]):
        proof = edited(name, check, "")
        verdict = verify.verify(proof)
        failed += not verdict["verified"]
        for key in proof["duals"] if verdict["verified"] else ():
            cheater, scores = scores_of(proof, key)
            assert attack_score(proof["circuit"], cheater, scores, 20) <= verdict["bound"][cheater]
    assert failed >= 2


def test_a_gate_that_is_moved_to_the_other_party_fails():
    proof = proof_of("designed:8")
    lines, moved = proof["circuit"].split("\n"), 0
    for k, line in enumerate(lines):
        if re.match(r"(x|z|ry|cx|reset|measure).*(alice|bob)\[", line):
            swapped = line.replace(*(("alice", "bob") if "alice" in line else ("bob", "alice")))
            proof["circuit"] = "\n".join([*lines[:k], swapped, *lines[k + 1 :]])
            assert re.match(rf"line {k + 1} .* does not hold", failure_of(proof))
            moved += 1
    assert moved > 50
    assert "Bob does not hold" in failure_of(edited("phone", "1: Alice", "1: Bob"))


def test_a_result_is_read_by_its_owner_and_away_from_the_message():
    reading = "measure alice[0] -> out_a[0];"
    assert "does not hold" in failure_of(edited("phone", reading, f"x msg[0];\n{reading}"))
    assert "that party's result" in failure_of(edited("phone", "-> out_a", "-> out_b"))
    assert "that party's result" in failure_of(handmade(f"{TOSS}{reading}\n"))


def test_a_turn_that_is_slipped_in_fails():
    extra = "barrier alice, msg;\nbarrier bob, msg;\ncx msg[0], bob[0];\n"
    assert "the circuit needs 1" in failure_of(handmade(TOSS + NOTE + extra))


@pytest.mark.parametrize("name", ["designed:8", "ambainis"])
def test_each_basis_fails_if_it_is_cut_short(name):
    for key, chain in proof_of(name)["duals"].items():
        for k, stage in enumerate(chain["stages"]):
            proof, size = proof_of(name), stage["size"] - 1
            kept = {part: [e for e in stage[part] if e[1] < size] for part in ("basis", "dual")}
            proof["duals"][key]["stages"][k] = {"size": size, **kept}
            leak = re.search(r"up to (\S+) leaks", failure_of(proof))
            assert float(leak[1]) > 0.01


def test_a_basis_that_is_not_orthonormal_gains_nothing():
    for factor, reason in ((1.1, "leaks"), (0.9, "leaks"), (2, "orthonormal"), (0, "orthonormal")):
        proof = proof_of("spekkens-rudolph")
        for entry in proof["duals"]["bob_1"]["stages"][0]["basis"]:
            entry[2] *= factor
        assert reason in failure_of(proof)
    proof["duals"]["bob_1"]["stages"][0]["basis"] = []
    assert "cannot be a basis" in failure_of(proof)


@pytest.mark.parametrize("dual", [[[1, 1, -1, 0]], [[0, 1, -1, 0], [1, 1, 1, 0]]])
def test_the_dual_counts_also_on_states_that_abort(dual):
    # Alice aborts unless her |+⟩ is 1, so Bob wins half of the time. Both duals are right on
    # |1⟩ alone, and have the mean 0: one is negative on |0⟩, and one links the two states.
    body = f"// Step 1: Alice\nry({math.pi / 2}) alice[0];\n// Step 2: Bob\nx bob[0];\n"
    body += "// Step 3: Alice\nx alice[0];\nmeasure alice[0] -> check[0];\nx alice[0];\n"
    stage = {"size": 2, "basis": [[1, 0, 1, 0], [0, 1, 1, 0]], "dual": [[0, 0, 1, 0], *dual]}
    proof = handmade(body, start=(1, 0), stages=((), [stage]))
    assert verify.verify(proof)["bound"]["bob"] >= 0.5


def test_a_basis_may_be_complex():
    proof = proof_of("spekkens-rudolph")
    for entry in proof["duals"]["bob_1"]["stages"][0]["basis"]:
        entry[2:] = [0.6 * entry[2], 0.8 * entry[2]]
    assert verify.verify(proof)["verified"]


@pytest.mark.parametrize("angle", [1.0, 2.0])
def test_the_bound_of_a_strong_coin_is_that_of_the_easier_bit(angle):
    proof = handmade(TOSS.replace(str(math.pi / 2), str(angle)) + NOTE) | {"strong": True}
    proof["duals"] = {f"{p}_{bit}": {"start": 0, "stages": []} for p in PARTIES for bit in (0, 1)}
    easier = max(math.sin(angle / 2), math.cos(angle / 2)) ** 2
    assert verify.verify(proof)["bound"] == pytest.approx({"alice": 1, "bob": easier}, abs=1e-12)


def test_only_the_party_that_opens_finds_the_message_blank():
    take = "cx msg[0], alice[0];\n"
    for body, bound in (
        (f"// Step 1: Alice\n{take}", 0),
        (f"// Step 1: Bob\n// Step 2: Alice\n{take}", 1),
        (f"barrier bob, msg;\n// Step 1: Alice\n{take}", 1),
        (f"// Step 1: Bob\n// Step 2: Alice\nreset msg[0];\n{take}", 0),
        (f"// Step 1: Bob\n// Step 2: Alice\n{take}reset msg[0];\n", 1),
    ):
        found = verify.verify(handmade(body, start=(1, 0)))["bound"]["bob"]
        assert found == pytest.approx(bound, abs=1e-12)


def test_a_message_that_is_sent_has_been_with_the_cheater():
    # Alice copies her result from a qubit that she has sent, so Bob can set it.
    body = f"// Step 1: Alice\nry({math.pi / 2}) msg[0];\n// Message 1: Alice sends msg[0] to Bob\n"
    body += "// Step 2: Alice\ncx msg[0], alice[0];\n" + NOTE
    blank = {"size": 1, "basis": [[0, 0, 1, 0]], "dual": [[0, 0, 0.5, 0]]}
    assert "the circuit needs 1" in failure_of(handmade(body, start=(1, 0.5)))
    assert verify.verify(handmade(body, start=(1, 0.5), stages=((), [blank])))["bound"]["bob"] == 1


def test_a_bound_holds_for_a_reader_that_rounds_the_angles():
    # As a decimal this is π/2 plus a multiple of 4π, which is a fair coin.
    angle = "1256637061435923391.64560164430558039043835301"
    rounded = math.sin(float(angle) / 2) ** 2
    assert rounded > 0.95
    proof = handmade(TOSS.replace(str(math.pi / 2), angle) + NOTE, start=(1, 0))
    assert "above the claim" in failure_of(proof | {"bound": {"alice": 1, "bob": rounded - 1e-6}})


def test_the_stakes_are_part_of_the_claim():
    proof = proof_of("spekkens-rudolph")
    assert "the inequality fails" in failure_of(proof | {"loss": {"alice": 0.5, "bob": 0}})
    duals = proof["duals"] | {
        "alice_1": proof["duals"]["alice_0"],
        "bob_0": proof["duals"]["bob_1"],
    }
    assert "the inequality fails" in failure_of(proof | {"strong": True, "duals": duals})


def test_honest_runs_that_fail_are_shown():
    def with_check(angle):
        check = f"ry({angle}) bob[1];\nmeasure bob[1] -> check[0];\n"
        return handmade(TOSS + NOTE + check, sizes=(1, 1, 2))

    assert "always abort" in failure_of(with_check(math.pi))
    proof = with_check(2.0)
    verdict = verify.verify(proof)
    assert verdict["honest"]["abort"] == pytest.approx([math.sin(1) ** 2] * 2, abs=1e-13)
    assert "HONEST RUNS CAN FAIL" in verify.describe(verdict)
    assert "FAIL" not in verify.describe(verify.verify(with_check(0.0)))
    proof["honest"]["bob"] = 0.5
    assert "agree on 1 up to 0.354 less" in failure_of(proof)


def change_circuit(proof, rng, size):
    lines = proof["circuit"].split("\n")
    places = [k for k, line in enumerate(lines) if re.match(r"x|z|ry|u3|cx|reset|.* -> ch", line)]
    k = rng.choice(places)
    qubit = rng.choice(re.findall(r"(?:alice|msg|bob)\[\d+\]", lines[k]))
    turn = "u3({:.17f}, {:.17f}, {:.17f})".format(*size * rng.normal(size=3))
    added = [f"{turn} {qubit};", lines[k]]
    if rng.random() < 0.3:
        added = [[], [f"reset {qubit};", lines[k]], [lines[k], f"z {qubit};"]][rng.integers(3)]
    proof["circuit"] = "\n".join([*lines[:k], *added, *lines[k + 1 :]])


def change_duals(proof, rng, size):
    for chain in proof["duals"].values():
        chain["start"] *= max(1 - size * rng.random(), 0)
        for stage in chain["stages"]:
            for entry in stage[rng.choice(["basis", "dual"])]:
                entry[2] *= 1 + size * rng.normal()


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("spekkens-rudolph", 30),
        ("ambainis", 6),
        pytest.param("spekkens-rudolph", 200, marks=pytest.mark.slow),
        pytest.param("ambainis", 30, marks=pytest.mark.slow),
        pytest.param("dip-dip-boom:4", 30, marks=pytest.mark.slow),
    ],
)
def test_nothing_that_verifies_lies_below_an_attack(name, changes):
    rng, close = np.random.default_rng(changes), 0
    for k in range(changes):
        # With claims that always hold, the checker must put each fault into the bound itself.
        proof = proof_of(name) | {"bound": dict.fromkeys(PARTIES, 1)}
        proof["honest"], size = dict.fromkeys(PARTIES, 0), 10 ** rng.uniform(-6, -0.5)
        if k % 3 != 0:
            change_circuit(proof, rng, size)
        if k % 3 != 1:
            change_duals(proof, rng, size)
        verdict = verify.verify(proof)
        if not verdict["verified"]:
            continue
        for key in proof["duals"]:
            cheater, scores = scores_of(proof, key)
            gap = verdict["bound"][cheater] - attack_score(proof["circuit"], cheater, scores, 60)
            assert gap > -1e-12
            close += gap < 1e-3
        joint = honest_chances(proof["circuit"])
        chances = [joint[0, 0], joint[1, 1], joint[0, 1] + joint[1, 0], 1 - joint.sum()]
        for interval, chance in zip(verdict["honest"].values(), chances, strict=True):
            assert interval == pytest.approx([chance, chance], abs=1e-11)
    assert close >= changes / 3
