from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

import wcfq
from tests.random_games import random_game
from tests.reference import (
    SAMPLE_GAME,
    assert_covers,
    dense_honest_run,
    duals_of,
    endings,
    loaded,
    with_step,
)
from wcfq.bounds.certificate import certify
from wcfq.circuits.circuit import Step
from wcfq.circuits.structured import Operator, Povm
from wcfq.games.catalogue import catalogue_names, designed_lengths
from wcfq.games.game import changed_lines

FAIR = [0.5, 0.5, 0, 0]
QUICK_LENGTHS = [length for length in designed_lengths() if length <= 20]


def shipped(name):
    length = name.partition(":")[2]
    slow = name.startswith("mochon") or (length.isdigit() and int(length) > 30)
    is_headline = name in ("designed:39", "strong:38")
    return pytest.param(name, marks=[pytest.mark.slow] if slow and not is_headline else [])


EXECUTABLE = [shipped(name) for name in catalogue_names() if name != "mochon:2,25,300"]


@pytest.mark.parametrize(
    "name", [*EXECUTABLE, *map(shipped, ["dip-dip-boom:60", "mochon:1,4,12", "mochon:3,4,9"])]
)
def test_catalogue_protocols_are_certified_and_fair(name):
    protocol = loaded(name)
    certificate = certify(protocol)
    assert certificate.failures == ()
    bounds, game = (certificate.bound.bob, certificate.bound.alice), protocol.game
    claims = game.stakes.scores(game.final_point) if game.stakes.strong else game.final_point
    for bound, claim in zip(bounds, claims, strict=True):
        assert min(claim, 1) <= bound <= claim + 1e-9
    protocol.remember("certificate", lambda: certificate)
    result = wcfq.simulate(protocol, engine="exact")
    assert endings(result) == pytest.approx(FAIR, abs=1e-9)
    assert result.agreement.p == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize("length", QUICK_LENGTHS)
def test_designed_games_are_certified_by_ema_and_bear_cheating(length):
    protocol = wcfq.load(f"designed:{length}", solver="ema")
    assert certify(protocol).failures == ()
    assert set(protocol.construction.solver_counts) == {"ema"}
    for party in ("alice", "bob"):
        result = wcfq.simulate(protocol, cheat=party, engine="exact")
        assert result.cheater_wins.p == pytest.approx(result.optimum, abs=1e-9)
        assert 0.5 < result.optimum <= result.bound


@pytest.mark.parametrize("solver", ["auto", "ema", "convex"])
def test_designed_8_is_certified_below_two_thirds(solver):
    report = wcfq.check(wcfq.load("designed:8", solver=solver))
    assert report.certified
    assert max(report.bound.alice, report.bound.bob) < 2 / 3


@pytest.mark.parametrize("name", ["spekkens-rudolph", "dip-dip-boom:5", SAMPLE_GAME])
def test_the_dual_inequalities_hold_on_the_full_matrices(name):
    protocol = loaded(name)
    x, y = map(float, protocol.game.final_point)
    duals = {"alice": {0: x}, "bob": {0: y}}
    for step, after in zip(protocol.steps, duals_of(protocol), strict=True):
        unitary, projector = step.dense()
        assert unitary.T @ unitary == pytest.approx(np.eye(len(unitary)), abs=1e-13)
        labels = np.arange(len(unitary)) % 2**step.register
        before = duals[step.party]
        allowed = np.isin(labels, list(before))
        branch = (projector @ unitary)[:, allowed]
        z_after = np.array([after.get(label, 1e9) for label in labels])
        gap = np.diag([before[label] for label in labels[allowed]]) - (branch.T * z_after) @ branch
        assert np.linalg.eigvalsh(gap)[0] > -1e-12
        duals[step.party] = after
    assert [sorted(dual.values()) for dual in duals.values()] == [[0, 1], [0, 1]]


def test_a_full_density_matrix_gives_a_fair_coin():
    assert dense_honest_run(loaded("spekkens-rudolph")) == pytest.approx(FAIR, abs=1e-12)


def test_messages_that_carry_nothing_are_not_sent():
    names = ("phone", "spekkens-rudolph", "dip-dip-boom:9")
    assert [loaded(name).messages for name in names] == [1, 3, 10]
    ladder = loaded("mochon:2,3,10")
    assert ladder.messages == sum(step.sends for step in ladder.steps)


def damaged(protocol, index, **changes):
    step = protocol.steps[index]
    return with_step(
        protocol,
        index,
        Step.of_recipe(step.party, replace(step.recipe.matrices, **changes), step.sends),
    )


def exploited(protocol, party):
    strategy = wcfq.optimal_cheating(protocol, party, method="sdp").strategy
    return [wcfq.simulate(protocol, strategy=strategy, engine=e, seed=1) for e in ("exact", "aer")]


def last_check(protocol):
    index = len(protocol.steps) - 1
    return index, protocol.steps[index].recipe.matrices


