import pickle
from contextlib import suppress
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

import wcfq
from tests.random_games import random_game
from wcfq.games.catalogue import find_game
from wcfq.games.game import FIRST_FRAME
from wcfq.games.ladder import Ladder
from wcfq.games.repeated import RepeatedGame, Schedule


def bias_of(name):
    return float(find_game(name).game.bias)


@pytest.mark.parametrize(
    ("turns", "bias"),
    [(3, 0.207107), (4, 0.190983), (5, 0.180414), (7, 0.173575), (9, 0.170820), (21, 0.167424)],
)
def test_dip_dip_boom_has_the_known_biases(turns, bias):
    assert bias_of(f"dip-dip-boom:{turns}") == pytest.approx(bias, abs=5e-7)


@pytest.mark.parametrize("turns", [3, 51, 199])
def test_odd_dip_dip_boom_fits_the_closed_form(turns):
    expected = 2 * turns / (3 * np.sqrt(turns**2 - 1)) - 0.5
    assert bias_of(f"dip-dip-boom:{turns}") == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("turns", [6, 12])
def test_even_dip_dip_boom_matches_a_generic_optimiser(turns):
    def share_and_bounds(variables):
        booms = np.append(variables[1:], 1.0)
        ends = booms * np.cumprod(np.append(1.0, 1 - booms[:-1]))
        dips = [np.prod(1 - booms[(i + 1) % 2 : i : 2]) for i in range(turns)]
        return ends[::2].sum(), *(2 * (ends * dips)[party::2].sum() for party in (0, 1))

    found = minimize(
        lambda variables: variables[0],
        [1.0, *[0.3] * (turns - 1)],
        bounds=[(0, 1)] * turns,
        constraints=[
            {"type": "eq", "fun": lambda v: share_and_bounds(v)[0] - 0.5},
            {"type": "ineq", "fun": lambda v: v[0] - np.array(share_and_bounds(v)[1:])},
        ],
        method="SLSQP",
        options={"ftol": 1e-13, "maxiter": 500},
    )
    assert bias_of(f"dip-dip-boom:{turns}") == pytest.approx(found.fun - 0.5, abs=1e-8)


@pytest.mark.parametrize(
    ("shape", "bias"),
    [
        ((2, 3, 10), "0.41155"),
        ((2, 10, 100), "0.20287"),
        ((2, 25, 300), "0.157753489"),
        ((3, 20, 200), "0.15900"),
        ((4, 40, 800), "0.10664"),
        ((3, 100, 3000), "0.094376782"),
    ],
)
def test_ladders_have_the_known_biases(shape, bias):
    assert f"{float(Ladder(*shape).bias):.{len(bias) - 2}f}" == bias


@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_ladders_converge_to_one_over_4k_plus_2(order):
    ladders = (Ladder(order, start, start**2) for start in (10, 20, 40))
    coarse, finer, finest = (float(ladder.bias) - 1 / (4 * order + 2) for ladder in ladders)
    # The gap falls as 1/START, so extrapolation must land on the limit.
    assert 0 < finest < 0.6 * finer < 0.36 * coarse
    assert abs(8 * finest - 6 * finer + coarse) / 3 < 1e-3


@pytest.mark.parametrize("shape", [(1, 2, 9), (2, 3, 10), (3, 5, 14), (5, 7, 12)])
def test_a_ladder_is_a_valid_time_independent_game(shape):
    game = wcfq.mochon_ladder(*shape)
    assert game.final_point == (Ladder(*shape).bias + Fraction(1, 2),) * 2
    with pytest.raises(wcfq.InvalidError, match="fails at λ"):
        wcfq.TimeIndependentGame({p: -a for p, a in game.horizontal.items()}, game.vertical)
    with pytest.raises(wcfq.InvalidError, match="must leave one point"):
        wcfq.TimeIndependentGame(game.horizontal, {})


@pytest.mark.parametrize(
    "name", ["1,2,2", "1,4,12", "2,3,3", "2,3,4", "2,3,10", "2,4,12,0.1", "3,5,12,1e-6", "4,5,9,1"]
)
def test_the_time_ordered_ladder_is_valid_when_unrolled(name):
    named = find_game(f"mochon:{name}")
    game, overhead = named.game, Fraction([*name.split(","), "0.001"][3])
    unrolled = wcfq.Game([game.frame(k) for k in range(game.length + 1)])
    assert named.tipg_bias < unrolled.bias == game.bias <= named.tipg_bias + overhead
    assert sum(count for _, count in game.census()) == game.length


