"""A cheater that is tuned to the honest party's noise, by see-saw from the noiseless optimum.

With all other turns fixed, the chance of winning is a convex quadratic form in one turn's unitary,
so the unitary nearest to its gradient is at least as good. The result is a local optimum. Its
unitaries act on every message, expected or not, so it never gives up.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
from scipy.linalg import expm

from wcfq.bounds.sdp import ideal_circuit, ideal_solution
from wcfq.cheating.sdp_strategy import steering_unitaries, unitary_strategy
from wcfq.circuits.evolution import Evolution
from wcfq.circuits.operations import Measure, Operation, quantum_operations
from wcfq.circuits.party import Party, other
from wcfq.circuits.party_view import party_view
from wcfq.core import limits
from wcfq.core.arrays import Matrix
from wcfq.core.progress import track
from wcfq.noise.specs import NoiseProfile
from wcfq.passes import noisy_circuit
from wcfq.protocols.protocol import Protocol
from wcfq.protocols.strategy import Strategy, run_circuit

_ROOMY_QUBITS, _NUDGE = 9, 0.015
_MOST_SWEEPS, _FEWEST_SWEEPS, _UPDATES = 25, 3, 10**9
_STEPS_PER_TURN = 20
_NO_GAIN = 1e-6


def adapted_strategy(
    protocol: Protocol, cheater: Party, noise: NoiseProfile, target: int
) -> Strategy:
    """Return the best strategy found against this noise, for a cheater with an ideal device."""
    qubits = ideal_circuit(protocol).qubits
    message, honest = qubits.message, qubits.of(other(cheater)) + qubits.message
    _require_room(honest + 1)
    solution = ideal_solution(protocol, cheater, target=target)
    memory, unitaries = steering_unitaries(solution.branches, solution.proposal.states, message)
    spared = replace(noise, spared=cheater)
    wins, best = _tuned(protocol, cheater, target, spared, memory, unitaries)
    if honest + memory < _ROOMY_QUBITS:
        # One more qubit is room to put an unexpected message aside. It takes a nudge to be used.
        rng, nudged = np.random.default_rng(0), {}
        for index, unitary in unitaries.items():
            turn = _NUDGE * rng.normal(size=(2 * len(unitary),) * 2)
            nudged[index] = expm(turn - turn.T) @ np.kron(np.eye(2), unitary)
        more, roomy = _tuned(protocol, cheater, target, spared, memory + 1, nudged)
        return roomy if more > wins + _NO_GAIN else best
    return best


def _tuned(
    protocol: Protocol,
    cheater: Party,
    target: int,
    noise: NoiseProfile,
    memory: int,
    start: Mapping[int, Matrix],
) -> tuple[float, Strategy]:
    idle = replace(unitary_strategy("adapted", protocol, cheater, memory, {}), target=target)
    wins, unitaries = _Seesaw(protocol, idle, noise, memory, list(start)).improved(
        list(start.values())
    )
    found = dict(zip(start, unitaries, strict=True))
    return wins, unitary_strategy("adapted", protocol, cheater, memory, found)


def _require_room(qubits: int) -> None:
    what = "qubits in the honest party's register, M and the memory of the strategy adapted"
    limits.require_at_most(qubits, limits.ADAPTED_QUBITS, what, "Try the strategy optimal.")


class _Seesaw:
    """Improves one of the cheater's unitaries at a time, with the others held fixed.

    States and observables are indexed [memory, memory, M ⊗ honest, M ⊗ honest].
    """

    def __init__(
        self, protocol: Protocol, idle: Strategy, noise: NoiseProfile, memory: int, cuts: list[int]
    ) -> None:
        circuit = noisy_circuit(run_circuit(protocol, idle), noise)
        view = party_view(circuit, other(idle.party))
        self.qubits = view.register + view.message
        self._memory, self._message = 2**memory, 2**view.message
        _require_room(self.qubits + memory)
        stretches: list[list[Operation]] = [[]]
        for turn in view.turns:
            if turn.indices.start - 1 in cuts:
                stretches.append([])
            stretches[-1] += [*turn.channel_noise, *turn.operations]
        *preparation, result = view.output.operations
        assert isinstance(result, Measure)
        stretches[-1] += preparation
        self._gates = sum(len(quantum_operations(stretch)) for stretch in stretches)
        self._evolutions = [Evolution(quantum_operations(s), self.qubits) for s in stretches]
        scores = np.array(protocol.payoff(idle.party, idle.target)) @ result.error.matrix
        bits = np.arange(2**self.qubits) >> result.qubits[0] & 1
        self._prize = np.multiply.outer(np.eye(self._memory), np.diag(scores[bits]))

    def improved(self, unitaries: list[Matrix]) -> tuple[float, list[Matrix]]:
        sweeps = _UPDATES * 3 // (self._prize.size * self._gates + 1)
        sweeps = min(max(sweeps, _FEWEST_SWEEPS), _MOST_SWEEPS)
        best = wins = 0.0
        for _ in track(range(sweeps if unitaries else 0), "Adapting the strategy", sweeps):
            state = np.zeros_like(self._prize)
            state[0, 0, 0, 0] = 1
            for k, prospect in enumerate(self._prospects(unitaries)):
                state = self._evolved(self._evolutions[k].forward, state)
                unitaries[k], wins = _best_unitary(self._form(prospect, state), unitaries[k])
                state = self._turned(unitaries[k], state)
            if wins < best + _NO_GAIN:
                break
            best = wins
        return wins, unitaries

    def _prospects(self, unitaries: list[Matrix]) -> list[Matrix]:
        """Return the observable of the cheater's score just after each of its unitaries."""
        prospects = [self._evolved(self._evolutions[-1].backward, self._prize)]
        for k in range(len(unitaries) - 1, 0, -1):
            before = self._turned(unitaries[k].conj().T, prospects[-1])
            prospects.append(self._evolved(self._evolutions[k].backward, before))
        return prospects[::-1]

    def _evolved(self, evolve: Callable[[Matrix], Matrix], blocks: Matrix) -> Matrix:
        return evolve(blocks.reshape(-1, *blocks.shape[2:])).reshape(blocks.shape)

    def _split(self, blocks: Matrix) -> Matrix:
        """Return the blocks indexed [memory ⊗ M, memory ⊗ M, honest, honest]."""
        c, m, h = self._memory, self._message, 2**self.qubits // self._message
        return blocks.reshape(c, c, m, h, m, h).transpose(0, 2, 1, 4, 3, 5).reshape(c * m, -1, h, h)

    def _turned(self, unitary: Matrix, blocks: Matrix) -> Matrix:
        split = self._split(blocks)
        c, m, h = self._memory, self._message, split.shape[-1]
        turned = unitary.conj() @ np.tensordot(unitary, split, 1).reshape(c * m, c * m, -1)
        return np.reshape(
            turned.reshape(c, m, c, m, h, h).transpose(0, 2, 1, 4, 3, 5), blocks.shape
        )

    def _form(self, prospect: Matrix, state: Matrix) -> Matrix:
        """Return Q with tr(prospect · U state U†) = ⟨U|Q|U⟩."""
        form = np.tensordot(self._split(prospect), self._split(state), ((2, 3), (3, 2)))
        return form.transpose(0, 3, 1, 2).reshape(len(form) ** 2, -1)


def _best_unitary(form: Matrix, unitary: Matrix) -> tuple[Matrix, float]:
    for _ in range(_STEPS_PER_TURN):
        left, _, right = np.linalg.svd((form @ unitary.ravel()).reshape(unitary.shape))
        unitary = left @ right
    return unitary, float(np.vdot(unitary, form @ unitary.ravel()).real)
