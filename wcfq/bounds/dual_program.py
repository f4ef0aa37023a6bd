"""Solve Kitaev's dual program numerically. Nothing found here is trusted: `residuals` checks it.

Each honest turn is a map Φ = C + D, where C is its branch without an error. The dual Z holds until
the first error, and the dual Y after it. The program minimises the first Z subject to

    Z_before ⊗ 1 ⪰ C†(Z_after ⊗ 1) + D†(Y_after ⊗ 1)        Y_before ⊗ 1 ⪰ Φ†(Y_after ⊗ 1)

Both are 1 after the last turn. Without noise D = 0, and this is the paper's general program.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from wcfq.bounds.block_structure import classes_of, parts_of, used_columns
from wcfq.bounds.clean_branch import CleanBranch
from wcfq.bounds.error_branch import ErrorBranch
from wcfq.core import limits
from wcfq.core.arrays import Floats, Indices, Matrix
from wcfq.optimize.inequalities import Hermitian, Inequality, KrausTerm, StackTerm, Term
from wcfq.optimize.interior_point import ChainSolution, minimise

# Small parts are solved together up to this side, which costs less than a call for each.
_JOINT_SIDE = 40
_TOLL_ON_TRACES = 1e-10


@dataclass(frozen=True)
class Proposal:
    """Duals from the solver, which prove nothing until their residuals are known.

    Attributes:
        clean: Z before each turn; empty if the program has Y alone.
        erred: Y before each turn; empty if the program has Z alone.
        states: the primal solution, the state of register and message on entry to each turn.
        gap: an estimate of how far the first dual lies above the optimum.
    """

    clean: Sequence[sparse.csr_array]
    erred: Sequence[Matrix]
    states: Sequence[Matrix]
    gap: float

    @property
    def first(self) -> float:
        """The first dual, which is a number: what the proposal claims."""
        return float((self.clean or self.erred)[0][0, 0].real)


class _Unknown:
    """A Hermitian matrix with a block for each class, as the variables from ``first``."""

    def __init__(self, classes: Indices, real: bool, first: int) -> None:
        self.side, self.end = len(classes), first
        members = [np.flatnonzero(classes == number) for number in range(classes.max() + 1)]
        # For each size of block: [block, state], and [block, variable].
        self._groups: list[tuple[Hermitian, Indices, Indices]] = []
        for side in sorted(set(map(len, members))):
            space, states = Hermitian(side, real), np.array([m for m in members if len(m) == side])
            variables = self.end + np.arange(len(states) * space.size).reshape(len(states), -1)
            self._groups.append((space, states, variables))
            self.end += variables.size

    def terms(self, kraus: Matrix, sign: int) -> Iterator[KrausTerm]:
        """Yield the terms of sign · Σ K†ZK, for ``kraus`` indexed [operator, state, column]."""
        for space, states, variables in self._groups:
            blocks = kraus[:, states].swapaxes(0, 1)
            idle = np.abs(blocks).sum(axis=(2, 3)) == 0
            used = np.flatnonzero(~idle.all(axis=1))
            if len(used):
                order = np.argsort(idle[used], axis=1, kind="stable")[
                    :, : (~idle).sum(axis=1).max()
                ]
                yield KrausTerm(variables[used].ravel(), space, blocks[used[:, None], order], sign)

    def extended(self, columns: Indices) -> Iterator[KrausTerm]:
        """Yield the terms of Z ⊗ 1 on these columns (message, state)."""
        messages = np.unique(columns // self.side, return_inverse=True)[1]
        kraus = np.zeros((messages.max() + 1, self.side, len(columns)))
        kraus[messages, columns % self.side, np.arange(len(columns))] = 1
        return self.terms(kraus, 1)

    def basis(self) -> tuple[Indices, Matrix]:
        """Return the variables of a matrix that is one block, and the matrix of each variable."""
        [(space, _, variables)] = self._groups
        return variables[0], space.matrices(np.eye(space.size))

    def matrix(self, point: Floats) -> Matrix:
        """Return the matrix for these values of the program's variables."""
        whole = np.zeros((self.side, self.side), float if self._groups[0][0].real else complex)
        for space, states, variables in self._groups:
            whole[states[:, :, None], states[:, None]] = space.matrices(point[variables])
        return whole

    def identity(self) -> Floats:
        """Return the values of its variables at which it is the identity."""
        return np.concatenate([np.tile(s.identity, len(states)) for s, states, _ in self._groups])


