"""Minimise over a chain of matrix inequalities, each of which links two neighbouring stages.

This is Mehrotra's predictor and corrector with Nesterov and Todd's scaling. The Newton system is
block tridiagonal, so time is linear in the chain's length. It starts inside the inequalities and
never leaves them, so wherever it stops it has a point that proves a bound.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from wcfq.core.arrays import Floats, Indices, Matrix
from wcfq.core.progress import task
from wcfq.optimize.batches import Batch, batches_of
from wcfq.optimize.inequalities import Inequality
from wcfq.optimize.newton_system import NewtonSystem

_MOST_STEPS = 80
# Starting well inside every cone, on the central path, saves a third of the steps.
_FAR = 20
_STEPS_WITHOUT_GAIN, _NEARLY_THERE = 6, 1e-4
# Each slack pays this much for its trace. Without it, if only singular multipliers are feasible,
# the point runs off to infinity, and a bound loses more than this to its allowance for rounding.
_TOLL = 1e-13
_LARGE_BLOCK = 2**24


@dataclass(frozen=True)
class ChainSolution:
    """A feasible point, the multiplier of each inequality, and the estimated way to the optimum."""

    point: Floats
    multipliers: Sequence[Matrix]
    gap: float


class _Scaled:
    """R†·S·R = diag(values) for each slack S of a batch; its multiplier is R·diag(values)·R†."""

    def __init__(self, slack: Matrix, frame: Matrix, multiplier: Matrix) -> None:
        """Find R, given the multiplier as frame·multiplier·frame†."""
        upper = np.linalg.cholesky(slack).conj().mT
        change = upper @ frame
        squares, vectors = np.linalg.eigh(change @ multiplier @ change.conj().mT)
        if not squares.min() > 0:
            raise np.linalg.LinAlgError("a multiplier has left its cone")
        self.frame: Matrix = np.linalg.solve(upper, vectors * squares[:, None] ** 0.25)
        self.adjoint = self.frame.conj().mT
        self.values: Floats = np.sqrt(squares)
        self.identity = np.eye(slack.shape[-1])
        self.present = self.values[:, None] * self.identity

    def inward(self, matrices: Matrix) -> Matrix:
        inner: Matrix = self.adjoint @ matrices @ self.frame
        return inner

    def outward(self, matrices: Matrix) -> Matrix:
        outer: Matrix = self.frame @ matrices @ self.adjoint
        return outer


def minimise(
    cost: Floats,
    inequalities: Sequence[Inequality],
    start: Floats,
    stages: Indices,
    tolerance: float,
) -> ChainSolution:
    """Return the best point that was found. Stage k has the variables from ``stages[k]``.

    ``start`` and its larger multiples must be strictly feasible.
    """
    # Once glibc has freed a block this large, it keeps smaller ones for reuse. Else it would ask
    # the kernel for fresh pages for every temporary array, which takes a tenth of the time.
    np.empty(_LARGE_BLOCK, dtype=np.uint8)
    system = NewtonSystem(stages)
    batches = batches_of(inequalities, system)
    point, scaled = start * _FAR, []
    for batch in batches:
        slack = batch.value(point) - batch.constant
        scaled.append(_Scaled(slack, np.eye(slack.shape[-1]), np.linalg.inv(slack) * _FAR))
    identities = [np.broadcast_to(s.identity, s.frame.shape) for s in scaled]
    toll = _TOLL * _overlaps(batches, identities, len(cost))
    cost = cost + toll
    best, idle = (np.inf, point, scaled), 0
    # Progress is counted in the digits to which the gap has closed.
    digits, done = -np.log10(tolerance), 0.0
    with (
        task("Optimising the duals", digits) as advance,
        suppress(np.linalg.LinAlgError, FloatingPointError),
        np.errstate(all="raise", under="ignore"),
    ):
        for _ in range(_MOST_STEPS):
            missing = cost - _overlaps(batches, [s.outward(s.present) for s in scaled], len(cost))
            gap = _complementarity(scaled) + np.abs(missing) @ np.abs(point)
            if gap < best[0] or cost @ point < cost @ best[1] - tolerance:
                best, idle = (gap, point, scaled), 0
            elif best[0] < _NEARLY_THERE:
                idle += 1
            gained = max(min(-np.log10(gap), digits) - done, 0.0)
            advance(gained)
            done += gained
            # Digits below the toll are lost to rounding in any case.
            solved = gap < max(tolerance, toll @ point / 2)
            if solved or idle == _STEPS_WITHOUT_GAIN or cost @ point < -1:
                break
            point, scaled = _step(cost, batches, point, scaled, system)
    return ChainSolution(best[1], _multipliers(inequalities, batches, best[2]), float(best[0]))


def _complementarity(scaled: Sequence[_Scaled]) -> float:
    """Σ tr(slack · multiplier)."""
    return sum(float(np.vdot(s.values, s.values)) for s in scaled)


def _multipliers(
    inequalities: Sequence[Inequality], batches: Sequence[Batch], scaled: Sequence[_Scaled]
) -> list[Matrix]:
    """The multiplier of each inequality, put together from its parts."""
    dtype = np.result_type(*{s.frame.dtype for s in scaled})
    whole = [np.zeros(inequality.constant.shape, dtype) for inequality in inequalities]
    for batch, s in zip(batches, scaled, strict=True):
        for (number, columns), part in zip(batch.origins, s.outward(s.present), strict=True):
            whole[number][columns[:, None], columns] = part
    return whole


def _overlaps(batches: Sequence[Batch], matrices: Sequence[Matrix], size: int) -> Floats:
    total = np.zeros(size)
    for batch, stack in zip(batches, matrices, strict=True):
        batch.add_overlaps(stack, total)
    return total


def _step(
    cost: Floats,
    batches: Sequence[Batch],
    point: Floats,
    scaled: Sequence[_Scaled],
    system: NewtonSystem,
) -> tuple[Floats, list[_Scaled]]:
    pairs = list(zip(batches, scaled, strict=True))
    system.entries[:] = 0
    for batch, s in pairs:
        batch.add_curvatures(s.frame @ s.adjoint, system)
    system.factor()

    direction = system.solve(-cost)
    slacks = [s.inward(batch.value(direction)) for batch, s in pairs]
    moves = [-s.present - change for s, change in zip(scaled, slacks, strict=True)]
    dual, primal = _length(scaled, slacks, 1), _length(scaled, moves, 1)
    gap = _complementarity(scaled)
    predicted = sum(
        np.vdot(s.present + dual * change, s.present + primal * move).real
        for s, change, move in zip(scaled, slacks, moves, strict=True)
    )
    shorter = min(dual, primal)
    centring = min(max(predicted / gap, 0.0) ** max(1.0, 3 * shorter**2), 1.0)
    target = centring * gap / sum(s.values.size for s in scaled)

    aims = []
    for s, change, move in zip(scaled, slacks, moves, strict=True):
        product = move @ change
        wanted = 2 * target * s.identity - product - product.conj().mT
        aims.append(wanted / (s.values[:, None] + s.values[:, :, None]))
    outer = [s.outward(aim) for s, aim in zip(scaled, aims, strict=True)]
    direction = system.solve(_overlaps(batches, outer, len(cost)) - cost)
    slacks = [s.inward(batch.value(direction)) for batch, s in pairs]
    moves = [aim - s.present - change for aim, s, change in zip(aims, scaled, slacks, strict=True)]
    share = 0.9 + 0.09 * shorter
    dual, primal = _length(scaled, slacks, share), _length(scaled, moves, share)
    point = point + dual * direction
    return point, [
        _Scaled(batch.value(point) - batch.constant, s.frame, s.present + primal * move)
        for (batch, s), move in zip(pairs, moves, strict=True)
    ]


def _length(scaled: Sequence[_Scaled], changes: Sequence[Matrix], share: float) -> float:
    """That share of the way along the changes to the nearest cone's edge, and at most 1."""
    reach = 1 / share
    for s, change in zip(scaled, changes, strict=True):
        try:
            # Most cones do not shorten the step, and this shows it far sooner than eigenvalues.
            np.linalg.cholesky(s.present + reach * change)
        except np.linalg.LinAlgError:
            roots = np.sqrt(s.values)
            lowest = np.linalg.eigvalsh(change / roots[:, None] / roots[:, :, None]).min()
            reach = min(reach, -1 / float(lowest))
    return share * reach
