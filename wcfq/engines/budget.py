"""What a dense simulation may take in memory and in time."""

from wcfq.core import limits
from wcfq.core.machine import available_memory

# Below this many amplitudes a gate's cost is all overhead.
_SMALLEST_STATE = 2**10
# A density matrix is there twice while it changes, and it may be complex.
_BYTES_AN_ENTRY = 32
_ADVICE = "Try the engine sparse."


def require_width(qubits: int) -> None:
    """Refuse a state vector that would take more than half of the memory that we may use."""
    limit = limits.QUBITS
    if memory := available_memory():
        limit = min(limit, (memory // 32).bit_length() - 1)
    limits.require_at_most(qubits, limit, "qubits for Aer on this machine", _ADVICE)


def require_affordable(qubits: int, operations: int, runs: int) -> int:
    """Refuse hours of work; returns the amplitude updates of one run."""
    updates = max(2**qubits, _SMALLEST_STATE) * max(operations, 1)
    repeats = "one run" if runs == 1 else f"{runs:,} runs"
    limits.require_at_most(
        updates * runs,
        limits.AMPLITUDE_UPDATES,
        f"amplitude updates on Aer ({qubits} qubits, about {operations:,} gates, {repeats})",
        "Try fewer shots or the engine sparse." if runs > 1 else _ADVICE,
    )
    return int(updates)


def widest_density() -> int:
    """The most qubits whose density matrix fits into the memory that we may use."""
    entries = (available_memory() or 2**62) // _BYTES_AN_ENTRY
    return min(limits.DENSITY_QUBITS, (entries.bit_length() - 1) // 2)


def require_density(qubits: int) -> None:
    """Refuse a density matrix that may not fit."""
    what = "qubits for the exact engine under device noise on this machine"
    limits.require_at_most(qubits, widest_density(), what, _ADVICE)
