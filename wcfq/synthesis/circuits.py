"""Programs as Qiskit circuits."""

from collections.abc import Iterable, Sequence
from typing import Any

from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit import CircuitInstruction, Instruction, Measure, Reset
from qiskit.circuit.library import CXGate, RYGate, UGate, UnitaryGate, XGate, ZGate

from wcfq.cheating.named import choose_strategy
from wcfq.cheating.strategy import Action, Strategy, execution
from wcfq.core.errors import InputError
from wcfq.core.numbers import parse_whole
from wcfq.core.seeds import Seed
from wcfq.protocols.party import MESSAGE_REGISTER, PARTIES
from wcfq.protocols.protocol import Qubits
from wcfq.protocols.tef import GameProtocol, Source, load
from wcfq.synthesis.gates import Gate
from wcfq.synthesis.program import OUTPUT_REGISTERS, Program, Section, section_of, synthesise

_OPERATIONS = {"x": XGate, "z": ZGate, "ry": RYGate, "u": UGate, "cx": CXGate, "reset": Reset}


def circuit(
    protocol: Source,
    *,
    cheat: str | None = None,
    strategy: str | Strategy | None = None,
    seed: Seed = 0,
    boxed: bool = False,
) -> QuantumCircuit:
    """The run as one-qubit gates, CX and measurements, on the registers alice, msg and bob.

    ``check`` has a bit for each cheat-detection measurement, in time order, which is 1 if it
    fails; ``out_a`` and ``out_b`` are 0 for "Alice wins" and 1 for "Bob wins". With ``boxed``
    each step is one named instruction, for drawing. Only the strategy ``random`` uses ``seed``.

    >>> [register.name for register in circuit("phone").cregs]
    ['check', 'out_a', 'out_b']
    """
    loaded = load(protocol)
    program = synthesise(execution(loaded, choose_strategy(loaded, cheat, strategy, seed)))
    built = program_circuit(program, boxed=boxed)
    built.name = loaded.name
    return built


def transition_circuit(protocol: Source, number: int, *, boxed: bool = False) -> QuantumCircuit:
    """The steps of the game's transition ``number`` (from 1) alone, however long the game is.

    The protocol runs the game backwards, so the circuits of transitions T, T − 1, …, 1 make up
    a whole run from the all-zero state. A transition that only raises has no gates.
    """
    loaded = load(protocol)
    if not isinstance(loaded, GameProtocol):
        raise InputError(f"{loaded.name} has no point game, and so no transitions")
    steps = loaded.transition_steps(parse_whole(number, "the transition"))
    actions = [Action(step.party, [step], step.sent) for step in steps]
    sections = [section_of(action, loaded.qubits, elementary=True) for action in actions]
    return _sections_circuit(loaded.qubits, sections, boxed)


def program_circuit(program: Program, *, boxed: bool = False) -> QuantumCircuit:
    """The circuit of a whole program."""
    built = _sections_circuit(program.qubits, program.sections, boxed)
    for party in PARTIES:
        built.add_register(register := ClassicalRegister(1, OUTPUT_REGISTERS[party]))
        append_gates(built, program.outputs[party], list(register))
    return built


def append_gates(target: QuantumCircuit, gates: Iterable[Gate], bits: Iterable[Any] = ()) -> None:
    """Append the gates; measurements take ``bits`` in turn. ``custom`` carries an instruction."""
    qubits, unused = target.qubits, iter(bits)
    for gate in gates:
        clbits = (next(unused),) if gate.name in ("check", "measure") else ()
        operation = Measure() if clbits else operation_of(gate)
        # Qiskit documents this unchecked path for circuits that one has built oneself.
        target._append(CircuitInstruction(operation, [qubits[q] for q in gate.qubits], clbits))


def operation_of(gate: Gate) -> Any:
    """The Qiskit operation of anything but a measurement."""
    name, _, params = gate
    if name == "custom":
        return params[0]
    if name == "unitary":
        return UnitaryGate(params[0], check_input=False)
    return _OPERATIONS[name](*params)


def _sections_circuit(qubits: Qubits, sections: Sequence[Section], boxed: bool) -> QuantumCircuit:
    checks = [sum(gate.name == "check" for gate in section.gates) for section in sections]
    built = QuantumCircuit(
        QuantumRegister(qubits.alice, "alice"),
        QuantumRegister(qubits.message, MESSAGE_REGISTER),
        QuantumRegister(qubits.bob, "bob"),
    )
    if any(checks):
        built.add_register(ClassicalRegister(sum(checks), "check"))
    bits = iter(built.clbits)
    for number, (section, count) in enumerate(zip(sections, checks, strict=True), 1):
        own_bits = [next(bits) for _ in range(count)]
        if boxed:
            places = sorted(qubits.register(section.party) + qubits.channel())
            built.append(_box(number, section, places, count), places, own_bits)
        else:
            append_gates(built, section.gates, own_bits)
    return built


def _box(number: int, section: Section, places: Sequence[int], checks: int) -> Instruction:
    inside = QuantumCircuit(len(places), checks, name=f"{section.party.title()} {number}")
    local = [g._replace(qubits=tuple(map(places.index, g.qubits))) for g in section.gates]
    append_gates(inside, local, inside.clbits)
    return inside.to_instruction()
