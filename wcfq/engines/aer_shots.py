"""Aer shot by shot: the plain circuit, with its mid-circuit measurements and sampled errors."""

from collections import Counter
from functools import cache
from typing import Any

import numpy as np

from wcfq.circuits.circuit import Circuit
from wcfq.circuits.operations import Measure
from wcfq.core.progress import Advance
from wcfq.engines import aer_jobs
from wcfq.engines.tally import Tally, tally_counts
from wcfq.formats.qiskit_writer import to_qiskit


def sample_shots(circuit: Circuit, shots: int, rng: np.random.Generator, advance: Advance) -> Tally:
    """The endings of ``shots`` runs. ``advance`` gets the shares of the work as they are done."""
    counts = aer_jobs.sample(aer_circuit(circuit), shots, rng, advance)
    return tally_counts(circuit, _with_readout_errors(counts, circuit, rng))


def aer_circuit(circuit: Circuit) -> Any:
    """Return the circuit with an instruction for each channel. Its measurements do not err."""
    return to_qiskit(circuit, write_noise=cache(aer_jobs.error_instruction))


def _with_readout_errors(
    counts: Counter[str], circuit: Circuit, rng: np.random.Generator
) -> Counter[str]:
    """No gate depends on a measured bit, so the slips can be drawn afterwards."""
    slips = [op.error for op in circuit.operations() if isinstance(op, Measure)]
    counts = Counter({key.replace(" ", ""): count for key, count in counts.items()})
    for place, slip in enumerate(reversed(slips)):
        for key, count in sorted(counts.items()) if any(slip) else ():
            if flipped := int(rng.binomial(count, slip[int(key[place])])):
                counts[key] -= flipped
                counts[f"{key[:place]}{1 - int(key[place])}{key[place + 1 :]}"] += flipped
    return counts
