import json
from fractions import Fraction

import pytest

import wcfq
from tests.reference import DATA
from wcfq import Game, Stakes

PENALISED, STRONG = DATA / "game-v2.json", DATA / "game-v2-strong.json"


def edited(tmp_path, sample, old, new):
    text = sample.read_text()
    assert old in text
    (tmp_path / "game.json").write_text(text.replace(old, new))
    return tmp_path / "game.json"


def test_the_first_frame_says_the_stakes():
    game = wcfq.read_game(PENALISED)
    assert game.stakes == Stakes("1/3", 0.5, 0.5) == Stakes.with_penalty(1, "1/3")
    assert game.stakes.penalty == 1
    # Bob can do no better than play honestly, and Alice claims every flip.
    assert game.stakes.scores(game.final_point) == (Fraction(2, 3), 1)
    assert game.bias == Fraction(2, 3)
    assert wcfq.load("phone").game.stakes == wcfq.load("mochon:2,3,10").game.stakes == Stakes()


@pytest.mark.parametrize(
    ("final", "scores"), [(("1/2", "7/10"), ("3/4", "3/4")), (("2/5", "4/5"), ("7/10", "4/5"))]
)
def test_in_a_strong_coin_alice_may_also_lose_on_purpose(final, scores):
    stakes = Stakes(alice_loss="1/4", strong=True)
    assert stakes.scores(tuple(map(Fraction, final))) == tuple(map(Fraction, scores))


def test_only_the_key_makes_a_coin_strong():
    game = wcfq.read_game(STRONG)
    weak = Game(game.frames)
    assert (game.stakes.strong, weak.stakes.strong, weak.stakes.penalty) == (True, False, None)
    assert weak != game == Game(game.frames, strong=True)


@pytest.mark.parametrize("sample", [PENALISED, STRONG])
def test_stakes_survive_writing_and_reading(tmp_path, sample):
    game = wcfq.read_game(sample)
    wcfq.write_game(game, tmp_path / "copy.json", comment="note")
    assert wcfq.read_game(tmp_path / "copy.json") == game
    assert wcfq.read_stakes(tmp_path / "copy.json") == game.stakes
    assert json.loads((tmp_path / "copy.json").read_text())["version"] == 2


def test_version_2_also_holds_a_fair_coin(tmp_path):
    path = edited(tmp_path, DATA / "game-v1.json", '"version": 1', '"version": 2')
    assert wcfq.read_game(path) == wcfq.load("phone").game


@pytest.mark.parametrize(
    ("sample", "old", "new", "error", "cause"),
    [
        (PENALISED, '"version": 2', '"version": 1', wcfq.InvalidError, 'needs "version": 2'),
        (PENALISED, '"version": 2,', "", wcfq.InvalidError, r"frame 1 must be the points \[0, 1\]"),
        (PENALISED, '"1/2", "2/3"', '"1/2", "1/3"', wcfq.InvalidError, "add up to 1"),
        (PENALISED, '"1/2", "2/3"', '"1/2", "0.6667"', wcfq.InvalidError, "frame 1.*--repair"),
        (PENALISED, '["1", "1/2"', '["1", "3/2"', wcfq.InvalidError, "below 1"),
        (PENALISED, '["1", "1/2"', '["2", "1/2"', wcfq.InvalidError, "frame 1 must be"),
        (PENALISED, '"5/6"', '"0.83"', wcfq.InvalidError, "transition 2"),
        (PENALISED, '"frames"', '"strong": true, "frames"', wcfq.InputError, "Bob scores 0"),
        (STRONG, '"version": 2', '"version": 1', wcfq.InputError, 'needs "version": 2'),
        (STRONG, "true", '"no"', wcfq.InputError, "true or false"),
    ],
)
def test_wrong_stakes_are_refused(tmp_path, sample, old, new, error, cause):
    with pytest.raises(error, match=rf"game\.json.*{cause}"):
        wcfq.read_game(edited(tmp_path, sample, old, new))


def test_moves_have_no_version_2(tmp_path):
    with pytest.raises(wcfq.InputError, match="version 2 needs a newer wcfq"):
        wcfq.read_move(edited(tmp_path, DATA / "move-v1.json", '"version": 1', '"version": 2'))


@pytest.mark.parametrize(
    "slip",
    [
        lambda: Stakes(1),
        lambda: Stakes(alice_loss=1),
        lambda: Stakes("half"),
        lambda: Stakes(strong="no"),
        lambda: Stakes.with_penalty(-1),
    ],
)
def test_impossible_stakes_are_refused(slip):
    with pytest.raises(wcfq.InputError):
        slip()
