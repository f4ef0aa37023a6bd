"""The flat list of a circuit's instructions, which every kind of input becomes first.

A reader tells a :class:`Recorder` what it meets, in the order in which it is written. The recorder
enforces the rules that need no knowledge of turns, and returns a :class:`Listing`.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

from wcfq.circuits.bit_layout import BitLayout
from wcfq.circuits.circuit import Qubits
from wcfq.circuits.classical import (
    FALSE,
    TRUE,
    And,
    Bit,
    Expression,
    Not,
    bits_of,
    evaluate,
    substitute,
)
from wcfq.circuits.operations import (
    CHECK,
    Abort,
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
)
from wcfq.circuits.party import CHECK_REGISTER, MESSAGE_REGISTER, OUTPUT_REGISTERS, PARTIES, Party
from wcfq.core import limits
from wcfq.core.errors import InputError, quoted

QUANTUM_REGISTERS = ("alice", MESSAGE_REGISTER, "bob")
_PUBLIC_REGISTERS = (CHECK_REGISTER, *OUTPUT_REGISTERS.values())
BIT_PREFIXES = tuple(f"{name}_" for name in QUANTUM_REGISTERS)


class Place(NamedTuple):
    """Where an instruction is written: a line of a file, or an entry of ``circuit.data``."""

    source: str
    number: int
    in_file: bool = True

    def __str__(self) -> str:
        return f"{self.source}, {self.up_to(self)}"

    def up_to(self, last: "Place") -> str:
        """Return the stretch from here to ``last``, in words, without the name of the source."""
        if not self.in_file:
            end = "" if last == self else f":{last.number + 1}"
            return f"circuit.data[{self.number}{end}]"
        if last.source != self.source:
            return f"line {self.number} of {self.source} to line {last.number} of {last.source}"
        return f"line {self.number}" if last == self else f"lines {self.number} to {last.number}"


class Instruction(NamedTuple):
    """One written instruction on one set of qubits.

    Attributes:
        position: its index in the listing.
        operation: a ``Barrier`` over msg if it has qubits. Without qubits, a ``Barrier`` only shows
            that its owner acts here, as a box does that is drawn around that party and msg.
        owner: the party whose qubits or private bits it uses; None if it uses neither's.
        opens_turn: whether it is a mark, that is a barrier or comment that opens its owner's turn.
        condition: it is carried out only where this holds.
        reads: the bits that its condition and its expression name, as they are written.
        writes: the bit that it writes, if any.
    """

    position: int
    operation: Gate | Unitary | Measure | Assign | Reset | Delay | Barrier
    owner: Party | None
    place: Place
    opens_turn: bool = False
    condition: Expression = TRUE
    reads: tuple[str, ...] = ()
    writes: str = ""

    @property
    def qubits(self) -> tuple[int, ...]:
        """The qubits of its operation."""
        return self.operation.qubits

    @property
    def is_barrier(self) -> bool:
        """Whether it only marks a place."""
        return isinstance(self.operation, Barrier)

    @property
    def is_gate(self) -> bool:
        """Whether it is a unitary gate that does not depend on classical bits."""
        return isinstance(self.operation, Gate | Unitary) and not self.is_classical

    @property
    def is_classical(self) -> bool:
        """Whether it reads classical bits, or does more with one than to check or to output it."""
        if self.reads or isinstance(self.operation, Assign) or self.condition != TRUE:
            return True
        return bool(self.writes) and self.writes.lower().startswith(BIT_PREFIXES)

    @property
    def is_check(self) -> bool:
        """Whether the party aborts if the bit that it writes is 1."""
        return self.writes.startswith(f"{CHECK_REGISTER}[") and self.condition != FALSE

    def operations(self) -> list[Operation]:
        """Return the operations that it stands for in a step."""
        if isinstance(self.operation, Barrier) or self.condition == FALSE:
            return []
        operation: Operation = self.operation
        if self.condition != TRUE:
            operation = Conditional(self.condition, self.operation)
        if self.is_check and isinstance(self.operation, Measure | Assign):
            return [operation, Abort(self.operation.bit)]
        return [operation]


@dataclass(frozen=True)
class Listing:
    """A circuit's instructions in the order in which they are written, on the row Alice, M, Bob.

    Attributes:
        written_qubits: the user's number for each place in the row.
        registers: the classical registers that counts show, with the numbers of their bits.
        bit_numbers: those numbers by each bit's name.
        bit_count: the number of bits in counts.
    """

    name: str
    qubits: Qubits
    written_qubits: tuple[int, ...]
    instructions: Sequence[Instruction]
    registers: tuple[tuple[str, Sequence[int]], ...]
    bit_numbers: Mapping[str, int]
    bit_count: int
    notes: tuple[str, ...]

    def layout(self, in_time_order: Sequence[Instruction]) -> BitLayout:
        """Return how the circuit's counts read, if its instructions are run in this order."""
        meant = [*(i.writes for i in in_time_order if i.is_check), *OUTPUT_REGISTERS.values()]
        return BitLayout(self.registers, tuple(self.bit_numbers[b] for b in meant), self.bit_count)


