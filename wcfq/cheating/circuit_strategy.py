"""A cheater that is read from a whole circuit: everything but the honest party's gates."""

from collections.abc import Iterator, Sequence
from itertools import groupby, takewhile
from typing import Any, NamedTuple

import numpy as np

from wcfq.circuits.gates import Gate, agrees, gate_matrix, relocate
from wcfq.circuits.party import PARTIES, Party, other
from wcfq.core.errors import InputError
from wcfq.core.files import PathLike
from wcfq.formats.listing import Listing, read_listing
from wcfq.formats.turns import Entry, Turn
from wcfq.protocols.circuit_protocol import measurement_of, step_of
from wcfq.protocols.gate_recipe import Gates, inverted
from wcfq.protocols.protocol import Protocol
from wcfq.protocols.step import Measurement
from wcfq.protocols.strategy import Strategy, execution
from wcfq.synthesis.generic import given_gates
from wcfq.synthesis.synthesise import synthesise

_HINT = (
    "If the file comes from another version or solver, give the honest export that was made "
    "with it as the protocol"
)


class _HonestTurn(NamedTuple):
    """Gates on the circuit's qubits; and the cheater's step just before them, if there is one."""

    gates: list[Gate]
    slot: int | None


class _ChangedError(InputError):
    """The circuit does not have the honest party's gates."""


def read_strategy(protocol: Protocol, source: PathLike | Any, cheater: Party | None) -> Strategy:
    """The strategy in an OpenQASM file or circuit. The cheater is the party whose gates differ."""
    listing = read_listing(source)
    if listing.qubits.message != protocol.qubits.message:
        raise InputError(
            f"{listing.name}: msg has {listing.qubits.message} qubits, "
            f"but in {protocol.name} it has {protocol.qubits.message}"
        )
    found, faults = [], []
    for party in [cheater] if cheater else PARTIES:
        try:
            found.append(_Matching(protocol, listing, party).strategy())
        except _ChangedError as error:
            faults.append(str(error))
    if not found:
        raise InputError(f"{'; and '.join(faults)}. {_HINT}")
    if len(found) > 1:
        raise InputError(f"{listing.name} has both parties' own gates; set cheat to alice or bob")
    return found[0]


