from fractions import Fraction

import pytest
from flint import arb, arb_mat

from tests.unitaries.reference import assert_proved
from wcfq.games.move import Move
from wcfq.unitaries.blinkered import blinkered_block
from wcfq.unitaries.precision import to_floats
from wcfq.unitaries.proof import prove_block

MERGE = Move([(0, "1/3"), (3, "2/3")], [(2, 1)])
RAISE = Move([(1, "1/2"), (3, "1/2")], [(2, "1/2"), (4, "1/2")])


def test_a_precise_block_is_proved_to_the_accuracy_asked():
    assert_proved(MERGE, prove_block(MERGE, blinkered_block(MERGE, 128), 128), 128)


def test_a_block_in_doubles_is_not_credited_with_more_digits():
    rounded = arb_mat(to_floats(blinkered_block(MERGE, 128)).tolist())
    assert 1e-18 < prove_block(MERGE, rounded, 128).honest < 1e-14


def test_a_violation_far_below_double_precision_is_charged():
    drop = Fraction(1, 10**25)
    proof = prove_block(Move(MERGE.before, [(2 - drop, 1)]), blinkered_block(MERGE, 128), 128)
    assert drop <= proof.excess <= 16 * drop


@pytest.mark.parametrize(
    "rows",
    [[[0, 1], [1, 0]], [[1, 0], [0, -1]], [[1, 0], [0, 0.999]], [[1, 0], [0, arb("nan")]]],
    ids=["inequality", "sign", "length", "not a number"],
)
def test_a_broken_block_gets_no_proof(rows):
    assert prove_block(RAISE, arb_mat([[1, 0], [0, 1]]), 64) is not None
    assert prove_block(RAISE, arb_mat(rows), 64) is None


def test_a_block_that_is_no_contraction_gets_no_proof():
    roomy = Move(RAISE.before, [(100, "1/2"), (200, "1/2")])
    assert prove_block(roomy, arb_mat([[2, -1], [-1, 2]]), 64) is None
