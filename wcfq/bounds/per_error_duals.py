"""Kitaev's dual with a matrix at every error, and the verifier that judges a proposal of it.

An error may be absent, or act as (1 − q)·id + D, or be anything between. Let Z be the dual while
no error has happened, and Y the dual after one. The inequalities are affine in the strength, so
it is enough that they hold at both ends:

    Z_before ⪰ Z_after            Z_before ⪰ (1 − q)·Z_after + D†(Y_after)

Y passes through each error's envelope id + D, which is loose only in the second order. Within a
turn, every Z is written on the turn's inputs, so the ideal gates between two errors drop out.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from wcfq.bounds.error_branch import ErrorBranch
from wcfq.bounds.residuals import Bound, proved_bound
from wcfq.circuits.evolution import Evolution
from wcfq.circuits.gates import StateMap, apply_matrix, kraus_of
from wcfq.circuits.operations import Measure, Noise, Reset
from wcfq.circuits.product import EPSILON
from wcfq.core import limits
from wcfq.core.arrays import Matrix


@dataclass(frozen=True, eq=False)
class RangedTurn:
    """A turn whose noise channels are envelopes. ``lost`` has the q of each, by its place."""

    branch: ErrorBranch
    lost: Mapping[int, float]

    @cached_property
    def places(self) -> list[int]:
        """The places of its errors. A check that may pass wrongly is one, with q = 0."""
        gates = self.branch.clean.turn.gates
        noisy = (k for k, gate in enumerate(gates) if isinstance(gate, Noise | Measure))
        return [k for k in noisy if len(kraus_of(gates[k])) > 1]

    @cached_property
    def _erred_states(self) -> list[Matrix]:
        """For each error, D's Kraus operators on the inputs, as [operator, state, input]."""
        turn = self.branch.clean.turn
        states, found, places = self.branch.clean.inputs.toarray()[None], [], set(self.places)
        for place, gate in enumerate(turn.gates):
            clean, *others = kraus_of(gate)
            if place in places:
                found.append(_apply_each(others, gate, states))
            if isinstance(gate, Reset):
                states = _apply_each([clean, *others], gate, states)
            elif not isinstance(gate, Noise):
                states = _apply_each([clean], gate, states)
        return found

    @cached_property
    def _stretches(self) -> list[Evolution]:
        """The map up to and with the first error, from there up to and with the next, and so on."""
        turn = self.branch.clean.turn
        ends = [0, *(place + 1 for place in self.places), len(turn.gates)]
        return [Evolution(turn.gates[start:end], turn.qubits) for start, end in pairwise(ends)]

    def pull_back(self, duals: Matrix | None) -> tuple[Matrix, list[Matrix]]:
        """Return Φ†(Y ⊗ 1) on the branch's columns, and each error's D†(Y) on the turn's inputs.

        ``duals`` is a stack of matrices Y for the end of the turn. None stands for Y = 1.
        """
        branch, turn = self.branch, self.branch.clean.turn
        placed: Matrix = np.eye(2**turn.register)[None]
        if duals is not None:
            placed = np.zeros((len(duals), *placed.shape[1:]), dtype=duals.dtype)
            placed[:, branch.after[:, None], branch.after] = duals
        whole, terms = np.kron(np.eye(2 ** len(turn.wires))[None], placed), []
        for stretch, erred in zip(self._stretches[:0:-1], self._erred_states[::-1], strict=True):
            whole = stretch.backward(whole)
            terms.append(_sandwich(erred, whole))
        whole = self._stretches[0].backward(whole)
        return whole[:, branch.columns[:, None], branch.columns], terms[::-1]


@dataclass(frozen=True)
class RangeProposal:
    """Proposed duals.

    Attributes:
        clean: Z before each turn.
        within: for each turn, Z before each error that has a ``lost``, by its place.
        erred: Y after each turn, or None for Y = 1.
        gap: an estimate of how far the first Z lies above the optimum.
    """

    clean: Sequence[Matrix]
    within: Sequence[Mapping[int, Matrix]]
    erred: Sequence[Matrix | None]
    gap: float = 0.0


