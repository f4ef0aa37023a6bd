"""Basis states as integers: bit k is qubit k."""

from collections.abc import Sequence
from functools import lru_cache
from typing import TypeVar

import numpy as np

from wcfq.core.arrays import Indices

States = TypeVar("States", int, Indices)


def gather(states: States, qubits: Sequence[int]) -> States:
    """Return the number that the bits ``qubits`` of each state form, the first being the lowest.

    >>> gather(0b1010, [1, 3]), scatter(0b11, [1, 3])
    (3, 10)
    """
    if len(qubits) == 1:
        return states >> qubits[0] & 1
    values = states & 0
    for place, qubit in enumerate(qubits):
        values = values | (states >> qubit & 1) << place
    return values


def scatter(values: States, qubits: Sequence[int]) -> States:
    """Return the states that have the bits of ``values`` on ``qubits``, and 0 elsewhere."""
    states = values & 0
    for place, qubit in enumerate(qubits):
        states = states | (values >> place & 1) << qubit
    return states


def mask_of(qubits: Sequence[int]) -> int:
    """The state with ones on ``qubits``."""
    mask = 0
    for qubit in qubits:
        mask |= 1 << qubit
    return mask


def qubits_of(mask: int) -> list[int]:
    """The qubits on which a state has a one."""
    qubits = []
    while mask:
        lowest = mask & -mask
        qubits.append(lowest.bit_length() - 1)
        mask ^= lowest
    return qubits


def varying_qubits(states: Sequence[int]) -> list[int]:
    """The qubits on which the states are not all the same."""
    first, mask = states[0], 0
    for state in states:
        mask |= state ^ first
    return qubits_of(mask)


def subcube(state: int, qubits: Sequence[int]) -> Indices:
    """Return all states that equal ``state`` outside ``qubits``, ordered by :func:`gather`."""
    return state & ~mask_of(qubits) | _offsets(tuple(qubits))


@lru_cache(maxsize=256)
def _offsets(qubits: tuple[int, ...]) -> Indices:
    return scatter(np.arange(2 ** len(qubits)), qubits)


def parity(states: Indices) -> Indices:
    """1 for each state with an odd number of ones, and 0 for the others."""
    return (np.bitwise_count(states) & 1).astype(np.int64)


def distinct(states: Indices) -> tuple[Indices, Indices, Indices]:
    """The distinct states, ascending; a place of each; and each entry's number among them.

    It is ``np.unique``, but quicker on short arrays.
    """
    order = states.argsort()
    ordered = states[order]
    new = np.empty(len(order), dtype=bool)
    new[:1], new[1:] = True, ordered[1:] != ordered[:-1]
    numbers = np.empty_like(order)
    numbers[order] = new.cumsum() - 1
    return ordered[new], order[new], numbers


def qubits_for(levels: int) -> int:
    """Return the number of qubits that hold this many levels: log₂ of it, rounded up."""
    return (levels - 1).bit_length()
