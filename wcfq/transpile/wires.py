"""One party's operations as events on wires, which the router then puts on qubits.

A wire is a qubit from the moment that it leaves |0⟩ until it is checked or discarded. Outside its
wires a qubit is blank, and any blank qubit can stand in for another. So a new wire need not wait
until the qubit that the protocol names has been measured or reset.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count
from typing import Literal

from wcfq.circuits.gates import is_cx
from wcfq.circuits.operations import (
    Abort,
    Barrier,
    Gate,
    Measure,
    Operation,
    Reset,
    on_qubits,
    unconditional,
)


@dataclass(frozen=True)
class Event:
    """What the router does next. The qubits of its operations are wires.

    Attributes:
        kind: ``pair`` is one CX, or up to three that alternate. ``check`` and ``discard`` end a
            wire. ``handover`` needs M's wires on the channel, and ``finish`` needs all wires off
            it. ``local`` is anything else.
        new: those of its ``wires`` that begin here.
        preparation: the one-qubit gates that come first on these.
        symmetry: why the two wires of a CX may change places for free. A ``copy`` onto a blank
            qubit leaves both alike. A ``parity`` is checked next, so either qubit can hold it.
    """

    kind: Literal["local", "pair", "check", "discard", "handover", "finish"]
    wires: tuple[int, ...] = ()
    operations: tuple[Operation, ...] = ()
    new: tuple[int, ...] = ()
    preparation: tuple[Operation, ...] = ()
    symmetry: Literal["copy", "parity"] | None = None


@dataclass(frozen=True, eq=False)
class Role:
    """One party's gates, on its ``private`` qubits and then the ``message`` qubits of M.

    Attributes:
        pieces: its steps and last its output, which cannot use the channel.
        hands_over: whether M must be on the channel after each piece.
        begins: whether the first step of the run is this party's, so that M is blank.
    """

    private: int
    message: int
    pieces: Sequence[Sequence[Operation]]
    hands_over: Sequence[bool]
    begins: bool = False

    @cached_property
    def cx(self) -> int:
        """How many CX it has."""
        return sum(is_cx(unconditional(op)) for piece in self.pieces for op in piece)

    @property
    def received(self) -> range:
        """The wires that are on the channel before its first step."""
        return range(0 if self.begins else self.message)

    @cached_property
    def events(self) -> list[list[Event]]:
        """The events of each piece."""
        return _mark_symmetries(_group_events(_Wiring(self).pieces(), self.received))

    def count_needed(self, resets: bool) -> int:
        """Return the fewest private qubits that hold its wires. Without resets none is reused."""
        wires, junk, most = len(self.received), 0, self.message
        for event in (event for piece in self.events for event in piece):
            wires += len(event.new)
            if event.kind == "finish":
                # From now on the channel is out of reach, but junk can be left there.
                wires, junk = wires + self.message, max(junk - self.message, 0)
            most = max(most, wires + junk)
            if event.kind in ("check", "discard"):
                wires -= 1
            if event.kind == "discard" and not resets:
                junk += 1
        return most - self.message


class _Wiring:
    """Puts each operation on wires. A reset then only marks a wire's end, and a barrier M's place.

    A barrier without qubits stands where the party is done with the channel and leaves nothing.
    """

    def __init__(self, role: Role) -> None:
        self._role = role
        self._wire_of = {role.private + wire: wire for wire in role.received}
        self._numbers = count(role.message)
        self._written: list[list[Operation | None]] = []
        # For each wire that is still a plain copy: its original, and the place of that CX.
        self._copies: dict[int, tuple[int, int]] = {}
        self._originals: dict[int, int] = {}

    def pieces(self) -> list[list[Operation]]:
        role = self._role
        channel = range(role.private, role.private + role.message)
        for number, piece in enumerate(role.pieces):
            self._written.append([])
            self._copies.clear()
            for operation in piece:
                self._add(operation)
            if role.hands_over[number]:
                self._write(Barrier(tuple(channel)))
            elif number == len(role.pieces) - 2:
                for qubit in channel:
                    self._add(Reset((qubit,)))
                self._write(Barrier(()))
        return [
            [on_qubits(op, tuple(map(self._resolve, op.qubits))) for op in piece if op is not None]
            for piece in self._written
        ]

    def _resolve(self, wire: int) -> int:
        while wire in self._originals:
            wire = self._originals[wire]
        return wire

    def _add(self, operation: Operation) -> None:
        written = self._written[-1]
        if isinstance(operation, Reset):
            if operation.qubits[0] in self._wire_of:
                self._write(operation)
                del self._wire_of[operation.qubits[0]]
        elif isinstance(operation, Abort):
            last = written[-1] if written else None
            if isinstance(last, Measure) and last.bit == operation.bit:
                # The run goes on only if the qubit is blank.
                self._wire_of = {q: w for q, w in self._wire_of.items() if w != last.qubits[0]}
            written.append(operation)
        elif is_cx(operation):
            self._add_cx(operation)
        elif not isinstance(operation, Barrier):
            self._write(operation)

    def _add_cx(self, gate: Gate) -> None:
        control, target = (self._wire_of.get(qubit) for qubit in gate.qubits)
        if control in self._copies and self._copies[control][0] == target:
            # A copy that then clears its original is a move, and needs no gate at all.
            original, place = self._copies.pop(control)
            self._written[-1][place] = None
            self._originals[control] = self._wire_of[gate.qubits[0]] = original
            del self._wire_of[gate.qubits[1]]
            self._copies.clear()
            return
        self._write(gate)
        if control is not None and target is None:
            self._copies[self._wire_of[gate.qubits[1]]] = control, len(self._written[-1]) - 1

    def _write(self, operation: Operation) -> None:
        for qubit in operation.qubits:
            if qubit not in self._wire_of:
                self._wire_of[qubit] = next(self._numbers)
        wires = tuple(self._wire_of[qubit] for qubit in operation.qubits)
        changed = wires[1:] if is_cx(operation) else wires
        for copy, (original, _) in list(self._copies.items()):
            if copy in changed or original in changed:
                del self._copies[copy]
        self._written[-1].append(on_qubits(operation, wires))


def _group_events(pieces: Sequence[Sequence[Operation]], received: range) -> list[list[Event]]:
    """Return the events. A new wire begins only when more than a one-qubit gate needs it."""
    begun = set(received)
    waiting: dict[int, list[Operation]] = {}
    grouped: list[list[Event]] = []
    for piece in pieces:
        grouped.append([])
        for event in _runs(piece):
            new = tuple(wire for wire in event.wires if wire not in begun)
            if new and event.kind == "local" and isinstance(event.operations[0], Gate):
                waiting.setdefault(new[0], []).extend(event.operations)
            elif not (new and event.kind == "discard"):
                gates = tuple(gate for wire in new for gate in waiting.pop(wire, ()))
                grouped[-1].append(replace(event, new=new, preparation=gates) if new else event)
                begun.update(new)
    return grouped


def _runs(piece: Sequence[Operation]) -> Iterator[Event]:
    """Yield the operations one by one, but alternating CX together, and a check with its abort."""
    start = 0
    while start < len(piece):
        first, end = piece[start], start + 1
        wires, following = first.qubits, piece[end] if end < len(piece) else None
        if isinstance(first, Barrier):
            yield Event("handover" if wires else "finish", wires)
        elif isinstance(first, Reset):
            yield Event("discard", wires)
        elif isinstance(first, Measure) and following == Abort(first.bit):
            end += 1
            yield Event("check", wires, tuple(piece[start:end]))
        elif is_cx(first):
            last = min(start + 3, len(piece))
            while end < last and piece[end] == Gate("cx", piece[end - 1].qubits[::-1]):
                end += 1
            yield Event("pair", wires, tuple(piece[start:end]))
        else:
            yield Event("pair" if len(wires) == 2 else "local", wires, (first,))
        start = end


def _mark_symmetries(pieces: list[list[Event]]) -> list[list[Event]]:
    for piece in pieces:
        # The wires whose next event in this piece is their check.
        checked: set[int] = set()
        for place, event in reversed(list(enumerate(piece))):
            if len(event.operations) == 1 and is_cx(event.operations[0]):
                target = event.wires[1]
                prepared = {gate.qubits[0] for gate in event.preparation}
                if target in event.new and target not in prepared:
                    piece[place] = replace(event, symmetry="copy")
                elif target in checked:
                    piece[place] = replace(event, symmetry="parity")
            checked.difference_update(event.wires)
            if event.kind == "check":
                checked.update(event.wires)
    return pieces
