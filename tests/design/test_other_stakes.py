from fractions import Fraction

import pytest

import wcfq
from tests.design.test_repair import typed
from wcfq import Stakes, design_game


@pytest.fixture(scope="module")
def unbalanced():
    return design_game(4, alice_wins="1/3", penalty="1/2").game


@pytest.fixture(scope="module")
def strong():
    return design_game(4, strong=True).game


# From Spekkens and Rudolph's protocol with a penalty, which has three points a frame.
@pytest.mark.parametrize(
    ("penalty", "cap", "score"), [(0.1, None, 0.699046), (1, None, 0.653887), (6, 3, 0.587156)]
)
def test_four_transitions_find_the_scores_of_spekkens_rudolph(penalty, cap, score):
    found = design_game(4, penalty=penalty, max_points=cap)
    stakes = found.game.stakes
    assert stakes == Stakes.with_penalty(penalty)
    assert stakes.scores(found.game.final_point) == pytest.approx((score, score), abs=1e-5)
    assert found.numerical_bias == pytest.approx(score - 0.5, abs=1e-6)


def test_with_a_high_penalty_a_fourth_point_does_better():
    game = design_game(4, penalty=6).game
    assert (game.points_per_frame, float(game.bias)) == (4, pytest.approx(0.08606, abs=1e-5))


def test_both_parties_of_an_unbalanced_game_gain_as_much(unbalanced):
    assert unbalanced.stakes == Stakes("1/3", "1/3", "1/3")
    bob, alice = unbalanced.stakes.scores(unbalanced.final_point)
    assert bob - Fraction(2, 3) == alice - Fraction(1, 3) == unbalanced.bias < 0.17


def test_an_unbalanced_game_is_as_good_as_its_mirror_image(unbalanced):
    mirrored = design_game(4, alice_wins="2/3", penalty="1/2").game
    assert mirrored.bias == pytest.approx(unbalanced.bias, abs=1e-5)


def test_a_held_bound_is_a_score():
    game = design_game(3, penalty=1, bob_bound=0.7).game
    assert game.stakes.scores(game.final_point)[0] == Fraction(7, 10)
    assert game.length == 3


def test_a_strong_coin_balances_the_three_ways_to_cheat(strong):
    (x, y), loss = strong.final_point, strong.stakes.alice_loss
    assert (1 + x) / 2 == y == 1 - loss == strong.bias + Fraction(1, 2)
    # The coin that Spekkens–Rudolph gives as it stands has (1 + 1/√2)/2 = 0.854.
    assert 0.5**0.5 < y < 0.8


def test_a_search_from_a_game_keeps_its_stakes(strong):
    game = design_game(5, start=strong).game
    assert game.stakes.strong
    assert game.bias < strong.bias - 0.001
    with pytest.raises(wcfq.InputError, match=r"other stakes \(a strong coin\)"):
        design_game(6, start=strong, penalty=1)


@pytest.mark.parametrize("name", ["unbalanced", "strong"])
def test_rounded_games_are_repaired_with_their_stakes(name, request):
    game = request.getfixturevalue(name)
    frames = typed(game, ".4f")
    repaired = wcfq.repair_game(frames, stakes=game.stakes)
    assert repaired.stakes == game.stakes
    assert repaired.bias == pytest.approx(game.bias, abs=2e-4)
    as_written = wcfq.repair_game(frames)
    assert as_written.stakes.alice_loss == round(game.stakes.alice_loss, 4)
    with pytest.raises(wcfq.InvalidError, match="frame 1 must be"):
        wcfq.repair_game(game.frames, stakes=Stakes())


def test_stakes_close_to_the_fair_ones_are_kept_if_they_are_given():
    frames = [[(0, 1, 0.5005), (1, 0, 0.4995)], [(0, 1, 0.5005), (1, 1, 0.499)], [(0.51, 1, 1)]]
    assert wcfq.repair_game(frames).stakes == Stakes()
    assert wcfq.repair_game(frames, stakes=Stakes(0.5005)).stakes == Stakes(0.5005)
