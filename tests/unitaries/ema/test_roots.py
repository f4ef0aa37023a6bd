import pytest
from flint import arb, arb_poly

from wcfq.unitaries.ema.newton import find_root
from wcfq.unitaries.ema.signs import Signs, find_signs

pytestmark = pytest.mark.usefixtures("high_precision")


def signs_with_roots(roots, factor=1):
    coefficients = (factor * arb_poly.from_roots(roots)).coeffs()
    signs = find_signs([arb(c.mid(), abs(c) * 2.0**-200) for c in coefficients])
    dips = [tuple(None if end is None else float(end) for end in dip) for dip in signs.dips]
    return [float(root) for root in signs.roots], dips


@pytest.mark.parametrize(
    ("roots", "factor", "positive", "dips"),
    [
        ([-1, -2], 1, [], []),
        ([-1, -2], -1, [], [(None, None)]),
        ([-1, 2, 3], 1, [2, 3], [(2, 3)]),
        ([2, 3], -1, [2, 3], [(None, 2), (3, None)]),
        ([0, 0, 5], 1, [5], [(None, 5)]),
        ([0.1] * 4, 1, [0.1], []),
        ([0.1] * 3 + [7, 7, 9], 1, [0.1, 7, 9], [(0.1, 7), (7, 9)]),
        (
            [1e-40, 1, 1 + 1e-15, 1e40],
            1,
            [1e-40, 1, 1 + 1e-15, 1e40],
            [(1e-40, 1), (1 + 1e-15, 1e40)],
        ),
    ],
)
def test_roots_and_dips(roots, factor, positive, dips):
    assert signs_with_roots(roots, factor) == (positive, dips)


def test_a_polynomial_that_may_be_zero_has_no_sign():
    assert find_signs([arb(-1e-9, 1), arb(1e-9, 1)]) == Signs([], [])


@pytest.mark.parametrize("distance", [2.0**-3, 2.0**-100, 2.0**-300])
def test_a_root_that_hugs_the_end_of_its_bracket_is_found_in_few_steps(distance):
    root, calls = 2 - arb(distance), []

    def function(x):
        calls.append(x)
        return x**8 - root**8, 8 * x**7

    assert abs(find_root(function, arb(0), arb(2)) - root) < 2.0**-380
    assert len(calls) < 20
    assert all(0 < x < 2 for x in calls)


def test_a_misleading_slope_falls_back_on_bisection():
    found = find_root(lambda x: (x * x - 2, arb(-1)), arb(1), arb(2))
    assert abs(found - arb(2).sqrt()) < 2.0**-380
