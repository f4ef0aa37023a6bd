import numpy as np
import pytest
from qiskit import QuantumCircuit, QuantumRegister

import wcfq
from examples.spekkens_rudolph import spekkens_rudolph
from tests.reference import assert_covers, endings, loaded
from wcfq.cheating.names import STRATEGIES

PARTIES = ("alice", "bob")
X = np.array([[0, 1], [1, 0]])


def exact(protocol, **options):
    return wcfq.simulate(protocol, engine="exact", **options)


@pytest.mark.parametrize("name", ["phone", "spekkens-rudolph", "designed:8"])
@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("party", PARTIES)
def test_no_named_strategy_beats_the_optimum_and_aer_agrees(name, strategy, party):
    options = {"cheat": party, "strategy": strategy, "seed": 4}
    result = exact(loaded(name), **options)
    assert result.cheater_wins.p <= result.optimum + 1e-9
    assert endings(result).sum() == pytest.approx(1, abs=1e-12)
    assert_covers(wcfq.simulate(loaded(name), **options), endings(result))


@pytest.mark.parametrize("name", ["spekkens-rudolph", "designed:8"])
@pytest.mark.slow
def test_none_of_200_random_strategies_beats_the_optimum(name):
    results = [
        exact(loaded(name), cheat=PARTIES[s % 2], strategy="random", seed=s) for s in range(200)
    ]
    assert all(result.cheater_wins.p <= result.optimum for result in results)
    assert len({round(result.cheater_wins.p, 14) for result in results}) == 200


def test_honest_and_lying_cheaters_win_half():
    protocol = loaded("designed:8")
    assert endings(exact(protocol, cheat="bob", strategy="honest")) == pytest.approx(
        [0.5, 0.5, 0, 0], abs=1e-9
    )
    assert endings(exact(protocol, cheat="bob", strategy="lie")) == pytest.approx(
        [0, 0.5, 0.5, 0], abs=1e-9
    )


@pytest.mark.parametrize("strategy", ["greedy", "measure"])
def test_simple_steering_wins_the_phone_call_but_is_caught_elsewhere(strategy):
    assert exact("phone", cheat="alice", strategy=strategy).cheater_wins.p == pytest.approx(1)
    caught = exact(loaded("designed:8"), cheat="alice", strategy=strategy)
    assert caught.outcomes.abort.p > 0.1
    assert {abort.party for abort in caught.aborts} == {"bob"}


def test_a_users_matrices_and_circuits_are_executed():
    protocol = loaded("phone")
    flip = QuantumCircuit(1)
    flip.x(0)
    wins = []
    for operation in (None, X, flip):
        strategy = wcfq.build_strategy(protocol, "alice", [operation])
        wins.append(exact(protocol, strategy=strategy).cheater_wins.p)
        assert wcfq.simulate(protocol, strategy=strategy, seed=1).cheater_wins.p == wins[-1]
    assert wins in ([0, 1, 1], [1, 0, 0])


def test_a_hand_written_attack_reaches_the_published_optimum():
    # Bob announces his win and hands over |0⟩, which passes with probability x.
    protocol = spekkens_rudolph(0.8)
    keep = QuantumCircuit(
        QuantumRegister(2, "alice"), QuantumRegister(2, "msg"), QuantumRegister(1, "bob")
    )
    keep.swap(2, 4)
    strategy = wcfq.build_strategy(protocol, "bob", {0: keep}, memory=1)
    assert exact(protocol, strategy=strategy).cheater_wins.p == pytest.approx(0.8)
    assert "Bob cheats" in wcfq.export_qasm(protocol, strategy=strategy)


def test_tampering_with_honest_play_is_detected():
    protocol = loaded("spekkens-rudolph")
    untouched = wcfq.build_strategy(protocol, "bob", {}, base="optimal")
    assert exact(protocol, strategy=untouched).cheater_wins.p == pytest.approx(2**-0.5)
    phase = wcfq.build_strategy(protocol, "alice", {1: np.diag([1, -1])}, base="honest")
    result = exact(protocol, strategy=phase)
    assert result.outcomes.abort.p > 0.1
    assert_covers(wcfq.simulate(protocol, strategy=phase, seed=1), endings(result))


def test_a_base_strategy_keeps_its_qubits_to_itself():
    protocol = loaded("designed:8")
    spy = QuantumCircuit(protocol.qubits.message + 1)
    spy.cry(1.0, 0, protocol.qubits.message)
    with pytest.raises(wcfq.InputError, match="memory=0"):
        wcfq.build_strategy(protocol, "bob", {1: spy}, base="honest")
    turns = [spy] * len(protocol.turns("bob"))
    strategy = wcfq.build_strategy(protocol, "bob", turns, base="honest", memory=1)
    result = exact(protocol, strategy=strategy)
    assert {abort.party for abort in result.aborts} == {"alice", "bob"}
    assert_covers(wcfq.simulate(protocol, strategy=strategy, seed=1), endings(result))


def test_touching_the_honest_party_is_refused():
    protocol = loaded("phone")
    reaching = QuantumCircuit(*wcfq.circuit(protocol).qregs)
    reaching.x(reaching.qregs[2][0])
    with pytest.raises(wcfq.InputError, match="touches Bob's qubits"):
        wcfq.build_strategy(protocol, "alice", [reaching], memory=2)
    with pytest.raises(wcfq.InputError, match="Bob's qubits are out of reach"):
        wcfq.build_strategy(protocol, "alice", [np.eye(32)], memory=2)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"cheat": "eve"}, "choose alice or bob"),
        ({"cheat": "bob", "strategy": "best"}, "choose from optimal, adapted, honest, lie"),
        ({"strategy": "lie"}, "needs a cheater"),
        ({"strategy": wcfq.build_strategy("phone", "alice", [None])}, "another protocol"),
    ],
)
def test_bad_choices_say_what_is_accepted(options, cause):
    with pytest.raises(wcfq.InputError, match=cause):
        exact("spekkens-rudolph", **options)
