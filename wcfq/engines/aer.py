"""The Aer engine: choose a method, and sample a run with it."""

from collections import Counter
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from qiskit.circuit import Barrier

from wcfq.core.errors import InputError
from wcfq.core.gates import Gate
from wcfq.engines import aer_jobs
from wcfq.engines.budget import require_affordable, require_width
from wcfq.engines.tally import Tally, tally_counts
from wcfq.engines.trajectory_tree import expected_trajectories, sample_tree, suits_tree
from wcfq.noise.channels import misreading_of
from wcfq.noise.noisy_gates import noisy_program
from wcfq.noise.specs import Noise
from wcfq.protocols.execution import Execution
from wcfq.protocols.protocol import Protocol
from wcfq.synthesis.circuits import program_circuit
from wcfq.synthesis.program import Program, circuit_qubits

SAMPLES = True
TREE, PLAIN = "trajectory-tree", "shot-by-shot"
# Building a trajectory's circuit takes about as long as this many shots.
_SHOTS_PER_TRAJECTORY = 3
# As measured on ladders and on Dip-Dip-Boom.
_GATES_PER_POINT_AND_QUBIT = 2


def require_reach(protocol: Protocol, noise: Noise) -> None:
    """Refuse a protocol that is clearly too much for Aer, before it is solved and synthesised."""
    require_width(protocol.qubits.total)
    gates = _GATES_PER_POINT_AND_QUBIT * protocol.points_moved * protocol.qubits.alice
    require_affordable(protocol.qubits.total, gates, 1)


def plan(execution: Execution, noise: Noise, shots: int, method: str) -> tuple[Program, str]:
    """The program with its noise written in, and the method; refuses work that is too large."""
    if method == TREE and noise.model is not None:
        raise InputError(f"a backend or NoiseModel needs the method {PLAIN}")
    width = circuit_qubits(execution).total
    require_width(width)
    program = noisy_program(execution, noise)
    require_width(width := program.qubits.total)
    runs = expected_trajectories(program, shots)
    if not suits_tree(program):
        if method == TREE:
            raise InputError(f"this noise needs the method {PLAIN}")
        method = PLAIN
    if method == "auto":
        cheaper = runs == 1 or runs * _SHOTS_PER_TRAJECTORY < shots
        method = TREE if cheaper and noise.model is None else PLAIN
    operations = sum(gate.name != "noise" for gate in program.gates())
    require_affordable(width, operations, runs if method == TREE else shots)
    return program, method


def run(
    execution: Execution, noise: Noise, shots: int, method: str, rng: np.random.Generator
) -> tuple[Tally, str, list[str]]:
    """The counts of each ending, before loss; the method used; and notes for the user."""
    program, method = plan(execution, noise, shots, method)
    if method == TREE:
        return sample_tree(program, shots, rng), TREE, list(program.notes)
    circuit, model, notes = noisy_circuit(program, noise)
    counts = aer_jobs.sample(circuit, shots, model, rng)
    return tally_counts(program, _misread(counts, program, rng)), PLAIN, notes


def _misread(counts: Counter[str], program: Program, rng: np.random.Generator) -> Counter[str]:
    """No gate depends on a measured bit, so the slips can be drawn afterwards."""
    slips = [misreading_of(gate) for gate in program.gates() if gate.name in ("check", "measure")]
    counts = Counter({key.replace(" ", ""): count for key, count in counts.items()})
    for place, slip in enumerate(reversed(slips)):
        for key, count in sorted(counts.items()) if any(slip) else ():
            if flipped := int(rng.binomial(count, slip[int(key[place])])):
                counts[key] -= flipped
                counts[f"{key[:place]}{1 - int(key[place])}{key[place + 1 :]}"] += flipped
    return counts


def noisy_circuit(program: Program, noise: Noise) -> tuple[Any, Any, list[str]]:
    """The circuit and the noise model that Aer runs shot by shot, and notes for the user."""
    instruction = cache(aer_jobs.error_instruction)
    errors = []

    def marked(gate: Gate) -> Gate:
        # A labelled barrier holds an error's place while the transpiler moves qubits around.
        if gate.name != "noise":
            return gate
        errors.append(instruction(gate.params[0]))
        return Gate("custom", gate.qubits, (Barrier(len(gate.qubits), f"noise {len(errors) - 1}"),))

    # Gates of the two parties must not merge or cancel.
    fence = Gate("custom", tuple(program.qubits.channel()), (Barrier(program.qubits.message),))
    sections = [replace(s, gates=[*map(marked, s.gates), fence]) for s in program.sections]
    outputs = {party: list(map(marked, gates)) for party, gates in program.outputs.items()}
    circuit = program_circuit(replace(program, sections=sections, outputs=outputs))
    model, notes = None, list(program.notes)
    finished = circuit.copy_empty_like()
    for entry in circuit.data:
        if entry.name != "barrier":
            finished._append(entry)
        elif (entry.label or "").startswith("noise "):
            finished._append(entry.replace(operation=errors[int(entry.label.split()[1])]))
    return finished, model, notes
