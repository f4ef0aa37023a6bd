"""Who holds M when, as far as the gates of a circuit show it.

Any operation on a party's own qubits is a turn of that party. The more often M changes hands, the
more a cheater can do, so that errs on the safe side. What needs thought is a check or reset on M
alone between two turns; see :func:`_divide`.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from wcfq.circuits.amplitudes import Amplitudes
from wcfq.circuits.circuit import Qubits
from wcfq.circuits.gates import Gate, relocate
from wcfq.circuits.party import PARTIES, Party, other
from wcfq.core.arrays import Indices
from wcfq.core.bits import mask_of, scatter
from wcfq.core.errors import InputError
from wcfq.protocols.gate_recipe import Gates, advance, require_few_amplitudes

_REACHED = 1e-10
_BLANKING = ("check", "reset")


class Entry(NamedTuple):
    """One gate, check, reset or barrier.

    Attributes:
        origin: the index of the circuit's instruction from which it comes.
        owner: None on M alone.
        gate: a barrier without qubits stands for the start of a box, or of a user's gate.
        bit: the classical bit of a measurement.
    """

    origin: int
    owner: Party | None
    gate: Gate
    lowered: Sequence[Gate]
    bit: int = -1

    @classmethod
    def of(cls, origin: int, owner: Party | None, gate: Gate) -> "Entry":
        """The entry of a gate that needs no lowering."""
        return cls(origin, owner, gate, (gate,))

    def moved(self, places: Sequence[int]) -> "Entry":
        """With qubit k at ``places[k]``."""
        [gate], lowered = relocate([self.gate], places), relocate(self.lowered, places)
        return self._replace(gate=gate, lowered=lowered)

    @property
    def is_barrier(self) -> bool:
        """Whether it only marks a place."""
        return self.gate.name == "barrier"

    @property
    def is_unitary(self) -> bool:
        """Whether it is a gate proper."""
        return self.gate.name not in (*_BLANKING, "barrier", "measure")


@dataclass
class Turn:
    """A party's entries; ``disputed`` of its first checks may be the other party's."""

    party: Party
    entries: list[Entry] = field(default_factory=list)
    disputed: int = 0
    finds_blank: bool = False

    def recipe(self, qubits: Qubits) -> Gates:
        """Its gates on the party's register and then M."""
        order = qubits.register(self.party) + qubits.channel()
        places = [order.index(q) if q in order else -1 for q in range(qubits.total)]
        kept = [entry for entry in self.entries if not entry.is_barrier]
        whole = relocate((entry.gate for entry in kept), places)
        lowered = relocate((gate for entry in kept for gate in entry.lowered), places)
        return Gates(whole, lowered, self.disputed)

    def on(self, channel: Sequence[int]) -> list[Entry]:
        """Its operations that touch these qubits."""
        wanted = set(channel)
        return [e for e in self.entries if not (e.is_barrier or wanted.isdisjoint(e.gate.qubits))]


class Turns(NamedTuple):
    """The turns in time order, the gates that only prepare each party's result, and notes."""

    turns: list[Turn]
    closing: dict[Party, list[Entry]]
    notes: list[str]


def infer_turns(entries: Sequence[Entry], qubits: Qubits, place: Callable[[int], str]) -> Turns:
    """Give every entry to a party. ``place`` names where an entry's ``origin`` is."""
    channel = qubits.channel()
    entries, closing = _without_closing(entries, set(channel))
    turns, borders = _cut(entries, place)
    notes: list[str] = []
    if not turns:
        turns = [Turn(PARTIES[0])]
        borders.append([])
    turns = [Turn(other(turns[0].party)), *turns, Turn(other(turns[-1].party))]
    reach = {party: _Reach(qubits, party) for party in PARTIES}
    for number, border in enumerate(borders):
        sender, receiver = turns[number : number + 2]
        cuts = _cuts(sender, border, receiver)
        first, last = (cuts[0], cuts[-1]) if cuts else (0, len(border))
        if number == 0:
            # M starts blank, so only a gate before a barrier can be a turn of its own.
            first = last = first * any(entry.is_unitary for entry in border[:first])
        sender.entries += border[:first]
        reach[sender.party].turns.append(sender)
        sender.finds_blank = number == 0 or (number == 1 and not turns[0].entries)
        unclear = [entry for entry in border[first:last] if not entry.is_barrier]
        given = _divide(sender, unclear, receiver, reach[sender.party], place, notes)
        sender.entries += unclear[:given]
        receiver.entries[:0] = unclear[given:] + border[last:]
    turns = [
        turn
        for number, turn in enumerate(turns)
        if 0 < number < len(turns) - 1 or not all(entry.is_barrier for entry in turn.entries)
    ]
    return Turns(turns, closing, notes + _idle_turns(turns, channel, place))


