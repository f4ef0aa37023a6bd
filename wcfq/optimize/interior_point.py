"""Minimise over a chain of matrix inequalities, each of which links two neighbouring stages.

This is Mehrotra's predictor and corrector with Nesterov and Todd's scaling. The Newton system is
block tridiagonal, so time is linear in the chain's length. It starts inside the inequalities and
never leaves them, so wherever it stops it has a point that proves a bound.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from wcfq.core.arrays import Floats, Indices, Matrix
from wcfq.optimize.inequalities import Inequality, curvatures

_MOST_STEPS = 80
# Starting well inside every cone, on the central path, saves a third of the steps.
_FAR = 20
_STEPS_WITHOUT_GAIN, _NEARLY_THERE = 6, 1e-4
_EPSILON = float(np.finfo(float).eps)


@dataclass(frozen=True)
class ChainSolution:
    """A feasible point, the multiplier of each inequality, and the estimated way to the optimum."""

    point: Floats
    multipliers: Sequence[Matrix]
    gap: float


@dataclass(frozen=True)
class _Scaled:
    """R†·S·R = diag(values) for an inequality's slack S; its multiplier is R·diag(values)·R†."""

    frame: Matrix
    values: Floats

    @classmethod
    def of(cls, slack: Matrix, frame: Matrix | None, multiplier: Matrix) -> "_Scaled":
        lower = np.linalg.cholesky(slack)
        change = np.eye(len(slack)) if frame is None else lower.conj().T @ frame
        squares, vectors = np.linalg.eigh(change @ multiplier @ change.conj().T)
        if not squares[0] > 0:
            raise np.linalg.LinAlgError("a multiplier has left its cone")
        scaled = solve_triangular(lower.conj().T, vectors * squares**0.25, check_finite=False)
        return cls(scaled, np.sqrt(squares))

    def inward(self, matrix: Matrix) -> Matrix:
        inner: Matrix = self.frame.conj().T @ matrix @ self.frame
        return inner

    def outward(self, matrix: Matrix) -> Matrix:
        outer: Matrix = self.frame @ matrix @ self.frame.conj().T
        return outer

    def extremes(self, change: Matrix) -> Floats:
        """The least and the largest eigenvalue of a change, relative to the present point."""
        roots = np.sqrt(self.values)
        return np.linalg.eigvalsh(change / roots / roots[:, None])[[0, -1]].astype(float)


def minimise(
    cost: Floats,
    inequalities: Sequence[Inequality],
    start: Floats,
    stages: Indices,
    tolerance: float,
    on_step: Callable[[float], None],
) -> ChainSolution:
    """Stage k has the variables from ``stages[k]``. ``on_step`` is told the gap after each step.

    ``start`` and its larger multiples must be strictly feasible.
    """
    point = start * _FAR
    slacks = (each.value(point) - each.constant for each in inequalities)
    scaled = [_Scaled.of(slack, None, np.linalg.inv(slack) * _FAR) for slack in slacks]
    best, idle = (np.inf, point, scaled), 0
    with (
        suppress(np.linalg.LinAlgError, FloatingPointError),
        np.errstate(all="raise", under="ignore"),
    ):
        for _ in range(_MOST_STEPS):
            missing = cost - _overlaps(inequalities, _multipliers(scaled), len(cost))
            gap = sum(s.values @ s.values for s in scaled) + np.abs(missing) @ np.abs(point)
            gained = gap < best[0] or cost @ point < cost @ best[1] - tolerance
            best, idle = (
                ((gap, point, scaled), 0) if gained else (best, idle + (best[0] < _NEARLY_THERE))
            )
            on_step(gap)
            if gap < tolerance or idle == _STEPS_WITHOUT_GAIN or cost @ point < -1:
                break
            point, scaled = _step(cost, missing, inequalities, point, scaled, stages)
    return ChainSolution(best[1], _multipliers(best[2]), float(best[0]))


def _multipliers(scaled: Sequence[_Scaled]) -> list[Matrix]:
    return [s.outward(np.diag(s.values)) for s in scaled]


def _overlaps(inequalities: Sequence[Inequality], matrices: Sequence[Matrix], size: int) -> Floats:
    total = np.zeros(size)
    for inequality, matrix in zip(inequalities, matrices, strict=True):
        for term in inequality.terms:
            total[term.variables] += term.overlaps(matrix[None])[:, 0]
    return total


