"""The classical registers of a circuit that is written out, and the bit of each write."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from wcfq.circuits.bit_layout import BitLayout
from wcfq.circuits.circuit import Circuit
from wcfq.circuits.classical import TRUE, Bit, Expression, bits_of, substitute
from wcfq.circuits.operations import CHECK, RESULT, Abort, Assign, Conditional, Measure, Operation
from wcfq.circuits.party import CHECK_REGISTER, OUTPUT_REGISTERS, PARTIES, Party
from wcfq.formats.listing import is_message_bit


class NamedBits(NamedTuple):
    """A circuit in which every bit has the name under which it is written.

    Attributes:
        circuit: each check has a bit of ``check`` to itself, in time order.
        registers: the size of each, in the order in which they are declared.
    """

    circuit: Circuit
    registers: dict[str, int]

    def layout(self) -> BitLayout:
        """Return how the counts of the written circuit read."""
        registers, size = {}, 0
        for name, count in self.registers.items():
            registers[name] = tuple(range(size, size + count))
            size += count
        steps = self.circuit.steps
        meant = [op.bit for step in steps for op in step.operations if isinstance(op, Abort)]
        numbers = [registers[name][k] for name, k in map(split_bit, meant)]
        numbers += [registers[name][0] for name in OUTPUT_REGISTERS.values()]
        return BitLayout(tuple(registers.items()), tuple(numbers), size)


def split_bit(name: str) -> tuple[str, int]:
    """Return the register of a bit, and its index there.

    >>> split_bit("msg_x[2]"), split_bit("out_a")
    (('msg_x', 2), ('out_a', 0))
    """
    register, _, index = name.partition("[")
    return register, int(index.rstrip("]") or 0)


def name_bits(circuit: Circuit) -> NamedBits:
    """Return the circuit with the names of an export for its bits, and their registers."""
    namer = _Namer(circuit.claims)
    named = circuit.map_operations(lambda step: namer.rename_all(step.party, step.operations))
    checks = {CHECK_REGISTER: namer.checks} if namer.checks else {}
    results = {OUTPUT_REGISTERS[party]: 1 for party in PARTIES if circuit.outputs[party].operations}
    registers = checks | results | namer.others
    given = circuit.bits or (circuit.honest_run or circuit).bits
    if given and namer.others:
        # In the user's order, counts of the export read as those of the user's own circuit do.
        order = {name.lower(): place for place, (name, _) in enumerate(given.registers)}
        names = sorted(registers, key=lambda name: order.get(name.lower(), len(order)))
        registers = {name: registers[name] for name in names}
    return NamedBits(named, registers)


def runs_by_condition(operations: Iterable[Operation]) -> list[tuple[Expression, list[Operation]]]:
    """Return each run of operations under one condition, which is TRUE where there is none."""
    runs = groupby(operations, lambda op: op.condition if isinstance(op, Conditional) else TRUE)
    return [
        (condition, [op.operation if isinstance(op, Conditional) else op for op in run])
        for condition, run in runs
    ]


class _Namer:
    def __init__(self, claiming: Collection[Party]) -> None:
        self._claiming = claiming
        self.checks, self.others = 0, dict[str, int]()
        # The written name of each party's checks, and of a result that its claim replaces.
        self._names: dict[Party, dict[str, Bit]] = {"alice": {}, "bob": {}}

    def rename_all(self, party: Party, operations: Sequence[Operation]) -> list[Operation]:
        # A result that was assigned earlier is in its register already.
        kept = (op for op in operations if not (isinstance(op, Assign) and op.bit == RESULT))
        return [self._rename(party, operation) for operation in kept]

    def _rename(self, party: Party, operation: Operation) -> Operation:
        names = self._names[party]
        if isinstance(operation, Conditional):
            condition = self._read(party, operation.condition)
            return Conditional(condition, self._rename(party, operation.operation))
        if isinstance(operation, Abort):
            return Abort(names[operation.bit].name)
        if isinstance(operation, Measure):
            return replace(operation, bit=self._name(party, operation.bit))
        if isinstance(operation, Assign):
            expression = self._read(party, operation.expression)
            return Assign(self._name(party, operation.bit), expression)
        return operation

    def _read(self, party: Party, expression: Expression) -> Expression:
        """Return the expression in written names. A message that no cheater writes is declared."""
        for bit in bits_of(expression):
            if is_message_bit(bit):
                self._name(party, bit)
        return substitute(expression, self._names[party])

    def _name(self, party: Party, bit: str) -> str:
        """Return the written name of a bit that is being written."""
        if bit == OUTPUT_REGISTERS[party] and party in self._claiming:
            self._names[party][bit] = Bit(f"{party}_true_result")
            bit = self._names[party][bit].name
        register, index = split_bit(bit)
        if bit == RESULT or register in OUTPUT_REGISTERS.values():
            return f"{OUTPUT_REGISTERS[party]}[0]"
        if register != CHECK_REGISTER:
            # A register of one bit is written without an index.
            least = 1 if bit == register else max(index + 1, 2)
            self.others[register] = max(self.others.get(register, 0), least)
            return bit
        names = self._names[party]
        if bit == CHECK or bit not in names:
            names[bit] = Bit(f"{CHECK_REGISTER}[{self.checks}]")
            self.checks += 1
        return names[bit].name
