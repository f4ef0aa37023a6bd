"""The protocol that a circuit of both parties is."""

from collections.abc import Sequence
from typing import Any

from wcfq.circuits.party import PARTIES, Party
from wcfq.core.files import PathLike
from wcfq.formats.listing import Listing, read_listing
from wcfq.formats.turns import Entry, Turn, infer_turns, sent_after
from wcfq.protocols.protocol import Protocol, Qubits
from wcfq.protocols.step import Measurement, Step

_NOTES_SHOWN = 3


def read_protocol(source: PathLike | Any) -> Protocol:
    """The protocol of an OpenQASM file or a ``QuantumCircuit``, with one step for each turn."""
    listing = read_listing(source)
    qubits = listing.qubits
    turns, closing, notes = infer_turns(listing.entries, qubits, listing.place)
    sent = sent_after(turns, qubits.channel())
    steps = tuple(step_of(turn, qubits, count) for turn, count in zip(turns, sent, strict=True))
    outputs = {party: measurement_of(listing, party, closing[party]) for party in PARTIES}
    if len(notes) > _NOTES_SHOWN + 1:
        notes[_NOTES_SHOWN:] = [f"{len(notes) - _NOTES_SHOWN} more places need a barrier."]
    protocol = Protocol(listing.name, [*listing.notes, *notes], (qubits, steps, outputs))
    protocol.bits = listing.layout([entry for turn in turns for entry in turn.entries])
    return protocol


def step_of(turn: Turn, qubits: Qubits, sent: int) -> Step:
    """The step of a turn after which ``sent`` qubits travel."""
    recipe, register = turn.recipe(qubits), qubits.of(turn.party)
    width = max([sent, *(q + 1 - register for gate in recipe.whole for q in gate.qubits)])
    return Step(turn.party, register, width, sent > 0, recipe, unsent=width - sent)


def measurement_of(listing: Listing, party: Party, closing: Sequence[Entry]) -> Measurement:
    """A party's last private gates, and the reading of its result."""
    gates = Turn(party, [*closing, listing.readings[party]]).recipe(listing.qubits)
    return Measurement.from_gates(gates, listing.qubits.of(party))
