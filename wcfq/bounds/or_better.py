"""The bound against an honest party whose device has at most the given noise.

Each source of error may have any strength up to its own, whatever the others have. As many of the
largest as we can afford get duals of their own. Each of the rest is charged its toll.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from wcfq.bounds.clean_branch import clean_branches
from wcfq.bounds.error_branch import error_branches
from wcfq.bounds.error_ranges import (
    ErrorRange,
    charge_tolls,
    envelope_turns,
    error_ranges,
    readout_tolls,
)
from wcfq.bounds.honest_turns import Turn, without_noise
from wcfq.bounds.noisy_bound import sealed_bound
from wcfq.bounds.per_error_duals import RangedTurn, verify_per_error_duals
from wcfq.bounds.per_error_program import is_real, propose_per_error_duals
from wcfq.bounds.residuals import Bound
from wcfq.core.errors import TooLargeError

# What one step of the solver may cost, in arithmetic operations. All steps take some ten seconds.
_SOLVER_STEP = 12 * 10**9
# An entry that is added to the Newton system takes as long as this many operations.
_OPERATIONS_PER_ENTRY = 200
# The most qubits of a turn with Y optimised, and with Y = 1.
_FOLLOWED_QUBITS, _DENSE_QUBITS = 6, 8
# With Y = 1, a dual saves about this share of what it saves with Y optimised.
_SAVING_WITHOUT_Y = 0.6


class _Plan(NamedTuple):
    """The errors that get duals, whether Y is optimised, and about how much that saves."""

    covered: list[ErrorRange]
    follow: bool
    saving: float


def or_better_bound(turns: Sequence[Turn], ideal: float | None) -> Bound:
    """Return a bound that holds for these turns with each error at any strength up to its own.

    ``ideal`` is a bound for the same gates without noise, if one is known.
    """
    if ideal is None:
        ideal = sealed_bound(without_noise(turns), None).value
    errors = error_ranges(turns)
    tolls = [error.toll for error in errors] + readout_tolls(turns)
    best = Bound(charge_tolls(ideal, tolls), 0.0, "error-sum" if ideal < 1 else "trivial")
    if tolls and max(turn.qubits for turn in turns) <= _DENSE_QUBITS:
        with suppress(TooLargeError, np.linalg.LinAlgError):
            if plan := _choose_plan(turns, errors):
                best = min(_bound_with_duals(turns, errors, plan), best, key=lambda b: b.value)
    return best


def ranged_turns(
    turns: Sequence[Turn], covered: Sequence[ErrorRange], follow: bool
) -> list[RangedTurn]:
    """Return the turns with these errors and all readout errors, ready for the dual program."""
    enveloped, losses = envelope_turns(turns, covered)
    branches = error_branches(clean_branches(enveloped), follow)
    return [RangedTurn(*pair) for pair in zip(branches, losses, strict=True)]


def _bound_with_duals(turns: Sequence[Turn], errors: Sequence[ErrorRange], plan: _Plan) -> Bound:
    covered = set(plan.covered)
    ranged = ranged_turns(turns, [error for error in errors if error in covered], plan.follow)
    tolls = [error.toll for error in errors if error not in covered]
    method = "per-error-duals" if plan.follow else "per-error-first"
    proposal = propose_per_error_duals(ranged, plan.follow)
    bound = verify_per_error_duals("largest-errors" if tolls else method, ranged, proposal)
    return bound._replace(value=charge_tolls(bound.value, tolls))


def _choose_plan(turns: Sequence[Turn], errors: Sequence[ErrorRange]) -> _Plan | None:
    """Return the affordable plan that saves most, or None if even the ideal turns cost too much."""
    candidates = [error for error in errors if error.cover is not None]
    can_follow = max(turn.qubits for turn in turns) <= _FOLLOWED_QUBITS
    ranged = ranged_turns(turns, candidates if can_follow else [], can_follow)
    real, plans = is_real(ranged), []
    for follow in (True, False) if can_follow else (False,):
        costs = [_step_costs(turn, follow, real) for turn in ranged]
        left, covered = _SOLVER_STEP - sum(fixed for fixed, _ in costs), []
        if left < 0:
            continue
        for error in sorted(candidates, key=lambda e: -e.toll.size / costs[e.turn][1]):
            if costs[error.turn][1] <= left:
                left -= costs[error.turn][1]
                covered.append(error)
        saving = sum(error.toll.size for error in covered)
        plans.append(_Plan(covered, follow, saving if follow else _SAVING_WITHOUT_Y * saving))
    return max(plans, key=lambda plan: plan.saving, default=None)


def _step_costs(turn: RangedTurn, follow: bool, real: bool) -> tuple[int, int]:
    """Return about what a turn adds to one step of the solver, and what each of its errors does."""

    def count_variables(side: int) -> int:
        return side * (side + 1) // 2 if real else side**2

    def cost_of_inequality(variables: int, side: int) -> int:
        products = 2 * variables * side**2 * (variables + 2 * side)
        return (1 if real else 4) * products + _OPERATIONS_PER_ENTRY * variables**2

    branch = turn.branch
    side = branch.clean.inputs.shape[1]
    clean = count_variables(side)
    erred = count_variables(len(branch.after)) if follow else 0
    fixed = cost_of_inequality(clean + erred, side)
    if follow:
        fixed += cost_of_inequality(
            erred + count_variables(len(branch.before)), len(branch.columns)
        )
    stage = erred + max(clean, erred)
    factoring = 3 * stage**3 * clean // max(clean, erred)
    # Y is pulled back through each error once, which is spread over some thirty steps.
    pulling = max(erred, 1) * 4**branch.clean.turn.qubits * (50 + side * 4) * (1 if real else 3)
    each = cost_of_inequality(2 * clean + erred, side) + cost_of_inequality(2 * clean, side)
    return fixed, each + factoring + pulling
