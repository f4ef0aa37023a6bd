"""Rotate one qubit by a table over the other qubits, with don't-cares and up to signs.

While the target is XORed with the parity S of the controls, RY(θ_S) turns it by ±θ_S. So a walk
through parities, one CX a step, gives the angle Σ θ_S (−1)^{S·x}. A table of c patterns needs
at most c parities, however many qubits there are. The walk need not return, and an angle may be
off by 2π: both change nothing but the signs of basis states.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, reduce
from itertools import combinations, pairwise
from operator import xor
from typing import TypeAlias

import numpy as np

from wcfq.circuits.gates import Gate
from wcfq.core.arrays import Floats
from wcfq.core.bits import gather, mask_of, qubits_of, scatter, varying_qubits
from wcfq.synthesis.parity_walks import (
    BEAM_CONTROLS,
    beam_walk,
    gray_walk,
    greedy_walk,
    parity_signs,
    whole_tables,
)

# Angles closer than this count as equal. Rounding stays well below it.
ANGLE_TOLERANCE = 1e-12
_NO_TURN = 1e-13
_EXHAUSTIVE_QUBITS = 6
_GREEDY_CONTROLS = 9
_REPAIRABLE_PATTERNS = 48
_LONGEST_PARITY = 3

# Its parities, the angle at each, and the angle that results for each pattern.
_Walk: TypeAlias = tuple[tuple[int, ...], Floats, Floats]


@dataclass(frozen=True)
class Multiplexor:
    """RY(angles[k]) while the target is XORed with ``parities[k]``; then X, if ``inverted``.

    On a state x it acts as RY(totals[x & controls]), followed by Z where it ``mirrors`` x.
    """

    target: int
    controls: int
    parities: Sequence[int]
    angles: Floats
    totals: Mapping[int, float]
    inverted: bool = False

    @property
    def cx(self) -> int:
        """The number of its CX gates."""
        return _length(self.parities)

    def mirrors(self, state: int) -> bool:
        """Whether the walk leaves the target inverted on this state."""
        return bool((state & self.parities[-1]).bit_count() & 1) != self.inverted

    def gates(self) -> list[Gate]:
        """Its gates."""
        gates, present = [], 0
        for parity, angle in zip(self.parities, self.angles.tolist(), strict=True):
            gates += [Gate("cx", (qubit, self.target)) for qubit in qubits_of(parity ^ present)]
            # A full turn changes only the sign of the whole state.
            if abs(angle := math.remainder(angle, math.tau)) > _NO_TURN:
                gates.append(Gate("ry", (self.target,), (angle,)))
            present = parity
        return gates + [Gate("x", (self.target,))] * self.inverted

    def full_turns(self) -> Iterator[tuple[set[int], Floats]]:
        """Sets of patterns whose sign it can change at no cost, each with what its angles gain."""
        if len(self.parities) > 2 and len(self.totals) <= _REPAIRABLE_PATTERNS:
            for _, mask, turns in whole_tables(tuple(self.totals), tuple(self.parities)):
                patterns = {pattern for k, pattern in enumerate(self.totals) if mask >> k & 1}
                yield patterns, 2 * math.pi * turns


def multiplexor(target: int, angles: Mapping[int, float], period: float = math.tau) -> Multiplexor:
    """RY(angles[x]) on ``target``, modulo ``period``, for each listed x. Its target bit is 0."""
    codes, values = _classes(angles, period)
    if not any(code > 1 or code < 0 for code in codes.values()):
        return _half_turns(target, tuple(sorted(codes.items())), period)
    return _walking(target, codes, values)


def estimated_cx(angles: Mapping[int, float]) -> int:
    """About what :func:`multiplexor` will take, without its search."""
    codes, values = _classes(angles, math.tau)
    if len(values) == 2 and (parity := as_parity(codes)) is not None:
        return parity[0].bit_count()
    mask = mask_of(_controls(codes))
    return len({state & mask for state in codes}) - 1


def rotation(target: int, angles: Mapping[int, float]) -> list[Gate]:
    """Exactly RY(angles[x]) on ``target`` for each listed state x, whose target bit must be 0."""
    walk = multiplexor(target, angles, 2 * math.tau)
    # RY(π/2) before the open walk and RY(−π/2) after it made its X a Z.
    closed = np.append(walk.angles, 0.0)
    if walk.parities[-1]:
        closed[[0, -2]] += (-math.pi / 2, math.pi / 2)
    return replace(walk, parities=[*walk.parities, 0], angles=closed).gates()


def marking(target: int, marked: Mapping[int, bool]) -> list[Gate]:
    """Set a blank ``target`` in the marked states, with any sign; leave the others as they are."""
    if (parity := as_parity(marked)) is not None:
        return _adding(target, *parity, marked).gates()
    return rotation(target, {state: math.pi * mark for state, mark in marked.items()})


def as_parity(table: Mapping[int, int]) -> tuple[int, bool] | None:
    """The mask of a few qubits whose XOR is the table, and whether it is inverted; or None."""
    varying = varying_qubits(list(table))
    states = np.fromiter(table, dtype=np.int64)
    bits = np.vstack([list(table.values()), states >> np.array(varying, dtype=int)[:, None] & 1])
    packed = np.packbits(bits, axis=1, bitorder="little")
    wanted, *rows = (int.from_bytes(row.tobytes(), "little") for row in packed)
    inverse, columns = wanted ^ (1 << len(states)) - 1, dict(zip(varying, rows, strict=True))
    for size in range(_LONGEST_PARITY + 1):
        for qubits in combinations(columns, size):
            if (value := reduce(xor, (columns[q] for q in qubits), 0)) in (wanted, inverse):
                return mask_of(qubits), value != wanted
    return None


def _classes(angles: Mapping[int, float], period: float) -> tuple[dict[int, int], list[float]]:
    """A code for each state, and the angle of each code. The code −k is the opposite of k.

    0 and 1 are no turn and half a period. The others are numbered by their first state.
    """
    reduced = {state: math.remainder(angles[state], period) for state in sorted(angles)}
    nearby, last = {}, 0.0
    for size in sorted({abs(angle) for angle in reduced.values()}):
        last = size if size - last > ANGLE_TOLERANCE else last
        nearby[size] = period / 2 if period / 2 - size <= ANGLE_TOLERANCE else last
    numbers = {0.0: 0, period / 2: 1}
    codes = {}
    for state, angle in reduced.items():
        code = numbers.setdefault(nearby[abs(angle)], len(numbers))
        codes[state] = -code if angle < 0 and code > 1 else code
    return codes, list(numbers)


@lru_cache(maxsize=256)
def _half_turns(target: int, table: tuple[tuple[int, int], ...], period: float) -> Multiplexor:
    codes = dict(table)
    if period == math.tau and (parity := as_parity(codes)) is not None:
        return _adding(target, *parity, codes)
    return _walking(target, codes, [0.0, period / 2])


def _adding(target: int, parity: int, inverted: bool, flips: Mapping[int, int]) -> Multiplexor:
    """Plain CX and X gates, where X = Z·RY(−π)."""
    totals = {state & parity: -math.pi * flipped for state, flipped in flips.items()}
    return Multiplexor(target, parity, [parity], np.zeros(1), totals, inverted)


def _walking(target: int, codes: Mapping[int, int], values: Sequence[float]) -> Multiplexor:
    controls = _controls(codes)
    mask = mask_of(controls)
    table = dict(sorted((state & mask, code) for state, code in codes.items()))
    patterns = tuple(gather(np.fromiter(table, dtype=np.int64), controls).tolist())
    totals = np.array([math.copysign(values[abs(code)], code) for code in table.values()])
    # Unrelated whole numbers stand in for the angles.
    generic = tuple(
        code if abs(code) < 2 else pow(48271, abs(code) ** 2, 2**24 - 3) * (1 if code > 0 else -1)
        for code in table.values()
    )
    options: list[_Walk] = []
    if len(controls) <= BEAM_CONTROLS:
        walk = beam_walk(patterns, generic, len(controls), len(values) == 2)
        if len(values) == 2:
            options += _meeting_modulo_two(patterns, walk, generic, values[1])
        else:
            steps = [step for step, _, _ in whole_tables(patterns, walk)]
            options += _meeting(patterns, [walk[step] for step in steps], totals)
    if len(controls) >= BEAM_CONTROLS or not options:
        options.append(_transformed(patterns, totals, len(controls)))
        if len(controls) <= _GREEDY_CONTROLS and len(patterns) < 2 ** len(controls):
            options += _meeting(patterns, greedy_walk(patterns, generic, len(controls)), totals)
    walk, angles, totals = min(options, key=lambda option: _length(option[0]))
    if walk[-1]:
        # Between these two quarter turns, the X that an open walk leaves is a Z.
        angles[[0, -1]] += (math.pi / 2, -math.pi / 2)
    parities = scatter(np.array(walk), controls).tolist()
    reached = dict(zip(table, totals.tolist(), strict=True))
    return Multiplexor(target, mask, parities, angles, reached)


def _length(parities: Sequence[int]) -> int:
    return sum((a ^ b).bit_count() for a, b in pairwise([0, *parities]))


def _meeting_modulo_two(
    patterns: tuple[int, ...], walk: tuple[int, ...], table: Sequence[int], unit: float
) -> list[_Walk]:
    missing, total = sum(bit << k for k, bit in enumerate(table)), np.zeros(len(walk))
    for _, mask, coefficients in whole_tables(patterns, walk):
        if missing & mask & -mask:
            missing, total = missing ^ mask, (total + coefficients) % 2
    return [] if missing else [(walk, unit * total, unit * (parity_signs(patterns, walk) @ total))]


def _meeting(patterns: Sequence[int], walk: Sequence[int], totals: Floats) -> list[_Walk]:
    """The walk with its angles, unless they would lose digits."""
    signs = parity_signs(patterns, walk).astype(float)
    angles = np.linalg.lstsq(signs, totals)[0]
    angles += np.linalg.lstsq(signs, totals - signs @ angles)[0]
    accurate = np.abs(signs @ angles - totals).max() < 10 * ANGLE_TOLERANCE
    return [(tuple(walk), angles, totals)] * bool(accurate)


def _transformed(patterns: Sequence[int], totals: Floats, controls: int) -> _Walk:
    """The Walsh transform in Gray-code order, with zero for every don't-care."""
    spectrum = np.zeros(2**controls)
    spectrum[list(patterns)] = totals
    for qubit in range(controls):
        low, high = spectrum.reshape(-1, 2, 2**qubit).transpose(1, 0, 2)
        spectrum = np.stack([low + high, low - high], axis=1).ravel() / 2
    order = np.array(gray_walk(controls))
    order = order[(np.abs(spectrum[order]) > _NO_TURN / 10) | (order == 0)]
    return tuple(order.tolist()), spectrum[order], totals


def _controls(table: Mapping[int, int]) -> Sequence[int]:
    """Few qubits that still tell apart any two states with different entries."""

    def suffice(qubits: Sequence[int]) -> bool:
        mask = mask_of(qubits)
        seen: dict[int, int] = {}
        return all(seen.setdefault(state & mask, entry) == entry for state, entry in table.items())

    def patterns(qubits: Sequence[int]) -> int:
        mask = mask_of(qubits)
        return len({state & mask for state in table})

    varying = varying_qubits(list(table))
    if len(varying) <= _EXHAUSTIVE_QUBITS:
        for size in range(len(varying)):
            if enough := [some for some in combinations(varying, size) if suffice(some)]:
                return min(enough, key=patterns)
        return varying
    options = []
    for order in (varying, varying[::-1]):
        kept = varying
        for qubit in order:
            if suffice(fewer := [other for other in kept if other != qubit]):
                kept = fewer
        options.append(kept)
    return min(options, key=len)
