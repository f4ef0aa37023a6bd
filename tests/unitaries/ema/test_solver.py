import math
from fractions import Fraction
from itertools import pairwise
from typing import get_args

import numpy as np
import pytest
from flint import ctx
from hypothesis import given, settings
from hypothesis import strategies as st

from experiments.benchmarks.moves import ladder_rung, seeded_move
from tests.unitaries.reference import assert_block_solves, assert_proved, assert_unitary_solves
from wcfq.core.errors import SolverError
from wcfq.games.assignments import f_assignment
from wcfq.games.move import Move, normalised
from wcfq.games.validity import is_valid
from wcfq.optimize.conic import ConicProgram
from wcfq.unitaries.convex import convex_block
from wcfq.unitaries.ema import solver
from wcfq.unitaries.ema.solver import ema_block, traced_ema_block
from wcfq.unitaries.ema.trace import EmaCase, EmaIteration
from wcfq.unitaries.precision import to_floats
from wcfq.unitaries.proof import prove_block
from wcfq.unitaries.solve import solve_move


@pytest.fixture(scope="module")
def solved():
    moves = [seeded_move(seed)[1] for seed in range(120)]
    return [(move, solve_move(move, solver="ema")) for move in moves]


def assert_solved_to(move, bits):
    block = ema_block(move, bits)
    assert_block_solves(move, to_floats(block))
    assert_proved(move, prove_block(move, block, bits), bits)


def test_seeded_moves_pass_a_dense_check(solved):
    for move, solution in solved:
        assert solution.solver == "ema"
        assert_unitary_solves(move, solution.unitary)


def test_seeded_moves_reach_every_branch(solved):
    # The last iteration is a closed form, so it does not count.
    cases = {step.case for _, solution in solved for step in solution.trace[:-1]}
    assert cases == set(get_args(EmaCase))


def test_every_iteration_lowers_the_dimension(solved):
    for move, solution in solved:
        assert solution.trace[0].dimension == len(move.before) + len(move.after) - 1
        assert all(a.dimension > b.dimension for a, b in pairwise(solution.trace))
        assert all(0 <= step.gamma <= 1 for step in solution.trace)


@pytest.mark.parametrize("seed", range(120, 150))
def test_seeded_moves_are_proved_to_128_bits(seed):
    assert_solved_to(seeded_move(seed)[1], 128)


