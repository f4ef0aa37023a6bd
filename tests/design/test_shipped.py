import json
import re
from fractions import Fraction
from functools import cache
from itertools import pairwise
from pathlib import Path

import pytest

import wcfq.games
from wcfq.games.catalogue import designed_lengths, find_game
from wcfq.games.game import changed_lines
from wcfq.games.stakes import Stakes

DATA = Path(wcfq.games.__file__).parent / "data"
FLAGS = {"designed": "", "penalised": " --penalty 1", "strong": " --strong"}
# The certificate adds its residual to the game's bound.
ROOM = Fraction(1, 10**6)


@cache
def shipped(family, length):
    return find_game(f"{family}:{length}").game


@pytest.mark.parametrize(
    ("family", "most", "target"),
    [
        ("designed", 8, "0.163"),
        ("designed", 12, "0.144"),
        ("designed", 20, "0.124"),
        ("designed", 64, "1/10"),
        ("designed", 100, "1/12"),
        ("designed", 256, "1/14"),
        ("penalised", 12, "0.09"),
        ("strong", 48, "0.249"),
        ("strong", 64, "0.245"),
    ],
)
def test_a_game_of_at_most_this_length_is_below_its_target(family, most, target):
    length = max(length for length in designed_lengths(family) if length <= most)
    assert shipped(family, length).bias <= Fraction(target) - ROOM


def test_every_strong_coin_is_below_three_quarters():
    assert shipped("strong", designed_lengths("strong")[0]).bias <= Fraction(1, 4) - ROOM


@pytest.mark.parametrize("family", FLAGS)
def test_longer_games_have_less_bias(family):
    assert set(designed_lengths()) > {6, 7, 8, 9, 10, 12, 16, 20, 32, 39}
    games = [shipped(family, length) for length in designed_lengths(family)]
    assert all(longer.bias < shorter.bias for shorter, longer in pairwise(games))


def test_eight_transitions_have_four_points_a_frame():
    assert shipped("designed", 8).points_per_frame == 4


@pytest.mark.parametrize(
    ("family", "length"), [(name, length) for name in FLAGS for length in designed_lengths(name)]
)
def test_each_game_is_thin_and_fits_the_command_that_made_it(family, length):
    game = shipped(family, length)
    comment = json.loads((DATA / f"{family}-{length}.json").read_text())["comment"]
    command = re.fullmatch(
        rf"wcfq design --transitions (\d+)(?: --max-points (\d+))?(?: --effort \d+)?"
        rf"{FLAGS[family]}(?: --from \S+)?",
        comment.split("; ")[-1],
    )
    assert command is not None
    assert game.length == length <= int(command[1])
    assert len(set(game.stakes.scores(game.final_point))) == 1
    assert game.stakes.strong == (family == "strong")
    assert game.stakes.strong or game.stakes == Stakes.with_penalty(int(family == "penalised"))
    assert game.points_per_frame <= int(command[2] or 10)
    moves = [move for t in game.transitions for move in changed_lines(t).values()]
    assert max(len(side) for move in moves for side in (move.before, move.after)) <= 4
