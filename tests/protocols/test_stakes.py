from dataclasses import replace
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

import wcfq
from tests.protocols.test_custom_protocols import COPY_IN, build, toss
from tests.reference import DATA, assert_covers, endings, loaded, with_step
from tests.studies.grids import rows_of, swept
from wcfq.circuits.operations import Gate
from wcfq.games.catalogue import designed_lengths
from wcfq.studies.task import fingerprint

PARTIES = ("alice", "bob")
PENALISED, STRONG = str(DATA / "penalised-4.json"), str(DATA / "strong-6.json")


def told(z, penalty=0):
    """Alice tosses a coin that she wins with chance z, and tells."""
    c = Fraction(penalty, 1 + penalty)
    frames = [[(c, 1, z), (1, c, 1 - z)], [(c, 1, z), (1, 1, 1 - z)], [(c * z + 1 - z, 1, 1)]]
    return wcfq.load(wcfq.Game(frames))


def test_an_unbalanced_game_gives_its_coin():
    protocol = told(Fraction(1, 3))
    report = wcfq.check(protocol, optimum=True)
    assert report.certified
    assert (report.honest.alice, report.honest.bob) == pytest.approx((1 / 3, 2 / 3))
    assert (report.bound.bob, report.optimum.bob, report.bias) == pytest.approx((2 / 3,) * 3)
    assert_covers(wcfq.simulate(protocol, seed=1), [1 / 3, 2 / 3, 0, 0])


def test_an_own_protocol_may_lean_unless_it_is_declared_fair():
    protocol = build([("alice", toss(0.7)), ("bob", COPY_IN)])
    report = wcfq.check(protocol)
    assert report.certified
    assert report.honest.alice == pytest.approx(np.cos(0.7) ** 2)
    assert report.bias == pytest.approx(np.sin(0.7) ** 2)
    assert "Alice wins with chance" in str(report)
    assert "not balanced" in wcfq.check(wcfq.load(protocol, stakes=wcfq.Stakes())).failures[0]
    with pytest.raises(wcfq.InputError, match="stakes of its game"):
        wcfq.load("phone", stakes=wcfq.Stakes(strong=True))


def test_a_loss_scores_nothing_and_being_caught_costs_the_penalty():
    protocol = told(Fraction(1, 2), penalty=3)
    assert wcfq.check(protocol).score.bob == pytest.approx(0.5, abs=1e-7)
    result = wcfq.simulate(protocol, cheat="bob", noise="loss:0.1", engine="exact")
    assert result.cheater_score.p == pytest.approx(0.5)
    result = wcfq.simulate(protocol, cheat="alice", noise="loss:0.1", engine="exact")
    assert result.cheater_score.p == pytest.approx(0.9 - 3 * 0.1)
    assert wcfq.simulate(protocol, engine="exact").classical is None


def test_four_transitions_have_the_score_of_spekkens_rudolph_also_as_a_circuit():
    protocol = loaded(PENALISED)
    read = wcfq.load(wcfq.circuit(protocol), stakes=protocol.stakes)
    for report in map(wcfq.check, (protocol, read)):
        assert (report.score.alice, report.bias) == pytest.approx((0.653887, 0.153887), abs=1e-4)
    assert float(wcfq.point_game(read).bias) == pytest.approx(0.153887, abs=2e-3)


@pytest.mark.parametrize("party", PARTIES)
@pytest.mark.parametrize("source", [PENALISED, STRONG])
def test_the_chain_the_general_sdp_and_the_engines_agree(source, party):
    protocol = loaded(source)
    report = wcfq.check(protocol)
    assert report.certified
    for target in (0, 1) if source == STRONG else (None,):
        chain, general = (
            wcfq.optimal_cheating(protocol, party, method=method, target=target)
            for method in ("chain", "sdp")
        )
        assert chain.score == pytest.approx(general.score, abs=1e-6)
        for optimum in (chain, general):
            exact = wcfq.simulate(protocol, strategy=optimum.strategy, engine="exact")
            assert exact.cheater_wins.p == pytest.approx(optimum.wins, abs=1e-6)
        sampled = wcfq.simulate(protocol, cheat=party, target=target, seed=1)
        assert sampled.cheater_wins.low <= chain.wins <= sampled.cheater_wins.high
        assert (sampled.verdict, sampled.target) == ("within-bound", target)
    assert chain.score - 1e-9 <= wcfq.cheating_bound(protocol, party) <= report.bound[party] + 1e-8