def timeless(game):
    changes = ([], [])
    for transition in game.transitions:
        changes[transition.axis].extend((*p, w) for p, w in transition.after.items())
        changes[transition.axis].extend((*p, -w) for p, w in transition.before.items())
    return wcfq.TimeIndependentGame(*changes)


@pytest.mark.parametrize("source", ["phone", "designed:8", (2, 3, 8), (3, 4, 9), *range(6)])
@pytest.mark.parametrize("overhead", ["1/2", "1e-4"])
def test_any_time_independent_game_can_be_put_in_time_order(source, overhead):
    if isinstance(source, tuple):
        game = wcfq.mochon_ladder(*source)
    else:
        game = timeless(random_game(source) if isinstance(source, int) else find_game(source).game)
    ordered = wcfq.order_in_time(game, overhead)
    assert sum(count for _, count in ordered.census()) == ordered.length
    for before, after in zip(game.final_point, ordered.final_point, strict=True):
        assert 0 < after - before < Fraction(overhead)


def test_a_time_ordered_game_is_a_protocol_that_can_be_sent_to_a_worker():
    game = timeless(find_game("spekkens-rudolph").game)
    short, long = (
        pickle.loads(pickle.dumps(wcfq.order_in_time(game, e))) for e in ("0.25", "1e-5")
    )
    assert wcfq.simulate(short, engine="exact").outcomes.alice_wins.p == pytest.approx(0.5)
    report = wcfq.check(long)
    assert report.certified
    assert report.bias == pytest.approx(2**-0.5 - 0.5 + 1e-5, abs=1e-7)


def test_a_round_too_many_or_a_false_claim_is_refused():
    up = {(Fraction(0), Fraction(1)): Fraction(-1, 8), (Fraction(1), Fraction(1)): Fraction(1, 8)}
    right = {(y, x): weight for (x, y), weight in up.items()}
    corner = (Fraction(1), Fraction(1))
    schedule = Schedule([FIRST_FRAME], up, right, [{corner: Fraction(1)}])

    def census(rounds, final_point=corner):
        sizes = {"rounds": rounds, "length": 2 * rounds + 1, "points_per_frame": 3}
        return RepeatedGame(lambda: schedule, final_point=final_point, **sizes).census()

    assert len(census(4)) == 7
    with pytest.raises(wcfq.InvalidError, match="stated length and final point"):
        census(4, (Fraction(1, 2), Fraction(1, 2)))
    with pytest.raises(wcfq.InvalidError, match="negative weight"):
        census(5)


def test_names_take_any_letter_case():
    assert find_game(" Dip-Dip-BOOM: 5").name == "dip-dip-boom:5"


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("dip-dip-boom:1000000000", "1,000,000,000 turns of Dip-Dip-Boom, and the limit is 200"),
        ("dip-dip-boom:2", "from 3 up"),
        ("dip-dip-boom", "form dip-dip-boom:N"),
        ("designed:1000", "shipped for T = .*8"),
        ("mochon:2,2,10", "K < START ≤ TOP"),
        ("mochon:2,3,1e9", "the limit is 10,000"),
        ("mochon:2,3,10,0", "overhead must be"),
        ("phone:1", "form phone"),
        ("telephone", "neither a file nor a catalogue name"),
    ],
)
def test_bad_names_say_what_is_accepted(name, cause):
    with pytest.raises(wcfq.InputError, match=cause):
        find_game(name)


pieces = st.sampled_from(["0", "1", "2", "3", "9", "-1", "1e99", "nan", "", " ", "0.5", "1/0", "٣"])


@given(
    st.sampled_from(["phone", "dip-dip-boom", "mochon", "designed", "\0", ""]),
    st.lists(pieces | st.text(max_size=2), max_size=5),
)
def test_fuzzed_names_are_read_or_refused(family, arguments):
    with suppress(wcfq.InputError):
        assert find_game(f"{family}:{','.join(arguments)}").game.bias > 0
