"""A cheater that is read from a whole circuit: everything but the honest party's operations."""

from collections.abc import Iterator, Sequence
from itertools import product, takewhile
from typing import Any, NamedTuple

from wcfq.circuits.circuit import Step
from wcfq.circuits.classical import (
    FALSE,
    TRUE,
    Bit,
    Constant,
    Expression,
    bits_of,
    evaluate,
)
from wcfq.circuits.gates import agrees, gate_matrix, invert_gates
from wcfq.circuits.operations import (
    CHECK,
    RESULT,
    Assign,
    Barrier,
    Conditional,
    Delay,
    Gate,
    Measure,
    Operation,
    Reset,
    Unitary,
    on_qubits,
    relocate,
)
from wcfq.circuits.party import OUTPUT_REGISTERS, PARTIES, Party, other
from wcfq.circuits.party_view import party_view
from wcfq.core import limits
from wcfq.core.errors import InputError
from wcfq.core.files import PathLike
from wcfq.formats.listing import Instruction, Listing, Place, is_message_bit
from wcfq.formats.reader import build_step, check_knowledge, operations_of, read_listing
from wcfq.formats.turns import assign_turns, find_final_results
from wcfq.protocols.protocol import Protocol
from wcfq.protocols.strategy import Strategy
from wcfq.synthesis.generic import lower_gate
from wcfq.synthesis.synthesise import synthesise

_HINT = (
    "If the file comes from another version, solver or format, give the honest export that was "
    "made with it as the protocol"
)
_NOWHERE = Place("", 0)


class _HonestTurn(NamedTuple):
    """What the file must have; and the cheater's step just before that, if there is one."""

    wanted: list[Instruction]
    slot: int | None


class _ChangedError(InputError):
    """The circuit does not have the honest party's gates."""


