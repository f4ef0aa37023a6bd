"""The fast path on Aer: simulate each distinct trajectory once, not each shot.

Checks, resets and noise are *forks*. Aer runs the circuit down the likeliest branch of every
fork, without renormalising, and reports the squared amplitudes on the way. These give the chance
of each other branch and of each ending, among which the shots are divided by one multinomial
draw. Shots that abort are done; each other branch that drew shots is run in the same way. The
counts have exactly the distribution of shot-by-shot sampling.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeAlias

import numpy as np

from wcfq.core.conic import Floats
from wcfq.core.progress import task
from wcfq.protocols.party import PARTIES
from wcfq.simulation import aer
from wcfq.simulation.budget import require_affordable
from wcfq.simulation.channels import RESET, Channel, passed_check
from wcfq.simulation.tally import Tally
from wcfq.synthesis.gates import Gate
from wcfq.synthesis.program import Program

# The branch taken at each fork where it is not the first, by the fork's place in the program.
_Detours: TypeAlias = tuple[tuple[int, int], ...]

_GATES_PER_JOB = 10_000
_END = -1


@dataclass(frozen=True, eq=False)
class _Fork:
    """``weights[b]`` is the diagonal of K†K for branch b; a last row without K is an abort."""

    channel: Channel
    weights: Floats

    @property
    def depends_on_state(self) -> bool:
        return self.channel.paulis is None


def expected_trajectories(program: Program, readout: float, shots: int) -> int:
    """A rough count of the runs that noise will cause, from its error rates alone."""
    forks = [_fork(gate.params[0]) for gate in program.gates() if gate.name == "noise"]
    rate = sum(fork.weights[1:].mean(axis=1).sum() for fork in forks)
    branches = sum(len(fork.weights) - 1 for fork in forks)
    # A misread matters to the state only after some other error.
    rate *= 1 + readout * len(program.check_steps())
    total, patterns, exactly, at_least = 1.0, 1.0, math.exp(-rate), 1.0
    for errors in range(1, min(len(forks), 100) + 1):
        patterns = min(patterns * branches / errors, shots)
        at_least, exactly = at_least - exactly, exactly * rate / errors
        total += min(patterns, shots * max(at_least, 0.0))
    return round(total)


def sample_tree(program: Program, readout: float, shots: int, rng: np.random.Generator) -> Tally:
    """The endings of ``shots`` runs of a program that has its noise written in."""
    tree = _Tree(program, readout)
    tally = Tally.empty(len(program.sections))
    pending: list[tuple[_Detours, int]] = [((), shots)]
    batch = max(_GATES_PER_JOB // max(len(tree.gates), 1), 1)
    done = 0
    with task("Simulating trajectories", expected_trajectories(program, readout, shots)) as advance:
        while pending:
            taken, pending = pending[-batch:], pending[:-batch]
            done += len(taken)
            require_affordable(program.qubits.total, len(tree.gates), done + len(pending))
            reports = aer.probabilities(program.qubits.total, (tree.run(d) for d, _ in taken))
            for (detours, count), report in zip(taken, reports, strict=True):
                pending += tree.divide(detours, count, report, tally, rng)
            advance(len(taken))
    return tally


@lru_cache(maxsize=32)
def _fork(channel: Channel) -> _Fork:
    return _Fork(channel, np.array([(abs(k) ** 2).sum(axis=0) for k in channel.kraus]))


@lru_cache(maxsize=8)
def _check_fork(readout: float) -> _Fork:
    passing = _fork(passed_check(readout))
    return _Fork(passing.channel, np.vstack([passing.weights, [readout, 1 - readout]]))


class _Tree:
    def __init__(self, program: Program, readout: float) -> None:
        self.program, self.readout = program, readout
        self.gates = [gate for section in program.sections for gate in section.gates]
        self.steps = [k for k, section in enumerate(program.sections) for _ in section.gates]
        measured = [program.outputs[party] for party in PARTIES if party not in program.claims]
        self.gates += [gate for gates in measured for gate in gates[:-1]]
        self.last_probe = aer.probe(_END, tuple(gates[-1].qubits[0] for gates in measured))
        self.forks: dict[int, _Fork] = {}
        for place, gate in enumerate(self.gates):
            if gate.name == "check":
                self.forks[place] = _check_fork(readout)
            elif gate.name in ("noise", "reset"):
                self.forks[place] = _fork(gate.params[0] if gate.name == "noise" else RESET)

    def run(self, detours: _Detours) -> list[Gate]:
        """The circuit of one trajectory, with probes at the forks that are still open."""
        chosen, settled = dict(detours), detours[-1][0] if detours else -1
        gates = []
        for place, gate in enumerate(self.gates):
            if (fork := self.forks.get(place)) is None:
                gates.append(gate)
                continue
            if fork.depends_on_state and place > settled:
                gates.append(aer.probe(place, gate.qubits))
            if fork.depends_on_state or place in chosen:
                # Scaled up, so that long runs do not underflow; only ratios are used.
                branch = chosen.get(place, 0)
                scale = math.sqrt(fork.weights[branch].max()) or 1.0
                gates.append(Gate("unitary", gate.qubits, (fork.channel.kraus[branch] / scale,)))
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
        settled = detours[-1][0] if detours else -1
        for place, fork in self.forks.items():
            if place <= settled:
                continue
            chances = fork.weights @ report[place] if fork.depends_on_state else fork.weights[:, 0]
            shots, *leaving = _draw(shots, chances, rng)
            for branch, count in enumerate(leaving, 1):
                if count and branch < len(fork.channel.kraus):
                    yield (*detours, (place, branch)), count
                elif count:
                    tally.failed[self.steps[place]] += count
            if not shots:
                return
        tally.outputs[:] += np.reshape(
            _draw(shots, self._outputs(report[_END]).ravel(), rng), (2, 2)
        )

    def _outputs(self, measured: Floats) -> Floats:
        claims = self.program.claims
        misread = np.array([[1 - self.readout, self.readout], [self.readout, 1 - self.readout]])
        alice, bob = (np.eye(2)[:, [claims[p]]] if p in claims else misread for p in PARTIES)
        outputs: Floats = alice @ measured.reshape(bob.shape[1], alice.shape[1]).T @ bob.T
        return outputs


def _draw(shots: int, weights: Floats, rng: np.random.Generator) -> Sequence[int]:
    # Whether a chance is 0 or 1e-32 depends on the processor, and must not shift the random stream.
    chances = (weights / weights.sum()).round(14)
    return list(rng.multinomial(shots, chances / chances.sum()).tolist())