class _Program:
    """The unknowns of each turn in one stage; a turn's inequalities link it to the next."""

    def __init__(self, classes: Sequence[Sequence[Indices]], real: bool) -> None:
        self.real, self.stages, self.start = real, [0], [np.zeros(0)]
        self.unknowns: list[list[_Unknown]] = []
        self.inequalities: list[Inequality] = []
        for k, own in enumerate(classes):
            self.unknowns.append([])
            self.stages.append(self.stages[-1])
            for numbers in own:
                self.unknowns[-1].append(unknown := _Unknown(numbers, real, self.stages[-1]))
                self.stages[-1] = unknown.end
                # No turn raises a multiple of the identity, so these are strictly feasible.
                self.start.append(unknown.identity() * (2 - k / len(classes)))

    def require_affordable(self, sides: Sequence[int], budget: int) -> None:
        sizes = np.diff(self.stages).astype(float)
        links = sizes[:-1] * sizes[1:] * (sizes[:-1] + sizes[1:])
        spectra = (30 if self.real else 100) * sum(float(side) ** 3 for side in sides)
        limits.require_at_most(
            int((sizes**3).sum() / 3 + links.sum() + spectra),
            budget,
            f"operations in one step of the SDP (a dual has up to {int(sizes.max()):,} unknowns, "
            f"and an inequality the dimension {max(sides):,})",
            "Use fewer qubits for a party and the message.",
        )

    def require(self, terms: Sequence[Term], constant: Matrix) -> None:
        self.inequalities.append(
            Inequality(terms, constant.astype(float if self.real else complex))
        )

    def solve(self, cost: Floats, tolerance: float) -> ChainSolution:
        start, stages = np.concatenate(self.start), np.array(self.stages)
        return minimise(cost, self.inequalities, start, stages, tolerance)


def propose_clean(
    branches: Sequence[CleanBranch],
    errors: Sequence[sparse.csr_array] | None,
    tolerance: float,
    budget: int,
    *,
    passing: tuple[sparse.csr_array, float] | None = None,
    diagonal: bool = False,
) -> Proposal:
    """Return duals that minimise Z₀ subject to Z_before ⊗ 1 ⪰ C†(Z_after ⊗ 1)C + D†(1).

    Args:
        branches: C for each turn.
        errors: D†(1) for each turn, so that any error counts as a win; None without noise.
        tolerance: the duality gap at which the solver stops.
        budget: the most operations that one step of the solver may take.
        passing: the effect that the last turn is passed, and the least chance allowed for it.
        diagonal: keep Z diagonal, which is cheaper, and in general looser.
    """
    fixed = list(errors or (sparse.csr_array((b.kraus.shape[1],) * 2) for b in branches))
    prize = branches[-1].pull_back(sparse.eye_array(1))
    last = abs(prize) + abs(passing[0]) if passing else prize
    fixed[-1] = fixed[-1] + prize
    classes = [np.arange(b.before) for b in branches] if diagonal else classes_of(branches, last)
    matrices = [*fixed, *(branch.kraus for branch in branches[:-1]), *(passing or ())[:1]]
    program = _Program([[numbers] for numbers in classes], not any(map(np.iscomplexobj, matrices)))
    parts, bins = [], []
    for k, branch in enumerate(branches):
        final = k + 1 == len(branches)
        constant = abs(fixed[k]) + abs(last) if final else fixed[k]
        parts.append(parts_of(branch, classes[k], None if final else classes[k + 1], constant))
        used = used_columns(constant, *([] if final else [branch.kraus]))
        bins.append(list(_bins(parts[-1], classes[k], used)))
    program.require_affordable([len(columns) for own in bins for columns in own], budget)
    price = np.array([program.stages[-1]])
    for k, branch in enumerate(branches):
        for columns in bins[k]:
            terms: list[Term] = list(program.unknowns[k][0].extended(columns))
            if k + 1 < len(branches):
                terms += program.unknowns[k + 1][0].terms(_dense_kraus(branch, columns), -1)
            elif passing:
                terms.append(StackTerm(price, -passing[0][columns][:, columns].toarray()[None]))
            program.require(terms, fixed[k][columns][:, columns].toarray())
    cost = np.eye(1, price[0])[0]
    if passing:
        # Lagrange's multiplier: the cheater is paid this much more for not being caught.
        program.require([StackTerm(price, np.ones((1, 1, 1)))], np.zeros((1, 1)))
        program.stages[-1] += 1
        program.start.append(np.array([0.5 / len(branches)]))
        cost = np.append(cost, -passing[1])
    found = program.solve(cost, tolerance)
    multipliers, states = iter(found.multipliers), []
    for numbers, own in zip(parts, bins, strict=True):
        states.append(np.zeros((len(numbers),) * 2, float if program.real else complex))
        for columns in own:
            # Nothing holds the entries between parts at zero, and rounding lets them drift.
            together = numbers[columns, None] == numbers[columns]
            states[-1][np.ix_(columns, columns)] = next(multipliers) * together
    duals = [sparse.csr_array(own[0].matrix(found.point)) for own in program.unknowns]
    return Proposal(duals, [], states, found.gap)


