"""A program that never branches, as one job of Aer's.

Aer runs it with a projector for each check, without renormalising, and reports the squared
amplitudes on the way. These give the chance of each ending.
"""

import numpy as np

from wcfq.circuits.gates import Gate
from wcfq.circuits.party import PARTIES
from wcfq.engines import aer_jobs
from wcfq.engines.tally import Tally
from wcfq.engines.trajectories import divide
from wcfq.synthesis.program import Program

_ZERO = np.diag([1.0, 0.0])
_END = -1
_NEVER = 1e-20


def sample_trunk(program: Program, shots: int, rng: np.random.Generator) -> Tally | None:
    """The endings of ``shots`` runs; None if the program turns out to have other branches."""
    if any(
        g.name == "noise" or (g.name in ("check", "measure") and g.params) for g in program.gates()
    ):
        return None
    gates: list[Gate] = []
    forks: list[tuple[int, bool]] = []
    for step, section in enumerate(program.sections):
        for gate in section.gates:
            if gate.name in ("check", "reset"):
                gates += [aer_jobs.probe(len(forks), gate.qubits)]
                gates += [Gate("unitary", gate.qubits, (_ZERO,))]
                forks.append((step, gate.name == "check" and step < program.victim_finished))
            else:
                gates.append(gate)
    outputs = [program.outputs[party] for party in PARTIES if party not in program.claims]
    preparing = [gate for own in outputs for gate in own[:-1]]
    if any(gate.name in ("measure", "reset") for gate in preparing):
        return None
    gates += [*preparing, aer_jobs.probe(_END, tuple(own[-1].qubits[0] for own in outputs))]
    [report] = aer_jobs.probabilities(program.qubits.total, [gates])
    chances = Tally.empty(len(program.sections))
    for number, (step, ends_run) in enumerate(forks):
        if not ends_run and report[number][1] > _NEVER:
            return None
        chances.failed[step] += report[number][1]
    claims = program.claims
    alice, bob = (np.eye(2)[:, [claims[p]] if p in claims else [0, 1]] for p in PARTIES)
    joint = alice @ report[_END].reshape(bob.shape[1], alice.shape[1]).T @ bob.T
    [counts] = divide(np.array([shots]), np.append(joint, chances.failed)[None], rng)
    chances.outputs[:], chances.failed[:] = counts[:4].reshape(2, 2), counts[4:]
    return chances
