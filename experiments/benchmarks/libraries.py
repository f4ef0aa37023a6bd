"""Our own SDP and LP solvers beside Clarabel and HiGHS, on the programs that wcfq gives them."""

import time
from functools import partial
from unittest import mock

import numpy as np
from bounds import dense_protocol
from reporting import print_table
from scipy import sparse
from scipy.optimize import linprog
from scipy.stats import ortho_group

import wcfq
from wcfq.bounds import dual_program
from wcfq.core.interruptible import never_stop
from wcfq.design import grid
from wcfq.design.goal import Goal
from wcfq.design.lines import geometric_grid, lines_on_grid
from wcfq.design.request import DEFAULT_GRID
from wcfq.optimize.conic import ConicProgram

HIGHS_OPTIONS = {"time_limit": 10}


class Solved(Exception):
    """Ends the work at its first program, with that program, its solution and the seconds."""


def first_program(module, work):
    """The arguments, result and processor seconds of the work's first ``module.minimise``."""
    minimise = module.minimise

    def solve_and_stop(*arguments, **options):
        started = time.process_time()
        result = minimise(*arguments, **options)
        raise Solved(arguments, result, time.process_time() - started)

    with mock.patch.object(module, "minimise", solve_and_stop):
        try:
            work()
        except Solved as solved:
            return solved.args
    raise AssertionError("the work did not reach the solver")


def by_clarabel(cost, inequalities, tolerance):
    """The least cost and the processor seconds, without those of setting the program up."""
    program = ConicProgram()
    everything = program.variables(len(cost))
    for inequality in inequalities:
        variables = np.concatenate([term.variables for term in inequality.terms])
        matrices = np.concatenate([term.matrices() for term in inequality.terms])
        matrices[np.abs(matrices) < 1e-13] = 0
        program.require_psd(variables, matrices.reshape(len(variables), -1).T, -inequality.constant)
    started = time.process_time()
    solution = program.maximise(everything, -cost, tolerance=tolerance, acceptable=1e-5)
    return -solution.value, time.process_time() - started


def by_highs(program, method):
    """The least cost, or nan if HiGHS fails or runs out of time; and the processor seconds."""
    matrix, equal, constants = sparse.csr_array(program.matrix), program.equal, program.constants
    rows = (-matrix[~equal], constants[~equal], matrix[equal], -constants[equal])
    bounds = [(lowest, None) for lowest in program.lowest]
    started = time.process_time()
    found = linprog(program.cost, *rows, bounds=bounds, method=method, options=HIGHS_OPTIONS)
    return found.fun if found.success else np.nan, time.process_time() - started


def comparison(ours, seconds, theirs, their_seconds):
    ratio = f"{their_seconds / seconds:.1f}×"
    return [f"{seconds:.2f}", f"{their_seconds:.2f}", ratio, f"{abs(ours - theirs):.0e}"]


def report_sdp():
    rows = []
    for register, message in ((3, 2), (4, 2)):
        work = partial(wcfq.check, dense_protocol(register, message, 3, ortho_group))
        (cost, inequalities, _, _, tolerance, _), found, seconds = first_program(dual_program, work)
        theirs = by_clarabel(cost, inequalities, tolerance)
        rows.append(
            [f"{2**register} × {2**message}", *comparison(cost @ found.point, seconds, *theirs)]
        )
    print_table(["Register × message", "Ours s", "Clarabel s", "Ratio", "Difference"], rows)


def report_lp():
    rows = []
    for transitions in (8, 20):
        lines = lines_on_grid(geometric_grid(*DEFAULT_GRID), transitions, 0, Goal())
        work = partial(grid.best_on_grid, lines, 0, 0.66, Goal(), never_stop)
        (program, *_), point, seconds = first_program(grid, work)
        runs = [by_highs(program, method) for method in ("highs-ds", "highs-ipm")]
        theirs = min(runs, key=lambda run: (np.isnan(run[0]), run[1]))
        size = "{:,} × {:,}".format(*program.matrix.shape)
        rows.append([str(transitions), size, *comparison(program.cost @ point, seconds, *theirs)])
    print_table(["Transitions", "Rows × columns", "Ours s", "HiGHS s", "Ratio", "Difference"], rows)


if __name__ == "__main__":
    report_sdp()
    report_lp()
