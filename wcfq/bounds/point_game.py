"""From a protocol to its point game, as in Kitaev's argument (the paper's "Prior Art").

At each moment Alice's dual Z_A and Bob's Z_B are observables on the honest state. The joint
distribution of their values is a frame, and each turn's dual inequality makes a transition valid.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from scipy import sparse

from wcfq.bounds.honest_run import USERS_TOLERANCE, honest_outcomes
from wcfq.bounds.sdp import ideal_circuit, ideal_solution
from wcfq.circuits.amplitudes import Amplitudes
from wcfq.circuits.circuit import Circuit
from wcfq.circuits.operations import quantum_operations
from wcfq.circuits.party import PARTIES, Party, other
from wcfq.circuits.product import follow_clean_branch
from wcfq.core.arrays import Floats, Indices, Matrix
from wcfq.core.bits import gather, mask_of
from wcfq.core.errors import InvalidError, SolverError
from wcfq.design.repair.game import repair_game
from wcfq.games.game import Game
from wcfq.games.repeated import RepeatedGame
from wcfq.games.stakes import Stakes
from wcfq.protocols.loading import Source, load
from wcfq.protocols.protocol import Protocol

_LARGEST_LOSS = 1e-3
# What each coordinate is raised by over the whole game, so that no move is only just valid.
_SLACK = 2e-5
_SAME_VALUE = 1e-7
_DUST = 1e-9

_Frame = list[tuple[float, float, float]]


class _Observable(NamedTuple):
    """Eigenvalues, and eigenvectors as columns on the basis states of some qubits."""

    qubits: Sequence[int]
    values: Floats
    vectors: sparse.csr_array


def point_game(protocol: Source) -> Game | RepeatedGame:
    """Return an exactly valid point game that proves the protocol's bounds, to within 0.001.

    Args:
        protocol: anything that :func:`load` takes.

    Returns:
        The game from which the protocol was built, if there is one. Otherwise each frame is the
        joint distribution of Alice's and Bob's optimal duals in the honest state at that time.

    Raises:
        InvalidError: honest parties abort or disagree, or always get the same bit.
        SolverError: the numerical duals cannot be rounded to an exact game.
        TooLargeError: the protocol is too large for the semidefinite program.

    >>> round(float(point_game("kerenidis-nayak").bias), 3)
    0.239
    """
    loaded = load(protocol)
    return loaded.game or loaded.remember("point game", lambda: _derived(loaded))


def _derived(protocol: Protocol) -> Game:
    circuit = ideal_circuit(protocol)
    outcomes = honest_outcomes(circuit)
    refusal = f"{protocol.name} has no point game: honest parties"
    if (failure := 1 - outcomes.trace()) > USERS_TOLERANCE:
        raise InvalidError(f"{refusal} abort or disagree with probability {failure:.3g}")
    if outcomes.diagonal().min() < USERS_TOLERANCE:
        raise InvalidError(f"{refusal} always get the same bit")
    alice_wins = Fraction(outcomes[0, 0]).limit_denominator(10**6)
    # A strong coin is read as a weak flip.
    stakes = Stakes(alice_wins) if protocol.stakes.strong else protocol.stakes
    stakes = replace(stakes, alice_wins=alice_wins)
    frames = list(_frames(protocol, circuit))[::-1]
    try:
        game = repair_game([stakes.first_frame, *frames], stakes=stakes)
    except InvalidError as error:
        raise SolverError(f"the duals of {protocol.name} give no exact game: {error}") from None
    loss = max(float(a) - b for a, b in zip(game.final_point, frames[-1][0], strict=False))
    if loss > _LARGEST_LOSS - _SLACK:
        raise SolverError(f"the exact game of {protocol.name} is {loss:.2g} above its bound")
    return game


def _frames(protocol: Protocol, circuit: Circuit) -> Iterator[_Frame]:
    """Yield the frame before each turn, in the protocol's order."""
    turns, present = [], {}
    for party in PARTIES:
        present[party], *own = _observables(protocol, circuit, party)
        branches = ideal_solution(protocol, other(party)).branches
        for branch, after in zip(branches, own, strict=True):
            steps = branch.turn.steps
            gates = [gate for k in steps for gate in circuit.placed(circuit.steps[k])]
            if branch is branches[-1]:
                gates += circuit.placed(circuit.outputs[party])[:-1]
            turns.append((steps.start, party, quantum_operations(gates), after))
    state = Amplitudes(np.zeros(1, dtype=np.int64), np.ones(1))
    for _, party, operations, after in sorted(turns, key=lambda turn: turn[0]):
        yield _distribution(state, present["alice"], present["bob"])
        follow_clean_branch(state, operations, circuit.qubits.total)
        present[party] = after


def _observables(protocol: Protocol, circuit: Circuit, party: Party) -> Iterator[_Observable]:
    """Yield the party's dual before each of its turns, and last the cheater's payoff."""
    solution = ideal_solution(protocol, other(party))
    register, count = circuit.qubits.register(party), len(solution.branches)
    bases = [sparse.eye_array(2 ** len(register), 1), *(b.basis for b in solution.branches)]
    for k, dual in enumerate(solution.proposal.clean):
        values, vectors = np.linalg.eigh(dual.toarray())
        raised = _gathered(values.clip(min=0)) + _SLACK * (count - k) / count
        yield _Observable(register, raised, sparse.csr_array(bases[k] @ sparse.csr_array(vectors)))
    concedes = np.array(protocol.payoff(other(party)))
    result = circuit.placed(circuit.outputs[party])[-1]
    yield _Observable(result.qubits, concedes, sparse.eye_array(2).tocsr())


def _gathered(values: Floats) -> Floats:
    """Return the ascending eigenvalues, with those that differ only by solver error made equal."""
    gathered = values.copy()
    for k in reversed(range(len(values) - 1)):
        if gathered[k + 1] - values[k] < _SAME_VALUE * max(values[k], 1):
            gathered[k] = gathered[k + 1]
    return gathered


def _distribution(state: Amplitudes, alice: _Observable, bob: _Observable) -> _Frame:
    """Return the points (x, y, ⟨ψ|Π_x ⊗ Π_y|ψ⟩), for the eigenspaces of Alice's and Bob's dual."""

    def numbered(values: Indices) -> tuple[Indices, Indices]:
        return np.unique(values, return_inverse=True)

    (own_a, a), (own_b, b) = (numbered(gather(state.states, z.qubits)) for z in (alice, bob))
    rests, rest = numbered(state.states & ~mask_of([*alice.qubits, *bob.qubits]))
    table: Matrix = np.zeros((len(rests), len(own_a), len(own_b)), dtype=state.values.dtype)
    table[rest, a, b] = state.values
    turned = alice.vectors[own_a].toarray().conj().T @ table @ bob.vectors[own_b].toarray().conj()
    (xs, x), (ys, y) = (np.unique(z.values, return_inverse=True) for z in (alice, bob))
    weights = np.zeros((len(xs), len(ys)))
    np.add.at(weights, np.ix_(x, y), (np.abs(turned) ** 2).sum(axis=0))
    return [
        (float(xs[i]), float(ys[j]), float(weights[i, j])) for i, j in np.argwhere(weights > _DUST)
    ]
