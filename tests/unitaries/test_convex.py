import numpy as np
import pytest

from experiments.benchmarks.moves import ladder_rung
from tests.unitaries.reference import assert_block_solves
from wcfq.core.errors import SolverError, TooLargeError
from wcfq.games.move import Move, normalised
from wcfq.unitaries.convex import convex_block
from wcfq.unitaries.precision import to_floats
from wcfq.unitaries.solve import solve_block


@pytest.mark.parametrize("order", [2, 3, 4])
def test_rungs_are_solved(order):
    move = ladder_rung(order, 20, 200, 60)
    assert_block_solves(move, to_floats(convex_block(move, 56)), 1e-9)


def test_a_single_point_leaves_nothing_to_optimise():
    block = to_floats(convex_block(Move([(0, "1/4"), (4, "3/4")], [(3, 1)]), 56))
    assert block == pytest.approx(np.sqrt([[0.25, 0.75]]))


def test_the_best_block_for_an_invalid_move_does_not_verify():
    move = Move([(1, "1/2"), (2, "1/2")], [("1/2", "1/2"), ("5/2", "1/2")])
    with pytest.raises(SolverError, match="fails verification"):
        solve_block(move, "convex")


def test_large_moves_are_refused():
    side = [(x, 1) for x in range(21)]
    with pytest.raises(TooLargeError, match="convex solver"):
        convex_block(normalised(Move(side, side)), 56)
