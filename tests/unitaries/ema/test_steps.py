from fractions import Fraction

import numpy as np
import pytest
from flint import arb

from experiments.benchmarks.moves import ladder_rung, seeded_move
from wcfq.games.assignments import f_assignment
from wcfq.games.move import Move, net_move, normalised
from wcfq.games.validity import is_valid
from wcfq.unitaries.ema.instance import Domain, Instance
from wcfq.unitaries.ema.iterate import smallest_domain
from wcfq.unitaries.ema.methods import principal_frame
from wcfq.unitaries.ema.rounding import PrecisionError
from wcfq.unitaries.ema.tighten import tighten
from wcfq.unitaries.precision import to_arb

pytestmark = pytest.mark.usefixtures("high_precision")


def instance_of(move):
    move = normalised(move)
    sides = ([(to_arb(x).mid(), to_arb(p).mid()) for x, p in s] for s in (move.before, move.after))
    return Instance(*sides, Domain(arb(0), None))


def stretched(move, factor):
    return Move(move.before, [(x * factor, p) for x, p in move.after])


@pytest.mark.parametrize("seed", [0, 10, 20, 3, 13, 7, 17, 8, 18, 28])
def test_tightening_agrees_with_the_exact_validity_test(seed):
    move = stretched(net_move(seeded_move(seed)[1]), Fraction(11, 7))
    gamma = Fraction(float(tighten(instance_of(move)).gamma))
    assert is_valid(stretched(move, gamma * (1 + Fraction(1, 10**14))))
    assert not is_valid(stretched(move, gamma * (1 - Fraction(1, 10**14))))


@pytest.mark.parametrize("multiplicity", [2, 4, 6])
def test_a_contact_of_high_order_loses_no_digits(multiplicity):
    move = f_assignment(range(1, multiplicity + 3), [-5] * multiplicity)
    contact = tighten(instance_of(stretched(move, 4)))
    assert abs(contact.gamma - 0.25) < 2.0**-300
    assert abs(contact.at - 5) < 2.0**-300


def test_an_invalid_instance_is_not_tightened():
    with pytest.raises(PrecisionError, match="not valid"):
        tighten(instance_of(stretched(f_assignment([1, 2, 3, 4]), Fraction(99, 100))))


@pytest.mark.parametrize(
    ("move", "bottom", "top"),
    [
        (f_assignment([3, 4, 5, 6]), 3, 6),
        (f_assignment([3, 4, 5, 6], [1, 9]), 1, 9),
        (f_assignment([3, 4, 5, 6], [2]), 2, None),
        (f_assignment([3, 4, 5, 6, 7], [9]), 3, 9),
        (f_assignment([3, 4, 5, 6, 7], [0, 8, 8]), 0, 7),
        (ladder_rung(3, 20, 200, 50), 0, 203),
    ],
)
def test_the_spectral_domain_ends_where_f_changes_sign(move, bottom, top):
    domain = smallest_domain(instance_of(move))
    assert float(domain.bottom) == bottom
    assert (None if domain.top is None else float(domain.top)) == top


def test_the_principal_frame_diagonalises_the_dense_weingarten_map():
    x, p = np.array([1, 1.25, 1.5, 2]), np.array([0.5, 2.0**-50, 0.25, 0.25 - 2.0**-50])
    frame = principal_frame([(arb(a), arb(b)) for a, b in zip(x, p, strict=True)])
    basis = np.array([[float(entry) for entry in row] for row in (frame.normal, *frame.tangents)])
    curvatures, weights = np.array([[float(c), float(q)] for c, q in frame.points]).T
    w = np.sqrt(p)
    weingarten = np.diag(1 / x) - np.outer(w, w) / (p @ x)
    assert basis @ basis.T == pytest.approx(np.eye(4), abs=1e-14)
    assert basis @ weingarten @ basis.T == pytest.approx(np.diag([0, *1 / curvatures]), abs=1e-14)
    assert basis[1:] @ w == pytest.approx(np.sqrt(weights), abs=1e-14)
