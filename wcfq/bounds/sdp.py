"""The paper's primal and dual programs, for any protocol that is small enough.

The cheater holds everything but the honest party's register. Before each honest turn it may
bring about any state ρ on register ⊗ message whose marginal is the register's present state.
Each ρ is confined to the subspace that the register can have reached; without that the dual
optimum is not attained and solvers stall.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from wcfq.core import limits
from wcfq.core.bits import qubits_for
from wcfq.core.conic import ConicProgram, Floats, Indices, Matrix, psd_factor
from wcfq.core.errors import blaming
from wcfq.core.progress import task
from wcfq.protocols.execution import Strategy
from wcfq.protocols.operands import Operand, step_matrices
from wcfq.protocols.party import Party, other, winning_bit
from wcfq.protocols.protocol import Protocol
from wcfq.protocols.step import Step

_UNREACHED = _NEGLIGIBLE = 1e-10


@dataclass(frozen=True)
class Device:
    """How the honest party really acts.

    Attributes:
        qubits: the size of its register.
        turn: the Kraus operators [count, out, in] of the accepted branch of some steps, on the
            register and the given number of M's qubits.
        concedes: the effect on the register by which it outputs the cheater's bit.
    """

    qubits: int
    turn: Callable[[Sequence[Step], int], Matrix]
    concedes: Matrix


@dataclass(frozen=True)
class _Turn:
    """``kraus[k, m_out, reached after, m_in, reached before]``, and the step at which it starts."""

    first_step: int
    kraus: Matrix
    neglected: float

    def pull_back(self, operators: Matrix) -> Matrix:
        """Σ K†(Z ⊗ 1)K for a stack of operators Z."""
        count, sent, reached = self.kraus.shape[:3]
        kraus = self.kraus.reshape(count * sent, reached, -1)
        adjoint = np.tensordot(kraus.conj(), kraus, (0, 0))
        return np.tensordot(operators, adjoint, ((1, 2), (0, 2)))

    def extend(self, operators: Matrix) -> Matrix:
        """Z ⊗ 1 on the turn's input, for a stack of operators Z."""
        return np.kron(np.eye(self.kraus.shape[3])[None], operators)


@dataclass(frozen=True)
class SdpSolution:
    """The primal's numerical optimum, and the dual's upper bound with its residual included."""

    optimum: float
    detection: float
    bound: float
    residual: float
    turns: Sequence[_Turn]
    states: Sequence[Matrix]


def ideal_device(protocol: Protocol, cheater: Party) -> Device:
    """The honest party exactly as the protocol specifies it."""
    honest = other(cheater)
    register = protocol.qubits.of(honest)
    local = register + protocol.qubits.message
    limits.require_at_most(local, limits.MATRIX_QUBITS, "qubits of one party and M for the SDP")

    def turn(steps: Sequence[Step], width: int) -> Matrix:
        product = np.eye(2 ** (register + width))
        for step in steps:
            accepted = step.accepted.dense(register + step.width)
            product = np.kron(np.eye(2 ** (width - step.width)), accepted) @ product
        return product[None]

    effect = protocol.measurements[honest].effect.dense(register)
    return Device(register, turn, effect if winning_bit(cheater) else np.eye(len(effect)) - effect)


def ideal_solution(
    protocol: Protocol, cheater: Party, max_detection: float | None = None
) -> SdpSolution:
    """:func:`solve_sdp` for the protocol as specified, worked out once."""
    return protocol.remember(
        ("sdp", cheater, max_detection),
        lambda: solve_sdp(protocol, cheater, ideal_device(protocol, cheater), max_detection),
    )


def solve_sdp(
    protocol: Protocol,
    cheater: Party,
    device: Device,
    max_detection: float | None = None,
) -> SdpSolution:
    """The cheater's best chance, if it may be caught with probability ``max_detection`` at most."""
    turns, reached = _reachable_turns(protocol, cheater, device)
    prize = reached.conj().T @ device.concedes @ reached
    if not turns:
        return SdpSolution(float(prize[0, 0].real), 0.0, float(prize[0, 0].real), 0.0, [], [])
    real = all(np.isrealobj(matrix) for matrix in (prize, *(turn.kraus for turn in turns)))
    sides = [turn.kraus.shape[3] * turn.kraus.shape[4] * (1 if real else 2) for turn in turns]
    limits.require_at_most(
        max(sides),
        limits.SDP_DIMENSION,
        "the SDP's dimension (reachable register states × message states, doubled if complex)",
    )
    program = ConicProgram()
    states = [program.psd_matrix(side) for side in sides]
    bases = [_hermitian_basis(turn.kraus.shape[4], real) for turn in turns]
    rows = [program.require_zero(states[0].ravel(), -_flat(turns[0].extend(bases[0]), real), 1.0)]
    for k in range(1, len(turns)):
        left, right = turns[k - 1].pull_back(bases[k]), -turns[k].extend(bases[k])
        coefficients = np.hstack([_flat(left, real), _flat(right, real)])
        rows.append(program.require_zero(np.append(states[k - 1], states[k]), coefficients, 0))
    wins, passes = _flat(turns[-1].pull_back(np.array([prize, np.eye(len(prize))])), real)
    if max_detection is not None:
        program.require_nonnegative(states[-1].ravel(), passes[None], max_detection - 1)
    place = "the general SDP" if max_detection is None else "max_detection may be out of reach"
    with blaming(place), task(f"Solving the SDP for {cheater.title()}", 1) as advance:
        found = program.maximise(states[-1].ravel(), wins, tolerance=1e-10, acceptable=1e-6)
        advance(1)
    duals = [np.tensordot(found.multipliers[r], b, 1) for r, b in zip(rows, bases, strict=True)]
    residual = _dual_residual(turns, [*duals, prize])
    return SdpSolution(
        optimum=float(np.clip(found.value, 0, 1)),
        detection=max(1 - float(passes @ found.variables[states[-1].ravel()]), 0.0),
        bound=min(float(duals[0][0, 0].real) + residual, 1.0),
        residual=residual,
        turns=turns,
        states=[_state(found.variables, indices, real) for indices in states],
    )


