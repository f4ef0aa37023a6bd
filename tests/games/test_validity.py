from fractions import Fraction
from math import prod

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wcfq import Game, InvalidError, Move, f_assignment
from wcfq.games.game import HORIZONTAL, VERTICAL
from wcfq.games.move import move_of_change
from wcfq.games.validity import failing_lambda, is_valid, margin

TINY = Fraction(1, 10**40)
START = [(0, 1, "1/2"), (1, 0, "1/2")]


def test_tight_moves_are_valid_and_a_hair_less_is_not():
    half = Fraction(1, 2)
    assert is_valid(Move([(0, half), (1, half)], [(half, 1)]))
    assert not is_valid(Move([(0, half), (1, half)], [(half - TINY, 1)]))
    assert is_valid(Move([(1, 1)], [(half, Fraction(1, 3)), (2, Fraction(2, 3))]))
    assert not is_valid(Move([(1, 1)], [(half, Fraction(1, 3)), (2 - TINY, Fraction(2, 3))]))


@pytest.mark.parametrize(("dip", "valid"), [(0, True), (TINY, False)])
def test_a_dip_too_narrow_for_sampling_is_found(dip, valid):
    # The margin is ((λ − 3)² − dip)/∏(λ + x): negative only within 1e-20 of λ = 3.
    points = [Fraction(x) for x in (1, 2, 4, 7, 9)]
    move = move_of_change(
        (x, -((x + 3) ** 2 - dip) / np.prod([z - x for z in points if z != x])) for x in points
    )
    witness = failing_lambda(move)
    assert (witness is None) == valid
    if witness is not None:
        assert margin(move, witness) < 0
        assert abs(witness - 3) < 1e-19


sides = st.lists(st.tuples(st.integers(0, 12), st.integers(1, 9)), min_size=1, max_size=4)


@given(sides, sides)
def test_the_decision_agrees_with_a_dense_scan(before, after):
    move = Move(*([(x, Fraction(p, sum(q for _, q in s))) for x, p in s] for s in (before, after)))
    witness = failing_lambda(move)
    if witness is None:
        assert all(margin(move, Fraction(at)) >= 0 for at in np.geomspace(1e-4, 1e6, 60))
    else:
        assert witness > 0 > margin(move, witness)


def test_an_f_assignment_is_valid_and_its_reverse_is_not():
    move = f_assignment([0, 3, 4, 6, 7], [2, 8, 9])
    assert is_valid(move)
    assert not is_valid(Move(move.after, move.before))


def test_directions_are_inferred():
    game = Game([START, [(0, 1, "1/2"), (1, 1, "1/2")], [("1/2", 1, 1)]])
    assert [transition.axis for transition in game.transitions] == [VERTICAL, HORIZONTAL]


def test_a_failing_move_is_refused_with_transition_line_and_lambda():
    with pytest.raises(
        InvalidError, match=r"transition 2 .*horizontal.*line y = 1: .*λ = "
    ) as found:
        Game([START, [(0, 1, "1/2"), (1, 1, "1/2")], [("0.49", 1, 1)]])
    move = Move([(0, "1/2"), (1, "1/2")], [("0.49", 1)])
    assert margin(move, found.value.witness) < 0


def test_lost_weight_is_refused_with_transition_and_line():
    with pytest.raises(InvalidError, match=r"transition 1 .*line x = 1: weight 1/10 is lost"):
        Game([START, [(0, 1, "1/2"), (1, 1, "2/5")], [("1/2", 1, 1)]])


@pytest.mark.parametrize(
    ("frames", "cause"),
    [([[(1, 1, 1)]], "frame 1 must be"), ([START], "must be a single point")],
)
def test_a_game_has_the_right_ends(frames, cause):
    with pytest.raises(InvalidError, match=cause):
        Game(frames)


@pytest.mark.parametrize("gap", [Fraction(1, 10**60), Fraction(1, 10**400)], ids=["60", "400"])
@pytest.mark.parametrize(
    ("offsets", "others", "valid"),
    [
        ((0, 0, 1), [-5], False),
        ((0, 1), [], False),
        ((0, 0, 1, 1), [], True),
        ((0, 0, 0, 1), [], False),
    ],
)
def test_close_roots_are_told_apart(gap, offsets, others, valid):
    xs = [Fraction(x) for x in range(1, 9)]
    roots = [Fraction(-2, 7) - offset * gap for offset in offsets] + others
    move = move_of_change(
        (x, -prod(r - x for r in roots) / prod(y - x for y in xs if y != x)) for x in xs
    )
    witness = failing_lambda(move)
    assert (witness is None) == valid
    assert valid or margin(move, witness) < 0