def read_strategy(protocol: Protocol, source: PathLike | Any, cheater: Party | None) -> Strategy:
    """Return the strategy in a file or circuit. The cheater is the party whose gates differ."""
    listing = read_listing(source)
    if listing.qubits.message != protocol.qubits.message:
        raise InputError(
            f"{listing.name}: msg has {listing.qubits.message} qubits, "
            f"but in {protocol.name} it has {protocol.qubits.message}. {_HINT}"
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
    """Finds the honest party's turns in a listing. They are known, so gates need no marks."""

    def __init__(self, protocol: Protocol, listing: Listing, cheater: Party) -> None:
        self.protocol, self.listing, self.cheater = protocol, listing, cheater
        self.honest = other(cheater)
        self.guarded = set(listing.qubits.register(self.honest))
        self.channel = set(listing.qubits.channel())
        self.is_classical = any(instruction.is_classical for instruction in listing.instructions)
        self.written = {instruction.writes for instruction in listing.instructions}
        self.results = find_final_results(listing)
        if (own := self.results.get(cheater)) and any(
            self._uses_message(later) for later in listing.instructions[own.position :]
        ):
            del self.results[cheater]
        # The cheater's private instructions commute with the honest ones, so they are set aside,
        # by the place in the stream before which they stand.
        self.stream: list[Instruction] = []
        self.aside: list[tuple[int, Instruction]] = []
        for instruction in self._instructions():
            if instruction.owner == cheater and self.channel.isdisjoint(instruction.qubits):
                self.aside.append((len(self.stream), instruction))
            elif instruction.owner == cheater:
                self.stream.append(instruction)
            elif not isinstance(instruction.operation, Delay):
                self.stream += _lower(instruction)
        if self.honest in self.results:
            self.stream.append(self.results[self.honest])
        self.stream.append(self._end(listing.instructions[-1].place))

    def strategy(self) -> Strategy:
        claim = self._pop_claim()
        slots: dict[int, list[Instruction]] = {}
        timeline: list[list[Instruction]] = []
        done, owed, turns = 0, list[Instruction](), list(self._honest_turns())
        for number, (wanted, slot) in enumerate(turns):
            followed = any(turn.slot is not None for turn in turns[number + 1 : number + 2])
            before, core, after = self._split_ends(wanted, slot is not None, followed)
            start = self._find(core, done, slot is not None)
            if slot is not None:
                slots[slot] = _take_out(self._take_up_to(done, start), owed, before)
                timeline.append(slots[slot])
            done, owed = start + len(core), after
            timeline.append(self.stream[start:done])
        closing = [instruction for _, instruction in self.aside]
        if not all(i.is_gate or isinstance(i.operation, Delay) for i in closing):
            if not slots:
                raise InputError(f"{self.protocol.name} gives {self.cheater.title()} no turn")
            slots[max(slots)] += closing
            closing = []
        qubits = self.listing.qubits
        return Strategy(
            self.listing.name,
            self.cheater,
            qubits.of(self.cheater),
            self.protocol,
            {slot: self._local_operations(slot, own) for slot, own in slots.items()},
            self._output(closing) if claim is None else claim,
            self.listing.notes,
            bits=self.listing.layout([instruction for own in timeline for instruction in own]),
        )

    def _instructions(self) -> Iterator[Instruction]:
        """Yield all that is carried out, but for the results that can wait until the end."""
        instructions = self.listing.instructions
        if self.is_classical:
            # Only the marks can say who writes a message, and who knows it when.
            found = assign_turns(self.listing)
            check_knowledge(found.turns)
            instructions = [i._replace(owner=t.party) for t in found.turns for i in t.instructions]
            instructions += [i for party in PARTIES for i in found.closing[party]]
            instructions += found.results.values()
        waiting = {result.position for result in self.results.values()}
        for instruction in instructions:
            if instruction.position not in waiting and instruction.operations():
                yield instruction

    def _uses_message(self, instruction: Instruction) -> bool:
        if isinstance(instruction.operation, Barrier | Delay):
            return False
        return is_message_bit(instruction.writes) or not self.channel.isdisjoint(instruction.qubits)

    def _end(self, place: Place) -> Instruction:
        """Return what stands after the last instruction, so that nothing is left over."""
        return Instruction(-1, Barrier(tuple(sorted(self.guarded))), self.honest, place)

    def _pop_claim(self) -> int | None:
        """Return the bit that the cheater outputs whatever has happened, if it does."""
        own = [i for i in self.listing.instructions if i.owner == self.cheater and i.operations()]
        if self.cheater not in self.results:
            match [i.operations() for i in own if i.writes == OUTPUT_REGISTERS[self.cheater]]:
                case [[Assign(expression=Constant(value))]]:
                    return int(value)
            return None
        result = self.results[self.cheater]
        last = [i.operations() for i in own if i is not result]
        for bit, ending in enumerate([[], [[Gate("x", result.qubits)]]]):
            if last[-1 - bit :] == [[Reset(result.qubits)], *ending]:
                del self.aside[-1 - bit :]
                return bit
        return None

    def _output(self, closing: Sequence[Instruction]) -> Step:
        last: Operation = Assign(RESULT, Bit(OUTPUT_REGISTERS[self.cheater]))
        if self.cheater in self.results:
            last = Measure(self.results[self.cheater].qubits, RESULT)
        return build_step(self.listing.qubits, self.cheater, [*operations_of(closing), last], 0)

    def _local_operations(self, slot: int, own: Sequence[Instruction]) -> list[Operation]:
        """Return the cheater's step. A classical message that it does not write is 0."""
        step = build_step(self.listing.qubits, self.cheater, operations_of(own), 0)
        silent = set(self.protocol.circuit.announcements.get(slot, ())) - self.written
        return [*step.operations, *(Assign(bit, FALSE) for bit in sorted(silent))]

    def _honest_turns(self) -> list[_HonestTurn]:
        """Return the honest turns on the file's qubits. The last is the final measurement."""
        circuit = synthesise(self.protocol.circuit, elementary=[self.honest])
        ours, theirs = circuit.qubits, self.listing.qubits
        if ours.of(self.honest) != theirs.of(self.honest):
            raise _ChangedError(
                f"{self.listing.name}: the honest register {self.honest} has "
                f"{theirs.of(self.honest)} qubits, not {ours.of(self.honest)}"
            )

        def wanted(steps: Sequence[Step]) -> list[Instruction]:
            placed = (op for s in steps for op in relocate(s.operations, theirs.used_by(s)))
            return [instruction for op in placed if (instruction := self._as_instruction(op))]

        view = party_view(circuit, self.honest)
        turns = [
            _HonestTurn(wanted(turn.steps), turn.indices[0] - 1 if turn.indices[0] else None)
            for turn in view.turns
        ]
        cheater_is_last = circuit.steps[-1].party == self.cheater
        slot = len(circuit.steps) - 1 if cheater_is_last else None
        turns.append(_HonestTurn(wanted([view.output]), slot))
        if result := self.results.get(self.honest):
            # The stream has this result last, wherever the file reads it after its last gate.
            uses = [(t, i) for t in turns for i in t.wanted if result.qubits[0] in i.qubits]
            if uses and uses[-1][1].writes == result.writes:
                uses[-1][0].wanted.remove(uses[-1][1])
                turns[-1].wanted.append(uses[-1][1])
        turns[-1].wanted.append(self._end(_NOWHERE))
        return turns

    def _as_instruction(self, operation: Operation) -> Instruction | None:
        """Return an operation of the protocol as the reader would list it, if a file needs it."""
        condition: Expression = TRUE
        if isinstance(operation, Conditional):
            condition, operation = operation.condition, operation.operation
        if not isinstance(operation, Gate | Measure | Assign | Reset):
            return None
        writes = operation.bit if isinstance(operation, Measure | Assign) else ""
        if isinstance(operation, Assign) and writes == RESULT:
            return None
        writes = {RESULT: OUTPUT_REGISTERS[self.honest], CHECK: "check[0]"}.get(writes, writes)
        return Instruction(-1, operation, self.honest, _NOWHERE, False, condition, (), writes)

    def _split_ends(
        self, wanted: list[Instruction], preceded: bool, followed: bool
    ) -> tuple[list[Instruction], list[Instruction], list[Instruction]]:
        """An inferred turn may have taken in the cheater's gates on M alone, at each end."""
        if self.protocol.circuit.turns_marked or not any(map(self._is_guarded, wanted)):
            return [], wanted, []

        def is_loose(instruction: Instruction) -> bool:
            return instruction.is_gate and not self._is_guarded(instruction)

        first = len(list(takewhile(is_loose, wanted))) if preceded else 0
        last = len(wanted) - len(list(takewhile(is_loose, wanted[::-1] if followed else [])))
        return wanted[:first], wanted[first:last], wanted[last:]

    def _is_guarded(self, instruction: Instruction) -> bool:
        """Return whether only the honest party can carry it out."""
        if self.is_classical or instruction.writes == OUTPUT_REGISTERS[self.honest]:
            return instruction.owner == self.honest
        return not self.guarded.isdisjoint(instruction.qubits)

    def _find(self, wanted: Sequence[Instruction], done: int, preceded: bool) -> int:
        """Return where in the stream an honest turn starts."""
        stream = self.stream
        anchor = next(k for k in range(done, len(stream)) if self._is_guarded(stream[k]))
        lead = len(list(takewhile(lambda instruction: not self._is_guarded(instruction), wanted)))
        starts = [max(anchor - lead, done) if preceded else done]
        if lead == len(wanted) > 0 and preceded:
            starts = [*range(done, anchor - lead), *starts]
        for start in starts:
            pairs = enumerate(zip(wanted, stream[start : start + len(wanted)], strict=False))
            wrong = next((k for k, pair in pairs if not _are_alike(*pair)), None)
            if wrong is None:
                return start
        assert wrong is not None
        raise _ChangedError(
            f"{stream[start + wrong].place}: a cheating {self.cheater.title()} cannot change "
            f"{self.honest.title()}'s gates: {self.protocol.name} has "
            f"{self._spell(wanted[wrong])} here"
        )

    def _spell(self, instruction: Instruction) -> str:
        operation, names = instruction.operation, self.listing.qubits.names()
        qubits = ", ".join(names[qubit] for qubit in operation.qubits)
        if isinstance(operation, Barrier):
            return "nothing more"
        if isinstance(operation, Gate):
            angles = ", ".join(f"{angle:.10g}" for angle in operation.angles)
            text = (
                f"{operation.name}({angles}) {qubits}" if angles else f"{operation.name} {qubits}"
            )
        elif isinstance(operation, Reset):
            text = f"reset {qubits}"
        else:
            bit = CHECK if instruction.is_check else instruction.writes
            text = f"{bit} = measure {qubits}" if qubits else f"an assignment to {bit}"
        known = ", ".join(bits_of(instruction.condition))
        return f"{text}, under a condition on {known}," if known else text

    def _take_up_to(self, done: int, start: int) -> list[Instruction]:
        """Return the cheater's instructions up to an honest turn, with those set aside."""
        waiting = list(takewhile(lambda pair: pair[0] <= start, self.aside))
        del self.aside[: len(waiting)]
        between = enumerate(self.stream[done:start], done)
        return [own for _, own in sorted([*waiting, *between], key=lambda pair: pair[0])]


def _lower(instruction: Instruction) -> list[Instruction]:
    if not isinstance(instruction.operation, Unitary):
        return [instruction]
    return [instruction._replace(operation=gate) for gate in lower_gate(instruction.operation)]


def _are_alike(wanted: Instruction, found: Instruction) -> bool:
    ours, theirs = wanted.operation, found.operation
    if ours.qubits != theirs.qubits or not _are_equivalent(wanted.condition, found.condition):
        return False
    if isinstance(ours, Gate) and isinstance(theirs, Gate | Unitary):
        local = on_qubits(theirs, tuple(range(len(theirs.qubits))))
        return ours == theirs or agrees([local], gate_matrix(ours))
    # The cheater's own checks shift the numbers of the honest party's.
    if wanted.writes != found.writes and not (wanted.is_check and found.is_check):
        return False
    if isinstance(ours, Assign) and isinstance(theirs, Assign):
        return _are_equivalent(ours.expression, theirs.expression)
    return type(ours) is type(theirs)


def _are_equivalent(first: Expression, second: Expression) -> bool:
    """Return whether two expressions have the same truth table. Long ones must be equal."""
    if first == second:
        return True
    # A party goes on only while its checks are 0.
    names = [bit for bit in {*bits_of(first), *bits_of(second)} if not bit.startswith("check[")]
    if len(names) > limits.CONDITION_BITS:
        return False
    rows = (dict(zip(names, row, strict=True)) for row in product((0, 1), repeat=len(names)))
    return all(evaluate(first, row) == evaluate(second, row) for row in rows)


def _take_out(
    own: list[Instruction], first: Sequence[Instruction], last: Sequence[Instruction]
) -> list[Instruction]:
    """Return the cheater's turn without the gates that the honest party applies around it."""
    while first and own and _are_alike(first[0], own[0]):
        first, own = first[1:], own[1:]
    while last and own and _are_alike(last[-1], own[-1]):
        last, own = last[:-1], own[:-1]
    return [*_undo(first), *own, *_undo(last)]


def _undo(instructions: Sequence[Instruction]) -> list[Instruction]:
    gates = [i.operation for i in instructions if isinstance(i.operation, Gate)]
    return [Instruction(-1, gate, None, _NOWHERE) for gate in invert_gates(gates)]
