"""The fast path on Aer: simulate each distinct trajectory once, not each shot.

Checks, resets and noise are *forks*. Aer runs the circuit down the likeliest branch of every
fork, without renormalising, and reports the squared amplitudes on the way. These give the chance
of each other branch and of each ending, among which the shots are divided by one multinomial
draw. Shots that abort are done; each other branch that drew shots is run in the same way. The
counts have exactly the distribution of shot-by-shot sampling.
"""

import math
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeAlias

import numpy as np

from wcfq.core.conic import Floats
from wcfq.core.gates import Gate, apply_matrix, gate_matrix
from wcfq.core.progress import task
from wcfq.engines import aer_jobs
from wcfq.engines.budget import require_affordable
from wcfq.engines.tally import Tally
from wcfq.noise.channels import RESET, Channel, Misreading, kraus_of, misreading_of
from wcfq.protocols.party import PARTIES
from wcfq.synthesis.program import Program

# The branch taken at each fork where it is not the first, by the fork's place in the program.
_Detours: TypeAlias = tuple[tuple[int, int], ...]

_GATES_PER_JOB = 10_000
_END = -1
# Fusing gates costs about as much as a few runs.
_RUNS_WORTH_FUSING, _FUSED_QUBITS = 5, 4


@dataclass(frozen=True, eq=False)
class _Fork:
    """``weights[b]`` is the diagonal of K†K for branch b; a last row without K is an abort."""

    channel: Channel
    weights: Floats

    @property
    def depends_on_state(self) -> bool:
        return self.channel.paulis is None


def suits_tree(program: Program) -> bool:
    """Whether squared amplitudes tell each branch's chance, and the outputs end in a measure."""
    channels = {gate.params[0] for gate in program.gates() if gate.name == "noise"}
    effects = (k.conj().T @ k for c in channels if c.paulis is None for k in c.kraus)
    return all(gates[-1].name == "measure" for gates in program.outputs.values()) and all(
        abs(effect - np.diag(effect.diagonal())).max() < 1e-15 for effect in effects
    )


def expected_trajectories(program: Program, shots: int) -> int:
    """A rough count of the runs that noise will cause, from its error rates alone."""
    forks = [_fork(gate.params[0]) for gate in program.gates() if gate.name == "noise"]
    rate = sum(fork.weights[1:].mean(axis=1).sum() for fork in forks)
    branches = sum(len(fork.weights) - 1 for fork in forks)
    # A misread matters to the state only after some other error.
    rate *= 1 + sum(misreading_of(g).one_as_zero for g in program.gates() if g.name == "check")
    total, patterns, exactly, at_least = 1.0, 1.0, math.exp(-rate), 1.0
    for errors in range(1, min(len(forks), 100) + 1):
        patterns = min(patterns * branches / errors, shots)
        at_least, exactly = at_least - exactly, exactly * rate / errors
        total += min(patterns, shots * max(at_least, 0.0))
    return round(total)


