"""The program of `per_error_duals`, as a chain for the solver. It only proposes.

Every error of a turn needs the Y from the turn's end. So that an inequality links only
neighbouring stages, each further stage of a long turn has its own copy of Y, at least as large.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wcfq.bounds.per_error_duals import RangedTurn, RangeProposal
from wcfq.core.arrays import Floats, Indices, Matrix
from wcfq.optimize.inequalities import Hermitian, Inequality, KrausTerm, StackTerm, Term
from wcfq.optimize.interior_point import minimise

_TOLERANCE = 1e-6
# A label may be reached though some states on it are not. Y would be infinite on those.
_TOLL_ON_TRACES = 1e-10
# A stage takes errors until their duals have this many variables, or as many as its Y.
_STAGE_VARIABLES = 100
# How far inside each inequality the solver starts.
_SLACK = 0.01


class _Dual(NamedTuple):
    """An unknown matrix. The solver starts from ``level`` times the identity."""

    variables: Indices
    space: Hermitian
    level: float

    def matrix(self, point: Floats) -> Matrix:
        return self.space.matrices(point[self.variables])

    def units(self) -> Matrix:
        """Return the matrix that each variable multiplies."""
        return self.space.matrices(np.eye(self.space.size))


class _Side(NamedTuple):
    """A right side: a map of ``dual``, plus one of Y. Each is a matrix for each variable.

    Without a dual or without Y, the stack holds one constant matrix.
    """

    dual: _Dual | None
    of_dual: Matrix
    of_erred: Matrix


class _Chain:
    """The program so far. It is built from the last turn to the first."""

    def __init__(self, real: bool) -> None:
        self.real, self.stages = real, [0, 0]
        self.start: list[Floats] = []
        self.inequalities: list[Inequality] = []

    def open_stage(self) -> None:
        if self.stages[-1] > self.stages[-2]:
            self.stages.append(self.stages[-1])

    def add_dual(self, side: int, lower: Sequence[Sequence[tuple[_Dual | None, Matrix]]]) -> _Dual:
        """Return a new dual in the present stage, such that dual ⊗ 1 ⪰ each of these sums."""
        space = Hermitian(side, self.real)
        variables = self.stages[-1] + np.arange(space.size)
        self.stages[-1] += space.size
        level, dtype = 0.0, float if self.real else complex
        for parts in lower:
            size = parts[0][1].shape[-1]
            extension = np.eye(size, dtype=dtype).reshape(1, -1, side, size)
            terms: list[Term] = [KrausTerm(variables, space, extension, 1)]
            constant, at_start = np.zeros((size, size), dtype), np.zeros((size, size), dtype)
            for dual, stack in parts:
                stack = stack.real if self.real else stack.astype(complex)
                if dual is None:
                    constant += stack[0]
                elif stack.any():
                    terms.append(StackTerm(dual.variables, -stack))
                    at_start += dual.level * np.tensordot(dual.space.identity, stack, 1)
            self.inequalities.append(Inequality(terms, constant))
            level = max(level, float(np.linalg.eigvalsh(at_start + constant)[-1]))
        self.start.append((level + _SLACK) * space.identity)
        return _Dual(variables, space, level + _SLACK)

    def minimise_last(self) -> tuple[Floats, float]:
        """Return the point at which the last variable is least, and the solver's gap."""
        start = np.concatenate(self.start)
        cost = np.where(start > 0, _TOLL_ON_TRACES, 0.0)
        cost[-1] = 1
        found = minimise(cost, self.inequalities, start, np.array(self.stages), _TOLERANCE)
        return found.point, found.gap


def is_real(turns: Sequence[RangedTurn]) -> bool:
    """Return whether real duals are as good as any."""
    return all(
        turn.branch.evolution.is_real and not np.iscomplexobj(turn.branch.clean.kraus)
        for turn in turns
    )


def propose_per_error_duals(turns: Sequence[RangedTurn], follow: bool) -> RangeProposal:
    """Return duals that are nearly optimal. Unless ``follow``, Y is 1 at the end of each turn."""
    chain = _Chain(is_real(turns))
    cleans: list[_Dual] = []
    withins: list[dict[int, _Dual]] = []
    erreds: list[_Dual | None] = []
    # The Z before the turn that was last added, and what its Y must lie above.
    clean: _Dual | None = None
    below_erred: list[tuple[_Dual | None, Matrix]] = []
    for turn in reversed(turns):
        branch, erred = turn.branch.clean, None
        chain.open_stage()
        if follow and below_erred:
            erred = chain.add_dual(len(turn.branch.after), [below_erred])
        erreds.append(erred)
        whole, terms = turn.pull_back(erred.units() if erred else None)
        units = clean.units() if clean else np.ones((1, 1, 1))
        pulled = np.array([branch.pull_back_densely(unit) for unit in units])
        nothing = np.zeros((len(whole), *pulled.shape[1:]))
        after, within, used = _Side(clean, pulled, nothing), {}, 0
        for place, term in zip(turn.places[::-1], terms[::-1], strict=True):
            if place not in turn.lost:
                after = after._replace(of_erred=after.of_erred + term)
                continue
            if used >= max(_STAGE_VARIABLES, len(whole)):
                chain.open_stage()
                used = 0
                if erred:
                    erred = chain.add_dual(erred.space.side, [[(erred, erred.units())]])
            kept = 1 - turn.lost[place]
            absent = [(after.dual, after.of_dual), (erred, after.of_erred)]
            full = [(after.dual, kept * after.of_dual), (erred, kept * after.of_erred + term)]
            dual = within[place] = chain.add_dual(pulled.shape[-1], [absent, full])
            after, used = _Side(dual, dual.units(), nothing), used + dual.space.size
        entering = [(after.dual, after.of_dual), (erred, after.of_erred)]
        clean = chain.add_dual(branch.before, [entering])
        below_erred = [(erred, whole)]
        cleans.append(clean)
        withins.append(within)
    point, gap = chain.minimise_last()
    return RangeProposal(
        [dual.matrix(point) for dual in reversed(cleans)],
        [{k: dual.matrix(point) for k, dual in own.items()} for own in reversed(withins)],
        [dual.matrix(point) if dual else None for dual in reversed(erreds)],
        gap,
    )