@pytest.mark.parametrize(
    ("source", "strategy"),
    [
        *product([PENALISED, STRONG], ["lie", "greedy", "measure", "random"]),
        *product([PENALISED, str(DATA / "game-v2-strong.json")], ["adapted"]),
        ("ambainis", "optimal"),
    ],
)
def test_no_strategy_beats_the_bound_under_noise(source, strategy):
    options = {"noise": "readout:0.01", "engine": "exact", "ideal_cheater": True, "seed": 1}
    for party in PARTIES:
        target = None if source == PENALISED else 1
        result = wcfq.simulate(
            loaded(source), cheat=party, strategy=strategy, target=target, **options
        )
        assert result.verdict == "within-bound"
        assert result.cheater_wins.p <= result.bound + 1e-12 < result.ideal_bounds[party]


@pytest.mark.parametrize(("party", "target"), [("alice", 1), ("bob", 0)])
@pytest.mark.slow
def test_the_shortest_shipped_strong_coin_is_below_three_quarters_on_aer(party, target):
    protocol = loaded(f"strong:{designed_lengths('strong')[0]}")
    result = wcfq.simulate(protocol, cheat=party, target=target, shots=10**8, seed=1)
    assert result.certified
    assert result.cheater_wins.low <= result.optimum <= result.cheater_wins.high < 0.75
    assert result.optimum <= result.bound < result.optimum + 1e-4


def test_the_interval_of_a_mean_score_holds_the_exact_one():
    options = {"protocol": loaded(PENALISED), "cheat": "bob", "strategy": "random", "seed": 2}
    exact, sampled = (wcfq.simulate(**options, engine=e).cheater_score for e in ("exact", "aer"))
    assert sampled.low < exact.p < sampled.high < sampled.low + 0.15


@pytest.mark.parametrize("source", [STRONG, "ambainis"])
def test_a_strong_coin_is_fair_and_agreed(source):
    assert endings(wcfq.simulate(loaded(source), engine="exact")) == pytest.approx([0.5, 0.5, 0, 0])
    assert "The coin is 0" in str(wcfq.simulate(loaded(source), seed=1))


@pytest.mark.parametrize("party", PARTIES)
@pytest.mark.parametrize("target", [0, 1])
def test_ambainis_has_its_published_value(party, target):
    result = wcfq.simulate(loaded("ambainis"), cheat=party, target=target, engine="exact")
    assert (result.cheater_wins.p, result.bound) == pytest.approx((0.75, 0.75), abs=1e-6)


def test_a_strong_coin_whose_loser_can_turn_it_over_is_not_certified():
    protocol = wcfq.load(STRONG)
    last = protocol.steps[-1]
    bit = last.register - 1
    changed = replace(last, operations=[Gate("cx", (bit + 1, bit))])
    report = wcfq.check(with_step(protocol, len(protocol.steps) - 1, changed))
    assert report.honest.alice == pytest.approx(0.5)
    assert "dual inequality fails" in report.failures[0]


def test_a_target_is_for_a_cheater_at_a_strong_coin():
    with pytest.raises(wcfq.InputError, match="weak coin, in which Bob wants 1"):
        wcfq.simulate("phone", cheat="bob", target=0)
    with pytest.raises(wcfq.InputError, match="needs a cheater"):
        wcfq.simulate("ambainis", target=0)
    with pytest.raises(wcfq.InputError, match="0 or 1"):
        wcfq.simulate("ambainis", cheat="bob", target=2)


def test_sweeps_and_figures_take_other_stakes(folder):
    swept(protocols=[PENALISED, STRONG], strategies=["honest", "optimal"], cheat="bob")
    rows = rows_of()
    assert [bool(row["cheater_score"]) for row in rows] == [False, True, False, False]
    assert float(rows[1]["cheater_score_low"]) < float(rows[1]["score_bound"])
    labels = [text.get_text() for text in wcfq.plot("out.csv").legends[0].get_texts()]
    assert "classical limit" not in labels
    assert wcfq.show(STRONG).axes


def test_a_chance_reads_as_a_decimal_but_is_stored_exactly(tmp_path):
    stakes = wcfq.Stakes("904199057/990720884")
    assert str(stakes) == "Alice wins with chance 0.912668"
    assert str(wcfq.Stakes("1/3")) == "Alice wins with chance 1/3"
    assert str(wcfq.Stakes("0.9999999")) == "Alice wins with chance 0.9999999"
    (tmp_path / "phone.qasm").write_text(wcfq.export_qasm("phone"), encoding="utf-8")
    # Results files of version 0.2 know this protocol by this fingerprint.
    assert fingerprint(wcfq.load(tmp_path / "phone.qasm", stakes=stakes)) == "g13379a7575e8"
