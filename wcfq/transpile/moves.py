"""The moves by which wires reach the qubits that an event needs, and the gates of each move.

A party's qubits are slots here: those of its region, and then those of the channel.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import pairwise, permutations
from typing import Any, NamedTuple, TypeAlias

import rustworkx

from wcfq.circuits.gates import is_cx
from wcfq.circuits.operations import Gate, Operation, Reset, on_qubits
from wcfq.transpile.wires import Event

Pair: TypeAlias = tuple[int, int]
# What each slot holds: a wire's number, or one of the two values below.
Contents: TypeAlias = tuple[int, ...]
# A blank slot is at |0⟩. Junk is a discarded wire, which only a reset makes blank.
BLANK, JUNK = -1, -2


class Move(NamedTuple):
    """How one event is carried out.

    Attributes:
        starts: the slot of each of the event's wires. A new wire on junk resets it first.
        swaps: these follow, and leave the wires on the slots ``ends``.
        bridge: the slot across which a CX acts, if its two are not coupled.
        swapping: whether the two wires of a CX then change places.
    """

    starts: tuple[int, ...]
    ends: tuple[int, ...]
    swaps: tuple[Pair, ...] = ()
    bridge: int | None = None
    swapping: bool = False


class Slots:
    """The first ``usable`` of the slots, with a CX on the ``pairs``; M has the last ``message``."""

    def __init__(self, usable: int, message: int, pairs: frozenset[Pair], resets: bool) -> None:
        self._graph: Any = rustworkx.PyGraph()
        self._graph.add_nodes_from(range(usable))
        self._graph.add_edges_from_no_data(sorted(pair for pair in pairs if max(pair) < usable))
        self._usable, self._channel = usable, tuple(range(usable - message, usable))
        self._resets = resets
        self._to_meet, self._to_leave = cache(self._find_meetings), cache(self._find_ways_aside)
        self._to_channel = cache(self._find_way_to_channel)

    def list_moves(self, event: Event, contents: Contents) -> Iterator[Move]:
        """Yield the moves worth trying for an event."""
        if event.kind == "finish":
            vacant = [slot for slot, held in enumerate(contents) if held < 0]
            for starts in permutations(vacant, len(self._channel)):
                yield Move((), (), self._to_channel(starts).swaps)
            return
        for starts in self._list_starts(event, contents):
            if event.kind == "pair":
                # A swap is carried out in any case, so it cannot merge with a conditional CX.
                yield from self._to_meet(starts, is_cx(event.operations[0]))
            elif event.kind == "handover":
                yield self._to_channel(starts)
            elif event.kind == "check":
                yield from self._to_leave(starts)
            else:
                yield Move(starts, starts)

    def _list_starts(self, event: Event, contents: Contents) -> Iterator[tuple[int, ...]]:
        if not event.new:
            yield tuple(map(contents.index, event.wires))
            return
        vacant = (BLANK, JUNK) if self._resets else (BLANK,)
        slots = [slot for slot in range(self._usable) if contents[slot] in vacant]
        # Where many wires begin at once, their order is left as it comes.
        choices = permutations(slots, len(event.new)) if len(event.new) <= 2 else [slots[::-1]]
        for chosen in choices:
            taken = dict(zip(event.new[::-1], chosen, strict=False))
            if len(taken) == len(event.new):
                yield tuple(taken[w] if w in taken else contents.index(w) for w in event.wires)

    def _paths(self, first: int, second: int) -> list[list[int]]:
        return sorted(rustworkx.all_shortest_paths(self._graph, first, second))[:2]

    def _find_meetings(self, starts: tuple[int, ...], may_swap: bool) -> list[Move]:
        """Return the ways to do a CX on two slots."""
        moves = []
        for path in self._paths(*starts):
            steps = list(pairwise(path))
            for meeting, ends in enumerate(steps):
                swaps = (*steps[:meeting], *steps[:meeting:-1])
                moves.append(Move(starts, ends, swaps))
                if may_swap:
                    moves.append(Move(starts, ends, swaps, swapping=True))
            if len(path) == 3:
                moves.append(Move(starts, starts, bridge=path[1]))
        return moves

    def _find_ways_aside(self, starts: tuple[int, ...]) -> list[Move]:
        """Return the ways to measure a wire: where it is, or where it holds nothing up."""
        moves = [Move(starts, starts)]
        for slot in range(self._usable):
            paths = self._paths(starts[0], slot) if slot != starts[0] else []
            moves += [Move(starts, (slot,), tuple(pairwise(p))) for p in paths[:1] if len(p) <= 4]
        return moves

    def _find_way_to_channel(self, starts: tuple[int, ...]) -> Move:
        homes = dict(zip(starts, self._channel, strict=True))
        swaps = rustworkx.graph_token_swapper(self._graph, homes, trials=4, seed=0)
        return Move(starts, self._channel, tuple(swaps))


def count_swap_cx(first: int, second: int) -> int:
    """Return the CX that exchange these two contents: two if one is blank, and none if both are."""
    if first == second == BLANK:
        return 0
    return 2 if BLANK in (first, second) else 3


def count_pair_cx(event: Event, move: Move, contents: Sequence[int]) -> int:
    """Return the CX that a pair takes after the move's swaps, which left these contents."""
    run = len(event.operations)
    if move.bridge is not None:
        return run * (3 if contents[move.bridge] == BLANK else 4)
    return 3 - run if move.swapping and event.symmetry is None else run


def settle(event: Event, move: Move, contents: list[int]) -> None:
    """Change the contents after the move's swaps into those after the event."""
    ends = move.ends[::-1] if move.swapping else move.ends
    for wire, slot in zip(event.wires, ends, strict=True):
        contents[slot] = wire
    if event.kind in ("check", "discard"):
        contents[ends[0]] = BLANK if event.kind == "check" else JUNK


def write_move(event: Event, move: Move, contents: list[int], gates: list[Operation]) -> None:
    """Append the operations of the event on slots to ``gates``, and update the ``contents``."""
    for slot in move.starts:
        if contents[slot] == JUNK:
            gates.append(Reset((slot,)))
            contents[slot] = BLANK
    for pair in move.swaps:
        first, second = pair[::-1] if contents[pair[0]] == BLANK else pair
        _append_swap(gates, first, second, count_swap_cx(contents[first], contents[second]))
        contents[first], contents[second] = contents[second], contents[first]
    slot_of = dict(zip(event.wires, move.ends, strict=True))
    for operation in (*event.preparation, *event.operations):
        slots = tuple(slot_of[wire] for wire in operation.qubits)
        if len(slots) == 2 and move.bridge is not None:
            steps = 2 * [(slots[0], move.bridge), (move.bridge, slots[1])]
            if contents[move.bridge] == BLANK:
                steps.pop()
            gates += [on_qubits(operation, step) for step in steps]
        elif len(slots) == 2 and move.swapping and event.symmetry == "parity":
            gates.append(on_qubits(operation, slots[::-1]))
        else:
            gates.append(on_qubits(operation, slots))
    if move.swapping and event.symmetry is None:
        first, second = move.ends
        _append_swap(gates, first, second, 3)
    settle(event, move, contents)


def _append_swap(gates: list[Operation], first: int, second: int, count: int) -> None:
    """Append the first ``count`` CX of a swap, less those that cancel the gates before."""
    if count == 3 and gates and gates[-1] == Gate("cx", (second, first)):
        first, second = second, first
    for pair in ((first, second), (second, first), (first, second))[:count]:
        if gates and gates[-1] == Gate("cx", pair):
            gates.pop()
        else:
            gates.append(Gate("cx", pair))
