from fractions import Fraction

import numpy as np
from hypothesis import assume, example, given
from hypothesis import strategies as st

from wcfq.design.margins import critical_probes
from wcfq.design.network import Network, Wiring
from wcfq.games.move import Move
from wcfq.games.validity import is_valid

coordinates = st.one_of(st.just(0.0), st.floats(0.1, 100))
sides = st.lists(st.tuples(coordinates, st.floats(1e-4, 1)), min_size=1, max_size=4)


def least_margin(move):
    x, weights = np.array(move.before + move.after, dtype=float).T
    points = np.arange(len(x))
    ends = (0 * points, points, points, np.where(points < len(move.before), -1, 1))
    wiring = Wiring([0], [], np.array([points, points]).T, ends)
    return critical_probes(Network(wiring, x, weights)).margins.min(initial=1)


def of_weight_one(side):
    total = sum(Fraction(weight) for _, weight in side)
    return [(x, Fraction(weight) / total) for x, weight in side]


@given(sides, sides)
# Fails only near λ = 10⁴, a million times the mean of the points that it takes.
@example(
    [(0.0, 0.16627721425), (1.407884533, 0.00079898354)],
    [(0.0, 0.16242818615), (0.2379751021, 0.00464775032), (72.054749, 2.6132e-07)],
)
def test_the_sign_of_the_least_margin_is_exact_validity(before, after):
    move = Move(of_weight_one(before), of_weight_one(after))
    margin = least_margin(move)
    assume(abs(margin) > 1e-9)
    assert (margin > 0) == is_valid(move)
