from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from wcfq import InputError
from wcfq.core.numbers import parse_number, round_down, round_up
from wcfq.core.table import Table, show_bound


@pytest.mark.parametrize(
    ("written", "value"),
    [
        ("0.1", Fraction(1, 10)),
        (0.1, Fraction(1, 10)),
        (" 2 / 6 ", Fraction(1, 3)),
        ("1e-3", Fraction(1, 1000)),
        (".5", Fraction(1, 2)),
        ("0e50", 0),
        (7, 7),
    ],
)
def test_numbers_are_read_exactly(written, value):
    assert parse_number(written, "here") == value


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        ("1e999999999", "out of range"),
        ("1e-999999999", "out of range"),
        ("NaN", "not a finite number"),
        (float("inf"), "not a finite number"),
        ("1/0", "divides by zero"),
        ("0,5", "decimal point"),
        ("1" * 2000, "limit is 1,000"),
        (True, "expected a number"),
        (None, "expected a number"),
        ("__import__('os')", "not a finite number"),
    ],
)
def test_bad_numbers_are_refused_with_place_and_cause(written, cause):
    with pytest.raises(InputError, match=f"^here.*{cause}"):
        parse_number(written, "here")


@given(st.fractions(min_value=Fraction(1, 10**30), max_value=10**30))
def test_rounding_keeps_its_side(number):
    low, high = round_down(number, 12), round_up(number, 12)
    assert low <= number <= high
    assert high - low <= number / 10**10


@given(st.floats(0, 1))
def test_a_bound_is_never_shown_lower_than_it_is(bound):
    assert bound <= float(show_bound(bound)) <= bound + 1.001e-6


def test_html_cells_stay_text():
    assert "<script>" not in Table([["<script>"]]).html()
