"""The best cheating against a game's protocol, as a chain of small semidefinite programs.

Phases of the labels are a symmetry, so the honest party's state can be taken diagonal: a weight
q on each label. For each group, against an honest

* mover, the cheater picks ρ ⪰ 0 with diag ρ = q_sources, and q_targets = diag(Cᵀ ρ C);
* helper, the cheater picks any q_targets with the same sum as q_sources.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TypeAlias

import numpy as np

from wcfq.circuits.party import Party
from wcfq.core.arrays import Floats, Indices
from wcfq.optimize.conic import ConicProgram, psd_factor
from wcfq.protocols.tef.exchange import Exchange

# For each group of an exchange. As mover: the share of each target. As helper: the unit vector
# to keep for each source, in rows, whose Gram matrix is the correlation matrix of ρ.
Choices: TypeAlias = list[Floats]
_Reader: TypeAlias = Callable[[Floats], Floats]

_NEGLIGIBLE = 1e-8


def best_choices(
    exchanges: Sequence[Exchange],
    cheater: Party,
    start: Mapping[int, float],
    prize: Mapping[int, float],
    max_detection: float | None = None,
) -> list[Choices]:
    """Return the cheater's choices in each exchange that maximise Σ prize(label) · q(label).

    Here q are the weights at the end, and ``start`` those at the beginning. With
    ``max_detection``, Σ q must be at least 1 − max_detection.
    """
    program = ConicProgram()
    first = program.variables(len(start))
    program.require_zero(first, np.eye(len(start)), -np.array(list(start.values())))
    weights = dict(zip(start, first.tolist(), strict=True))
    readers: list[list[_Reader]] = []
    for exchange in exchanges:
        constrain = _steering if exchange.mover == cheater else _interfering
        readers.append([])
        reached: dict[int, int] = {}
        for held, targets, contraction in zip(
            exchange.held, exchange.layout.targets, exchange.contractions, strict=True
        ):
            sources = np.array([weights[label] for label in held])
            if contraction.shape == (1, 1):
                variables, reader = sources, _constant(contraction)
            else:
                variables, reader = constrain(program, sources, contraction)
            reached.update(zip(targets, variables.tolist(), strict=True))
            readers[-1].append(reader)
        weights = reached
    last = np.array(list(weights.values()))
    if max_detection is not None:
        program.require_nonnegative(last, np.ones((1, len(last))), max_detection - 1)
    prizes = [prize.get(label, 0.0) for label in weights]
    solution = program.maximise(last, prizes, tolerance=1e-11, acceptable=1e-6)
    return [[read(solution.variables) for read in groups] for groups in readers]


def amplitudes_after(
    exchange: Exchange, cheater: Party, choices: Choices, weights: Mapping[int, float]
) -> dict[int, Floats]:
    """Return the cheater's unnormalised memory vector for each label after the exchange."""
    reached: dict[int, Floats] = {}
    for held, targets, contraction, choice in zip(
        exchange.held, exchange.layout.targets, exchange.contractions, choices, strict=True
    ):
        sources = np.array([weights[label] for label in held])
        if exchange.mover == cheater:
            rows = np.sqrt(choice * sources.sum())
        else:
            rows = contraction @ (np.sqrt(sources)[:, None] * choice)
        reached.update(zip(targets, rows, strict=True))
    return reached


def squared(amplitudes: Mapping[int, Floats]) -> dict[int, float]:
    """Return the weight on each label, which is the squared norm of its vector."""
    return {label: float(row @ row) for label, row in amplitudes.items()}


def unit_rows(rows: Floats) -> Floats:
    """Return the rows normalised. A zero row, whose direction is free, becomes (1, 0, …)."""
    norms = np.linalg.norm(rows, axis=1, keepdims=True)
    return np.where(norms > 0, rows / np.where(norms > 0, norms, 1), np.eye(1, rows.shape[1]))


def _constant(choice: Floats) -> _Reader:
    return lambda solution: choice


def _steering(program: ConicProgram, sources: Indices, block: Floats) -> tuple[Indices, _Reader]:
    """Add a group that the cheater moves: any q_targets ≥ 0 with Σ q_targets = Σ q_sources."""
    targets = program.variables(len(block))
    program.require_nonnegative(targets, np.eye(len(targets)), 0)
    signs = np.concatenate([np.ones(len(sources)), -np.ones(len(targets))])
    program.require_zero(np.concatenate([sources, targets]), signs[None], 0)
    return targets, partial(_shares, targets)


def _shares(targets: Indices, solution: Floats) -> Floats:
    return unit_rows(np.sqrt(solution[targets].clip(min=0))[None]).T ** 2


def _interfering(program: ConicProgram, sources: Indices, block: Floats) -> tuple[Indices, _Reader]:
    """Add a group that the honest party moves by B: diag ρ = q_sources, q_targets = diag BρBᵀ."""
    left, values, right = np.linalg.svd(block, full_matrices=False)
    targets = program.variables(len(block))
    if len(values) == 1 or values[1] < 1e-13:
        direction = right[0] * np.sign(left[:, 0].sum() or 1)
        passed = _overlap(program, sources, np.abs(direction))
        shares = (left[:, :1] * values[0]) ** 2
        program.require_zero(
            np.append(targets, passed), np.hstack([-np.eye(len(block)), shares]), 0
        )
        return targets, _constant(np.where(direction < 0, -1.0, 1.0)[:, None])
    state = program.psd_matrix(len(sources))
    identity = np.eye(len(sources))
    program.require_zero(np.append(state.diagonal(), sources), np.hstack([identity, -identity]), 0)
    images = np.einsum("ja,jb->jab", block, block).reshape(len(block), -1)
    program.require_zero(np.append(state, targets), np.hstack([images, -np.eye(len(block))]), 0)
    return targets, partial(_memory_rows, state)


def _overlap(program: ConicProgram, sources: Indices, direction: Floats) -> Indices:
    """Return a new variable s ≤ (Σ b_i √q_i)², through t_i² ≤ s·q_i and s ≤ Σ b_i t_i.

    This spares a merge of n points its n × n matrix.
    """
    if len(sources) == 1:
        return sources
    passed, means = program.variables(1), program.variables(len(sources))
    for source, mean in zip(sources, means, strict=True):
        program.require_psd(np.array([passed[0], mean, mean, source]), np.eye(4), np.zeros((2, 2)))
    program.require_nonnegative(np.append(means, passed), np.append(direction, -1)[None], 0)
    return passed


def _memory_rows(state: Indices, solution: Floats) -> Floats:
    return unit_rows(psd_factor(solution[state], _NEGLIGIBLE)[:, ::-1])