def sent_after(turns: Sequence[Turn], channel: Sequence[int]) -> list[int]:
    """How many of M's qubits travel: up to the last whose next use is not to make it blank."""
    awaited, counts = dict.fromkeys(channel, False), []
    for turn in reversed(turns):
        counts.append(max((k for k, q in enumerate(channel, 1) if awaited[q]), default=0))
        for entry in reversed(turn.on(channel)):
            name = entry.gate.name
            is_used = name not in _BLANKING or (name == "check" and turn.disputed > 0)
            awaited.update(dict.fromkeys(entry.gate.qubits, is_used))
    return counts[::-1]


def _without_closing(
    entries: Sequence[Entry], channel: set[int]
) -> tuple[Sequence[Entry], dict[Party, list[Entry]]]:
    """Private gates after the last turn are part of the final measurements."""
    end = len(entries)
    while end and (
        (entries[end - 1].is_unitary and channel.isdisjoint(entries[end - 1].gate.qubits))
        or (entries[end - 1].is_barrier and entries[end - 1].owner is None)
    ):
        end -= 1
    last = next((entry.owner for entry in reversed(entries[:end]) if entry.owner), None)
    while last and end < len(entries) and entries[end].owner == last:
        end += 1
    return entries[:end], {p: [e for e in entries[end:] if e.owner == p] for p in PARTIES}


def _cut(
    entries: Sequence[Entry], place: Callable[[int], str]
) -> tuple[list[Turn], list[list[Entry]]]:
    """The turns without their ends on M alone; and those, before, between and after them."""
    turns: list[Turn] = []
    borders: list[list[Entry]] = [[]]
    for entry in entries:
        if entry.owner is None:
            borders[-1].append(entry)
        elif turns and turns[-1].party == entry.owner:
            marks = [k for k, between in enumerate(borders[-1]) if between.is_barrier]
            if marks and marks[-1] - marks[0] >= len(marks):
                raise InputError(
                    f"{place(borders[-1][marks[0]].origin)}: the gates between this barrier and "
                    "the next are on msg alone, and could be a turn of either party; "
                    "write `barrier alice, msg;` or `barrier bob, msg;` to say whose"
                )
            turns[-1].entries += [*borders[-1], entry]
            borders[-1] = []
        else:
            turns.append(Turn(entry.owner, [entry]))
            borders.append([])
    return turns, borders


def _cuts(sender: Turn, border: Sequence[Entry], receiver: Turn) -> list[int]:
    """Where barriers say that M changes hands."""
    own = [entry for entry in sender.entries if entry.owner]
    closes = len(own) > 1 and own[-1].is_barrier and bool(own[-1].gate.qubits)
    opens = any(entry.is_barrier and entry.gate.qubits for entry in receiver.entries[:1])
    within = [k for k, entry in enumerate(border) if entry.is_barrier]
    return [0] * closes + within + [len(border)] * opens


