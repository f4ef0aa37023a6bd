"""Rotate or flip one qubit by a table over the other qubits, with don't-cares.

While the target is XORed with the parity S of the controls, RY(θ_S) turns it by ±θ_S. So a walk
through parities, one CX a step, gives the angle Σ θ_S (−1)^{S·x}. A table of c patterns needs
at most c parities, however many qubits there are.
"""

import math
from collections.abc import Hashable, Mapping, Sequence
from functools import reduce
from itertools import combinations
from operator import xor

import numpy as np

from wcfq.core.bits import gather, mask_of, qubits_of, scatter, varying_qubits
from wcfq.core.conic import Floats, Indices
from wcfq.core.gates import Gate

_ZERO = 1e-14
_EXHAUSTIVE_QUBITS = 6
_SPARSE_QUBITS = 9
_LONGEST_PARITY = 3


def rotation(target: int, angles: Mapping[int, float]) -> list[Gate]:
    """RY(angles[x]) on ``target`` for each listed state x, whose target bit must be 0."""
    controls = _controls({state: round(angle, 13) for state, angle in angles.items()})
    mask = mask_of(controls)
    return _walk(target, controls, {state & mask: angle for state, angle in angles.items()})


def flip(target: int, flips: Mapping[int, bool]) -> tuple[list[Gate], set[int]]:
    """Flip ``target`` in the listed states that ask for it; and which of them gain a minus sign.

    Two listed states that differ in the target alone must ask for the same.
    """
    bit = 1 << target
    table = {state & ~bit: flipped for state, flipped in flips.items()}
    if (parity := as_parity(table)) is not None:
        qubits, inverted = parity
        return [Gate("x", (target,))] * inverted + [Gate("cx", (q, target)) for q in qubits], set()
    controls = _controls(table)
    mask = mask_of(controls)
    # RY(π) takes |0⟩ to |1⟩ but |1⟩ to −|0⟩, so each pattern turns the way that suits most.
    votes = dict.fromkeys((state & mask for state in table), 0.0)
    for state, flipped in flips.items():
        votes[state & mask] += flipped * (-1 if state & bit else 1.001)
    negated = {s for s, f in flips.items() if f and (votes[s & mask] > 0) == bool(s & bit)}
    angles = {pattern: math.pi * float(np.sign(vote)) for pattern, vote in votes.items()}
    return _walk(target, controls, angles), negated


def as_parity(table: Mapping[int, bool]) -> tuple[Sequence[int], bool] | None:
    """A few qubits whose XOR is the table, and whether it is inverted; None if there are none."""
    states = np.fromiter(table, dtype=np.int64)
    wanted = _as_integer(np.fromiter(table.values(), dtype=np.int64))
    inverse = wanted ^ _as_integer(np.ones_like(states))
    columns = {qubit: _as_integer(states >> qubit & 1) for qubit in varying_qubits(list(table))}
    for size in range(_LONGEST_PARITY + 1):
        for qubits in combinations(columns, size):
            if (value := reduce(xor, (columns[q] for q in qubits), 0)) in (wanted, inverse):
                return qubits, value != wanted
    return None


def _as_integer(bits: Indices) -> int:
    return int.from_bytes(np.packbits(bits).tobytes())


def _controls(table: Mapping[int, Hashable]) -> Sequence[int]:
    """Few qubits that still tell apart any two states with different entries."""

    def suffice(qubits: Sequence[int]) -> bool:
        mask = mask_of(qubits)
        seen: dict[int, Hashable] = {}
        return all(seen.setdefault(state & mask, entry) == entry for state, entry in table.items())

    varying = varying_qubits(list(table))
    if len(varying) <= _EXHAUSTIVE_QUBITS:
        sizes = range(len(varying) + 1)
        return next(some for size in sizes for some in combinations(varying, size) if suffice(some))
    options = []
    for order in (varying, varying[::-1]):
        kept = varying
        for qubit in order:
            if suffice(fewer := [other for other in kept if other != qubit]):
                kept = fewer
        options.append(kept)
    return min(options, key=len)


def _walk(target: int, controls: Sequence[int], angles: Mapping[int, float]) -> list[Gate]:
    patterns = gather(np.fromiter(angles, dtype=np.int64), controls)
    values = np.fromiter(angles.values(), dtype=float)
    walks = [_full_walk(patterns, values, len(controls))]
    if len(controls) <= _SPARSE_QUBITS and len(patterns) < 2 ** len(controls):
        walks += _sparse_walk(patterns, values, len(controls))
    return min((_gates(target, controls, walk) for walk in walks), key=len)


def _gates(target: int, controls: Sequence[int], walk: Sequence[tuple[int, float]]) -> list[Gate]:
    gates, present = [], 0
    for parity, angle in walk:
        if abs(angle) > _ZERO:
            gates += [Gate("cx", (controls[k], target)) for k in qubits_of(parity ^ present)]
            gates.append(Gate("ry", (target,), (angle,)))
            present = parity
    return gates + [Gate("cx", (qubit, target)) for qubit in qubits_of(scatter(present, controls))]


def _full_walk(patterns: Indices, values: Floats, qubits: int) -> list[tuple[int, float]]:
    """The Walsh transform in Gray-code order, with zero for every don't-care."""
    spectrum = np.zeros(2**qubits)
    spectrum[patterns] = values
    for qubit in range(qubits):
        low, high = spectrum.reshape(-1, 2, 2**qubit).transpose(1, 0, 2)
        spectrum = np.stack([low + high, low - high], axis=1).ravel() / 2
    order = np.arange(2**qubits)
    order ^= order >> 1
    return list(zip(order.tolist(), spectrum[order].tolist(), strict=True))


def _sparse_walk(patterns: Indices, values: Floats, qubits: int) -> list[list[tuple[int, float]]]:
    """Step to the nearest parity that is independent of those before, until the table is met."""
    parities = np.arange(2**qubits)
    signs = 1.0 - 2 * (np.bitwise_count(patterns[:, None] & parities) & 1)
    rest, missing, path = signs.copy(), values.copy(), [0]
    while True:
        direction = rest[:, path[-1]] / np.linalg.norm(rest[:, path[-1]])
        rest -= np.outer(direction, direction @ rest)
        missing -= direction * (direction @ missing)
        if len(path) == len(patterns) or np.abs(missing).max() < 10 * _ZERO:
            break
        norms = np.linalg.norm(rest, axis=0)
        # A nearly dependent parity would need huge angles, and lose digits.
        usable = norms > 0.2 * norms.max()
        gain = np.abs(missing @ rest) / np.maximum(norms, _ZERO) / np.linalg.norm(missing)
        homeward = np.bitwise_count(parities) * (len(path) / (4 * qubits * len(patterns)))
        cost = np.bitwise_count(parities ^ path[-1]) - 0.7 * gain + homeward
        path.append(int(np.where(usable, cost.round(9), np.inf).argmin()))
    angles = np.linalg.lstsq(signs[:, path], values)[0]
    if np.abs(signs[:, path] @ angles - values).max() > 100 * _ZERO:
        return []
    return [list(zip(path, angles.tolist(), strict=True))]