@pytest.mark.parametrize("ladder", [(3, 20, 200), (3, 100, 3000), (4, 40, 800), (8, 9, 40)])
def test_rungs_at_both_ends_and_in_the_middle_of_a_ladder(ladder):
    order, start, top = ladder
    for row in (*range(start, start + order + 1), (start + top) // 2, *range(top - order, top + 1)):
        assert_solved_to(ladder_rung(*ladder, row), 128)


SMALL_SIDES = st.dictionaries(st.integers(0, 6), st.integers(1, 3), min_size=1, max_size=5)


@settings(derandomize=True, max_examples=150, deadline=None, database=None)
@given(SMALL_SIDES, SMALL_SIDES)
def test_small_whole_numbers_with_their_many_coincidences(before, after):
    before, after = (
        [(x, Fraction(p, sum(side.values()))) for x, p in side.items()] for side in (before, after)
    )
    moves = (Move(before, [(x + lift, p) for x, p in after]) for lift in range(7))
    assert_solved_to(normalised(next(filter(is_valid, moves))), 56)


@pytest.mark.parametrize("scale", [Fraction(1, 10**90), 1, 10**60])
@pytest.mark.parametrize("shift", [0, 10**9, 10**30])
def test_tiny_huge_and_clustered_coordinates(scale, shift):
    move = ladder_rung(4, 10, 40, 20)
    before, after = ([((x + shift) * scale, p) for x, p in s] for s in (move.before, move.after))
    assert_solved_to(Move(before, after), 128)


@pytest.mark.parametrize("roots", [[], [0], [9], [-2, -2]])
def test_where_the_block_is_unique_convex_finds_the_same(roots):
    move = normalised(f_assignment([1, 2, 4, 7], roots))
    # The residual is quadratic in the distance from a tight optimum, so convex has half the digits.
    assert to_floats(ema_block(move, 56)) == pytest.approx(
        to_floats(convex_block(move, 56)), abs=1e-4
    )


@pytest.mark.parametrize("order", [2, 3, 4])
def test_a_mixture_with_the_convex_block_is_a_solution_too(order):
    move = ladder_rung(order, 20, 200, 60)
    blocks = [to_floats(solve(move, 56)) for solve in (ema_block, convex_block)]
    assert_block_solves(move, np.mean(blocks, axis=0), 1e-9)


def test_no_conic_program_is_solved(monkeypatch):
    monkeypatch.delattr(ConicProgram, "maximise")
    assert_solved_to(ladder_rung(4, 40, 800, 100), 56)


@pytest.mark.parametrize(
    ("move", "first"),
    [
        (f_assignment([1, 2, 3, 4, 5], [-7, -7]), (4, 1, 7, "finite")),
        (f_assignment([1, 2, 3, 4]), (3, 1, math.inf, "finite")),
        (ladder_rung(3, 20, 200, 50), (6, 1, -203, "wiggle-v top")),
        (f_assignment([2, 3, 4, 5, 6], [1]), (4, 1, math.inf, "finite")),
        (f_assignment([2, 3, 4, 5], [1, "7/2"]), (3, 1, -1, "wiggle-v bottom")),
        (Move([(1, 1), (3, 1)], [(4, 2)]), (2, 0.5, math.inf, "wiggle-v top")),
        (Move([(1, 3)], [(1, 1), (4, 2)]), (2, 0.5, 0, "wiggle-v bottom")),
        (Move([(1, 1)], [(4, 1)]), (1, 0.25, None, "idle point")),
        (Move([(1, 1), (2, 1)], [(2, 1), (6, 1)]), (3, 1, None, "idle point")),
        (Move([(1, 2), (2, 1)], [(1, 1), (3, 2)]), (3, 1, None, "final extra")),
        (Move([(1, 2), (3, 1)], [(2, 1), (3, 2)]), (3, 1, None, "initial extra")),
    ],
)
def test_the_first_iteration_of_moves_with_a_known_contact(move, first):
    block, trace = traced_ema_block(normalised(move), 56)
    assert trace[0] == EmaIteration(*first)
    assert_block_solves(normalised(move), to_floats(block))


def test_long_merges_and_splits_take_one_iteration():
    side = [(Fraction(x), Fraction(1, 3000)) for x in range(1, 3001)]
    mean, harmonic = sum(x * p for x, p in side), 1 / sum(p / x for x, p in side)
    for move in (Move(side, [(mean, 1)]), Move([(harmonic, 1)], side)):
        block, trace = traced_ema_block(move, 128)
        assert [step.gamma for step in trace] == [1]
        assert_proved(move, prove_block(move, block, 128), 128)


def test_the_precision_is_raised_when_a_move_needs_it(monkeypatch):
    precisions, iterate = [], solver.iterate

    def recorded(move):
        precisions.append(ctx.prec)
        return iterate(move)

    monkeypatch.setattr(solver, "iterate", recorded)
    assert_solved_to(normalised(f_assignment([10 ** (20 * n) for n in range(6)])), 56)
    assert len(precisions) > 1
    assert all(higher == 2 * lower for lower, higher in pairwise(precisions))


def test_an_invalid_move_ends_in_an_error_and_not_in_a_block():
    move = Move([(1, "1/2"), (2, "1/2")], [("1/2", "1/2"), ("5/2", "1/2")])
    with pytest.raises(SolverError, match="no solution within"):
        ema_block(move, 56)


def test_too_many_points_are_refused():
    move = normalised(Move([(x, 1) for x in range(40)], [(x + 50, 1) for x in range(40)]))
    with pytest.raises(SolverError, match="80 points"):
        ema_block(move, 56)
