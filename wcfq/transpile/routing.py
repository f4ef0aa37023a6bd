"""Route one party's gates within its own region and the channel.

Qiskit's routers cannot be told that M must be back on the channel whenever it changes hands, so
this is a beam search over where the qubits are, with CX as the cost.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import islice, pairwise, permutations
from typing import Any, NamedTuple, TypeAlias

import rustworkx

from wcfq.circuits.gates import is_check, is_cx
from wcfq.circuits.operations import Gate, Operation, Reset, on_qubits, relocate, unconditional

Pair: TypeAlias = tuple[int, int]
# The slot of each qubit.
_Slots: TypeAlias = tuple[int, ...]

# The beam's width times the number of CX; and the least and greatest width.
_EFFORT, _NARROWEST, _WIDEST = 2000, 6, 120
# Moving a qubit that is being measured holds everything up, which costs about this many CX.
_WAIT = 8


@dataclass(frozen=True, eq=False)
class Role:
    """One party's gates, on its ``private`` qubits and then the ``message`` qubits of M.

    ``pieces`` has its steps and last its output, which cannot use the channel.
    ``hands_over`` says of each whether M must be on the channel afterwards.
    """

    private: int
    message: int
    pieces: Sequence[Sequence[Operation]]
    hands_over: Sequence[bool]

    @property
    def cx(self) -> int:
        """How many CX it has."""
        return sum(is_cx(unconditional(op)) for piece in self.pieces for op in piece)


class _Move(NamedTuple):
    """Swaps; then the CX across ``bridge``, or next to each other and perhaps ``swapping`` too."""

    swaps: tuple[Pair, ...] = ()
    bridge: int | None = None
    swapping: bool = False


class _Graph:
    def __init__(self, size: int, pairs: frozenset[Pair]) -> None:
        self._graph: Any = rustworkx.PyGraph()
        self._graph.add_nodes_from(range(size))
        self._graph.add_edges_from_no_data(sorted(pairs))
        self.moves, self.homeward = cache(self._moves), cache(self._homeward)

    def _moves(self, first: int, second: int, run: int) -> list[tuple[int, _Move]]:
        """Ways to do ``run`` alternating CX on two slots, each with the CX that it takes."""
        moves = []
        for path in sorted(rustworkx.all_shortest_paths(self._graph, first, second))[:2]:
            steps = list(pairwise(path))
            for meeting in range(len(steps)):
                swaps = (*steps[:meeting], *steps[:meeting:-1])
                moves.append((3 * len(swaps) + run, _Move(swaps)))
                moves.append((3 * len(swaps) + abs(3 - run), _Move(swaps, swapping=True)))
            if len(path) == 3:
                moves.append((4 * run, _Move(bridge=path[1])))
        return moves

    def _homeward(self, slots: _Slots) -> list[tuple[int, _Move]]:
        """The way to bring the qubits in these slots to the last ones, in order."""
        homes = {slot: home for home, slot in enumerate(slots, len(self._graph) - len(slots))}
        swaps = tuple(rustworkx.graph_token_swapper(self._graph, homes, trials=4, seed=0))
        return [(3 * len(swaps), _Move(swaps))]


def route_party(role: Role, pairs: frozenset[Pair]) -> list[list[Operation]] | None:
    """The role's pieces with CX on these pairs of slots only; None if there is no way."""
    size = role.private + role.message
    inner = frozenset(pair for pair in pairs if max(pair) < role.private)
    graphs = [_Graph(size, pairs)] * (len(role.pieces) - 1) + [_Graph(size, inner)]
    width = min(max(_EFFORT // (role.cx + 1), _NARROWEST), _WIDEST)
    channel = tuple(range(role.private, size))
    starts = [(*order, *channel) for order in islice(permutations(range(role.private)), _WIDEST)]
    # For each arrangement, its cost and its trail: (the trail before, a move), back to the start.
    beam: dict[_Slots, tuple[int, Any]] = {slots: (0, (None, slots)) for slots in starts}
    measured: set[int] = set()
    for number, graph in enumerate(graphs):
        for run in _runs(role, number):
            touched = run[0].qubits if run else ()
            measured.difference_update(touched)
            if not run or is_cx(unconditional(run[0])):
                beam = _advanced(beam, run, graph, role.private, measured)
                beam = dict(sorted(beam.items(), key=lambda entry: entry[1][0])[:width])
            elif is_check(run[0]) or isinstance(run[0], Reset):
                measured.update(touched)
    if not beam:
        return None
    trail, moves = min(beam.values(), key=lambda entry: entry[0])[1], []
    while trail[0]:
        trail, move = trail
        moves.append(move)
    return _replayed(role, trail[1], reversed(moves))


def _runs(role: Role, number: int) -> Iterator[list[Operation]]:
    """A piece's gates one by one, but alternating CX together; last nothing, for a handover."""
    run: list[Operation] = []
    for gate in role.pieces[number]:
        if run and not (len(run) < 3 and is_cx(gate) and run[-1] == Gate("cx", gate.qubits[::-1])):
            yield run
            run = []
        run.append(gate)
    if run:
        yield run
    if role.hands_over[number]:
        yield []


def _advanced(
    beam: dict[_Slots, tuple[int, Any]],
    run: Sequence[Operation],
    graph: _Graph,
    private: int,
    measured: set[int],
) -> dict[_Slots, tuple[int, Any]]:
    reached: dict[_Slots, tuple[int, Any]] = {}
    for slots, (cost, trail) in beam.items():
        if run:
            first, second = run[0].qubits
            moves = graph.moves(slots[first], slots[second], len(run))
            if not is_cx(run[0]):
                # A swap is carried out in any case, so it cannot merge with a conditional CX.
                moves = [(price, move) for price, move in moves if not move.swapping]
        else:
            moves = graph.homeward(slots[private:])
        busy = {slots[qubit] for qubit in measured}
        for price, move in moves:
            after = slots
            for pair in move.swaps:
                after = _swapped(after, *pair)
            if move.swapping:
                after = _swapped(after, after[first], after[second])
            waits = move.bridge in busy or not all(map(busy.isdisjoint, move.swaps))
            total = cost + price + (_WAIT if waits else 0)
            if after not in reached or total < reached[after][0]:
                reached[after] = total, (trail, move)
    return reached


def _swapped(slots: _Slots, first: int, second: int) -> _Slots:
    changed = list(slots)
    changed[slots.index(first)], changed[slots.index(second)] = second, first
    return tuple(changed)


def _replayed(role: Role, slots: _Slots, moves: Iterator[_Move]) -> list[list[Operation]]:
    pieces: list[list[Operation]] = [[] for _ in role.pieces]
    for number, gates in enumerate(pieces):
        for run in _runs(role, number):
            move = _Move() if run and not is_cx(unconditional(run[0])) else next(moves)
            for pair in move.swaps:
                _append_swap(gates, *pair)
                slots = _swapped(slots, *pair)
            for gate in relocate(run, slots):
                if move.bridge is None:
                    gates.append(gate)
                else:
                    path = (gate.qubits[0], move.bridge, gate.qubits[1])
                    gates += [on_qubits(gate, pair) for pair in pairwise(path)] * 2
            if move.swapping:
                slots = _swapped(slots, *gates[-1].qubits)
                _append_swap(gates, *gates[-1].qubits)
    return pieces


def _append_swap(gates: list[Operation], first: int, second: int) -> None:
    if gates and gates[-1] == Gate("cx", (second, first)):
        first, second = second, first
    for pair in ((first, second), (second, first), (first, second)):
        if gates and gates[-1] == Gate("cx", pair):
            gates.pop()
        else:
            gates.append(Gate("cx", pair))
