import dataclasses
from fractions import Fraction

import pytest
from flint import arb_mat, ctx

from experiments.benchmarks.moves import ladder_rung
from tests.unitaries.reference import assert_unitary_solves
from wcfq.core.errors import InputError, InvalidError, SolverError
from wcfq.games.move import Move
from wcfq.games.validity import margin
from wcfq.unitaries import solve
from wcfq.unitaries.solve import SOLVERS, solve_block, solve_move, solver_names

MERGE = Move([(0, 1), (4, 3)], [(3, 4)])
THREE_TO_TWO = ladder_rung(2, 25, 300, 50)
FOUR_TO_THREE = ladder_rung(3, 20, 200, 50)


def test_auto_goes_from_the_simplest_solver_to_the_most_general():
    assert solver_names("auto") == ["blinkered", "analytic", "ema", "convex"]
    assert solver_names(" EMA ") == ["ema"]
    with pytest.raises(InputError, match="unknown solver 'emma'"):
        solver_names("emma")


@pytest.mark.parametrize(
    ("move", "solver"), [(MERGE, "blinkered"), (THREE_TO_TWO, "analytic"), (FOUR_TO_THREE, "ema")]
)
def test_auto_takes_the_first_solver_that_serves(move, solver):
    solution = solve_move(move)
    assert solution.solver == solver
    assert bool(solution.trace) is (solver == "ema")
    assert_unitary_solves(move, solution.unitary)


@pytest.mark.parametrize("solver", ["blinkered", "analytic"])
def test_no_solver_stands_in_for_the_one_named(solver):
    with pytest.raises(SolverError, match=f"the move is valid.*{solver}: "):
        solve_move(FOUR_TO_THREE, solver=solver)


@pytest.mark.parametrize("proof_bits", [None, 100])
def test_a_wrong_block_is_caught_and_the_next_solver_tried(monkeypatch, proof_bits):
    monkeypatch.setitem(SOLVERS, "blinkered", lambda move, bits: arb_mat([[1, 0, 0], [0, 1, 0]]))
    with pytest.raises(SolverError, match="fails verification"):
        solve_block(THREE_TO_TWO, "blinkered", proof_bits)
    assert solve_block(THREE_TO_TWO, "auto", proof_bits).solver == "analytic"


def test_convex_is_the_last_resort(monkeypatch):
    def refuse(move, bits):
        raise SolverError("refused")

    monkeypatch.setattr(solve, "traced_ema_block", refuse)
    solution = solve_move(FOUR_TO_THREE)
    assert (solution.solver, solution.trace) == ("convex", ())


def test_weight_at_rest_does_not_hide_a_closed_form():
    resting = [(Fraction(7), Fraction(2)), (Fraction(0), Fraction(1))]
    move = Move([*resting, *THREE_TO_TWO.before], [*THREE_TO_TWO.after, *resting])
    solution = solve_move(move)
    assert solution.solver == "analytic"
    assert_unitary_solves(move, solution.unitary)


def test_weight_at_rest_does_not_count_against_the_size_limit():
    resting = [(100 + x, 1) for x in range(40)]
    move = Move([*FOUR_TO_THREE.before, *resting], [*FOUR_TO_THREE.after, *resting])
    assert_unitary_solves(move, solve_move(move, solver="ema").unitary)


@pytest.mark.parametrize("solver", ["auto", *SOLVERS])
def test_an_invalid_move_is_refused_with_its_lambda(solver):
    move = Move([(1, 1), (2, 1)], [("1/2", 1), ("5/2", 1)])
    with pytest.raises(InvalidError, match="λ = ") as caught:
        solve_move(move, solver=solver)
    assert margin(move, caught.value.witness) < 0


def test_a_move_without_weight_is_refused():
    with pytest.raises(InputError, match="no point of positive weight"):
        solve_move(Move([(1, 0)], []))


def test_the_trace_is_frozen_and_the_precision_is_restored():
    precision = ctx.prec
    iteration = solve_move(FOUR_TO_THREE).trace[0]
    assert ctx.prec == precision
    with pytest.raises(dataclasses.FrozenInstanceError):
        iteration.gamma = 2