class _Matching:
    def __init__(self, protocol: Protocol, listing: Listing, cheater: Party) -> None:
        self.protocol, self.listing, self.cheater = protocol, listing, cheater
        self.honest = other(cheater)
        self.guarded = set(listing.qubits.register(self.honest))
        self.channel = set(listing.qubits.channel())
        # The cheater's private entries commute with the honest gates, so they are set aside,
        # by the place in the stream before which they stand.
        self.stream: list[Entry] = []
        self.aside: list[tuple[int, Entry]] = []
        for entry in (entry for entry in listing.entries if not entry.is_barrier):
            if entry.owner != cheater:
                gates = given_gates(Gates((), entry.lowered), elementary=True)
                self.stream += [entry._replace(gate=gate, lowered=(gate,)) for gate in gates]
            elif self.channel.isdisjoint(entry.gate.qubits):
                self.aside.append((len(self.stream), entry))
            else:
                self.stream.append(entry)
        self.stream.append(listing.readings[self.honest])

    def strategy(self) -> Strategy:
        claim = self._claim()
        slots: dict[int, list[Entry]] = {}
        timeline: list[list[Entry]] = []
        done, owed, turns = 0, list[Gate](), list(self._honest_turns())
        for number, (gates, slot) in enumerate(turns):
            followed = any(turn.slot is not None for turn in turns[number + 1 : number + 2])
            before, core, after = self._ends(gates, slot is not None, followed)
            start = self._find(core, done, slot is not None)
            if slot is not None:
                own = _without(self._taken(done, start), owed, before)
                timeline.append(slots.setdefault(slot, own))
            elif start > done:
                raise self._changed(done, f"here {self.honest.title()} holds msg")
            done, owed = start + len(core), after
            timeline.append(self.stream[start:done])
        closing = [entry for _, entry in self.aside]
        if not all(entry.is_unitary for entry in closing):
            if not slots:
                raise InputError(f"{self.protocol.name} gives {self.cheater.title()} no turn")
            slots[max(slots)] += closing
            closing = []
        output: Measurement | int = (
            measurement_of(self.listing, self.cheater, closing) if claim is None else claim
        )
        qubits = self.listing.qubits
        return Strategy(
            self.listing.name,
            self.cheater,
            qubits.of(self.cheater),
            self.protocol,
            {k: [step_of(Turn(self.cheater, own), qubits, 0)] for k, own in slots.items() if own},
            output,
            tuple(self.listing.notes),
            bits=self.listing.layout([entry for entries in timeline for entry in entries]),
        )

    def _claim(self) -> int | None:
        """The bit that the cheater writes over its output qubit at the very end, if it does."""
        read = self.listing.readings[self.cheater].gate.qubits
        last = [entry.gate[:2] for entry in self.listing.entries if entry.owner == self.cheater]
        for bit in (0, 1):
            if last[-1 - bit :] == [("reset", read), *[("x", read)] * bit]:
                del self.aside[-1 - bit :]
                return bit
        return None

    def _honest_turns(self) -> Iterator[_HonestTurn]:
        """The last is the final measurement."""
        run = execution(self.protocol, for_bound=True)
        program, theirs = synthesise(run, elementary=[self.honest]), self.listing.qubits
        ours = program.qubits
        if ours.of(self.honest) != theirs.of(self.honest):
            raise _ChangedError(
                f"{self.listing.name}: the honest register {self.honest} has "
                f"{theirs.of(self.honest)} qubits, not {ours.of(self.honest)}"
            )
        places, slot = [-1] * ours.total, None
        for old, new in zip(
            *(sizes.register(self.honest) + sizes.channel() for sizes in (ours, theirs)),
            strict=True,
        ):
            places[old] = new
        for party, pairs in groupby(enumerate(program.sections), key=lambda pair: pair[1].party):
            steps = dict(pairs)
            if party == self.cheater:
                slot = max(steps)
                continue
            yield _HonestTurn(relocate((g for s in steps.values() for g in s.gates), places), slot)
            slot = None
        yield _HonestTurn(relocate(program.outputs[self.honest], places), slot)

    def _ends(
        self, gates: list[Gate], preceded: bool, followed: bool
    ) -> tuple[list[Gate], list[Gate], list[Gate]]:
        """An inferred turn may have taken in the cheater's gates on M alone, at each end."""
        if self.protocol.bits is None or not any(map(self._is_guarded, gates)):
            return [], gates, []

        def is_loose(gate: Gate) -> bool:
            return not self._is_guarded(gate) and gate.name not in ("check", "reset")

        first = len(list(takewhile(is_loose, gates))) * preceded
        last = len(gates) - len(list(takewhile(is_loose, gates[::-1]))) * followed
        return gates[:first], gates[first:last], gates[last:]

    def _is_guarded(self, gate: Gate) -> bool:
        return not self.guarded.isdisjoint(gate.qubits)

    def _find(self, gates: Sequence[Gate], done: int, preceded: bool) -> int:
        """Where in the stream an honest turn starts."""
        stream = self.stream
        anchor = next(k for k in range(done, len(stream)) if self._is_guarded(stream[k].gate))
        lead = len(list(takewhile(lambda gate: not self._is_guarded(gate), gates)))
        starts = [max(anchor - lead, done) if preceded else done]
        if lead == len(gates) > 0 and preceded:
            starts = [*range(done, anchor - lead), *starts]
        for start in starts:
            pairs = zip(gates, stream[start : start + len(gates)], strict=False)
            wrong = next((k for k, (g, e) in enumerate(pairs) if not _same(g, e.gate)), None)
            if wrong is None:
                return start
        assert wrong is not None
        names, gate = self.listing.qubits.names(), gates[wrong]
        angles = f"({', '.join(f'{angle:.10g}' for angle in gate.params)})" * bool(gate.params)
        wanted = f"{gate.name}{angles} {', '.join(names[qubit] for qubit in gate.qubits)}"
        raise self._changed(start + wrong, f"{self.protocol.name} has {wanted} here")

    def _taken(self, done: int, start: int) -> list[Entry]:
        """The cheater's entries up to an honest turn, with those that were set aside."""
        waiting = list(takewhile(lambda pair: pair[0] <= start, self.aside))
        del self.aside[: len(waiting)]
        between = enumerate(self.stream[done:start], done)
        return [entry for _, entry in sorted([*waiting, *between], key=lambda pair: pair[0])]

    def _changed(self, at: int, cause: str) -> _ChangedError:
        place = self.listing.place(self.stream[at].origin)
        return _ChangedError(
            f"{place}: a cheating {self.cheater.title()} cannot change "
            f"{self.honest.title()}'s gates: {cause}"
        )


def _same(wanted: Gate, found: Gate) -> bool:
    if wanted.qubits != found.qubits:
        return False
    if {wanted.name, found.name} & {"check", "measure", "reset"}:
        return wanted.name == found.name
    if wanted.name == found.name and np.array_equal(wanted.params, found.params):
        return True
    return agrees([found._replace(qubits=tuple(range(len(found.qubits))))], gate_matrix(wanted))


def _without(entries: list[Entry], first: Sequence[Gate], last: Sequence[Gate]) -> list[Entry]:
    """Take out of the cheater's turn what the honest party does before it and after it."""
    first, last = list(first), list(last)
    while first and entries and _same(first[0], entries[0].gate):
        first, entries = first[1:], entries[1:]
    while last and entries and _same(last[-1], entries[-1].gate):
        last, entries = last[:-1], entries[:-1]
    before, after = ([Entry.of(0, None, g) for g in inverted(end)] for end in (first, last))
    return before + entries + after
