"""A builder of gates that are right on every occupied basis state, but for a sign that it tracks.

Most signs can be put right at the end without a CX: by a Z somewhere on the way, or by full turns
in a multiplexor. Which of these to take is a linear system over GF(2).
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from operator import xor
from typing import NamedTuple

from wcfq.circuits.gates import without_cancelling_pairs
from wcfq.circuits.operations import Gate, Operation, Reset, check
from wcfq.core.arrays import Floats
from wcfq.core.bits import mask_of, qubits_of, varying_qubits
from wcfq.synthesis.combination import cheap_combination
from wcfq.synthesis.multiplexor import ANGLE_TOLERANCE, Multiplexor, multiplexor, needed_controls

# Signs are repaired in this many of the last operations, if there are at most so many states.
_REPAIR_DEPTH = 12
_REPAIR_STATES = 160
# A turn with fewer angles is never much cheaper with a mark.
_MARKING_FROM = 52


@dataclass
class _Operation:
    """A multiplexor, if any, and the gates that follow it.

    Attributes:
        origins: for each state after it, the state before whose sign it has.
        ties: pairs of states that it mixes. A repair before it must treat the two alike.
    """

    origins: Mapping[int, int]
    walk: Multiplexor | None = None
    ties: Sequence[tuple[int, int]] = ()
    gates: list[Operation] = field(default_factory=list)


class _Repair(NamedTuple):
    """A change of signs: Z or CZ on ``qubits`` after an operation, or ``turns`` within it."""

    equations: int
    operation: _Operation
    qubits: tuple[int, ...] = ()
    turns: Floats | None = None


class GateBuilder:
    """A growing list of gates, with the basis states that can have an amplitude after them.

    ``negative`` maps each of those states to whether its sign is wrong. The builder may borrow the
    qubit ``spare`` whenever that is 0 in all of them.
    """

    def __init__(self, states: Iterable[int], spare: int | None = None) -> None:
        self._spare = spare
        self.negative = dict.fromkeys(states, False)
        self._operations = [_Operation({state: state for state in self.negative})]
        self._ends: list[int] = []

    def turn(
        self,
        target: int,
        angles: Mapping[int, float],
        occupied: Collection[int] | None = None,
        ignored: int = 0,
    ) -> None:
        """Add RY(angles[x]) on ``target``, where x is the state without it and ``ignored``.

        Afterwards only ``occupied`` can have an amplitude, if that is given.
        """
        marked = self._worth_marking(target, angles, ignored)
        if marked is None or self._spare is None:
            self._turn(target, angles, occupied, ignored)
            return
        (mask, values), mark = marked, 1 << self._spare
        lows = {state & ~(1 << target) & ~ignored for state in self.negative}
        marks = {x | bit: x & mask == values for x in lows for bit in (0, 1 << target)}

        def with_mark(state: int) -> int:
            return state | mark if state & mask == values else state

        self.flip(self._spare, marks, ignored)
        reached = None if occupied is None else set(map(with_mark, occupied))
        # Without the marked qubits, the turn cannot take them as controls again.
        turning = {with_mark(x) & ~mask: angles[x] for x in lows}
        self._turn(target, turning, reached, ignored | mask)
        self.flip(self._spare, marks, ignored)

    def _worth_marking(
        self, target: int, angles: Mapping[int, float], ignored: int
    ) -> tuple[int, int] | None:
        """Return qubits on which all states that turn agree, and their values, if marking pays.

        A turn with a + b controls takes up to 2^(a + b) CX. To mark a of them on the spare qubit,
        turn, and unmark takes 2^(a + 1) + 2^(b + 1).
        """
        spare = self._spare
        if spare is None or spare == target or len(angles) < _MARKING_FROM:
            return None
        turning = [x for x, angle in angles.items() if abs(angle) > ANGLE_TOLERANCE]
        if not turning or any(state >> spare & 1 for state in self.negative):
            return None
        controls = needed_controls(angles)
        shared = qubits_of(controls & ~mask_of(varying_qubits(turning)))
        count = min(len(shared), controls.bit_count() // 2)
        with_mark = 2 ** (count + 1) + 2 ** (controls.bit_count() - count + 1)
        if with_mark >= len({x & controls for x in angles}):
            return None
        mask = mask_of(shared[:count])
        return mask, turning[0] & mask

    def _turn(
        self,
        target: int,
        angles: Mapping[int, float],
        occupied: Collection[int] | None,
        ignored: int,
    ) -> None:
        bit, negative = 1 << target, self.negative
        wanted = {}
        for state, wrong in negative.items():
            # Between two states of opposite signs, the gates must turn the other way.
            angle = angles[state & ~bit & ~ignored]
            wanted[state & ~bit] = angle if negative.get(state ^ bit, wrong) == wrong else -angle
        walk = multiplexor(target, {low & ~ignored: angle for low, angle in wanted.items()})
        self.negative, origins, ties = {}, {}, []
        for low, angle in wanted.items():
            high = low | bit
            first = low if low in negative else high
            second = high if high in negative else low
            if angle and abs(math.remainder(angle, math.pi)) > ANGLE_TOLERANCE:
                reached = {low: first, high: second}
                if first != second:
                    ties.append((low, high))
            elif angle and round(angle / math.pi) % 2:
                reached = {first ^ bit: first, second ^ bit: second}
            else:
                reached = {first: first, second: second}
            lapped = round((walk.totals[low & walk.controls] - angle) / math.tau) % 2 == 1
            for state, origin in reached.items():
                if occupied is None or state in occupied:
                    wrong = (
                        negative[first] if state == low else negative[second] ^ walk.mirrors(low)
                    )
                    self.negative[state], origins[state] = wrong != lapped, origin
        self._add(_Operation(origins, walk, ties))

    def flip(self, target: int, flips: Mapping[int, bool], ignored: int = 0) -> None:
        """Flip ``target`` where ``flips`` says so of the state without it and ``ignored``."""
        if not any(flips.values()):
            return
        bit = 1 << target
        self.turn(target, {x: math.pi * flipped for x, flipped in flips.items()}, None, ignored)
        # RY(π) takes |0⟩ to |1⟩, but |1⟩ to −|0⟩.
        self.negate([x for x in self.negative if not x & bit and flips[x & ~ignored]])

    def negate(self, states: Iterable[int]) -> None:
        """Multiply these states by −1."""
        for state in states:
            self.negative[state] ^= True

    def open(self, qubit: int) -> None:
        """Take a qubit into account that may hold anything, and that no gate has used so far."""
        self._follow({x | value << qubit: x for x in self.negative for value in (0, 1)})

    def check(self, qubit: int) -> None:
        """Measure a qubit, and go on with the states in which it is 0."""
        self._follow({x: x for x in self.negative if not x >> qubit & 1})
        self._operations[-1].gates += check(qubit)

    def clear(self, qubit: int) -> None:
        """Reset a qubit that is 0 in every occupied state."""
        self._follow({x: x for x in self.negative})
        self._operations[-1].gates.append(Reset((qubit,)))

    def end_step(self) -> None:
        """Let the gates that follow belong to the next step."""
        self._ends.append(len(self._operations))
        self._follow({x: x for x in self.negative})

    def steps(self) -> list[list[Operation]]:
        """Return the gates of each step that has ended."""
        return [
            without_cancelling_pairs(
                gate
                for operation in self._operations[start:end]
                for gate in (*(operation.walk.gates() if operation.walk else ()), *operation.gates)
            )
            for start, end in zip([0, *self._ends], self._ends, strict=False)
        ]

    def settle(self, blank: int | None, free: int = 0) -> None:
        """Make the signs right, but for one that depends on the qubits ``free`` alone.

        The last resort needs a qubit ``blank`` that is 0 in every occupied state.
        """
        leaders: dict[int, int] = {}
        pairs = [(x, leaders.setdefault(x & free, x)) for x in self.negative]
        wrong = {x: self.negative[x] != self.negative[leader] for x, leader in pairs}
        if not any(wrong.values()):
            return
        repairs = self._repairs(pairs) if len(pairs) <= _REPAIR_STATES else None
        paid = math.inf if repairs is None else sum(len(r.qubits) == 2 for r in repairs)
        if paid > 1 and blank is not None:
            lapping = multiplexor(blank, {x: math.tau * w for x, w in wrong.items()}, 2 * math.tau)
            if lapping.cx <= paid:
                self._add(_Operation({x: x for x in self.negative}, lapping))
                self.negate([x for x in wrong if wrong[x]])
                return
        if repairs is None:
            raise ValueError("these signs cannot be repaired without a blank qubit")
        for repair in repairs:
            _apply(repair)
            self.negate(x for k, (x, _) in enumerate(pairs) if repair.equations >> k & 1)

    def _follow(self, origins: Mapping[int, int]) -> None:
        self.negative = {state: self.negative[origin] for state, origin in origins.items()}
        self._add(_Operation(origins))

    def _add(self, operation: _Operation) -> None:
        self._operations.append(operation)
        if len(self._operations) > _REPAIR_DEPTH:
            spent = self._operations[-_REPAIR_DEPTH - 1]
            spent.origins, spent.ties = {}, ()

    def _repairs(self, pairs: Sequence[tuple[int, int]]) -> list[_Repair] | None:
        """Return repairs that give each pair of states one sign, with few CZ among them.

        The lowest bits of a repair's ``equations`` are the states that it negates in the end.
        Above them is one equation for each pair, and then one for each tie.
        """
        count = len(pairs)
        affects = {x: 1 << k for k, (x, _) in enumerate(pairs)}
        for k, pair in enumerate(pairs):
            for state in pair:
                affects[state] ^= 1 << count + k
        goal = _combined(affects, (x for x in affects if self.negative[x])) >> count
        free = ((r.equations >> count, r) for r in self._candidates(affects, 2 * count, 1))
        costly = ((r.equations >> count, r) for r in self._candidates(affects, 2 * count, 2))
        return cheap_combination(goal, free, costly)

    def _candidates(
        self, affects: Mapping[int, int], equations: int, size: int
    ) -> Iterator[_Repair]:
        """Yield, from the last operation back, the repairs without a CX; or for ``size`` 2, CZs."""
        for operation in self._operations[: -_REPAIR_DEPTH - 1 : -1]:
            if size == 1:
                yield from _full_turns(operation, affects)
            states = list(operation.origins)
            varying = varying_qubits(states)
            for place, qubit in enumerate(varying):
                ones = [(x, affects[x]) for x in states if x >> qubit & 1]
                if size == 1:
                    yield _Repair(reduce(xor, [own for _, own in ones]), operation, (qubit,))
                    continue
                for second in varying[place + 1 :]:
                    both = [own for x, own in ones if x >> second & 1]
                    yield _Repair(reduce(xor, both, 0), operation, (qubit, second))
            earlier: dict[int, int] = defaultdict(int)
            for state, origin in operation.origins.items():
                earlier[origin] ^= affects[state]
            for tie in operation.ties:
                for state in tie:
                    earlier[state] ^= 1 << equations
                equations += 1
            affects = earlier


def _full_turns(operation: _Operation, affects: Mapping[int, int]) -> Iterator[_Repair]:
    """The repairs by full turns within an operation's multiplexor."""
    if operation.walk is None:
        return
    by_pattern = dict.fromkeys(operation.walk.totals, 0)
    for state in operation.origins:
        by_pattern[state & operation.walk.controls] ^= affects[state]
    numbered = dict(enumerate(by_pattern.values()))
    for patterns, turns in operation.walk.full_turns():
        yield _Repair(_combined(numbered, qubits_of(patterns)), operation, (), turns)


def _combined(affects: Mapping[int, int], states: Iterable[int]) -> int:
    return reduce(xor, map(affects.__getitem__, states), 0)


def _apply(repair: _Repair) -> None:
    operation, qubits = repair.operation, repair.qubits
    if operation.walk and repair.turns is not None:
        operation.walk = replace(operation.walk, angles=operation.walk.angles + repair.turns)
    elif len(qubits) == 1:
        operation.gates.append(Gate("z", qubits))
    else:
        there, back = (Gate("ry", qubits[1:], (way * math.pi / 2,)) for way in (1, -1))
        operation.gates += [there, Gate("cx", qubits), back]
