"""Read a user's circuit, from an OpenQASM file or a ``QuantumCircuit``, as a :class:`Circuit`."""

from collections.abc import Iterable, Sequence
from typing import Any

from wcfq.circuits.circuit import Circuit, Qubits, Step
from wcfq.circuits.classical import Bit
from wcfq.circuits.operations import RESULT, Assign, Measure, Operation, relocate
from wcfq.circuits.party import OUTPUT_REGISTERS, PARTIES, Party
from wcfq.core.errors import InputError
from wcfq.core.files import PathLike
from wcfq.formats.listing import Instruction, Listing, is_message_bit, party_of_bit
from wcfq.formats.turns import Turn, Turns, assign_turns, count_sent


def is_circuit(value: object) -> bool:
    """Return whether this is a ``QuantumCircuit``, without loading Qiskit."""
    return hasattr(value, "qregs") and hasattr(value, "data")


def read_listing(source: PathLike | Any) -> Listing:
    """Return the instructions of an OpenQASM file or a ``QuantumCircuit``."""
    # Each reader loads a parser of its own, which takes time.
    if is_circuit(source):
        from wcfq.formats.qiskit_reader import list_circuit

        return list_circuit(source)
    from wcfq.formats.qasm.reader import list_file

    return list_file(source)


def build_circuit(listing: Listing) -> Circuit:
    """Return the circuit of a listing, with one step for each turn."""
    qubits, found = listing.qubits, assign_turns(listing)
    bit_notes = check_knowledge(found.turns)
    sent = count_sent(found.turns, qubits.channel())
    steps = [
        build_step(qubits, turn.party, operations_of(turn.instructions), count)
        for turn, count in zip(found.turns, sent, strict=True)
    ]
    return Circuit(
        qubits,
        steps,
        {party: _output_step(qubits, party, found) for party in PARTIES},
        announcements=_announcements(found.turns),
        bits=listing.layout([i for turn in found.turns for i in turn.instructions]),
        notes=(*listing.notes, *found.notes, *bit_notes),
        written_qubits=listing.written_qubits,
        turns_marked=found.marked,
        unclear_owner=found.unclear_owner,
    )


def _announcements(turns: Sequence[Turn]) -> dict[int, tuple[str, ...]]:
    """Return the classical messages that follow each turn, by its index.

    One that is read but never written is sent, as 0, just before it is first read.
    """
    sent_after: dict[str, int] = {}
    for index, turn in enumerate(turns):
        for instruction in turn.instructions:
            if is_message_bit(instruction.writes):
                sent_after[instruction.writes] = index
    written = set(sent_after)
    for index, turn in enumerate(turns[1:], 1):
        for instruction in turn.instructions:
            for name in instruction.reads:
                if is_message_bit(name) and name not in written:
                    sender = turns[sent_after.setdefault(name, index - 1)].party
                    if sender == turn.party:
                        raise InputError(
                            f"{instruction.place}: both parties read {name} and neither writes it, "
                            "so it is unclear who could send it; let its sender write 0 into it"
                        )
    return {
        index: tuple(name for name, after in sent_after.items() if after == index)
        for index in sorted(set(sent_after.values()))
    }


def build_step(qubits: Qubits, party: Party, operations: Sequence[Operation], sent: int) -> Step:
    """Return a party's step, from operations on the places of the row Alice, M, Bob."""
    order, register = qubits.register(party) + qubits.channel(), qubits.of(party)
    places = [order.index(place) if place in order else -1 for place in range(qubits.total)]
    local = relocate(operations, places)
    used = {qubit for operation in local for qubit in operation.qubits}
    width = max([sent, *(qubit + 1 - register for qubit in used)])
    return Step(party, register, width, local, sent)


def operations_of(instructions: Iterable[Instruction]) -> list[Operation]:
    """Return the operations that the instructions stand for."""
    return [operation for instruction in instructions for operation in instruction.operations()]


def _output_step(qubits: Qubits, party: Party, found: Turns) -> Step:
    last: Operation = Assign(RESULT, Bit(OUTPUT_REGISTERS[party]))
    if party in found.results:
        last = Measure(found.results[party].qubits, RESULT)
    return build_step(qubits, party, [*operations_of(found.closing[party]), last], 0)


def check_knowledge(turns: Sequence[Turn]) -> list[str]:
    """Refuse the use of a check or a message that the party cannot know yet. Return notes."""
    writers: dict[str, tuple[int, Instruction]] = {}
    for number, turn in enumerate(turns):
        for instruction in turn.instructions:
            if instruction.writes and party_of_bit(instruction.writes) is None:
                first, earlier = writers.setdefault(instruction.writes, (number, instruction))
                if first != number:
                    raise InputError(
                        f"{instruction.place}: {instruction.writes} is written in an earlier turn "
                        f"as well, at {earlier.place.up_to(earlier.place)}; use a new bit"
                    )
    notes = {}
    for turn in turns:
        opened = -1
        for instruction in turn.instructions:
            if instruction.opens_turn and opened < 0:
                opened = instruction.position
            for name in instruction.reads:
                if name in writers:
                    written_in, write = writers[name]
                    if turns[written_in].party != turn.party:
                        _require_received(turn.party, instruction, write, opened)
                elif party_of_bit(name) is None and name not in notes:
                    notes[name] = f"{instruction.place}: nobody writes {name}, so it is 0"
                    notes[name] += " unless a cheater sends it." if is_message_bit(name) else "."
    return list(notes.values())


def _require_received(reader: Party, read: Instruction, write: Instruction, opened: int) -> None:
    """Refuse to read the other party's bit, unless it is a message from before ``opened``."""
    name, where = write.writes, write.place.up_to(write.place)
    if not is_message_bit(name):
        raise InputError(
            f"{read.place}: {reader.title()} cannot know {name}, the other party's check at {where}"
        )
    if write.position > opened:
        raise InputError(
            f"{read.place}: {reader.title()} cannot know {name} yet. It is written at {where}, and "
            f"arrives with the next `barrier {reader}, msg;`"
        )
