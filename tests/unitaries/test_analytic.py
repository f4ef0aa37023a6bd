from collections import Counter

import numpy as np
import pytest

from experiments.benchmarks.moves import ladder_rung
from tests.unitaries.reference import assert_block_solves, assert_proved
from wcfq.core.errors import SolverError
from wcfq.games.assignments import f_assignment
from wcfq.games.move import Move, normalised
from wcfq.games.validity import is_valid
from wcfq.unitaries.analytic import analytic_block
from wcfq.unitaries.precision import to_floats
from wcfq.unitaries.proof import prove_block
from wcfq.unitaries.solve import solve_block


@pytest.mark.parametrize(("start", "top"), [(25, 300), (10, 100), (3, 10), (3, 5), (3, 4)])
def test_every_rung_of_order_two_has_a_closed_form(start, top):
    solvers = Counter()
    for row in range(start, top + 1):
        move = ladder_rung(2, start, top, row)
        solved = solve_block(move, "auto", 128)
        assert_block_solves(move, solved.block)
        assert_proved(move, solved.proof, 128)
        solvers[solved.solver] += 1
    assert set(solvers) == ({"blinkered", "analytic"} if top >= 10 else {"blinkered"})


def test_the_two_point_block_has_the_singular_values_one_and_beta():
    move = ladder_rung(2, 25, 300, 26)
    ((g_1, p_1), (g_2, p_2)), ((h_1, q_1), (h_2, q_2)) = move.before, move.after
    beta = float(q_1 * q_2 / (p_1 * p_2)) ** 0.5 * float((h_1 - h_2) / (g_1 - g_2))
    block = to_floats(analytic_block(move, 56))
    assert np.linalg.svd(block, compute_uv=False) == pytest.approx([1, beta], abs=1e-14)


@pytest.mark.parametrize(
    "move",
    [f_assignment([0, 1, 2, 3]), f_assignment([1, 2, 4, 7, 9]), f_assignment([0, 1, 2, 3, 4])],
    ids=["beta of one", "no point at zero", "double theta"],
)
def test_tight_moves_are_not_lost_to_rounding(move):
    move = normalised(move)
    assert_proved(move, prove_block(move, analytic_block(move, 128), 128), 128)


def test_other_shapes_are_refused():
    with pytest.raises(SolverError, match="not 4→3"):
        analytic_block(ladder_rung(3, 20, 200, 50), 56)


@pytest.mark.parametrize(
    "before", [[(1, "1/2"), (2, "1/2")], [(0, "1/3"), (1, "1/3"), (2, "1/3")]], ids=["2→2", "3→2"]
)
def test_a_valid_move_that_spreads_too_much_is_refused(before):
    move = Move(before, [(3, "1/2"), (30, "1/2")])
    assert is_valid(move)
    with pytest.raises(SolverError, match="does not serve"):
        analytic_block(move, 56)


def test_a_negative_second_diagonal_entry_is_refused():
    move = Move([(0, "9/10"), (10, "1/10")], [(1, "1/10"), (9, "9/10")])
    assert is_valid(move)
    with pytest.raises(SolverError, match="does not serve"):
        analytic_block(move, 56)
