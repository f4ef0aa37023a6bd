import math
import signal
from contextlib import contextmanager
from fractions import Fraction
from itertools import count, pairwise
from types import SimpleNamespace

import pytest

from wcfq.core import progress
from wcfq.core.errors import InputError, SolverError, TooLargeError
from wcfq.design import attempts
from wcfq.design import exact_game as exact
from wcfq.design import search as design
from wcfq.design.search import design_game
from wcfq.games.dip_dip_boom import dip_dip_boom
from wcfq.games.game import Game

SPEKKENS_RUDOLPH = 1 / math.sqrt(2) - 0.5


@pytest.fixture(scope="module")
def four():
    """A search of four transitions, with the games and the progress that it reported."""
    run = SimpleNamespace(games=[], amounts=[], total=None)

    @contextmanager
    def display(description, total):
        run.total = total
        yield run.amounts.append

    with progress.showing(display):
        run.design = design_game(4, on_improvement=run.games.append)
    return run


def from_call(monkeypatch, module, name, number, action):
    """Make the function do ``action`` first, from its ``number``-th call on."""
    real, calls = getattr(module, name), count(1)

    def patched(*arguments):
        if next(calls) >= number:
            action()
        return real(*arguments)

    monkeypatch.setattr(module, name, patched)


def fail():
    raise SolverError("broken")


def test_four_transitions_give_spekkens_rudolph(four):
    game = four.design.game
    assert four.design.stopped == "finished"
    assert Game(game.frames).length == 4
    assert 0 <= game.bias - SPEKKENS_RUDOLPH < 1e-5
    assert game.final_point[0] == game.final_point[1]
    assert four.design.numerical_bias == pytest.approx(SPEKKENS_RUDOLPH, abs=1e-6)


def test_each_better_game_is_reported_from_the_phone_call_on(four):
    assert four.games[0].bias == Fraction(1, 2)
    assert all(later.bias < earlier.bias for earlier, later in pairwise(four.games))
    assert four.games[-1] == four.design.game


def test_progress_adds_up_to_what_was_announced(four):
    assert len(four.amounts) > 50
    assert min(four.amounts) >= 0
    assert sum(four.amounts) == pytest.approx(four.total)


def test_the_same_arguments_give_the_same_game(four):
    assert design_game(4) == four.design


def test_a_search_goes_on_from_a_game_and_two_workers_find_the_same():
    start, games = dip_dip_boom(5), []
    found = design_game(8, start=start, on_improvement=games.append)
    assert games[0] == start
    assert found.game.bias < 1 / 6
    assert design_game(8, start=start, workers=2) == found


def test_two_transitions_give_the_phone_call():
    assert design_game(2).game.final_point == (Fraction(1, 2), 1)
    assert design_game(2, alice_bound=0.6).game.final_point == (1, Fraction(3, 5))


def test_three_transitions_reach_the_best_split_and_two_merges(four):
    # [0, 1] splits into the weights p and 1/2 − p, and p merges with the raised [1, 0].
    best = min(
        max(1 / (1 + 2 * p), 2 * (math.sqrt(p * (0.5 + p)) + 0.5 - p) ** 2)
        for p in (n / 10**5 for n in range(5000, 15000))
    )
    (game,) = (game for game in four.games if game.length == 3)
    assert float(game.bias) == pytest.approx(best - 0.5, abs=3e-5)


def test_eight_transitions_pass_one_sixth_within_a_cap_on_points():
    games = []
    found = design_game(8, max_points=5, on_improvement=games.append)
    assert found.game.bias < 0.163
    assert 0 <= found.game.bias - found.numerical_bias < 2e-5
    assert max(len(frame) for game in games for frame in game.frames) <= 5


def test_a_cap_that_no_better_game_meets_leaves_the_phone_call():
    found = design_game(3, max_points=2)
    assert (found.game.bias, found.stopped) == (Fraction(1, 2), "finished")


@pytest.mark.parametrize(("option", "axis"), [("bob_bound", 0), ("alice_bound", 1)])
def test_a_held_bound_is_met_exactly_and_the_other_is_as_low_as_spekkens_rudolph(option, axis):
    point = design_game(4, **{option: "2/3"}).game.final_point
    assert point[axis] == Fraction(2, 3)
    assert point[1 - axis] < Fraction(3, 4) + 1e-4


