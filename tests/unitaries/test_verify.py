import numpy as np
import pytest

from wcfq.core.errors import InputError
from wcfq.games.move import Move
from wcfq.unitaries.verify import Residuals, verify_unitary

RAISE = Move([(1, "1/2"), (3, "1/2")], [(2, "1/2"), (4, "1/2")])
STRAIGHT = np.eye(4)[[2, 3, 0, 1]]


def test_a_solution_passes():
    residuals = verify_unitary(RAISE, STRAIGHT)
    assert residuals == Residuals(0, 0, 0)
    assert residuals.passed


def test_a_matrix_that_is_not_orthogonal_fails():
    residuals = verify_unitary(RAISE, STRAIGHT * [1, 1, 1, 0.5])
    assert residuals == Residuals(0.75, 0, 0)
    assert not residuals.passed


def test_a_wrong_sign_in_the_honest_state_fails():
    residuals = verify_unitary(RAISE, STRAIGHT * [1, -1, 1, 1])
    assert residuals == Residuals(0, pytest.approx(2**0.5), 0)
    assert not residuals.passed


def test_a_matrix_that_is_right_only_on_the_honest_state_fails():
    residuals = verify_unitary(RAISE, np.eye(4)[[3, 2, 1, 0]])
    assert residuals == Residuals(0, 0, 0.25)
    assert not residuals.passed


@pytest.mark.parametrize("scale", [1e-30, 1, 1e30])
@pytest.mark.parametrize(("drop", "passes"), [(5e-10, True), (2e-9, False)])
def test_the_tolerance_is_relative_to_the_largest_coordinate(scale, drop, passes):
    move = Move([(scale, 1)], [(scale * (1 - drop), 1)])
    assert verify_unitary(move, [[0, 1], [1, 0]]).passed is passes


@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_an_entry_that_is_not_finite_fails(value):
    matrix = STRAIGHT.copy()
    matrix[0, 3] = value
    assert not verify_unitary(RAISE, matrix).passed


def test_a_matrix_of_the_wrong_size_is_refused():
    with pytest.raises(InputError, match="4×4"):
        verify_unitary(RAISE, np.eye(3))
