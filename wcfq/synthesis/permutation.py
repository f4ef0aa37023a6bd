"""Send listed basis states to others, one qubit at a time."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache, reduce
from itertools import pairwise
from operator import or_

from wcfq.core.bits import qubits_of
from wcfq.core.gates import Gate, cx_count
from wcfq.synthesis.multiplexor import as_parity, flip, rotation

_SMALL = 20


@lru_cache(maxsize=64)
def permutation(sources: tuple[int, ...], destinations: tuple[int, ...], flag: int) -> list[Gate]:
    """Gates that take each source to its destination, sign included. ``flag`` must be blank."""
    orders = (1, -1) if len(sources) <= _SMALL else (1,)
    routes = ([sources, *_route(sources, destinations, order)] for order in orders)
    return min((_gates(route, flag) for route in routes), key=cx_count)


def signs(negative: dict[int, bool], flag: int) -> list[Gate]:
    """Multiply the marked states by −1. A full turn of any qubit does that."""
    if (parity := as_parity(negative)) is None:
        return rotation(flag, {state: 2 * math.pi * marked for state, marked in negative.items()})
    qubits, inverted = parity
    return [Gate("z", (q,)) for q in qubits] + [Gate("ry", (flag,), (2 * math.pi,))] * inverted


def _gates(route: Sequence[Sequence[int]], flag: int) -> list[Gate]:
    gates: list[Gate] = []
    negative = [False] * len(route[0])
    for here, there in pairwise(route):
        for qubit in _differing(here, there):
            flipping, negated = flip(qubit, {a: a != b for a, b in zip(here, there, strict=True)})
            gates += flipping
            negative = [
                was != (state in negated) for was, state in zip(negative, here, strict=True)
            ]
    return gates + signs(dict(zip(route[-1], negative, strict=True)), flag)


def _differing(first: Sequence[int], second: Sequence[int]) -> list[int]:
    return qubits_of(reduce(or_, (a ^ b for a, b in zip(first, second, strict=True))))


def _with_bit(states: Sequence[int], donors: Sequence[int], qubit: int) -> list[int]:
    return [
        state ^ (state ^ donor) & 1 << qubit for state, donor in zip(states, donors, strict=True)
    ]


def _route(start: Sequence[int], end: Sequence[int], order: int) -> Iterator[Sequence[int]]:
    """The positions after each flip; consecutive ones differ in at most one qubit."""
    qubits = _differing(start, end)[::order]
    if not qubits:
        return
    options = []
    for qubit in qubits:
        for last, (near, far) in enumerate(((start, end), (end, start))):
            moved = _with_bit(near, far, qubit)
            if len(set(moved)) == len(moved):
                table = {a & ~(1 << qubit): a != b for a, b in zip(near, moved, strict=True)}
                options.append((as_parity(table) is None, last, moved))
    if not options:
        # No qubit can be settled without a collision: give one a detour, as in a Beneš network.
        detour = _colouring(start, end, qubits[0])
        first, second = (_with_bit(states, detour, qubits[0]) for states in (start, end))
        yield from (first, *_route(first, second, order), end)
        return
    _, last, moved = min(options, key=lambda option: option[:2])
    yield from (*_route(start, moved, order), end) if last else (moved, *_route(moved, end, order))


def _colouring(start: Sequence[int], end: Sequence[int], qubit: int) -> list[int]:
    """A value of the qubit for each state, different for any two that are a pair at either end."""
    bit = 1 << qubit
    places = [{state: k for k, state in enumerate(states)} for states in (start, end)]
    colours: dict[int, int] = {}
    for seed in range(len(start)):
        pending = [(seed, end[seed] & bit)]
        while pending:
            k, colour = pending.pop()
            if k not in colours:
                colours[k] = colour
                for states, place in zip((start, end), places, strict=True):
                    if (partner := place.get(states[k] ^ bit)) is not None:
                        pending.append((partner, colour ^ bit))
    return [colours[k] for k in range(len(start))]
