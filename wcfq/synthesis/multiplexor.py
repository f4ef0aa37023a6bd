"""Rotate one qubit by a table over the other qubits, with don't-cares and up to signs.

While the target is XORed with the parity S of the controls, RY(θ_S) turns it by ±θ_S. So a walk
through parities, one CX a step, gives the angle Σ θ_S (−1)^{S·x}. A table of c patterns needs
at most c parities, however many qubits there are. The walk need not return, and an angle may be
off by 2π: both change nothing but the signs of basis states.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from itertools import combinations
from operator import xor
from typing import TypeAlias

import numpy as np

from wcfq.circuits.operations import Gate
from wcfq.core.arrays import Floats
from wcfq.core.bits import mask_of, qubits_of, subcube, varying_qubits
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
_GREEDY_CONTROLS = 10
_REPAIRABLE_PATTERNS = 48
_LONGEST_PARITY = 3
_LONG_WALK = 16

# States in ascending order, each with the code of its angle.
_Table: TypeAlias = tuple[tuple[int, int], ...]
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
    # The patterns and the parities on the controls alone, under which the search has cached them.
    compact: tuple[tuple[int, ...], tuple[int, ...]] = ((), ())

    @property
    def cx(self) -> int:
        """The number of its CX gates."""
        return _length(self.parities)

    def mirrors(self, state: int) -> bool:
        """Whether the walk leaves the target inverted on this state."""
        return bool((state & self.parities[-1]).bit_count() & 1) != self.inverted

    def gates(self) -> list[Gate]:
        """Return its RY, CX and X gates in time order."""
        gates, present, target = list[Gate](), 0, (self.target,)
        for parity, angle in zip(self.parities, self.angles.tolist(), strict=True):
            gates += _cx_gates(parity ^ present, self.target)
            # A full turn changes only the sign of the whole state.
            if abs(angle := math.remainder(angle, math.tau)) > _NO_TURN:
                gates.append(Gate("ry", target, (angle,)))
            present = parity
        if self.inverted:
            gates.append(Gate("x", target))
        return gates

    def full_turns(self) -> Iterator[tuple[int, Floats]]:
        """Yield sets of patterns whose sign can change at no cost, with what to add to the angles.

        A set is a mask, whose bit k stands for the k-th pattern of ``totals``.
        """
        if len(self.parities) > 2 and len(self.totals) <= _REPAIRABLE_PATTERNS:
            for _, mask, turns in whole_tables(*self.compact):
                yield mask, 2 * math.pi * turns


@lru_cache(maxsize=4096)
def _cx_gates(controls: int, target: int) -> tuple[Gate, ...]:
    return tuple(Gate("cx", (qubit, target)) for qubit in qubits_of(controls))


def multiplexor(target: int, angles: Mapping[int, float], period: float = math.tau) -> Multiplexor:
    """Return a multiplexor for RY(angles[x]) on ``target``, modulo ``period`` and up to signs.

    Each x is a basis state whose target bit is 0. States that are not listed may turn any way.
    """
    table, values = _classes(angles, period)
    if len(values) == 2:
        return _half_turns(target, table, period)
    return _walking(target, table, values)


def estimated_cx(angles: Mapping[int, float]) -> int:
    """Return about how many CX gates :func:`multiplexor` will take, without running its search."""
    table, values = _classes(angles, math.tau)
    if len(values) == 2 and (parity := as_parity(dict(table))) is not None:
        return parity[0].bit_count()
    mask = _controls(table)
    return len({state & mask for state in angles}) - 1


def needed_controls(angles: Mapping[int, float]) -> int:
    """Return the mask of the controls that :func:`multiplexor` takes, unless it finds a parity."""
    return _controls(_classes(angles, math.tau)[0])


def rotation(target: int, angles: Mapping[int, float]) -> list[Gate]:
    """Return gates for exactly RY(angles[x]) on ``target``. Each x has the target bit 0."""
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
    """Return the mask of a few qubits whose XOR is the table, and if it is inverted; or None."""
    states = list(table)
    first, first_entry = states[0], table[states[0]]
    # A column has a byte for each state, which says whether that state differs from the first.
    wanted = int.from_bytes([entry != first_entry for entry in table.values()])
    columns = [
        (1 << qubit, int.from_bytes([(state ^ first) >> qubit & 1 for state in states]))
        for qubit in varying_qubits(states)
    ]
    parities = [(0, 0)]
    for size in range(_LONGEST_PARITY + 1):
        if size:
            parities = [(m | bit, v ^ c) for m, v in parities for bit, c in columns if bit > m]
        for mask, value in parities:
            if value == wanted:
                return mask, (first & mask).bit_count() % 2 != first_entry
    return None


def _classes(angles: Mapping[int, float], period: float) -> tuple[_Table, list[float]]:
    """Return a code for each state, and each code's angle. The code −k is the opposite of k.

    0 and 1 are no turn and half a period. The others are numbered by their first state.
    """
    ordered = sorted(angles.items())
    reduced = {
        angle: math.remainder(angle, period) for angle in dict.fromkeys([a for _, a in ordered])
    }
    nearby, last = {}, 0.0
    for size in sorted(map(abs, reduced.values())):
        last = size if size - last > ANGLE_TOLERANCE else last
        nearby[size] = period / 2 if period / 2 - size <= ANGLE_TOLERANCE else last
    numbers = {0.0: 0, period / 2: 1}
    codes = {}
    for angle, rest in reduced.items():
        code = numbers.setdefault(nearby[abs(rest)], len(numbers))
        codes[angle] = -code if rest < 0 and code > 1 else code
    return tuple([(state, codes[angle]) for state, angle in ordered]), list(numbers)


@lru_cache(maxsize=1024)
def _half_turns(target: int, table: _Table, period: float) -> Multiplexor:
    codes = dict(table)
    if period == math.tau and (parity := as_parity(codes)) is not None:
        return _adding(target, *parity, codes)
    return _walking(target, table, [0.0, period / 2])


def _adding(target: int, parity: int, inverted: bool, flips: Mapping[int, int]) -> Multiplexor:
    """Return the multiplexor of plain CX and X gates, where X = Z·RY(−π)."""
    totals = {state & parity: -math.pi * flipped for state, flipped in flips.items()}
    return Multiplexor(target, parity, [parity], np.zeros(1), totals, inverted)


def _walking(target: int, codes: _Table, values: Sequence[float]) -> Multiplexor:
    mask = _controls(codes)
    controls = qubits_of(mask)
    table = dict(sorted({state & mask: code for state, code in codes}.items()))
    spelled = subcube(0, controls)
    patterns = tuple(spelled.searchsorted(list(table)).tolist())
    totals = np.array([math.copysign(values[abs(code)], code) for code in table.values()])
    generic = tuple(map(_stand_in, table.values()))
    options: list[_Walk] = []
    if len(controls) <= BEAM_CONTROLS:
        walk = beam_walk(patterns, generic, len(controls), len(values) == 2)
        if len(values) == 2:
            options += _meeting_modulo_two(patterns, walk, generic, values[1])
        else:
            useful = tuple(walk[step] for step, _, _ in whole_tables(patterns, walk))
            options += _meeting(patterns, useful, totals)
    if len(controls) >= BEAM_CONTROLS or not options:
        options.append(_transformed(patterns, totals, len(controls)))
        if len(controls) <= _GREEDY_CONTROLS and len(patterns) < 2 ** len(controls):
            options += _meeting(patterns, greedy_walk(patterns, generic, len(controls)), totals)
    walk, angles, totals = min(options, key=lambda option: _length(option[0]))
    if walk[-1]:
        # Between these two quarter turns, the X that an open walk leaves is a Z.
        angles[[0, -1]] += (math.pi / 2, -math.pi / 2)
    parities = spelled[list(walk)].tolist()
    reached = dict(zip(table, totals.tolist(), strict=True))
    return Multiplexor(target, mask, parities, angles, reached, compact=(patterns, walk))


@cache
def _stand_in(code: int) -> int:
    """Unrelated whole numbers stand in for the angles, so that the search does not round."""
    if abs(code) < 2:
        return code
    number = pow(48271, code**2, 2**24 - 3)
    return number if code > 0 else -number


def _length(parities: Sequence[int]) -> int:
    return sum(map(int.bit_count, map(xor, [0, *parities], parities)))


def _meeting_modulo_two(
    patterns: tuple[int, ...], walk: tuple[int, ...], table: Sequence[int], unit: float
) -> list[_Walk]:
    missing, total = sum(bit << k for k, bit in enumerate(table)), np.zeros(len(walk))
    for _, mask, coefficients in whole_tables(patterns, walk):
        if missing & mask & -mask:
            missing, total = missing ^ mask, (total + coefficients) % 2
    return [] if missing else [(walk, unit * total, unit * (parity_signs(patterns, walk) @ total))]


def _meeting(patterns: tuple[int, ...], walk: tuple[int, ...], totals: Floats) -> list[_Walk]:
    """Return the walk with angles that give ``totals``, or nothing if they would lose digits."""
    if len(walk) < _LONG_WALK:
        signs = parity_signs(patterns, walk).astype(float)
        angles = np.linalg.lstsq(signs, totals)[0]
        angles += np.linalg.lstsq(signs, totals - signs @ angles)[0]
    else:
        signs, inverse = _signs_and_inverse(patterns, walk)
        angles = inverse @ totals
        angles += inverse @ (totals - signs @ angles)
    if np.abs(signs @ angles - totals).max() < 10 * ANGLE_TOLERANCE:
        return [(walk, angles, totals)]
    return []


@lru_cache(maxsize=64)
def _signs_and_inverse(patterns: tuple[int, ...], walk: tuple[int, ...]) -> tuple[Floats, Floats]:
    """The signs of a long walk, and their left inverse. A ladder's rounds repeat such walks."""
    signs = parity_signs(patterns, walk).astype(float)
    return signs, np.linalg.pinv(signs)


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


@lru_cache(maxsize=256)
def _controls(table: _Table) -> int:
    """The mask of few qubits that still tell apart any two states with different entries."""

    def suffice(mask: int) -> bool:
        seen: dict[int, int] = {}
        for state, entry in table:  # noqa: SIM110 (a generator is twice as slow)
            if seen.setdefault(state & mask, entry) != entry:
                return False
        return True

    varying = varying_qubits([state for state, _ in table])
    everything = mask_of(varying)
    if len(varying) <= _EXHAUSTIVE_QUBITS:
        needed = mask_of([qubit for qubit in varying if not suffice(everything ^ 1 << qubit)])
        optional = [1 << qubit for qubit in qubits_of(everything ^ needed)]
        for size in range(len(optional)):
            masks = (needed + sum(some) for some in combinations(optional, size))
            if enough := list(filter(suffice, masks)):
                return min(enough, key=lambda mask: len({state & mask for state, _ in table}))
        return everything
    options = []
    for order in (varying, varying[::-1]):
        kept = everything
        for qubit in order:
            if suffice(kept ^ 1 << qubit):
                kept ^= 1 << qubit
        options.append(kept)
    return min(options, key=int.bit_count)
