"""Aer shot by shot: the plain circuit, with its mid-circuit measurements and sampled errors."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from wcfq.circuits.channels import misreading_of
from wcfq.circuits.gates import Gate
from wcfq.core.progress import Advance
from wcfq.engines import aer_jobs
from wcfq.engines.tally import Tally, tally_counts
from wcfq.formats.qiskit_writer import program_circuit
from wcfq.synthesis.program import Program


def sample_shots(program: Program, shots: int, rng: np.random.Generator, advance: Advance) -> Tally:
    """The endings of ``shots`` runs. ``advance`` gets the shares of the work as they are done."""
    counts = aer_jobs.sample(noisy_circuit(program), shots, rng, advance)
    return tally_counts(program, _misread(counts, program, rng))


def noisy_circuit(program: Program) -> Any:
    """The circuit with an instruction for each noise gate. Its measurements do not err."""
    instruction = cache(aer_jobs.error_instruction)

    def for_aer(gates: Sequence[Gate]) -> list[Gate]:
        return [
            Gate("custom", g.qubits, (instruction(g.params[0]),)) if g.name == "noise" else g
            for g in gates
        ]

    sections = [replace(section, gates=for_aer(section.gates)) for section in program.sections]
    outputs = {party: for_aer(gates) for party, gates in program.outputs.items()}
    return program_circuit(replace(program, sections=sections, outputs=outputs))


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
