"""Flat OpenQASM 2 and 3.

Qiskit's writers cannot place comments, and round angles that lie near multiples of π.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any

import numpy as np
from qiskit import QuantumCircuit, qasm3

from wcfq.bounds.certificate import certificate_of
from wcfq.cheating.named import StrategySource, choose_strategy
from wcfq.circuits.gates import Gate
from wcfq.circuits.party import MESSAGE_REGISTER, OUTPUT_REGISTERS, PARTIES, other
from wcfq.core.errors import InputError, TooLargeError, quoted
from wcfq.core.seeds import Seed, parse_seed
from wcfq.core.table import show_bound
from wcfq.core.version import VERSION
from wcfq.export.device_circuit import physical_program
from wcfq.export.handovers import with_handovers
from wcfq.games.stakes import FAIR
from wcfq.noise.devices.loading import load_device
from wcfq.noise.specs import IDEAL, Noise, parse_backend
from wcfq.protocols.execution import Strategy, execution
from wcfq.protocols.loading import Source, load
from wcfq.protocols.protocol import Protocol
from wcfq.synthesis.program import Program, synthesise
from wcfq.transpile.native_gates import STANDARD
from wcfq.transpile.transpile import device_run

_SYNTAX = {
    "qasm3": {
        "start": 'OPENQASM 3.0;\ninclude "stdgates.inc";',
        "qubits": "qubit[{size}] {name};",
        "bits": "bit[{size}] {name};",
        "measure": "{bit} = measure {qubit};",
    },
    "qasm2": {
        "start": 'OPENQASM 2.0;\ninclude "qelib1.inc";',
        "qubits": "qreg {name}[{size}];",
        "bits": "creg {name}[{size}];",
        "measure": "measure {qubit} -> {bit};",
    },
}
_HOW_TO_READ = (
    "Each party touches only its own register and msg.",
    "check: one bit for each cheat-detection measurement, in time order; 1 = failed.",
    "The first 1 is an abort by that step's party, and every later bit is then meaningless.",
    "out_a, out_b: each party's result if no check failed; 0 = Alice wins, 1 = Bob wins.",
)


def export_qasm(
    protocol: Source,
    *,
    format: str = "qasm3",
    cheat: str | None = None,
    strategy: StrategySource = None,
    seed: Seed = 0,
    backend: Any = None,
    target: int | None = None,
) -> str:
    """The text of :func:`circuit` as ``qasm3`` or strict ``qasm2``, with comments.

    The circuit for a ``backend`` is ``qasm3`` on physical qubits.

    >>> export_qasm("phone", format="qasm2").splitlines()[0]
    'OPENQASM 2.0;'
    """
    syntax = _SYNTAX.get(str(format).strip().lower())
    if syntax is None:
        raise InputError(f"unknown format {quoted(format)}; choose from {', '.join(_SYNTAX)}")
    noise = IDEAL if backend is None else parse_backend(backend)
    if backend is not None and syntax is _SYNTAX["qasm2"]:
        raise InputError("a circuit for a backend needs the format qasm3: qasm2 has no delays")
    loaded = load(protocol)
    drawn = (
        parse_seed(seed)
        if isinstance(strategy, str) and strategy.strip().lower() == "random"
        else 0
    )
    run = execution(loaded, choose_strategy(loaded, cheat, strategy, drawn, target=target))
    if backend is None:
        program = synthesise(run)
        body = _with_registers(with_handovers(run, program), syntax)
    else:
        placed = device_run(run, load_device(noise.model))
        program = physical_program(placed)
        body = _on_physical_qubits(program, placed.layout.channel)
    summary = _summary(loaded, run.strategy, drawn, noise)
    comments = [*summary, *run.notes, *program.notes, *_HOW_TO_READ]
    lines = [syntax["start"], "", *(f"// {_ascii(line)}" for line in comments), ""]
    return "\n".join([*lines, *body]) + "\n"


def _ascii(text: str) -> str:
    """A name must not end its comment, whatever the reader takes for a line break."""
    return text.encode("unicode_escape").decode()


def _summary(
    protocol: Protocol, strategy: Strategy | None, seed: int, noise: Noise
) -> Iterator[str]:
    solver = f" with the solver {protocol.solver}" if protocol.solver else ""
    kind = "Strong" if protocol.stakes.strong else "Weak"
    yield f"{kind} coin flipping protocol {protocol.name}, written by wcfq {VERSION}{solver}."
    if protocol.stakes.strong:
        yield "The result is the coin, and the bounds hold for either of its values."
    elif protocol.stakes != FAIR:
        yield f"Stakes: {protocol.stakes}. The bounds are on the score: 1 for a win, 0 if caught."
    if strategy is None:
        yield f"Both parties are honest. Messages: {protocol.messages}."
    else:
        drawn = f", seed {seed}" if strategy.name == "random" else ""
        drawn += "" if strategy.target is None else f", for the coin {strategy.target}"
        yield f"{strategy.party.title()} cheats with the strategy {strategy.name}{drawn}."
    try:
        certificate = certificate_of(protocol)
    except TooLargeError:
        yield "No bound on cheating: the protocol is too large for the general SDP."
        return
    alice, bob = (show_bound(certificate.bound[party]) for party in PARTIES)
    status = "Not certified" if certificate.failures else "Certified upper bounds on cheating"
    yield f"{status}: P_A* <= {alice}, P_B* <= {bob}."
    if noise.in_devices:
        noisy = certificate_of(protocol, noise, strategy)
        alice, bob = (show_bound(noisy.bound[party]) for party in PARTIES)
        yield f"With exactly the backend's calibrated noise: P_A* <= {alice}, P_B* <= {bob}."


def _with_registers(program: Program, syntax: dict[str, str]) -> Iterator[str]:
    sizes = program.qubits
    registers = {"alice": sizes.alice, MESSAGE_REGISTER: sizes.message, "bob": sizes.bob}
    qubits = sizes.names()
    yield from (syntax["qubits"].format(name=name, size=size) for name, size in registers.items())
    yield from _body(program, syntax, qubits, sizes.channel(), {"u": "u3"})


def _on_physical_qubits(program: Program, channel: Sequence[int]) -> Iterator[str]:
    for name in sorted({gate.name for gate in program.gates()} - {"check", "delay", "barrier"}):
        # Qiskit knows which gates stdgates.inc lacks, and how to define them.
        sample = QuantumCircuit(2, 1)
        operation = STANDARD[name]
        sample.append(operation, range(operation.num_qubits), range(operation.num_clbits))
        yield from re.findall(r"^gate .*?^}", qasm3.dumps(sample), re.MULTILINE | re.DOTALL)
    highest = max(qubit for gate in program.gates() for qubit in gate.qubits)
    qubits = [f"${qubit}" for qubit in range(1 + max(highest, *channel))]
    yield from _body(program, _SYNTAX["qasm3"], qubits, channel, {"u": "U"})


def _body(
    program: Program,
    syntax: dict[str, str],
    qubits: Sequence[str],
    channel: Sequence[int],
    spelling: dict[str, str],
) -> Iterator[str]:
    bits = {"check": len(program.check_steps()), **dict.fromkeys(OUTPUT_REGISTERS.values(), 1)}
    yield from (syntax["bits"].format(name=name, size=size) for name, size in bits.items() if size)

    def statement(gate: Gate, bit: str) -> str:
        operands = ", ".join(qubits[q] for q in gate.qubits)
        if gate.name in ("check", "measure"):
            return syntax["measure"].format(qubit=operands, bit=bit)
        if gate.name == "delay":
            return f"delay[{gate.params[0]}{gate.params[1]}] {operands};"
        # Every digit, and the decimal point on which OpenQASM 2 insists.
        angles = ", ".join(np.format_float_positional(angle, trim="0") for angle in gate.params)
        name = spelling.get(gate.name, gate.name)
        return f"{name}({angles}) {operands};" if angles else f"{name} {operands};"

    checks, messages = count(), count(1)
    for number, section in enumerate(program.sections, 1):
        yield f"\n// Step {number}: {section.party.title()}"
        for gate in section.gates:
            yield statement(gate, f"check[{next(checks)}]" if gate.name == "check" else "")
        if section.sent:
            sent = ", ".join(qubits[q] for q in channel[: section.sent])
            receiver = other(section.party).title()
            yield f"// Message {next(messages)}: {section.party.title()} sends {sent} to {receiver}"
    for party in PARTIES:
        yield f"\n// {party.title()}'s result"
        yield from (statement(g, f"{OUTPUT_REGISTERS[party]}[0]") for g in program.outputs[party])