def party_of_bit(name: str) -> Party | None:
    """Return the party that alone knows the bit, if its name says so."""
    for party in PARTIES:
        if name.lower().startswith(f"{party}_") or name == OUTPUT_REGISTERS[party]:
            return party
    return None


def is_message_bit(name: str) -> bool:
    """Return whether the bit is a classical message."""
    return name.lower().startswith(f"{MESSAGE_REGISTER}_")


def has_meaning(register: str) -> bool:
    """Return whether a classical register of this name may be written."""
    return register.lower() in _PUBLIC_REGISTERS or register.lower().startswith(BIT_PREFIXES)


class Recorder:
    """Collects a circuit's instructions. Qubits have the user's own numbers.

    Attributes:
        place: where the reader is; it keeps this up to date.
        notes: what the user should know about how the circuit was read.
    """

    def __init__(self, name: str, place: Place) -> None:
        self.name, self.place = name, place
        self.notes: list[str] = []
        self._instructions: list[Instruction] = []
        self._quantum: dict[str, Sequence[int]] = {}
        self._qubit_names: dict[int, str] = {}
        self._owners: dict[int, Party] = {}
        self._channel: set[int] = set()
        self._registers: list[tuple[str, Sequence[int]]] = []
        self._bit_numbers: dict[str, int] = {}
        # For each bit that is written: the conditions under which it was written, or read since.
        self._settled: dict[str, dict[Expression, str]] = {}
        # What stands for each message that was read before anybody had written it.
        self._awaited: dict[str, Bit] = {}
        self._condition: Expression = TRUE
        self._reads: tuple[str, ...] = ()
        self._enclosing_owner: Party | None = None

    @property
    def is_conditional(self) -> bool:
        """Whether the reader is within an ``if`` on classical bits."""
        return bool(self._reads) or self._condition != TRUE

    def declare_qubits(self, register: str, numbers: Sequence[int]) -> None:
        """Give these qubits the name of their register, in any letter case."""
        key = register.lower()
        if key in self._quantum:
            raise InputError(f"two quantum registers are called {key}")
        self._quantum[key] = numbers
        self._qubit_names.update((q, f"{register}[{k}]") for k, q in enumerate(numbers))
        for party in PARTIES:
            if key == party:
                self._owners.update(dict.fromkeys(numbers, party))
        if key == MESSAGE_REGISTER:
            self._channel.update(numbers)

    def declare_bits(self, register: str, size: int, numbers: Sequence[int] = ()) -> list[Bit]:
        """Return the bits of a new register. It has ``numbers`` if it appears in counts."""
        key = register.lower() if register.lower() in _PUBLIC_REGISTERS else register
        if key in OUTPUT_REGISTERS.values() and size != 1:
            raise InputError(f"a protocol needs a classical register {key} of one bit")
        is_single = size == 1 and key != CHECK_REGISTER
        names = [key] if is_single else [f"{key}[{k}]" for k in range(size)]
        if not self._bit_numbers.keys().isdisjoint(names):
            raise InputError(f"two classical registers are called {key}")
        if numbers:
            self._registers.append((register, tuple(numbers)))
            self._bit_numbers.update(zip(names, numbers, strict=True))
        return [Bit(name) for name in names]

    def is_blank(self, bits: Sequence[Bit]) -> bool:
        """Return whether nothing has written any of these bits yet."""
        return not any(bit.name in self._settled for bit in bits)

    def gate(self, gate: Gate | Unitary) -> None:
        """Record a gate."""
        self._add(gate, self._owner_of_gate(gate.name, gate.qubits))

    def phase(self, angle: float) -> None:
        """Pass over a global phase, which no measurement can see."""

    def reset(self, qubit: int) -> None:
        """Record a reset."""
        self._add(Reset((qubit,)), self._owners.get(qubit))

    def delay(self, delay: Delay) -> None:
        """Record that a qubit waits. On a device, so may qubits that the protocol never uses."""
        if not 0 <= delay.duration < math.inf:
            raise InputError("the length of a delay must be a finite number, and not negative")
        if delay.qubits[0] in self._qubit_names:
            self._add(delay, self._owners.get(delay.qubits[0]))

    def barrier(self, qubits: Sequence[int]) -> None:
        """Record a barrier if it covers some of msg. Over one party as well, it opens a turn."""
        if self._channel.isdisjoint(qubits):
            return
        parties = {self._owners[qubit] for qubit in qubits if qubit in self._owners}
        if len(parties) == 1:
            self.open_turn(parties.pop())
        elif not self.is_conditional:
            self._add(Barrier(tuple(q for q in qubits if q in self._channel)), None)

    def open_turn(self, party: Party) -> None:
        """Record the mark at the start of a party's turn."""
        if self.is_conditional:
            raise InputError("a turn cannot be opened within an if; move this barrier out of it")
        mark = Instruction(len(self._instructions), Barrier(()), party, self.place, opens_turn=True)
        self._instructions.append(mark)

    def measure(self, qubit: int, bit: Bit) -> None:
        """Record a measurement."""
        owner, knower = self._owners.get(qubit), party_of_bit(bit.name)
        if owner and knower and owner != knower:
            kind = "result" if bit.name in OUTPUT_REGISTERS.values() else "bit"
            raise InputError(
                f"{bit.name} is {knower.title()}'s {kind}, "
                f"but {self._qubit_names[qubit]} is not in {knower.title()}'s hands"
            )
        self._write(bit.name)
        self._add(Measure((qubit,), bit.name), owner or knower, writes=bit.name)

    def assign(self, bits: Sequence[Bit], values: Sequence[Expression]) -> None:
        """Record that the bits get these values, all at once."""
        for bit, value, known in zip(bits, values, [self._read(v) for v in values], strict=True):
            self._write(bit.name)
            self._add(Assign(bit.name, known), party_of_bit(bit.name), bits_of(value), bit.name)

    def branches(self, condition: Expression) -> Iterator[bool]:
        """Yield True and then False. What is recorded meanwhile is the ``if``, and its ``else``.

        Both depend on the condition as it stands now, whatever they write themselves.
        """
        outer, outer_reads, known = self._condition, self._reads, self._read(condition)
        self._reads = tuple(dict.fromkeys(outer_reads + bits_of(condition)))
        for holds in (True, False):
            self._condition = substitute(And(outer, known if holds else Not(known)), {})
            yield holds
        self._condition, self._reads = outer, outer_reads

    @contextmanager
    def within(self, qubits: Sequence[int], gate: str | None = None) -> Iterator[None]:
        """Give all that is recorded within a box or a gate to the one party that it touches."""
        outer = self._enclosing_owner
        parties = {self._owners[qubit] for qubit in qubits if qubit in self._owners}
        if gate is not None:
            self._owner_of_gate(gate, qubits)
        if len(parties) == 1:
            self._enclosing_owner = parties.pop()
            if not self._channel.isdisjoint(qubits):
                self._add(Barrier(()), self._enclosing_owner)
        yield
        self._enclosing_owner = outer

    def finish(self, qubit_count: int | None, bit_count: int) -> Listing:
        """Return the listing. ``qubit_count`` is None on a device, where other qubits may idle."""
        row = self._row(qubit_count)
        for register in OUTPUT_REGISTERS.values():
            if register not in self._bit_numbers:
                raise InputError(f"a protocol needs a classical register {register} of one bit")
            if register not in self._settled:
                raise InputError(f"nothing is measured into {register}")
        places = {qubit: place for place, qubit in enumerate(row)}
        is_in_order = row == tuple(range(len(row)))
        read = {name for instruction in self._instructions for name in instruction.reads}
        instructions = []
        for instruction in self._instructions:
            if self._awaited:
                instruction = self._settle_messages(instruction)
            operation = instruction.operation
            if instruction.is_check and not (
                instruction.is_classical or instruction.writes in read
            ):
                operation = Measure(operation.qubits, CHECK)
            if not is_in_order and operation.qubits:
                operation = on_qubits(operation, tuple(places[q] for q in operation.qubits))
            if operation is not instruction.operation:
                instruction = instruction._replace(operation=operation)
            instructions.append(instruction)
        sizes = Qubits(*(len(self._quantum[name]) for name in QUANTUM_REGISTERS))
        bits = tuple(self._registers), self._bit_numbers, bit_count
        return Listing(self.name, sizes, row, instructions, *bits, tuple(self.notes))

    def _row(self, qubit_count: int | None) -> tuple[int, ...]:
        """Return the user's qubits in the order Alice, M, Bob."""
        names = ", ".join(QUANTUM_REGISTERS)
        for wanted in QUANTUM_REGISTERS:
            if not self._quantum.get(wanted):
                raise InputError(f"there is no quantum register {wanted}; a protocol has {names}")
        row = tuple(qubit for wanted in QUANTUM_REGISTERS for qubit in self._quantum[wanted])
        limits.require_at_most(len(row), limits.CIRCUIT_QUBITS, "qubits")
        used = {qubit for instruction in self._instructions for qubit in instruction.qubits}
        has_others = qubit_count not in (None, len(row)) or not used.issubset(row)
        if has_others or len(set(row)) < len(row):
            raise InputError(f"every qubit must be in exactly one of {names}")
        return row

    def _owner_of_gate(self, name: str, qubits: Sequence[int]) -> Party | None:
        owner = None
        for qubit in qubits:
            party = self._owners.get(qubit)
            if owner and party and party != owner:
                spelt = ", ".join(self._qubit_names.get(q, f"qubit {q}") for q in qubits)
                raise InputError(
                    f"the gate {name} on {spelt} touches both parties; "
                    f"they can only meet through {MESSAGE_REGISTER}"
                )
            owner = owner or party
        return owner

    def _add(
        self,
        operation: Gate | Unitary | Measure | Assign | Reset | Delay | Barrier,
        owner: Party | None,
        reads: tuple[str, ...] = (),
        writes: str = "",
    ) -> None:
        position, reads = len(self._instructions), self._reads + reads
        limits.require_at_most(position + 1, limits.CIRCUIT_GATES, "gates so far")
        owner = owner or self._enclosing_owner
        for name in reads:
            knower = party_of_bit(name)
            if owner and knower and owner != knower:
                raise InputError(
                    f"{owner.title()} cannot know {name}, which is {knower.title()}'s; "
                    f"{knower.title()} can send it in a bit whose name starts with msg_"
                )
            owner = owner or knower
        self._instructions.append(
            Instruction(
                position, operation, owner, self.place, False, self._condition, reads, writes
            )
        )

    def _read(self, expression: Expression) -> Expression:
        """Return the expression with 0 in place of each bit that is not written yet."""
        names = bits_of(expression)
        for name in names:
            if name in self._settled:
                self._settled[name].setdefault(self._condition, "is written after it was read")
        unwritten: dict[str, Expression] = {}
        for name in names:
            if name in self._settled:
                continue
            unwritten[name] = FALSE
            if is_message_bit(name):
                unwritten[name] = self._awaited[name] = Bit(f"{name}, so far")
        return substitute(expression, unwritten)

    def _settle_messages(self, instruction: Instruction) -> Instruction:
        """Return the instruction with each message that was read unwritten as 0, or as itself.

        One that no honest party ever writes stays a bit, since a cheater may still send it.
        """
        values = {
            stand_in.name: FALSE if name in self._settled else Bit(name)
            for name, stand_in in self._awaited.items()
        }
        operation = instruction.operation
        if isinstance(operation, Assign):
            operation = Assign(operation.bit, substitute(operation.expression, values))
        condition = substitute(instruction.condition, values)
        return instruction._replace(operation=operation, condition=condition)

    def _write(self, name: str) -> None:
        register = name.partition("[")[0]
        if not has_meaning(register):
            raise InputError(
                f"nothing says who knows the bits of {quoted(register)}; a measurement must go "
                "into check, out_a, out_b, or a bit whose name starts with alice_, bob_ or msg_"
            )
        if self._condition == FALSE:
            return
        earlier = self._settled.setdefault(name, {})
        for condition, fault in earlier.items():
            if _can_hold(And(condition, self._condition)):
                subject = f"this bit of {register}" if "[" in name else name
                raise InputError(f"{subject} {fault}; a run writes each bit at most once")
        earlier[self._condition] = "is written a second time"


def _can_hold(condition: Expression) -> bool:
    names = bits_of(condition)
    limits.require_at_most(
        len(names), limits.CONDITION_BITS, "bits in the conditions under which one bit is written"
    )
    return any(
        evaluate(condition, dict(zip(names, values, strict=True)))
        for values in product((False, True), repeat=len(names))
    )
