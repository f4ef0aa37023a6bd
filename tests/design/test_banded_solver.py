from itertools import count

import numpy as np
import pytest
from scipy import sparse

from wcfq.core.interruptible import never_stop
from wcfq.design.precise_solver import minimise_precisely
from wcfq.optimize.banded_solver import Program, minimise

SIZE, HEIGHT, EQUALITIES = 60, 40, 10


def random_program(seed, curvature):
    """Feasible at x = 1, and bounded since the costs are positive."""
    random = np.random.default_rng(seed)
    near = np.abs(np.linspace(0, SIZE, HEIGHT)[:, None] - np.arange(SIZE)) < 5
    matrix = random.normal(size=near.shape) * near
    equal = np.arange(HEIGHT) < EQUALITIES
    constants = random.random(HEIGHT) * ~equal - matrix.sum(axis=1)
    cost, lowest = random.random(SIZE), -random.random(SIZE)
    curvatures = curvature * random.random(SIZE)
    return Program(cost, curvatures, lowest, sparse.csr_array(matrix), constants, equal)


def solved(program, check=never_stop):
    return minimise(program, np.ones(SIZE), np.full(HEIGHT, 0.1), 0.1, 1e-10, 1e-9, check)


@pytest.mark.parametrize("curvature", [0, 1])
@pytest.mark.parametrize("seed", range(4))
def test_it_finds_the_optimum_that_clarabel_finds(seed, curvature):
    program = random_program(seed, curvature)
    assert solved(program) == pytest.approx(minimise_precisely(program, never_stop), abs=1e-4)


def test_it_can_be_stopped_in_the_middle_of_a_program():
    calls = count()

    def check():
        if next(calls) == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        solved(random_program(0, 0), check)
