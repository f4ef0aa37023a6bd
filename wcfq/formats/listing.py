"""A circuit of both parties as a list of our gates, each with the party whose qubits it touches."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from qiskit import circuit as qk
from qiskit.exceptions import QiskitError

from wcfq.circuits.bit_layout import BitLayout
from wcfq.circuits.circuit import Qubits
from wcfq.circuits.gates import Gate, relocate
from wcfq.circuits.party import CHECK_REGISTER, MESSAGE_REGISTER, OUTPUT_REGISTERS, PARTIES, Party
from wcfq.core import limits
from wcfq.core.errors import InputError, TooLargeError, blaming, quoted
from wcfq.formats.qasm_file import read_qasm
from wcfq.formats.qiskit_gates import commutes_with_reading, translated
from wcfq.formats.turns import Entry
from wcfq.protocols.operands import is_circuit

_QUANTUM = ("alice", MESSAGE_REGISTER, "bob")
_DEEPEST = 100


@dataclass(frozen=True)
class Listing:
    """Qubits are in the order Alice, M, Bob. The ``readings`` come after all ``entries``."""

    name: str
    qubits: Qubits
    entries: Sequence[Entry]
    readings: Mapping[Party, Entry]
    registers: tuple[tuple[str, Sequence[int]], ...]
    bits: int
    place: Callable[[int], str]
    notes: Sequence[str]

    def layout(self, in_time_order: Sequence[Entry]) -> BitLayout:
        """How the circuit's counts read, if its entries are run in this order."""
        measured = [*(e for e in in_time_order if e.gate.name == "check"), *self.readings.values()]
        return BitLayout(self.registers, tuple(entry.bit for entry in measured), self.bits)


class _Leaf(NamedTuple):
    operation: Any
    qubits: list[int]
    bits: list[int]
    owner: Party | None


def read_listing(source: Any) -> Listing:
    """The listing of an OpenQASM file or a ``QuantumCircuit``."""
    if not is_circuit(source):
        return _listing(str(source), *read_qasm(source))
    # Qiskit numbers the circuits that have no name.
    name = "custom" if source.name.startswith("circuit-") else source.name
    return _listing(name, source, lambda entry: f"{name}, circuit.data[{entry}]", [])


def _listing(name: str, circuit: Any, place: Callable[[int], str], notes: list[str]) -> Listing:
    with blaming(name):
        qubits, numbers = _quantum_registers(circuit)
        meanings = _classical_registers(circuit)
        if circuit.num_parameters:
            raise InputError(f"the parameter {quoted(circuit.parameters[0].name)} has no value")
    reader = _Reader(qubits, meanings)
    for index, item in enumerate(circuit.data):
        bits = [circuit.find_bit(bit).index for bit in item.clbits]
        try:
            reader.read(index, _Leaf(item.operation, [numbers[q] for q in item.qubits], bits, None))
        except InputError:
            with blaming(place(index)):
                raise
    for party in PARTIES:
        if party not in reader.readings:
            raise InputError(f"{name}: nothing is measured into {OUTPUT_REGISTERS[party]}")
    registers = tuple(
        (register.name, tuple(circuit.find_bit(bit).index for bit in register))
        for register in circuit.cregs
    )
    readings = {party: reader.readings[party] for party in PARTIES}
    listing = Listing(
        name, qubits, reader.entries, readings, registers, circuit.num_clbits, place, notes
    )
    for party in PARTIES:
        listing = _with_reading_last(listing, party)
    return listing


def _quantum_registers(circuit: Any) -> tuple[Qubits, dict[Any, int]]:
    limits.require_at_most(circuit.num_qubits, limits.CIRCUIT_QUBITS, "qubits")
    named = {register.name.lower(): register for register in circuit.qregs}
    for wanted in _QUANTUM:
        if not named.get(wanted):
            hint = "; pass it as it was before it was transpiled" * (circuit.layout is not None)
            raise InputError(
                f"there is no quantum register {wanted}; a protocol has {', '.join(_QUANTUM)}{hint}"
            )
    ordered = [qubit for wanted in _QUANTUM for qubit in named[wanted]]
    if not len(ordered) == len(set(ordered)) == circuit.num_qubits:
        raise InputError(f"every qubit must be in exactly one of {', '.join(_QUANTUM)}")
    sizes = Qubits(*(len(named[wanted]) for wanted in _QUANTUM))
    return sizes, {qubit: number for number, qubit in enumerate(ordered)}


def _classical_registers(circuit: Any) -> dict[int, str]:
    """The register of each bit that has a meaning."""
    limits.require_at_most(circuit.num_clbits, limits.CIRCUIT_BITS, "classical bits")
    named = {register.name.lower(): register for register in circuit.cregs}
    for wanted in OUTPUT_REGISTERS.values():
        if len(named.get(wanted, ())) != 1:
            raise InputError(f"a protocol needs a classical register {wanted} of one bit")
    known = (CHECK_REGISTER, *OUTPUT_REGISTERS.values())
    return {circuit.find_bit(bit).index: name for name in known for bit in named.get(name, ())}