def verify_per_error_duals(
    method: str, turns: Sequence[RangedTurn], proposal: RangeProposal
) -> Bound:
    """Return what a proposal proves. Whoever made it, the result is an upper bound.

    From the last turn to the first, each dual is raised by the multiple of the identity that makes
    its inequalities hold, with room for rounding. The first Z is then the bound.
    """
    clean: Matrix = np.eye(1)
    erred: Matrix | None = None
    try:
        for k, turn in reversed(list(enumerate(turns))):
            branch, gates = turn.branch.clean, len(turn.branch.clean.turn.gates)
            whole, terms = turn.pull_back(None if erred is None else erred[None])
            rounding = 8 * gates * EPSILON * max(_norm(clean), 1 if erred is None else _norm(erred))
            after = branch.pull_back_densely(clean)
            for place, [term] in zip(turn.places[::-1], terms[::-1], strict=True):
                if place in turn.lost:
                    ends = [after, (1 - turn.lost[place]) * after + term]
                    after = _raise_above(proposal.within[k][place], ends, rounding)
                else:
                    after = after + term
            clean = _raise_above(proposal.clean[k], [after], rounding)
            # Y = 1 needs no proof: no cheater wins more often than always.
            proposed = proposal.erred[k - 1] if k else None
            erred = None if proposed is None else _raise_above(proposed, [whole[0]], rounding)
    except np.linalg.LinAlgError:
        return Bound(1.0, 1.0, method)
    first = float(proposal.clean[0][0, 0].real)
    leak = sum(turn.branch.leak + turn.branch.clean.leak for turn in turns)
    bound = proved_bound(method, first, [float(clean[0, 0].real) - first], leak)
    return bound._replace(gap=proposal.gap + bound.residual)


def _raise_above(dual: Matrix, lower: Sequence[Matrix], rounding: float) -> Matrix:
    """Return the dual plus the least r·1, and a margin, such that dual ⊗ 1 ⪰ each of ``lower``."""
    dual = (dual + dual.conj().T) / 2
    extended = np.kron(np.eye(len(lower[0]) // len(dual)), dual)
    excess = np.array(lower) - extended
    if not np.isfinite(excess).all():
        raise np.linalg.LinAlgError("a dual is not finite")
    short = max(float(np.linalg.eigvalsh(excess).max()), 0.0)
    margin = rounding + 8 * len(extended) * EPSILON * max(map(_norm, [dual, *lower]))
    raised: Matrix = dual + (short + margin) * np.eye(len(dual))
    return raised


def _norm(matrix: Matrix) -> float:
    return float(np.abs(matrix).sum(axis=0).max())


def _apply_each(operators: Sequence[Matrix], gate: StateMap, states: Matrix) -> Matrix:
    """Return each operator on each matrix of a stack [matrix, state, input], without the zeros."""
    count, side, inputs = states.shape
    qubits = side.bit_length() - 1
    size = len(operators) * math.prod(states.shape)
    limits.require_at_most(size, limits.DENSITY_ENTRIES, "amplitudes in one turn")
    tensor = states.reshape(count, *(2,) * qubits, inputs)
    axes = [qubits - qubit for qubit in reversed(gate.qubits)]
    images = np.array([apply_matrix(k, tensor, axes) for k in operators]).reshape(-1, side, inputs)
    filled = images.any(axis=(1, 2))
    kept: Matrix = images[filled] if filled.any() else images[:1]
    return kept


def _sandwich(kraus: Matrix, observables: Matrix) -> Matrix:
    """Return Σ K†·Y·K for each Y of a stack."""
    count, side, inputs = kraus.shape
    columns = kraus.transpose(1, 0, 2).reshape(side, -1)
    half = (observables.reshape(-1, side) @ columns).reshape(-1, side * count, inputs)
    product: Matrix = columns.reshape(-1, inputs).conj().T @ half
    return product
