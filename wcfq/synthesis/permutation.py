"""Send listed basis states to others, one qubit at a time."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache, reduce
from itertools import pairwise, starmap
from operator import or_
from typing import TypeAlias

from wcfq.core.bits import qubits_of
from wcfq.synthesis.multiplexor import as_parity, estimated_cx, multiplexor

_SMALL = 20
_ROUTES_TRIED = 2

_States: TypeAlias = tuple[int, ...]
# A qubit, and whether it flips for each state of the others.
Flip: TypeAlias = tuple[int, dict[int, bool]]


@lru_cache(maxsize=64)
def permutation(sources: tuple[int, ...], destinations: tuple[int, ...]) -> list[Flip]:
    """Return controlled flips of single qubits that take each source to its destination."""
    qubits = _differing(sources, destinations)
    if len(sources) > _SMALL or len(qubits) < 2:
        return _flips([sources, *_route(sources, destinations, qubits)])
    shifts = [qubits[k:] + qubits[:k] for k in range(len(qubits))]
    orders = dict.fromkeys(tuple(order[::way]) for order in shifts for way in (1, -1))
    routes = dict.fromkeys((sources, *_route(sources, destinations, order)) for order in orders)
    promising = sorted(map(_flips, routes), key=_estimate)[:_ROUTES_TRIED]
    if len(promising) == 1:
        return promising[0]
    return min(promising, key=lambda flips: sum(starmap(flip_cost, flips)))


def _estimate(flips: Sequence[Flip]) -> int:
    return sum(estimated_cx({x: math.pi * f for x, f in table.items()}) for _, table in flips)


def _flips(route: Sequence[Sequence[int]]) -> list[Flip]:
    return [
        (qubit, {a & ~(1 << qubit): a != b for a, b in zip(here, there, strict=True)})
        for here, there in pairwise(route)
        for qubit in _differing(here, there)
    ]


def flip_cost(qubit: int, flips: Mapping[int, bool]) -> int:
    """Return the number of CX gates that one flip takes."""
    return multiplexor(qubit, {state: math.pi * flipped for state, flipped in flips.items()}).cx


def _differing(first: Sequence[int], second: Sequence[int]) -> list[int]:
    return qubits_of(reduce(or_, (a ^ b for a, b in zip(first, second, strict=True))))


def _with_bit(states: Sequence[int], donors: Sequence[int], qubit: int) -> _States:
    bit = 1 << qubit
    return tuple([state & ~bit | donor & bit for state, donor in zip(states, donors, strict=True)])


@lru_cache(maxsize=256)
def _settling(
    start: _States, end: _States, qubit: int, last: bool
) -> tuple[bool, bool, _States] | None:
    """Plan the flip that gives a qubit its final value, before all others or ``last``.

    Returns whether that flip is more than a parity, ``last``, and the states between it and the
    other flips. Returns None if two states would collide.
    """
    near, far = (end, start) if last else (start, end)
    moved = _with_bit(near, far, qubit)
    if len(set(moved)) < len(moved):
        return None
    table = {a & ~(1 << qubit): a != b for a, b in zip(near, moved, strict=True)}
    return as_parity(table) is None, last, moved


def _route(start: _States, end: _States, order: Sequence[int]) -> Iterator[_States]:
    """Yield the states after each flip. Consecutive ones differ in at most one qubit."""
    differing = _differing(start, end)
    qubits = [qubit for qubit in order if qubit in differing]
    if not qubits:
        return
    options = [
        option
        for last in (False, True)
        for qubit in qubits
        if (option := _settling(start, end, qubit, last)) is not None
    ]
    if not options:
        # No qubit can be settled without a collision: give one a detour, as in a Beneš network.
        detour = _colouring(start, end, qubits[0])
        first, second = _with_bit(start, detour, qubits[0]), _with_bit(end, detour, qubits[0])
        yield from (first, *_route(first, second, order), end)
        return
    _, last, moved = min(options, key=lambda option: option[:2])
    yield from (*_route(start, moved, order), end) if last else (moved, *_route(moved, end, order))


def _colouring(start: Sequence[int], end: Sequence[int], qubit: int) -> list[int]:
    """Return a value of the qubit for each state, such that states paired at either end differ."""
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
