"""Decide, once, whose each instruction of a listing is, and in which turn it is carried out.

A turn is *marked* if ``barrier alice, msg;``, ``barrier bob, msg;`` or the comment
``// Step n: Alice`` opens it. Marked turns are taken as they are. Otherwise each run of operations
on one party's qubits is a turn, and the user is shown the list.
"""

from bisect import bisect
from collections.abc import Sequence
from dataclasses import dataclass, field
from operator import attrgetter

from wcfq.circuits.operations import Delay, Measure, Reset
from wcfq.circuits.party import OUTPUT_REGISTERS, PARTIES, Party, other
from wcfq.core.errors import InputError
from wcfq.formats.listing import Instruction, Listing, is_message_bit

_HOW_TO_MARK = "`barrier alice, msg;` or `barrier bob, msg;`"


@dataclass
class Turn:
    """What a party does between receiving the message register M and handing it back."""

    party: Party
    instructions: list[Instruction] = field(default_factory=list)


@dataclass
class Turns:
    """A listing, shared out.

    Attributes:
        closing: each party's private gates after the last turn, which only prepare its result.
        results: the measurement of a party's result, if it can wait until the very end.
        notes: for turns that were inferred, their list.
        unclear_owner: the complaint about a gate whose owner matters under noise, and only then.
    """

    turns: list[Turn]
    closing: dict[Party, list[Instruction]]
    results: dict[Party, Instruction]
    marked: bool
    notes: tuple[str, ...] = ()
    unclear_owner: str | None = None


def assign_turns(listing: Listing) -> Turns:
    """Return the turns of a circuit, or refuse it where a guess could change a number."""
    channel = frozenset(listing.qubits.channel())
    results = find_final_results(listing)
    # A wait or the reading of a result opens no turn, so these are placed afterwards.
    delays, others = _without_delays(listing.instructions, results)
    body, closing = _without_closing(others, channel)
    found = Turns([], closing, results, marked=_is_marked(body, channel))
    if found.marked:
        loose = _follow_marks(body, channel, found.turns)
    else:
        _infer_turns(body, found)
        loose = []
        found.notes = (_describe(found.turns),)
    last_handover = _last_handover(found.turns, channel)
    for party, result in list(results.items()):
        if result.position < last_handover:
            loose.append(results.pop(party))
    end = body[-1].position if body else -1
    for delay in delays:
        if delay.owner and delay.position > end and channel.isdisjoint(delay.qubits):
            closing[delay.owner].append(delay)
        else:
            loose.append(delay)
    _place_loose(loose, found.turns, channel)
    for instructions in (*(turn.instructions for turn in found.turns), *closing.values()):
        instructions.sort(key=attrgetter("position"))
    return found


def find_final_results(listing: Listing) -> dict[Party, Instruction]:
    """Return each result that is measured from a private qubit, with no later use of either."""
    results = {}
    touched_later: set[int] = set()
    read = {name for instruction in listing.instructions for name in instruction.reads}
    for instruction in reversed(listing.instructions):
        party = instruction.owner
        if party and instruction.writes == OUTPUT_REGISTERS[party] and not instruction.is_classical:
            [qubit] = instruction.qubits
            is_private = qubit in listing.qubits.register(party)
            if is_private and qubit not in touched_later and instruction.writes not in read:
                results[party] = instruction
        if not isinstance(instruction.operation, Delay):
            touched_later.update(instruction.qubits)
    return results


def count_sent(turns: Sequence[Turn], channel: Sequence[int]) -> list[int]:
    """Return how many of M's qubits, from the first, travel after each turn.

    A qubit travels if it is next used. If it is next checked, it travels unless it was left blank
    before the sender's turn. A qubit that is next reset stays behind.
    """
    needed: list[set[int]] = [set() for _ in turns]
    last_use: dict[int, tuple[int, bool]] = {}
    wires = frozenset(channel)
    for number, turn in enumerate(turns):
        for instruction in turn.instructions:
            if instruction.is_barrier or isinstance(instruction.operation, Delay):
                continue
            for qubit in wires.intersection(instruction.qubits):
                since, is_blank = last_use.get(qubit, (0, True))
                if not _leaves_blank(instruction):
                    travels = True
                elif isinstance(instruction.operation, Measure):
                    travels = not is_blank or (qubit in last_use and since == number - 1)
                else:
                    travels = False
                if travels:
                    for earlier in range(since, number):
                        needed[earlier].add(qubit)
                last_use[qubit] = number, _leaves_blank(instruction)
    return [1 + max(qubits) - channel[0] if qubits else 0 for qubits in needed]


