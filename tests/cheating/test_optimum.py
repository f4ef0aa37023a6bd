from itertools import pairwise

import pytest

import wcfq
from tests.random_games import random_game
from tests.reference import SAMPLE_GAME, assert_covers, endings, loaded

PARTIES = ("alice", "bob")


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("phone", (1, 0.5)),
        ("spekkens-rudolph", (2**-0.5, 2**-0.5)),
        ("dip-dip-boom:5", (10 / (3 * 24**0.5),) * 2),
        ("dip-dip-boom:9", (18 / (3 * 80**0.5),) * 2),
    ],
)
def test_the_optimum_has_the_published_value_and_aer_reaches_it(name, values):
    for party, value in zip(PARTIES, values, strict=True):
        result = wcfq.simulate(loaded(name), cheat=party, shots=100_000, seed=1)
        assert result.optimum == pytest.approx(value, abs=1e-8)
        assert result.cheater_wins.low <= result.optimum <= result.cheater_wins.high
        assert result.verdict == "within-bound"


@pytest.mark.parametrize("party", PARTIES)
@pytest.mark.parametrize("solver", ["auto", "ema"])
def test_designed_8_cheats_as_predicted_on_aer(party, solver):
    result = wcfq.simulate(loaded("designed:8", solver=solver), cheat=party, shots=10**7, seed=1)
    assert result.cheater_wins.low <= result.optimum <= result.cheater_wins.high
    assert result.optimum <= result.bound < 2 / 3


@pytest.mark.parametrize("party", PARTIES)
@pytest.mark.parametrize(
    "source", ["phone", "spekkens-rudolph", "dip-dip-boom:4", SAMPLE_GAME, *range(4)]
)
def test_the_general_sdp_agrees_with_the_chain(source, party):
    protocol = wcfq.load(random_game(source, 3) if isinstance(source, int) else source)
    chain = wcfq.optimal_cheating(protocol, party)
    general = wcfq.optimal_cheating(protocol, party, method="sdp")
    assert (chain.method, general.method) == ("chain", "sdp")
    assert general.wins == pytest.approx(chain.wins, abs=1e-6)
    assert chain.wins - 1e-12 <= wcfq.cheating_bound(protocol, party) <= chain.wins + 1e-6
    executed = wcfq.simulate(protocol, strategy=general.strategy, engine="exact")
    assert executed.cheater_wins.p == pytest.approx(chain.wins, abs=1e-6)


@pytest.mark.parametrize("party", PARTIES)
def test_winning_is_traded_against_detection(party):
    protocol = loaded("dip-dip-boom:5")
    limits = [0, 0.001, 0.01, 0.03, 1]
    found = [wcfq.optimal_cheating(protocol, party, max_detection=limit) for limit in limits]
    assert all(low.wins < high.wins for low, high in pairwise(found))
    assert found[-1].wins == pytest.approx(wcfq.optimal_cheating(protocol, party).wins, abs=1e-8)
    for limit, optimum in zip(limits, found, strict=True):
        result = wcfq.simulate(protocol, strategy=optimum.strategy, engine="exact")
        assert result.cheater_wins.p == pytest.approx(optimum.wins, abs=1e-9)
        assert result.outcomes.abort.p == pytest.approx(optimum.detection, abs=1e-9)
        assert optimum.detection <= limit + 1e-8
    general = wcfq.optimal_cheating(protocol, party, max_detection=0.01, method="sdp")
    assert general.wins == pytest.approx(found[2].wins, abs=1e-6)
    assert_covers(
        wcfq.simulate(protocol, strategy=found[2].strategy, seed=1),
        endings(wcfq.simulate(protocol, strategy=found[2].strategy, engine="exact")),
    )
