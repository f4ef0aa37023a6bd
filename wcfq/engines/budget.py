"""What a state-vector simulation may take in memory and in time."""

from wcfq.core import limits
from wcfq.core.machine import available_memory

# Below this many amplitudes a gate's cost is all overhead.
_SMALLEST_STATE = 2**10


def require_width(qubits: int) -> None:
    """Refuse a state vector that would take more than half of the memory that we may use."""
    limit = limits.QUBITS
    if memory := available_memory():
        limit = min(limit, (memory // 32).bit_length() - 1)
    limits.require_at_most(qubits, limit, "qubits for Aer on this machine", "Try the engine exact.")


def require_affordable(qubits: int, operations: int, runs: int) -> int:
    """Refuse hours of work; returns the amplitude updates of one run."""
    updates = max(2**qubits, _SMALLEST_STATE) * max(operations, 1)
    limits.require_at_most(
        updates * runs,
        limits.AMPLITUDE_UPDATES,
        f"amplitude updates on Aer ({qubits} qubits, about {operations:,} gates, runs: {runs:,})",
        "Try fewer shots or the engine exact." if runs > 1 else "Try the engine exact.",
    )
    return int(updates)