def propose_noisy(branches: Sequence[ErrorBranch], sealed: bool, tolerance: float) -> Proposal:
    """Return the duals Z and Y of the program above.

    Unless ``sealed``, there is only Y, which hands the cheater all that the noise leaks.
    """
    if sealed:
        sizes = [[len(b.before), b.clean.before] for b in branches]
    else:
        sizes = [[len(b.before)] for b in branches]
    real = all(b.evolution.is_real and not np.iscomplexobj(b.clean.outputs) for b in branches)
    program = _Program([[np.zeros(size, dtype=int) for size in own] for own in sizes], real)
    for k, branch in enumerate(branches):
        everything = np.arange(branch.clean.kraus.shape[1])
        sides = (np.arange(len(branch.columns)), everything)
        terms: list[list[Term]] = [
            list(u.extended(columns))
            for u, columns in zip(program.unknowns[k], sides, strict=False)
        ]
        if k + 1 < len(branches):
            variables, units = program.unknowns[k + 1][0].basis()
            constants = []
            for own, stack in zip(terms, branch.pull_back(units), strict=False):
                own.append(StackTerm(variables, -stack))
                constants.append(np.zeros(stack.shape[1:]))
            if sealed:
                kraus = _dense_kraus(branch.clean, everything)
                terms[1] += program.unknowns[k + 1][1].terms(kraus, -1)
        else:
            whole, errors = branch.pull_back(None)
            constants = [whole[0], errors[0] + branch.clean.pull_back(sparse.eye_array(1))]
        for own, constant in zip(terms, constants, strict=False):
            program.require(own, constant)
        if sealed and not k:
            # Nothing rests on Y before the first turn, so its inequality goes, and it stays put.
            program.inequalities[0] = Inequality(terms[0][:1], np.zeros_like(constants[0]))
    # A label may be reached though some states on it are not. Y would be infinite on those.
    cost = _TOLL_ON_TRACES * np.concatenate(program.start)
    # Before the first turn each dual is a single number.
    cost[: len(sizes[0])] = 1
    found = program.solve(cost, tolerance)
    duals = [[unknown.matrix(found.point) for unknown in own] for own in program.unknowns]
    clean = [sparse.csr_array(own[1]) for own in duals if sealed]
    return Proposal(clean, [own[0] for own in duals], [], found.gap)


def _dense_kraus(branch: CleanBranch, columns: Indices) -> Matrix:
    kraus: Matrix = branch.kraus[:, columns].toarray().reshape(-1, branch.after, len(columns))
    return kraus


def _bins(parts: Indices, classes: Indices, used: Indices) -> Iterator[Indices]:
    """Yield each inequality's columns. A part that is not ``used`` only says a block is ⪰ 0."""
    live = np.isin(parts, parts[used])
    covered = np.isin(classes, classes[np.flatnonzero(live) % len(classes)])
    live[: len(classes)] |= ~covered
    joined: list[int] = []
    for part in np.unique(parts[live]):
        members = np.flatnonzero(parts == part).tolist()
        if joined and len(joined) + len(members) > _JOINT_SIDE:
            yield np.array(sorted(joined))
            joined = []
        joined += members
    yield np.array(sorted(joined))