def test_a_missing_check_fails_certification_and_can_be_exploited():
    protocol = loaded("spekkens-rudolph")
    index, matrices = last_check(protocol)
    careless = damaged(protocol, index, projector=sparse.eye_array(len(matrices.support)).tocsc())
    assert endings(wcfq.simulate(careless, engine="exact")) == pytest.approx(FAIR, abs=1e-12)
    report = wcfq.check(careless)
    assert not report.certified
    assert "dual inequality fails" in report.failures[0]
    on_matrices, on_gates = exploited(careless, "alice")
    assert on_matrices.verdict == on_gates.verdict == "violates-bound"
    assert on_gates.cheater_wins.low <= report.bound.alice


def test_a_damaged_unitary_fails_certification_and_can_be_exploited():
    protocol = loaded("spekkens-rudolph")
    index, matrices = last_check(protocol)
    passing = np.flatnonzero(matrices.projector.diagonal())
    bent = matrices.unitary.toarray()
    mixed = next(row for row in passing if np.count_nonzero(bent[row]) > 1)
    columns = np.flatnonzero(bent[mixed])
    turn = np.eye(len(bent))
    turn[np.ix_(columns, columns)] = [[np.cos(0.3), np.sin(0.3)], [-np.sin(0.3), np.cos(0.3)]]
    options = [damaged(protocol, index, unitary=sparse.csc_array(bent @ t)) for t in (turn, turn.T)]
    reports = [wcfq.check(option) for option in options]
    assert not any(report.certified for report in reports)
    worst = max(range(2), key=lambda k: reports[k].bound.alice)
    assert "dual inequality fails" in reports[worst].failures[0]
    for result in exploited(options[worst], "alice"):
        assert result.verdict == "violates-bound"
        assert result.cheater_wins.low <= reports[worst].bound.alice


def test_coordinates_beyond_double_precision_are_not_certified():
    far, light = 10**12, Fraction(1, 10**13)
    half = Fraction(1, 2)
    frames = [[(0, 1, half), (1, 0, half)]]
    frames += [[(0, 1, half), (1, y, half - light), (far, y, light)] for y in (0, 1)]
    game = wcfq.Game([*frames, [(2, 1, 1)]])
    assert "residuals add" in wcfq.check(game).failures[0]
    result = wcfq.simulate(game, cheat="bob", engine="exact")
    assert (result.certified, result.bound) == (False, 1)
    assert "upper bound" not in str(result)


def test_analytic_leaves_merges_and_splits_to_blinkered_under_that_name():
    assert set(wcfq.check(wcfq.load("mochon:2,3,7", solver="analytic")).solvers) == {
        "analytic",
        "blinkered",
    }


def test_a_matrix_that_is_not_unitary_fails_certification():
    protocol = loaded("phone")
    report = certify(damaged(protocol, 0, unitary=protocol.steps[0].recipe.matrices.unitary * 0.99))
    assert "residuals add" in report.failures[0]


def test_a_wrong_final_measurement_fails_certification():
    protocol = with_step(loaded("phone"), 0, loaded("phone").steps[0])
    right = protocol.circuit.outputs["alice"].recipe
    always = Operator(np.sort(right.labels), sparse.csc_array(np.eye(2)))
    outputs = {p: Step.of_povm(p, protocol.qubits.of(p), Povm(always)) for p in ("alice", "bob")}
    protocol.circuit = replace(protocol.circuit, outputs=outputs)
    certificate = certify(protocol)
    assert certificate.bound.bob == pytest.approx(1)
    assert certificate.failures


@pytest.mark.parametrize("seed", range(24))
def test_random_games_go_through_the_whole_path(seed):
    protocol = wcfq.load(random_game(seed), solver=("auto", "ema")[seed // 2 % 2])
    assert wcfq.check(protocol).certified
    assert endings(wcfq.simulate(protocol, engine="exact")) == pytest.approx(FAIR, abs=1e-9)
    assert_covers(wcfq.simulate(protocol, seed=seed), FAIR)
    for party in ("alice", "bob"):
        exact = wcfq.simulate(protocol, cheat=party, engine="exact")
        assert exact.cheater_wins.p == pytest.approx(exact.optimum, abs=1e-9)
        assert 0.5 - 1e-7 <= exact.optimum <= exact.bound
        assert_covers(wcfq.simulate(protocol, cheat=party, seed=seed), endings(exact))


def test_the_random_games_have_the_awkward_cases():
    games = [random_game(seed) for seed in range(24)]
    moves = [m for g in games for t in g.transitions for m in changed_lines(t).values()]
    assert any(set(m.before) & set(m.after) for m in moves)
    assert any(dict(set(m.before) - set(m.after)).keys() & dict(m.after).keys() for m in moves)
    assert any(weight < 1e-11 for m in moves for _, weight in m.after)
    assert any(set(wcfq.load(game).construction.solver_counts) - {"blinkered"} for game in games)
