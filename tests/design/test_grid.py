import pytest

from wcfq.core.errors import SolverError
from wcfq.core.interruptible import never_stop
from wcfq.design.goal import Goal
from wcfq.design.grid import best_on_grid
from wcfq.design.lines import geometric_grid, lines_around
from wcfq.design.sketch import alternating_sketch
from wcfq.games.catalogue import find_game
from wcfq.games.game import VERTICAL


def test_a_grid_that_holds_spekkens_rudolph_finds_it():
    # With x = 2/3 the split ends on 2/3 and 2, and the other bound is 1/(2x).
    grids = [geometric_grid(2 / 3, 2, 3)] * 2
    sketch = best_on_grid(grids, VERTICAL, 2 / 3, Goal(), never_stop).network().sketch()
    assert {x for x, y in sketch.frames[1] if y == 0} == {round(2 / 3, 9), 2}
    # A split is tight at λ = 0, which the program only comes near, so it promises a little more.
    assert 0.745 < sketch.final_point[1] < 3 / 4


def test_an_infeasible_program_is_an_error():
    with pytest.raises(SolverError, match="interior-point"):
        best_on_grid([geometric_grid(0.5, 2, 2)] * 2, VERTICAL, 0.4, Goal(), never_stop)


@pytest.mark.parametrize(
    ("name", "length"),
    [("designed:8", 8), ("designed:8", 9), ("designed:8", 15), ("spekkens-rudolph", 12)],
)
def test_the_lines_around_a_game_still_hold_that_game(name, length):
    lead = alternating_sketch(find_game(name).game)
    lines, axis = lines_around([lead], length, Goal(), 1), lead.axes[-1]
    lattice = best_on_grid(lines, axis, lead.final_point[1 - axis], Goal(), never_stop)
    assert len(lattice.axes) == length
    assert lattice.lines[-1] <= lead.final_point[axis] + 1e-6
