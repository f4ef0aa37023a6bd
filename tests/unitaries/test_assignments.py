from fractions import Fraction
from math import prod

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wcfq.core.errors import InputError, TooLargeError
from wcfq.games.assignments import f_assignment
from wcfq.games.move import Move
from wcfq.games.validity import is_valid, margin


def test_a_root_at_zero_turns_a_merge_into_a_split():
    assert f_assignment([1, 2, 4]) == Move([(1, "1/3"), (4, "1/6")], [(2, "1/2")])
    assert f_assignment([1, 2, 4], [0]) == Move([(2, 1)], [(1, "1/3"), (4, "2/3")])


def test_a_root_on_a_coordinate_removes_that_point():
    assert f_assignment(["0", 1.0, 2, 3], [3]) == f_assignment([0, 1, 2])


@settings(derandomize=True, max_examples=40, deadline=None, database=None)
@given(st.lists(st.integers(0, 40), min_size=2, max_size=9, unique=True), st.data())
def test_the_margin_is_f_over_the_product_of_the_poles(coordinates, data):
    roots = data.draw(st.lists(st.integers(0, 50), max_size=len(coordinates) - 2))
    move, at = f_assignment(coordinates, roots), Fraction(3, 7)
    assert is_valid(move)
    assert margin(move, at) == prod(r + at for r in roots) / prod(x + at for x in coordinates)


def test_a_double_negative_root_makes_the_move_tight_there():
    move = f_assignment([1, 2, 3, 4], [-5, -5])
    assert is_valid(move)
    assert margin(move, Fraction(5)) == 0


@pytest.mark.parametrize(
    ("coordinates", "roots", "message"),
    [
        ([1], [], "at least 2"),
        ([1, "2/2", 3], [], "1 is repeated"),
        ([-1, 2, 3], [], "-1 is negative"),
        ([1, 2, 3], [4, 5], "degree 2.*at most 1"),
        ([1, 2, 3, 4], [-2, -3], "changes sign at λ = 2"),
        ("123", [], "expected a list"),
        ([1, 2, 3], 4, "roots: expected a list"),
        ([1, "two"], [], "coordinates, entry 2"),
    ],
)
def test_unusable_input_is_refused(coordinates, roots, message):
    with pytest.raises(InputError, match=message):
        f_assignment(coordinates, roots)


def test_too_many_coordinates_are_refused():
    with pytest.raises(TooLargeError):
        f_assignment(range(1000))