def test_the_search_starts_on_the_given_grid_and_effort_adds_attempts(monkeypatch):
    seen = []

    def record(grids, *_):
        seen.append(grids[0].tolist())
        fail()

    monkeypatch.setattr(attempts, "best_on_grid", record)
    design_game(3, grid=(0.5, 4, 2))
    assert seen[0] == [0, 0.5, 1, 2, 4]
    assert len(seen) == 6
    design_game(3, effort=3)
    assert len(seen) == 6 + 14


def test_ctrl_c_keeps_the_best_game_so_far(monkeypatch):
    from_call(monkeypatch, attempts, "thinned", 3, lambda: signal.raise_signal(signal.SIGINT))
    found = design_game(8)
    assert (found.stopped, found.game.length) == ("interrupted", 4)


def test_the_time_budget_keeps_the_best_game_so_far(monkeypatch):
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(design, "time", SimpleNamespace(monotonic=lambda: clock.now))
    from_call(monkeypatch, attempts, "thinned", 2, lambda: setattr(clock, "now", 61.0))
    found = design_game(8, time_budget=60)
    assert (found.stopped, found.game.length) == ("time-budget", 3)


@pytest.mark.parametrize(("module", "name"), [(attempts, "thinned"), (exact, "exact_design")])
def test_a_failing_solver_keeps_the_best_game_so_far(monkeypatch, module, name):
    from_call(monkeypatch, module, name, 2, fail)
    found = design_game(4)
    assert (found.stopped, found.game.length) == ("solver-failure", 3)
    assert found.failure == "broken"


def test_a_time_budget_does_not_hide_that_every_attempt_failed(monkeypatch):
    def run_out():
        raise design._OutOfTime

    calls = count(1)
    from_call(monkeypatch, attempts, "best_on_grid", 1, lambda: (fail, run_out)[next(calls) > 1]())
    found = design_game(8)
    assert (found.stopped, found.failure) == ("solver-failure", "broken")


def test_one_failed_attempt_does_not_end_the_search(monkeypatch):
    calls = count(1)
    from_call(monkeypatch, attempts, "thinned", 2, lambda: next(calls) == 1 and fail())
    found = design_game(4)
    assert (found.stopped, found.game.length) == ("finished", 4)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"transitions": 1}, InputError, "from 2 up"),
        ({"transitions": 2.5}, InputError, "whole number"),
        ({"transitions": 501}, TooLargeError, "limit is 500"),
        ({"time_budget": 0}, InputError, "above 0"),
        ({"time_budget": math.nan}, InputError, "not a finite number"),
        ({"max_points": 1}, InputError, "from 2 up"),
        ({"effort": 0}, InputError, "from 1 up"),
        ({"effort": 10**6}, TooLargeError, "limit is 1,000"),
        ({"grid": (0.5, 4)}, InputError, "three numbers"),
        ({"grid": (4, 0.5, 1.2)}, InputError, "lowest < 1 < highest"),
        ({"grid": (0.5, 4, 1)}, InputError, "1 < ratio"),
        ({"grid": (0.5, 4, 1.000001)}, TooLargeError, "larger ratio"),
        ({"bob_bound": 0.5}, InputError, "above 1/2 and below 1"),
        ({"alice_bound": 1}, InputError, "above 1/2 and below 1"),
        ({"bob_bound": 0.6, "alice_bound": 0.7}, InputError, "not both"),
        ({"alice_wins": 0}, InputError, "0.01 to 0.99"),
        ({"alice_wins": 0.7, "alice_bound": 0.6}, InputError, "above 7/10"),
        ({"penalty": -1}, InputError, "0 to 100"),
        ({"strong": True, "penalty": 1}, InputError, "no penalty"),
        ({"strong": True, "bob_bound": 0.75}, InputError, "cannot fix one"),
        ({"start": "designed:8"}, InputError, "a Game to start from"),
        ({"start": dip_dip_boom(9)}, InputError, "11 transitions, more than the 8"),
        ({"start": dip_dip_boom(3), "grid": (0.5, 4, 2)}, InputError, "uses no grid"),
        ({"start": dip_dip_boom(3), "strong": True}, InputError, "other stakes"),
        ({"start": dip_dip_boom(99), "transitions": 200}, TooLargeError, "fewer points"),
        ({"workers": 0}, InputError, "from 1 up"),
    ],
)
def test_bad_arguments_are_told_what_is_accepted(arguments, error, message):
    with pytest.raises(error, match=message):
        design_game(**{"transitions": 8, **arguments})
