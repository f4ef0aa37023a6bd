import json
import re
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

import pytest

import wcfq.games
from wcfq.games.files import read_game
from wcfq.games.game import changed_lines

PATHS = {
    int(path.stem.removeprefix("designed-")): path
    for path in (Path(wcfq.games.__file__).parent / "data").glob("designed-*.json")
}
GAMES = {length: read_game(PATHS[length]) for length in sorted(PATHS)}
# The certificate adds its residual to the game's bound.
ROOM = Fraction(1, 10**6)


@pytest.mark.parametrize(
    ("length", "target"), [(8, "0.163"), (12, "0.144"), (20, "0.124"), (max(GAMES), "0.1")]
)
def test_the_bias_is_below_its_target(length, target):
    assert GAMES[length].bias <= Fraction(target) - ROOM


def test_longer_games_have_less_bias():
    assert set(GAMES) > {6, 7, 8, 10, 12, 16, 20, 32}
    assert max(GAMES) <= 64
    assert all(longer.bias < shorter.bias for shorter, longer in pairwise(GAMES.values()))


def test_eight_transitions_have_four_points_a_frame():
    assert max(map(len, GAMES[8].frames)) == 4


@pytest.mark.parametrize("length", GAMES)
def test_each_game_is_thin_and_fits_the_command_that_made_it(length):
    game = GAMES[length]
    command = re.fullmatch(
        rf"wcfq design --transitions {length}(?: --max-points (\d+))?(?: --effort \d+)?",
        json.loads(PATHS[length].read_text())["comment"],
    )
    assert command is not None
    assert game.length == length
    assert game.final_point[0] == game.final_point[1]
    assert max(map(len, game.frames)) <= int(command[1] or 10)
    moves = [move for t in game.transitions for move in changed_lines(t).values()]
    assert max(len(side) for move in moves for side in (move.before, move.after)) <= 4
