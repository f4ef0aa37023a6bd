import numpy as np
import pytest

from tests.unitaries.reference import assert_block_solves, assert_proved
from wcfq.core.errors import SolverError
from wcfq.games.assignments import f_assignment
from wcfq.games.move import Move, normalised
from wcfq.unitaries.blinkered import blinkered_block
from wcfq.unitaries.precision import to_floats
from wcfq.unitaries.proof import prove_block


@pytest.mark.parametrize(
    "move",
    [
        Move([(1, 1)], [(2, 1)]),
        Move([(0, "1/4"), (4, "3/4")], [(3, 1)]),
        Move([(2, 1)], [(1, "1/3"), (4, "2/3")]),
        Move([(1, "1/2"), (3, "1/2")], [(1, "1/3"), (4, "2/3")]),
        Move([(0, 1)], [(0, "1/2"), (1, "1/2")]),
    ],
    ids=["raise", "merge", "split", "merge then split", "from zero"],
)
def test_moves_through_a_point_get_a_block_of_rank_one(move):
    block = blinkered_block(move, 128)
    assert_block_solves(move, to_floats(block))
    assert np.linalg.matrix_rank(to_floats(block)) == 1
    assert_proved(move, prove_block(move, block, 128), 128)


def test_a_valid_move_that_does_not_pass_through_a_point_is_refused():
    with pytest.raises(SolverError, match="does not meet the condition"):
        blinkered_block(normalised(f_assignment([1, 2, 3, 4])), 56)
