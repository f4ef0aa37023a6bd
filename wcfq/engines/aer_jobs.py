"""The jobs that wcfq gives Aer."""

from collections import Counter
from functools import cache
from typing import Any

import numpy as np
from qiskit_aer import AerSimulator
from qiskit_aer.noise import kraus_error, pauli_error

from wcfq.circuits.channels import Channel
from wcfq.core.arrays import Matrix
from wcfq.core.errors import SolverError
from wcfq.core.interrupts import unresponsive
from wcfq.core.progress import Advance
from wcfq.engines.budget import require_affordable

# A job of this many amplitude updates takes about a second.
_JOB_UPDATES = 2**29


def final_state(circuit: Any) -> Matrix:
    """The state vector that a circuit saves."""
    updates = 2**circuit.num_qubits * len(circuit)
    result = _run(circuit, updates, shots=1, enable_truncation=False, fusion_enable=False)
    return np.asarray(result.data(0)["statevector"])


def error_instruction(channel: Channel) -> Any:
    """The channel as an instruction that Aer samples in each shot."""
    error = (
        pauli_error(list(channel.paulis.items())) if channel.paulis else kraus_error(channel.kraus)
    )
    return error.to_instruction()


def sample(circuit: Any, shots: int, rng: np.random.Generator, advance: Advance) -> Counter[str]:
    """Counts from simulating every shot anew, with its measurements and its own errors."""
    updates = require_affordable(circuit.num_qubits, len(circuit), 1)
    batch = max(_JOB_UPDATES // updates, 1)
    counts: Counter[str] = Counter()
    for done in range(0, shots, batch):
        size = min(batch, shots - done)
        # Aer seeds shot k with seed + k, so nearby seeds would replay the same shots.
        seed = int(rng.integers(2**62))
        counts.update(_run(circuit, size * updates, shots=size, seed_simulator=seed).get_counts())
        advance(size / shots)
    return counts


@cache
def _simulator() -> Any:
    return AerSimulator(method="statevector")


def _run(circuits: Any, updates: int, **options: Any) -> Any:
    # Aer holds the interpreter's lock until its job is done.
    with unresponsive(updates > 4 * _JOB_UPDATES):
        result = _simulator().run(circuits, **options).result()
    if not result.success:
        raise SolverError(f"Aer failed: {result.status}")
    return result