class _Reader:
    def __init__(self, qubits: Qubits, meanings: Mapping[int, str]) -> None:
        self.entries: list[Entry] = []
        self.readings: dict[Party, Entry] = {}
        self._qubits, self._meanings = qubits, meanings
        self._owners = {qubit: party for party in PARTIES for qubit in qubits.register(party)}
        self._written: set[int] = set()
        self._work = 0

    def read(self, index: int, leaf: _Leaf, depth: int = 0) -> None:
        operation, qubits, _, owner = leaf
        self._work += 1
        limits.require_at_most(self._work, limits.CIRCUIT_GATES, "gates so far")
        limits.require_at_most(depth, _DEEPEST, "levels of gates within gates")
        parties = {self._owners[qubit] for qubit in qubits if qubit in self._owners}
        if len(parties) == 1:
            [owner] = parties
        elif parties and isinstance(operation, qk.Gate):
            raise InputError(
                f"the gate {operation.name} on {self._spelt(qubits)} touches both parties; "
                f"they can only meet through {MESSAGE_REGISTER}"
            )
        if isinstance(operation, qk.Barrier):
            if not self._owners.keys() >= set(qubits):
                self.entries.append(Entry.of(index, owner, Gate("barrier", tuple(qubits))))
        elif isinstance(operation, qk.Measure):
            self._measure(index, leaf._replace(owner=owner))
        elif isinstance(operation, qk.Reset):
            self.entries.append(Entry.of(index, owner, Gate("reset", tuple(qubits))))
        elif isinstance(operation, qk.Delay) or not qubits:
            return
        elif gates := translated(operation):
            whole, lowered = relocate(gates[:1], qubits)[0], relocate(gates[1:], qubits)
            self.entries.append(Entry(index, owner, whole, lowered))
        else:
            if len(parties) == 1 and not self._owners.keys() >= set(qubits) and not depth:
                # Even with nothing in it, a box around a party and M is that party's turn.
                self.entries.append(Entry.of(index, owner, Gate("barrier", ())))
            for inner in _opened(leaf._replace(owner=owner)):
                self.read(index, inner, depth + 1)

    def _measure(self, index: int, leaf: _Leaf) -> None:
        [qubit], [bit] = leaf.qubits, leaf.bits
        if (register := self._meanings.get(bit)) is None:
            raise InputError(
                f"a measurement must go into {CHECK_REGISTER}, out_a or out_b; to keep any other "
                "result, copy it to a private qubit with cx"
            )
        if bit in self._written:
            raise InputError(f"this bit of {register} is written a second time")
        self._written.add(bit)
        name = "check" if register == CHECK_REGISTER else "measure"
        entry = Entry.of(index, leaf.owner, Gate(name, (qubit,)))._replace(bit=bit)
        for party in PARTIES:
            if register == OUTPUT_REGISTERS[party]:
                if leaf.owner not in (party, None):
                    raise InputError(
                        f"{register} is {party.title()}'s result, "
                        f"but {self._spelt([qubit])} is not in {party.title()}'s hands"
                    )
                self.readings[party] = entry = entry._replace(owner=party)
        self.entries.append(entry)

    def _spelt(self, qubits: Sequence[int]) -> str:
        return ", ".join(self._qubits.names()[qubit] for qubit in qubits)


def _opened(leaf: _Leaf) -> Iterator[_Leaf]:
    operation, rounds = leaf.operation, 1
    if isinstance(operation, qk.ForLoopOp):
        values, variable, body = operation.params
        if values[limits.CIRCUIT_GATES :]:
            raise TooLargeError(f"a loop has more than {limits.CIRCUIT_GATES:,} rounds")
        rounds = len(values)
        limits.require_at_most(rounds * len(body.data), limits.CIRCUIT_GATES, "gates of a loop")
    elif isinstance(operation, qk.BoxOp):
        body = operation.blocks[0]
    elif isinstance(operation, qk.ControlFlowOp):
        raise InputError(
            f"the control flow {operation.name} is not read; use a controlled gate in its place"
        )
    else:
        try:
            body = getattr(operation, "definition", None)
        except (ArithmeticError, ValueError, QiskitError, RecursionError) as error:
            raise InputError(f"the gate {operation.name} cannot be evaluated: {error}") from None
        if body is None:
            raise InputError(f"{quoted(operation.name)} has neither a definition nor a matrix")
    for count in range(rounds if body.data else 0):
        bound = body
        if isinstance(operation, qk.ForLoopOp) and variable in list(body.parameters):
            bound = body.assign_parameters({variable: values[count]})
        for item in bound.data:
            qubits = [leaf.qubits[bound.find_bit(qubit).index] for qubit in item.qubits]
            bits = [leaf.bits[bound.find_bit(bit).index] for bit in item.clbits]
            yield _Leaf(item.operation, qubits, bits, leaf.owner)


def _with_reading_last(listing: Listing, party: Party) -> Listing:
    """A result that is read early, from a qubit that then changes, waits on a qubit of its own."""
    reading, entries = listing.readings[party], list(listing.entries)
    at = next(k for k, entry in enumerate(entries) if entry.bit == reading.bit)
    [qubit] = reading.gate.qubits
    later = (entry.gate for entry in entries[at + 1 :] if qubit in entry.gate.qubits)
    own = listing.qubits.register(party)
    if qubit in own and all(commutes_with_reading(gate, qubit) for gate in later):
        return replace(listing, entries=entries[:at] + entries[at + 1 :])
    spare = own[-1] + 1
    places = [q + (q >= spare) for q in range(listing.qubits.total)]
    entries = [entry.moved(places) for entry in entries]
    entries[at] = Entry.of(reading.origin, party, Gate("cx", (places[qubit], spare)))
    readings = {p: entry.moved(places) for p, entry in listing.readings.items()}
    readings[party] = Entry.of(reading.origin, party, Gate("measure", (spare,)))._replace(
        bit=reading.bit
    )
    note = f"{listing.place(reading.origin)}: {party.title()} gets one more qubit, for this result."
    return replace(
        listing,
        qubits=replace(listing.qubits, **{party: len(own) + 1}),
        entries=entries,
        readings=readings,
        notes=[*listing.notes, note],
    )