def _step(
    cost: Floats,
    missing: Floats,
    inequalities: Sequence[Inequality],
    point: Floats,
    scaled: Sequence[_Scaled],
    stages: Indices,
) -> tuple[Floats, list[_Scaled]]:
    system = _NewtonSystem(inequalities, scaled, stages)
    pairs = list(zip(inequalities, scaled, strict=True))
    present = [np.diag(s.values) for s in scaled]

    direction = system.solve(-cost)
    slacks = [s.inward(each.value(direction)) for each, s in pairs]
    ends = np.array([s.extremes(change) for s, change in zip(scaled, slacks, strict=True)])
    dual, primal = _length(ends[:, 0].min(), 1), _length(-1 - ends[:, 1].max(), 1)
    gap = sum(s.values @ s.values for s in scaled)
    predicted = sum(
        np.vdot(now + dual * change, now - primal * (now + change)).real
        for now, change in zip(present, slacks, strict=True)
    )
    shorter = min(dual, primal)
    centring = min(max(predicted / gap, 0.0) ** max(1.0, 3 * shorter**2), 1.0)
    target = centring * gap / sum(map(len, present))

    aims = []
    for s, now, change in zip(scaled, present, slacks, strict=True):
        product = (now + change) @ change
        wanted = 2 * target * np.eye(len(now)) + product + product.conj().T
        aims.append(wanted / (s.values + s.values[:, None]))
    outer = [s.outward(aim) for s, aim in zip(scaled, aims, strict=True)]
    # The multipliers near feasibility no faster than the gap closes. Else, if only singular ones
    # are feasible, the point runs off to infinity.
    direction = system.solve(_overlaps(inequalities, outer, len(cost)) - cost + centring * missing)
    slacks = [s.inward(each.value(direction)) for each, s in pairs]
    moves = [aim - now - change for aim, now, change in zip(aims, present, slacks, strict=True)]
    dual, primal = (
        _length(
            min(s.extremes(c)[0] for s, c in zip(scaled, changes, strict=True)),
            0.9 + 0.09 * shorter,
        )
        for changes in (slacks, moves)
    )
    point = point + dual * direction
    return point, [
        _Scaled.of(each.value(point) - each.constant, s.frame, now + primal * move)
        for (each, s), now, move in zip(pairs, present, moves, strict=True)
    ]


def _length(lowest: float, share: float) -> float:
    """That share of the way to the cone's edge, and at most a whole step."""
    return 1.0 if lowest >= -share else share / -lowest


class _NewtonSystem:
    """The Cholesky factor of a block tridiagonal matrix."""

    def __init__(
        self, inequalities: Sequence[Inequality], scaled: Sequence[_Scaled], stages: Indices
    ) -> None:
        self._stages, sizes = stages, np.diff(stages)
        self._diagonal = [np.zeros((size, size)) for size in sizes]
        self._beside = [np.zeros(shape) for shape in pairwise(sizes)]
        for inequality, s in zip(inequalities, scaled, strict=True):
            terms = inequality.terms
            for (i, j), block in curvatures(terms, s.frame @ s.frame.conj().T).items():
                self._add(terms[i].variables, terms[j].variables, block)
                if i != j:
                    self._add(terms[j].variables, terms[i].variables, block.T)
        for k, block in enumerate(self._diagonal):
            original = block.diagonal().copy()
            if k:
                link = self._beside[k - 1] = self._divide(k - 1, self._beside[k - 1])
                block -= link.T @ link
            self._diagonal[k] = _factor(block, original)

    def _add(self, rows: Indices, columns: Indices, block: Floats) -> None:
        k, j = np.searchsorted(self._stages, [rows[0], columns[0]], "right") - 1
        if k <= j:
            target = (self._diagonal if k == j else self._beside)[k]
            down, across = _slice(rows - self._stages[k]), _slice(columns - self._stages[j])
            if not isinstance(down, slice) and not isinstance(across, slice):
                down = down[:, None]
            target[down, across] += block

    def _divide(self, k: int, right: Floats, transposed: bool = False) -> Floats:
        lower = self._diagonal[k]
        quotient: Floats = solve_triangular(lower, right, int(transposed), True, check_finite=False)
        return quotient

    def solve(self, right: Floats) -> Floats:
        parts = np.split(right, self._stages[1:-1])
        for k in range(len(parts)):
            parts[k] = self._divide(
                k, parts[k] - (self._beside[k - 1].T @ parts[k - 1] if k else 0)
            )
        for k in reversed(range(len(parts))):
            later = self._beside[k] @ parts[k + 1] if k < len(self._beside) else 0
            parts[k] = self._divide(k, parts[k] - later, transposed=True)
        return np.concatenate(parts)


def _slice(places: Indices) -> slice | Indices:
    return slice(places[0], places[-1] + 1) if places[-1] - places[0] + 1 == len(places) else places


def _factor(block: Floats, scale: Floats) -> Floats:
    """Near the optimum rounding can make the block indefinite; a slight shift then mends it."""
    diagonal = block.diagonal().copy()
    for shift in (4, 4e2, 4e4, 4e7):
        np.fill_diagonal(block, diagonal + shift * _EPSILON * scale)
        with suppress(np.linalg.LinAlgError):
            lower: Floats = cholesky(block.T, lower=True, check_finite=False)
            return lower
    raise np.linalg.LinAlgError("the Newton system is singular")
