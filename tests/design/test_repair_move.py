from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wcfq import InputError, InvalidError, Move, f_assignment, repair_move, solve_move
from wcfq.games.move import normalised, total_weight
from wcfq.games.validity import is_valid, margin

TIGHT = f_assignment([1, 2, 4, 7, 8], roots=[-3, -3])


def rounded(move, spec):
    sides = (move.before, move.after)
    return Move(*([(x, format(float(w), spec)) for x, w in side] for side in sides))


def pairs(move, repaired):
    return zip(move.before + move.after, repaired.before + repaired.after, strict=True)


@settings(max_examples=20)
@given(
    st.sets(st.integers(0, 40), min_size=4, max_size=9),
    st.sampled_from([[], [-3, -3]]),
    st.sampled_from([5, 8, 16]),
)
def test_tight_moves_keep_their_coordinates_and_nearly_their_weights(coordinates, roots, digits):
    typed = rounded(f_assignment(coordinates, roots), f".{digits}g")
    repaired = repair_move(typed)
    assert total_weight(repaired.before) == total_weight(repaired.after)
    assert all(margin(repaired, Fraction(3) ** power) >= 0 for power in range(-20, 40))
    for (x, old), (y, new) in pairs(typed, repaired):
        assert x == y
        assert abs(new / old - 1) < Fraction(1000, 10**digits)


def test_the_refusal_points_to_the_repair_and_the_repair_can_be_solved():
    typed = rounded(TIGHT, ".8g")
    with pytest.raises(InvalidError, match=r"--repair.*repair_move"):
        solve_move(typed)
    assert solve_move(repair_move(typed)).residuals.passed


def test_a_valid_move_is_left_alone():
    assert repair_move(TIGHT) is TIGHT


def test_a_tiny_weight_keeps_its_leading_digits():
    typed = rounded(normalised(f_assignment([1, 2, 3, 4, 10**5])), ".8g")
    assert min(w for _, w in typed.before + typed.after) < 1e-14
    assert not is_valid(typed)
    assert all(abs(new / old - 1) < 1e-5 for (_, old), (_, new) in pairs(typed, repair_move(typed)))


@pytest.mark.parametrize(("written", "mean"), [("0.000001", "0.6"), (0, "0.3")])
def test_a_tiny_weight_that_fixed_decimals_have_spoilt(written, mean):
    merge = Move([(0, "0.999999"), (10**6, written)], [(mean, 1)])
    split = Move([(1, 1)], [("0.9999996", "0.999999"), (10**6, 0)])
    for move in (merge, split):
        repaired = repair_move(move)
        assert is_valid(repaired)
        assert all(abs(new - old) < 2e-6 for (_, old), (_, new) in pairs(move, repaired))


def test_coordinates_move_if_weights_cannot_help():
    repaired = repair_move(Move([(1, 1)], [(0.9999999, 1)]))
    assert 1 - 1e-6 < repaired.before[0][0] <= repaired.after[0][0] < 1 + 1e-6


def test_a_long_split_is_mended_though_it_is_too_large_to_judge():
    start = 100 / sum(Fraction(1, x) for x in range(1, 101))
    typed = Move([(float(start) + 1e-9, 1)], [(x, 0.01) for x in range(1, 101)])
    assert is_valid(repair_move(typed))


@pytest.mark.parametrize(
    "wrong",
    [
        Move([(0, 0.5), (1, 0.5)], [(0.49, 1)]),
        Move([(0, 0.5), (1, 0.5)], [(0.5, 0.9)]),
        Move([(1e-4, 1)], [(5e-5, 1)]),
        Move([(x, 1) for x in range(1, 2000)], []),
        Move(TIGHT.after, [(x / 2, w) for x, w in TIGHT.before]),
    ],
)
def test_a_mistake_is_not_repaired(wrong):
    with pytest.raises(InvalidError, match="more than rounding explains"):
        repair_move(wrong)


def test_it_takes_only_a_move():
    with pytest.raises(InputError, match="a Move"):
        repair_move("move.json")