def _reachable_turns(
    protocol: Protocol, cheater: Party, device: Device
) -> tuple[list[_Turn], Matrix]:
    """The honest turns between reachable subspaces, and a basis of the last such subspace."""
    size = 2**device.qubits
    reached: Matrix = np.eye(size, 1)
    turns = []
    for indices in protocol.turns(other(cheater)):
        steps = [protocol.steps[index] for index in indices]
        received = protocol.steps[indices[0] - 1].sent if indices[0] else 0
        width = max(step.width for step in steps)
        kraus = device.turn(steps, width).reshape(-1, 2**width, size, 2**width, size)
        kraus = kraus[:, :, :, : 2**received] @ reached
        images = np.moveaxis(kraus, 2, 0).reshape(size, -1)
        vectors, values, _ = np.linalg.svd(images, full_matrices=False)
        rank = max(int((values > _UNREACHED).sum()), 1)
        reached = vectors[:, :rank]
        kraus = np.einsum("ra,korib->koaib", reached.conj(), kraus)
        turns.append(_Turn(indices[0], kraus, float(np.linalg.norm(values[rank:]))))
    return turns, reached


def _hermitian_basis(side: int, real: bool) -> Matrix:
    units = np.eye(side * side).reshape(side, side, side, side)
    upper = units[np.triu_indices(side)]
    symmetric = np.maximum(upper, upper.transpose(0, 2, 1))
    strict = units[np.triu_indices(side, 1)]
    return symmetric if real else np.vstack([symmetric, 1j * (strict - strict.transpose(0, 2, 1))])


def _flat(operators: Matrix, real: bool) -> Floats:
    """Rows that give tr(Hρ) from the real matrix W, where ρ = W₁₁ + W₂₂ + i(W₂₁ − W₁₂)."""
    re, im = operators.real, operators.imag
    flat: Floats = (re if real else np.block([[re, -im], [im, re]])).reshape(len(operators), -1)
    return flat


def _state(solution: Floats, indices: Indices, real: bool) -> Matrix:
    w, half = solution[indices], len(indices) // 2
    if real:
        return w
    return w[:half, :half] + w[half:, half:] + 1j * (w[half:, :half] - w[:half, half:])


def _dual_residual(turns: Sequence[_Turn], duals: Sequence[Matrix]) -> float:
    """What must be added to Z_0 for the solver's multipliers to be a feasible dual point."""
    residual = 0.0
    for turn, before, after in zip(turns, duals, duals[1:], strict=False):
        excess = turn.pull_back(after[None])[0] - turn.extend(before[None])[0]
        rounding = 8 * len(excess) * np.finfo(float).eps * np.abs(before).max()
        residual += max(np.linalg.eigvalsh(excess)[-1], 0) + rounding + 2 * turn.neglected
    return float(residual)


def sdp_strategy(protocol: Protocol, cheater: Party, solution: SdpSolution) -> Strategy:
    """Follow the primal solution: by Uhlmann's theorem a unitary leads to each ρ's purification."""
    purifications = [psd_factor(state, _NEGLIGIBLE) for state in solution.states]
    memory = max(qubits_for(max((p.shape[1] for p in purifications), default=1)), 1)
    message = protocol.qubits.message
    limits.require_at_most(memory + message, limits.MATRIX_QUBITS, "qubits of the SDP's strategy")
    # Indexed [honest register, memory, M].
    joint = np.eye(1, 2 ** (memory + message)).reshape(1, 2**memory, 2**message)
    operations = {}
    for turn, purification in zip(solution.turns, purifications, strict=True):
        _, sent, _, received, held = turn.kraus.shape
        if turn.first_step:
            target = np.zeros(joint.shape, dtype=purification.dtype)
            pieces = purification.reshape(received, held, -1).transpose(1, 2, 0)
            target[:, : pieces.shape[1], :received] = pieces
            present = joint.reshape(held, -1)
            left, _, right = np.linalg.svd(target.reshape(held, -1).T @ present.conj())
            unitary = left @ right
            joint = (present @ unitary.T).reshape(joint.shape)
            matrices = step_matrices(Operand(unitary), None, memory, message, "the SDP's strategy")
            operations[turn.first_step - 1] = [Step(cheater, memory, message, True, matrices)]
        moved = np.einsum("oaib,bci->aco", turn.kraus[0], joint[:, :, :received])
        joint = np.pad(moved, ((0, 0), (0, 0), (0, 2**message - sent)))
    return Strategy("optimal", cheater, memory, protocol, operations, winning_bit(cheater))
