import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wcfq.games
from wcfq.core.errors import InvalidError, SolverError
from wcfq.design import exact_game as exact
from wcfq.design.repair.game import repair_game
from wcfq.games.dip_dip_boom import dip_dip_boom
from wcfq.games.files import read_game
from wcfq.games.game import Game

LOSS = 2e-4
START = [(0, 1, 0.5), (1, 0, 0.5)]


def designed(length):
    return read_game(Path(wcfq.games.__file__).parent / "data" / f"designed-{length}.json")


def typed(game, style):
    return [
        [
            [format(float(number), style) for number in (*point, weight)]
            for point, weight in f.items()
        ]
        for f in game.frames
    ]


def assert_repaired(game, frames):
    with pytest.raises(InvalidError):
        Game(frames)
    repaired = repair_game(frames)
    claimed = max(map(Fraction, frames[-1][0][:2])) - Fraction(1, 2)
    assert claimed <= repaired.bias <= max(claimed, game.bias) + LOSS
    assert repaired.length == game.length
    return repaired


def test_a_valid_game_is_returned_unchanged():
    game = dip_dip_boom(5)
    assert repair_game(game.frames) == game


@pytest.mark.parametrize("places", [3, 4, 5, 6])
@pytest.mark.parametrize("game", [dip_dip_boom(3), dip_dip_boom(9), designed(8)], ids=repr)
def test_rounded_decimals_are_repaired_with_the_same_points_and_short_numbers(game, places):
    repaired = assert_repaired(game, typed(game, f".{places}f"))
    assert [len(frame) for frame in repaired.frames] == [len(frame) for frame in game.frames]
    numbers = [n for frame in repaired.frames for point, w in frame.items() for n in (*point, w)]
    assert max(number.denominator for number in numbers) <= 10**12


@pytest.mark.parametrize("style", [".3g", ".6g"])
@pytest.mark.parametrize("game", [designed(32), dip_dip_boom(60)], ids=repr)
def test_deep_games_lose_no_more(game, style):
    assert_repaired(game, typed(game, style))


@pytest.mark.parametrize("places", [3, 4])
def test_points_whose_weight_rounds_to_zero_are_brought_back(places):
    game = designed(20)
    frames = typed(game, f".{places}f")
    assert any(float(point[2]) == 0 for frame in frames for point in frame)
    repaired = assert_repaired(game, frames)
    assert repair_game([{(x, y): w for x, y, w in frame} for frame in frames]) == repaired


def test_leaving_those_points_out_costs_bias_but_is_not_taken_for_a_mistake():
    game = designed(20)
    frames = [[point for point in frame if float(point[2])] for frame in typed(game, ".3f")]
    assert game.bias + LOSS < repair_game(frames).bias < game.bias + 0.005


def test_a_point_of_weight_zero_that_serves_nothing_does_no_harm():
    game = dip_dip_boom(3)
    frames = typed(game, ".4f")
    frames[2].append([7, 5, 0])
    assert_repaired(game, frames)


def test_a_broken_split_that_is_too_long_to_judge_is_mended():
    game = dip_dip_boom(130)
    frames = typed(game, ".17g")
    frames[1][0][2] = float(frames[1][0][2]) + 1e-9
    frames[1][-2][2] = float(frames[1][-2][2]) - 1e-9
    assert repair_game(frames).bias <= game.bias + LOSS


def test_idle_points_stay_idle():
    def idle(game):
        return [len(t.before.items() & t.after.items()) for t in game.transitions]

    game = dip_dip_boom(9)
    assert idle(repair_game(typed(game, ".4f"))) == idle(game)


@settings(max_examples=10)
@given(st.integers(0, 2**32), st.sampled_from([1e-12, 1e-8, 1e-5]))
def test_noise_in_every_number_is_repaired(seed, size):
    game, random = designed(12), np.random.default_rng(seed)
    frames = [
        [np.array([*point, w], dtype=float) * random.normal(1, size, 3) for point, w in f.items()]
        for f in game.frames
    ]
    assert abs(repair_game(frames).bias - game.bias) <= LOSS


def test_unequal_bounds_with_room_to_spare_are_kept():
    frames = typed(dip_dip_boom(3), ".3f")
    frames[-1][0][0] = "0.9"
    x, y = repair_game(frames).final_point
    assert (x, y) == (Fraction(9, 10), Fraction(707, 1000))


@pytest.mark.parametrize(
    ("frames", "place"),
    [
        (
            [START, [(0, 1, 0.5), (1, 1, 0.45)], [(0.5, 1, 1)]],
            r"transition 1 .*vertical.*line x = 1: weight 0.05 is lost",
        ),
        (
            [START, [(0, 1, 0.5), (1, 1, 0.5)], [(0.49, 1, 1)]],
            r"transition 2 .*horizontal.*line y = 1: the validity condition fails at λ",
        ),
        (
            [START, [(0, 1, 0.5), (0.6, 0, 0.25), (2, 0, 0.25)], [(1, 1, 1)]],
            r"transition 1 .*line y = 0: the validity condition",
        ),
        ([[(0, 1, 0.4), (1, 0, 0.5)], [(1, 1, 1)]], "frame 1 must be"),
        ([START, [(0, 1, 0.5), (1, 1, 0.5)]], "the last, must be a single point"),
        ([START, [], [(1, 1, 1)]], "transition 1 .* is lost"),
    ],
)
def test_a_wrong_game_is_refused_with_the_place(frames, place):
    with pytest.raises(InvalidError, match=place):
        repair_game(frames)


def test_a_mistake_among_rounded_numbers_is_blamed_and_not_the_rounding():
    frames = typed(designed(8), ".4f")
    heaviest = max(frames[5], key=lambda point: float(point[2]))
    heaviest[2] = float(heaviest[2]) + 0.02
    with pytest.raises(InvalidError, match=r"transition 5 .*is gained"):
        repair_game(frames)


def test_a_failing_solver_leaves_the_first_complaint(monkeypatch):
    def fail(*_, **__):
        raise SolverError("broken")

    monkeypatch.setattr(exact, "step", fail)
    with pytest.raises(InvalidError, match=r"transition \d.*no valid game was found.*broken"):
        repair_game(typed(dip_dip_boom(3), ".3f"))


def test_importing_loads_no_solver():
    code = (
        "import sys, wcfq.design.repair.game, wcfq.design.search;"
        "print(sorted({'scipy', 'clarabel'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