def _leaves_blank(instruction: Instruction) -> bool:
    is_reset = isinstance(instruction.operation, Reset)
    return (is_reset or instruction.is_check) and not instruction.is_classical


def _without_delays(
    instructions: Sequence[Instruction], results: dict[Party, Instruction]
) -> tuple[list[Instruction], list[Instruction]]:
    """Return the delays, and all else but the results. A wait after a result changes nothing."""
    read_at = {result.qubits: result.position for result in results.values()}
    delays, others = [], []
    for instruction in instructions:
        if read_at.get(instruction.qubits, len(instructions)) <= instruction.position:
            continue
        if isinstance(instruction.operation, Delay) and not instruction.is_classical:
            delays.append(instruction)
        else:
            others.append(instruction)
    return delays, others


def _without_closing(
    body: Sequence[Instruction], channel: frozenset[int]
) -> tuple[Sequence[Instruction], dict[Party, list[Instruction]]]:
    """Return the instructions of the turns, and each party's private gates after the last one."""
    end = len(body)
    while end and (
        (body[end - 1].is_gate and channel.isdisjoint(body[end - 1].qubits))
        or (body[end - 1].is_barrier and body[end - 1].owner is None)
    ):
        end -= 1
    last = next((i.owner for i in reversed(body[:end]) if i.owner), None)
    while last and end < len(body) and body[end].owner == last:
        end += 1
    return body[:end], {party: [i for i in body[end:] if i.owner == party] for party in PARTIES}


def _needs_turn(instruction: Instruction, channel: frozenset[int]) -> bool:
    """Return whether only the party that holds M can carry it out."""
    if instruction.is_barrier:
        return False
    is_private = instruction.owner is not None and channel.isdisjoint(instruction.qubits)
    return not is_private or is_message_bit(instruction.writes)


def _is_marked(body: Sequence[Instruction], channel: frozenset[int]) -> bool:
    """Return whether the marks are meant to cover the circuit: from the start, and both parties."""
    marked: set[Party | None] = set()
    acting: set[Party | None] = set()
    for instruction in body:
        if instruction.opens_turn:
            marked.add(instruction.owner)
        elif _needs_turn(instruction, channel):
            acting.add(instruction.owner)
            if not marked:
                break
    if marked and acting - {None} <= marked:
        return True
    if classical := next((i for i in body if i.is_classical), None):
        raise InputError(
            f"{classical.place}: a circuit with classical bits or conditions must have all its "
            f"turns marked; write {_HOW_TO_MARK} where each turn starts"
        )
    return False


def _follow_marks(
    body: Sequence[Instruction], channel: frozenset[int], turns: list[Turn]
) -> list[Instruction]:
    """Fill ``turns``, and return the private instructions that stand outside their own turns."""
    loose = []
    for instruction in body:
        owner, holder = instruction.owner, turns[-1].party if turns else None
        if instruction.opens_turn and owner and owner != holder:
            turns.append(Turn(owner, [instruction]))
        elif turns and owner in (None, holder):
            turns[-1].instructions.append(instruction)
        elif owner and _needs_turn(instruction, channel):
            mark = turns[-1].instructions[0].place
            raise InputError(
                f"{instruction.place}: {owner.title()} uses msg in the turn that "
                f"{mark.up_to(mark)} opens for {other(owner).title()}; "
                f"write `barrier {owner}, msg;` where {owner.title()}'s turn starts"
            )
        elif not instruction.is_barrier:
            loose.append(instruction)
    return loose


def _infer_turns(body: Sequence[Instruction], found: Turns) -> None:
    """Fill ``found`` with a turn for each run of operations on one party's qubits."""
    turns, borders = _cut_into_runs(body)
    # Gates on M alone before the first barrier, or after the last, can be a turn of their own.
    turns = [Turn(other(turns[0].party)), *turns, Turn(other(turns[-1].party))]
    for number, border in enumerate(borders):
        sender, receiver = turns[number : number + 2]
        barriers = [k for k, instruction in enumerate(border) if instruction.is_barrier]
        if receiver.instructions and receiver.instructions[0].opens_turn:
            first = last = len(border)
        elif barriers:
            first, last = barriers[0], barriers[-1]
        elif receiver is turns[-1]:
            first = last = len(border)
        else:
            first, last = 0, len(border)
        if number == 0:
            # M starts blank, so a check or a reset there is nobody's turn.
            first = last = first if any(i.is_gate for i in border[:first]) else 0
        sender.instructions += border[:first]
        receiver.instructions[:0] = border[last:]
        if unclear := [i for i in border[first:last] if not i.is_barrier]:
            complaint = _judge_border(sender, unclear, receiver)
            found.unclear_owner = found.unclear_owner or complaint
            sender.instructions += unclear
    for turn in turns:
        turn.instructions = [i for i in turn.instructions if i.owner or not i.is_barrier]
    found.turns = [turn for turn in turns if turn.instructions] or [Turn(PARTIES[0])]


