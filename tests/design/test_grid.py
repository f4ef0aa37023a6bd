from contextlib import nullcontext
from types import SimpleNamespace

import highspy
import pytest

from wcfq.core.errors import SolverError
from wcfq.design.grid import best_on_grid, geometric_grid
from wcfq.design.interruptible import never_stop
from wcfq.games.game import VERTICAL


def test_a_grid_that_holds_spekkens_rudolph_finds_it():
    # With x = 2/3 the split ends on 2/3 and 2, and the other bound is 1/(2x).
    sketch = best_on_grid([geometric_grid(2 / 3, 2, 3)] * 2, VERTICAL, 2 / 3, never_stop)
    assert {x for x, y in sketch.frames[1] if y == 0} == {round(2 / 3, 9), 2}
    # A split is tight at λ = 0, which the program only comes near, so it promises a little more.
    assert 0.745 < sketch.final_point[1] < 3 / 4


def test_an_infeasible_program_reports_the_status():
    with pytest.raises(SolverError, match=r"HiGHS.*nfeasible"):
        best_on_grid([geometric_grid(0.5, 2, 2)] * 2, VERTICAL, 0.4, never_stop)


def test_ctrl_c_stops_the_solver_in_the_middle_of_a_program(monkeypatch):
    solvers, run = [], highspy.Highs.run
    monkeypatch.setattr(highspy.Highs, "run", lambda self: (solvers.append(self), run(self)))

    def check():
        if solvers:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        best_on_grid([geometric_grid(0.3, 40, 1.25)] * 38, VERTICAL, 0.6, check)
    assert solvers[0].getModelStatus() == highspy.HighsModelStatus.kInterrupt


@pytest.mark.parametrize(("residual", "usable"), [(3e-6, True), (0.1, False)])
def test_an_unknown_status_is_judged_by_the_residual(residual, usable, monkeypatch):
    info = SimpleNamespace(max_primal_infeasibility=residual)
    monkeypatch.setattr(highspy.Highs, "getInfo", lambda _: info)
    monkeypatch.setattr(
        highspy.Highs, "getModelStatus", lambda _: highspy.HighsModelStatus.kUnknown
    )
    with nullcontext() if usable else pytest.raises(SolverError, match="Unknown"):
        sketch = best_on_grid([geometric_grid(0.3, 40, 1.25)] * 2, 1, 0.7, lambda: None)
        assert sketch.final_point[1] == pytest.approx(0.5 / 0.7, abs=0.005)
