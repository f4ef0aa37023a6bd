"""Our own SDP and LP solvers beside Clarabel and HiGHS, on the programs that wcfq gives them."""

import time
from contextlib import suppress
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
from wcfq.design import grid, local_step
from wcfq.design.precise_solver import minimise_precisely
from wcfq.optimize.conic import ConicProgram

PROGRAMS = 30
HIGHS_OPTIONS = {"time_limit": 10}


class Enough(BaseException):
    """Ends the work once it has posed as many programs as are wanted."""


def posed_programs(module, work, count):
    """The arguments, result and processor seconds of the first ``count`` calls of ``minimise``."""
    minimise, calls = module.minimise, []

    def solve_and_note(*arguments):
        started = time.process_time()
        result = minimise(*arguments)
        calls.append((arguments, result, time.process_time() - started))
        if len(calls) == count:
            raise Enough
        return result

    with mock.patch.object(module, "minimise", solve_and_note), suppress(Enough):
        work()
    return calls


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


def by_highs(program):
    """The least cost and the processor seconds, by the interior-point method of HiGHS."""
    matrix, equal, constants = sparse.csr_array(program.matrix), program.equal, program.constants
    rows = (-matrix[~equal], constants[~equal], matrix[equal], -constants[equal])
    bounds = [(lowest, None) for lowest in program.lowest]
    started = time.process_time()
    found = linprog(program.cost, *rows, bounds=bounds, method="highs-ipm", options=HIGHS_OPTIONS)
    return found.fun if found.success else np.nan, time.process_time() - started


def comparison(ours, seconds, theirs, their_seconds):
    ratio = f"{their_seconds / seconds:.1f}×"
    return [f"{seconds:.2f}", f"{their_seconds:.2f}", ratio, f"{np.abs(ours - theirs).max():.0e}"]


def report_sdp():
    rows = []
    for register, message in ((3, 2), (4, 2)):
        work = partial(wcfq.check, dense_protocol(register, message, 3, ortho_group))
        [(arguments, found, seconds)] = posed_programs(dual_program, work, 1)
        cost, inequalities, _, _, tolerance, _ = arguments
        theirs = by_clarabel(cost, inequalities, tolerance)
        rows.append(
            [f"{2**register} × {2**message}", *comparison(cost @ found.point, seconds, *theirs)]
        )
    print_table(["Register × message", "Ours s", "Clarabel s", "Ratio", "Difference"], rows)


def report_lp():
    """The first linear programs of a search. Those that HiGHS does not solve are only counted."""
    rows = []
    for transitions in (8, 20):
        search = partial(wcfq.design_game, transitions, workers=1)
        runs = np.array(
            [
                (program.cost @ point, seconds, *by_highs(program))
                for (program, *_), point, seconds in posed_programs(grid, search, PROGRAMS)
            ]
        )
        ours, seconds, theirs, their_seconds = runs[np.isfinite(runs[:, 2])].T
        solved = f"{len(ours)} of {len(runs)}"
        times = comparison(ours, seconds.sum(), theirs, their_seconds.sum())
        rows.append([str(transitions), solved, *times])
    print_table(["Transitions", "HiGHS solves", "Ours s", "HiGHS s", "Ratio", "Difference"], rows)


def report_steps():
    """The same solver takes the local steps, which are quadratic: so Clarabel is its rival."""
    rows = []
    for transitions in (8, 20):
        search = partial(wcfq.design_game, transitions, workers=1)
        # Every tenth step of the search stands for them all.
        calls = posed_programs(local_step, search, None)[::10]
        seconds, started = sum(own for _, _, own in calls), time.process_time()
        for (program, *_), _, _ in calls:
            minimise_precisely(program, never_stop)
        theirs = time.process_time() - started
        times = (f"{seconds:.2f}", f"{theirs:.2f}", f"{theirs / seconds:.1f}×")
        rows.append([str(transitions), str(len(calls)), *times])
    print_table(["Transitions", "Steps", "Ours s", "Clarabel s", "Ratio"], rows)


if __name__ == "__main__":
    report_sdp()
    report_lp()
    report_steps()
