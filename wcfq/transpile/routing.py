"""Route one party's gates within its own region and the channel.

Qiskit's routers cannot be told that M must be back on the channel whenever it changes hands, so
this is a beam search over where the wires are. It pays for each CX, and for the time that passes,
since all other qubits decay meanwhile. So it moves a check to a spare qubit, and takes a blank
qubit in place of a reset, just where that is cheaper than waiting.

A CX before a check may be turned round. Each check stays in its step.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from heapq import nsmallest
from operator import attrgetter
from typing import NamedTuple

from wcfq.circuits.operations import Measure, Operation
from wcfq.transpile.moves import (
    BLANK,
    JUNK,
    Contents,
    Move,
    Pair,
    Slots,
    count_pair_cx,
    count_swap_cx,
    settle,
    write_move,
)
from wcfq.transpile.wires import Event, Role

# The beam's width times the number of CX; and the least and greatest width.
_EFFORT, _NARROWEST, _WIDEST = 2000, 4, 100
# A state that costs this many CX more than the best is dropped.
_HOPELESS = 16
# About how many CX the other party's turn lasts.
_OTHER_TURN = 8


class Prices(NamedTuple):
    """What the router knows of a device. The unit of time and of cost is one CX.

    Attributes:
        measurement: how long one takes.
        reset: how long one takes; None if the device has none.
        waiting: the cost of a unit of time.
    """

    measurement: float = 0.0
    reset: float | None = 0.0
    waiting: float = 0.0


@dataclass(frozen=True)
class Route:
    """A role's pieces on slots, with how long they last and how long each slot holds a wire."""

    pieces: Sequence[Sequence[Operation]]
    duration: float
    exposure: Sequence[float]


class _State(NamedTuple):
    """Where a sequence of moves leads. ``ready`` says when each slot is free."""

    cost: float
    contents: Contents
    ready: Sequence[float]
    clock: float = 0.0
    before: "_State | None" = None
    move: Move = Move((), ())


def route_party(role: Role, private: int, pairs: frozenset[Pair], prices: Prices) -> Route | None:
    """Return the role on this many private slots, with CX on the pairs only; None if impossible."""
    size, resets = private + role.message, prices.reset is not None
    graphs = [Slots(size, role.message, pairs, resets)] * (len(role.pieces) - 1)
    graphs.append(Slots(private, 0, pairs, resets))
    width = min(max(_EFFORT // (role.cx + 1), _NARROWEST), _WIDEST)
    contents = (BLANK,) * (size - len(role.received)) + tuple(role.received)
    beam = [_State(0.0, contents, (0.0,) * size)]
    for events, slots in zip(role.events, graphs, strict=True):
        for event in filter(_has_choices, events):
            if not (beam := _advance_beam(beam, event, slots, prices, width)):
                return None
    return _replay(role, beam[0])


def _has_choices(event: Event) -> bool:
    """Return whether it is more than a gate on a wire that has its slot."""
    return event.kind != "local" or bool(event.new) or isinstance(event.operations[0], Measure)


def _advance_beam(
    beam: Sequence[_State], event: Event, slots: Slots, prices: Prices, width: int
) -> list[_State]:
    """Return the cheapest states after the event: one for each arrangement of wires and waits."""
    reached: dict[object, _State] = {}
    for state in beam:
        for move in slots.list_moves(event, state.contents):
            after = _advance(state, event, move, prices)
            key = after.contents, tuple([time > after.clock + 2 for time in after.ready])
            if key not in reached or after.cost < reached[key].cost:
                reached[key] = after
    best = nsmallest(width, reached.values(), key=attrgetter("cost"))
    return [state for state in best if state.cost <= best[0].cost + _HOPELESS]


def _advance(state: _State, event: Event, move: Move, prices: Prices) -> _State:
    contents, ready, gates = list(state.contents), list(state.ready), 0.0
    for slot in move.starts:
        if contents[slot] == JUNK:
            contents[slot] = BLANK
            ready[slot] += prices.reset or 0.0
            # Other things being equal, a qubit that is blank already is better.
            gates += 0.01
    clock = state.clock
    for first, second in move.swaps:
        if count := count_swap_cx(contents[first], contents[second]):
            gates += count
            ready[first] = ready[second] = max(ready[first], ready[second]) + count
            contents[first], contents[second] = contents[second], contents[first]
            clock = max(clock, ready[first])
    if move.ends and event.kind != "discard":
        taken = move.ends if move.bridge is None else (*move.ends, move.bridge)
        time = max([ready[slot] for slot in taken])
        if event.kind == "pair":
            count = count_pair_cx(event, move, contents)
            gates, time = gates + count, time + count
        elif event.kind == "handover":
            time += _OTHER_TURN
        clock = max(clock, time)
        if event.operations and isinstance(event.operations[0], Measure):
            time += prices.measurement
        for slot in taken:
            ready[slot] = time
    settle(event, move, contents)
    cost = state.cost + gates + prices.waiting * (clock - state.clock)
    return _State(cost, tuple(contents), ready, clock, state, move)


def _replay(role: Role, last: _State) -> Route:
    """Return the route of the moves that led to the last state."""
    states = [last]
    while states[-1].before is not None:
        states.append(states[-1].before)
    state = states.pop()
    contents, exposure = list(state.contents), [0.0] * len(state.contents)
    pieces: list[list[Operation]] = []
    for events in role.events:
        pieces.append([])
        for event in events:
            if _has_choices(event):
                earlier, state = state, states.pop()
                for slot, held in enumerate(contents):
                    if held >= 0:
                        exposure[slot] += state.clock - earlier.clock
                move = state.move
            else:
                slots = tuple(map(contents.index, event.wires))
                move = Move(slots, slots)
            write_move(event, move, contents, pieces[-1])
    return Route(pieces, last.clock, exposure)