def _cut_into_runs(body: Sequence[Instruction]) -> tuple[list[Turn], list[list[Instruction]]]:
    """Return the turns without their ends on M alone; and those, before, between and after them."""
    turns: list[Turn] = []
    borders: list[list[Instruction]] = [[]]
    for instruction in body:
        if instruction.owner is None:
            borders[-1].append(instruction)
        elif turns and turns[-1].party == instruction.owner:
            between = [*borders[-1], instruction]
            barriers = [k for k, i in enumerate(between) if i.opens_turn or _is_handover(i)]
            if barriers and barriers[-1] - barriers[0] >= len(barriers):
                raise InputError(
                    f"{between[barriers[0]].place}: the gates between this barrier and the next "
                    f"are on msg alone, and could be a turn of either party; write {_HOW_TO_MARK} "
                    "to say whose"
                )
            turns[-1].instructions += between
            borders[-1] = []
        else:
            turns.append(Turn(instruction.owner, [instruction]))
            borders.append([])
    if not turns:
        return [Turn(PARTIES[0])], [*borders, []]
    return turns, borders


def _is_handover(instruction: Instruction) -> bool:
    return instruction.is_barrier and instruction.owner is None


def _judge_border(sender: Turn, unclear: Sequence[Instruction], receiver: Turn) -> str:
    """Return the complaint about operations on M alone that may be either party's.

    Without noise it does not matter who applies a gate there, since a cheater holds all of M on
    the other side of it. A check or a reset protects its owner, so it is refused at once unless
    neither turn has anything to do with its qubit.
    """
    gates = [instruction for instruction in unclear if instruction.is_gate]
    around = [*sender.instructions, *gates, *receiver.instructions]
    used = {qubit for i in around if not i.is_barrier for qubit in i.qubits}
    either = f"on msg alone could be {sender.party.title()}'s or {receiver.party.title()}'s"
    advice = f"write `barrier {receiver.party}, msg;` where {receiver.party.title()}'s turn starts"
    for instruction in unclear:
        if not instruction.is_gate and instruction.qubits[0] in used:
            kind = "check" if instruction.is_check else "reset"
            raise InputError(
                f"{instruction.place}: this {kind} {either}, and that can change a bound; {advice}"
            )
    return f"{unclear[0].place}: this operation {either}, and under noise that matters; {advice}"


def _describe(turns: Sequence[Turn]) -> str:
    stretches = [
        f"{turn.party.title()}, {turn.instructions[0].place.up_to(turn.instructions[-1].place)}"
        for turn in turns
        if turn.instructions
    ]
    return (
        f"The circuit does not mark all its turns, so they were inferred from the order of its "
        f"gates: {'; '.join(stretches) or 'there are none'}. Every number holds for these turns "
        f"only. To mark them, write {_HOW_TO_MARK} where each turn starts."
    )


def _last_handover(turns: Sequence[Turn], channel: frozenset[int]) -> int:
    """Return the position at which the last turn starts that makes any use of a message."""
    for turn in reversed(turns[1:]):
        for instruction in turn.instructions:
            if _needs_turn(instruction, channel) or any(map(is_message_bit, instruction.reads)):
                return turn.instructions[0].position
    return -1


def _place_loose(loose: Sequence[Instruction], turns: list[Turn], channel: frozenset[int]) -> None:
    """Put each instruction into its party's latest turn, or else its first. M's go to any party."""
    starts = [turn.instructions[0].position if turn.instructions else -1 for turn in turns]
    for instruction in loose:
        number = max(bisect(starts, instruction.position) - 1, 0)
        # Turns alternate, so if this one is not the owner's, its neighbours are.
        is_private = channel.isdisjoint(instruction.qubits)
        if is_private and instruction.owner != turns[number].party:
            number = number - 1 if number else 1
        if number == len(turns):
            turns.append(Turn(other(turns[-1].party)))
        turns[number].instructions.append(instruction)