def sample_tree(program: Program, shots: int, rng: np.random.Generator) -> Tally:
    """The endings of ``shots`` runs of a program that has its noise written in."""
    runs = expected_trajectories(program, shots)
    tree = _Tree(program, _FUSED_QUBITS if runs >= _RUNS_WORTH_FUSING else 1)
    tally = Tally.empty(len(program.sections))
    pending: list[tuple[_Detours, int]] = [((), shots)]
    batch = max(_GATES_PER_JOB // max(len(tree.gates), 1), 1)
    done = 0
    with task("Simulating trajectories", runs) as advance:
        while pending:
            taken, pending = pending[-batch:], pending[:-batch]
            done += len(taken)
            require_affordable(program.qubits.total, len(tree.gates), done + len(pending))
            reports = aer_jobs.probabilities(program.qubits.total, (tree.run(d) for d, _ in taken))
            for (detours, count), report in zip(taken, reports, strict=True):
                pending += tree.divide(detours, count, report, tally, rng)
            advance(len(taken))
    return tally


@lru_cache(maxsize=32)
def _fork(channel: Channel) -> _Fork:
    return _Fork(channel, np.array([(abs(k) ** 2).sum(axis=0) for k in channel.kraus]))


@lru_cache(maxsize=8)
def _check_fork(misreading: Misreading) -> _Fork:
    passing = _fork(Channel(kraus_of(Gate("check", (0,), (misreading,)))))
    return _Fork(passing.channel, np.vstack([passing.weights, misreading.matrix[1]]))


class _Tree:
    def __init__(self, program: Program, fused_qubits: int) -> None:
        self.program = program
        self.misread = {p: misreading_of(program.outputs[p][-1]).matrix for p in PARTIES}
        measured = [program.outputs[party] for party in PARTIES if party not in program.claims]
        # A cheater may still abort once its victim has finished, so that output is prepared first.
        parts = [(k, section.gates) for k, section in enumerate(program.sections)]
        for party in PARTIES:
            if party not in program.claims:
                place = program.victim_finished if party == program.victim else len(parts)
                parts.insert(place, (_END, program.outputs[party][:-1]))
        self.gates = [gate for _, gates in parts for gate in gates]
        self.steps = [k for k, gates in parts for _ in gates]
        victims_qubit = program.outputs[program.victim][-1].qubits if program.victim else ()
        self.late_checks = {
            place
            for place, gate in enumerate(self.gates)
            if gate.name == "check" and self.steps[place] >= program.victim_finished
        }
        self.last_probe = aer_jobs.probe(_END, tuple(gates[-1].qubits[0] for gates in measured))
        self.forks: dict[int, _Fork] = {}
        for place, gate in enumerate(self.gates):
            if gate.name == "check":
                self.forks[place] = _check_fork(misreading_of(gate))
            elif gate.name in ("noise", "reset"):
                self.forks[place] = _fork(gate.params[0] if gate.name == "noise" else RESET)

        self.probes = {
            place: aer_jobs.probe(
                place, self.gates[place].qubits + victims_qubit * (place in self.late_checks)
            )
            for place, fork in self.forks.items()
            if fork.depends_on_state
        }
        self.stretches = [
            (places, list(map(aer_jobs.prebuilt, fused(self._gates_in(places, {})))))
            for places in stretches(self.gates, self.probes, fused_qubits)
        ]
        # One entry for each branch of each fork; a first branch stays on the trajectory.
        self.branches = [(p, b) for p, fork in self.forks.items() for b in range(len(fork.weights))]
        self.firsts = {p: k for k, (p, branch) in enumerate(self.branches) if branch == 0}
        self.chances = np.array([self.forks[p].weights[b, 0] for p, b in self.branches])
        self.stays = np.array([branch == 0 for _, branch in self.branches], dtype=bool)

    def _gates_in(self, places: range, chosen: Mapping[int, int]) -> list[Gate]:
        gates = []
        for place in places:
            if (fork := self.forks.get(place)) is None:
                gates.append(self.gates[place])
            elif fork.depends_on_state or place in chosen:
                # Scaled up, so that long runs do not underflow; only ratios are used.
                branch = chosen.get(place, 0)
                matrix = fork.channel.kraus[branch] / (math.sqrt(fork.weights[branch].max()) or 1)
                gates.append(Gate("unitary", self.gates[place].qubits, (matrix,)))
        return gates

    def run(self, detours: _Detours) -> list[Gate]:
        """The circuit of one trajectory, with probes at the forks that are still open."""
        chosen, settled = dict(detours), detours[-1][0] if detours else -1
        gates = []
        for places, usual in self.stretches:
            if places.start > settled and places.start in self.probes:
                gates.append(self.probes[places.start])
            leaves = places.start <= settled and any(place in places for place in chosen)
            gates += self._gates_in(places, chosen) if leaves else usual
        return [*gates, self.last_probe]

    def divide(
        self,
        detours: _Detours,
        shots: int,
        report: dict[int, Floats],
        tally: Tally,
        rng: np.random.Generator,
    ) -> Iterator[tuple[_Detours, int]]:
        """Count the shots that end on this trajectory, and yield those that leave it."""
        chances, ends = self.chances.copy(), self._outputs(report.pop(_END)).ravel()
        for place, measured in report.items():
            weights, first = self.forks[place].weights, self.firsts[place]
            own = measured.reshape(2, 2).sum(axis=0) if place in self.late_checks else measured
            chances[first : first + len(weights)] = _shares(weights @ own)
        if detours:
            place = detours[-1][0]
            passed = self.firsts[place] + len(self.forks[place].weights)
            chances[:passed] = self.stays[:passed]
        # The chance to be on the trajectory on reaching each branch's fork, and at the end.
        staying = np.cumprod(np.append(1.0, chances[self.stays]))
        leaving = np.where(self.stays, 0.0, chances * staying[np.cumsum(self.stays) - 1])
        counts = rng.multinomial(shots, _shares(np.append(leaving, staying[-1] * _shares(ends))))
        tally.outputs[:] += counts[-4:].reshape(2, 2)
        for index in np.flatnonzero(counts[:-4]):
            place, branch = self.branches[index]
            if branch < len(self.forks[place].channel.kraus):
                yield (*detours, (place, branch)), int(counts[index])
            else:
                tally.failed[self.steps[place]] += counts[index]
                if place in self.late_checks:
                    failing = report[place].reshape(2, 2) @ self.forks[place].weights[branch]
                    bits = _shares(self.misread[self.program.victim or "alice"] @ failing)
                    tally.unnoticed[self.steps[place]] += rng.multinomial(counts[index], bits)

    def _outputs(self, measured: Floats) -> Floats:
        claims = self.program.claims
        alice, bob = (
            np.eye(2)[:, [claims[p]]] if p in claims else self.misread[p] for p in PARTIES
        )
        outputs: Floats = alice @ measured.reshape(bob.shape[1], alice.shape[1]).T @ bob.T
        return outputs


def _shares(weights: Floats) -> Floats:
    """Whether a chance comes out as 0 or as 1e-32 must not shift the random stream."""
    total = weights.sum()
    shares: Floats = np.where(weights > 1e-20 * total, weights, 0.0) / (total or 1.0)
    return shares


def stretches(gates: Sequence[Gate], starts: Container[int], most_qubits: int) -> Iterator[range]:
    """Cut before each place in ``starts``, and wherever a run would take too many qubits."""
    first = 0
    touched: set[int] = set()
    for place, gate in enumerate(gates):
        touched.update(gate.qubits)
        if place > first and (place in starts or len(touched) > most_qubits):
            yield range(first, place)
            first, touched = place, set(gate.qubits)
    if gates:
        yield range(first, len(gates))


def fused(gates: Sequence[Gate]) -> list[Gate]:
    """The gates as at most one, with their product as its matrix."""
    if len(gates) < 2:
        return list(gates)
    qubits = sorted({qubit for gate in gates for qubit in gate.qubits})
    axis = {qubit: k for k, qubit in enumerate(reversed(qubits))}
    side = 2 ** len(qubits)
    product = np.eye(side).reshape((2,) * len(qubits) + (side,))
    for gate in gates:
        product = apply_matrix(gate_matrix(gate), product, [axis[q] for q in gate.qubits[::-1]])
    return [Gate("unitary", tuple(qubits), (product.reshape(side, side),))]