def _divide(
    sender: Turn,
    unclear: Sequence[Entry],
    receiver: Turn,
    reach: "_Reach",
    place: Callable[[int], str],
    notes: list[str],
) -> int:
    """How many of the entries on M alone are the sender's.

    Who applies a unitary changes no bound. A check or reset goes to the one party for which it
    does something: to the sender if the receiver makes no use of M, and to the receiver if the
    sender leaves that qubit blank whatever it is sent. Otherwise it protects neither.
    """
    if not any(entry.owner for entry in receiver.on(reach.channel)):
        return len(unclear)
    given = next((k for k, entry in enumerate(unclear) if not entry.is_unitary), len(unclear))
    effective = reach.effective(unclear) if given < len(unclear) else []
    if not effective:
        return given
    resets = [k for k in effective if unclear[k].gate.name == "reset"]
    given = resets[-1] + 1 if resets else given
    first = unclear[effective[0]]
    where = (
        f"{place(first.origin)}: this {first.gate.name} on msg alone "
        f"could be {sender.party.title()}'s or {receiver.party.title()}'s"
    )
    if sum(k < given for k in effective) > len(resets):
        raise InputError(f"{where}; put a barrier where msg changes hands")
    receiver.disputed = sum(e.gate.name == "check" for e in unclear[given : effective[-1] + 1])
    notes.append(f"{where}, so the bounds let it protect neither. A barrier would settle it.")
    return given


def _idle_turns(
    turns: Sequence[Turn], channel: Sequence[int], place: Callable[[int], str]
) -> list[str]:
    """A note on the first turn that may be a turn only because of how the gates are ordered."""
    last_use = max((k for k, turn in enumerate(turns) if turn.on(channel)), default=-1)
    for turn in turns[: last_use + 1]:
        named = any(entry.is_barrier and entry.owner for entry in turn.entries)
        if turn.entries and not named and not any(entry.owner for entry in turn.on(channel)):
            return [
                f"{place(turn.entries[0].origin)}: this counts as a turn in which "
                f"{turn.party.title()} holds msg, though no gate joins msg to {turn.party}. "
                "If it is not meant as one, move it into another turn."
            ]
    return []


class _Reach:
    """The basis states that a party's register can be in, whatever it is sent.

    One vector with random amplitudes stands for all inputs: it has a zero only where all have.
    """

    def __init__(self, qubits: Qubits, party: Party) -> None:
        self.channel, self._private = qubits.channel(), mask_of(qubits.register(party))
        self.turns: list[Turn] = []
        self._labels, self._followed = np.zeros(1, dtype=np.int64), 0
        self._rng = np.random.default_rng(0)

    def effective(self, border: Sequence[Entry]) -> list[int]:
        """The checks and resets that would find a qubit not blank, after the latest turn."""
        linked = {q for entry in self.turns[-1].on(self.channel) for q in entry.gate.qubits}
        for turn in self.turns[self._followed : -1]:
            vector = self._through(turn)
            self._labels = np.unique(_support(vector) & self._private)
        self._followed = len(self.turns) - 1
        vector, found = self._through(self.turns[-1]), []
        for k, entry in enumerate(border):
            if entry.is_unitary:
                linked.update(entry.gate.qubits * (not linked.isdisjoint(entry.gate.qubits)))
            elif (qubit := entry.gate.qubits[0]) in linked:
                found += [k] * bool((_support(vector) >> qubit & 1).any())
            self._apply(vector, [entry.gate])
        return found

    def _through(self, turn: Turn) -> Amplitudes:
        gates = [entry.gate for entry in turn.entries if not entry.is_barrier]
        gates = list(Gates(gates, (), turn.disputed).without_disputed().whole)
        used = sorted({q for gate in gates for q in gate.qubits} & set(self.channel))
        used *= not turn.finds_blank
        require_few_amplitudes(len(self._labels) << len(used))
        states = (self._labels[:, None] | scatter(np.arange(2 ** len(used)), used)).ravel()
        vector = Amplitudes(states, self._rng.uniform(1, 2, len(states)))
        self._apply(vector, gates)
        return vector

    def _apply(self, vector: Amplitudes, gates: Sequence[Gate]) -> None:
        def folded(gate: Gate) -> Gate:
            return Gate("operator", gate.qubits, (np.outer([1, 0], self._rng.uniform(1, 2, 2)),))

        advance(vector, [folded(gate) if gate.name == "reset" else gate for gate in gates])


def _support(vector: Amplitudes) -> Indices:
    return vector.states[np.abs(vector.values) > _REACHED]
