"""A run as a Qiskit circuit or as OpenQASM, for users."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from qiskit import QuantumCircuit
from qiskit.circuit import Measure

from wcfq.bounds.certificate import certificate_of
from wcfq.cheating.named import StrategySource, choose_strategy
from wcfq.circuits.bit_layout import WRITER_METADATA
from wcfq.circuits.circuit import Circuit, Step
from wcfq.circuits.operations import (
    Barrier,
    Conditional,
    Delay,
    Operation,
    has_delays,
    unconditional,
)
from wcfq.circuits.party import PARTIES
from wcfq.core.errors import InputError, TooLargeError, quoted
from wcfq.core.numbers import parse_whole
from wcfq.core.seeds import Seed, parse_seed
from wcfq.core.table import show_bound
from wcfq.core.version import VERSION
from wcfq.formats.device_writer import gate_definitions, to_device_circuit
from wcfq.formats.qasm_writer import FORMATS, write_qasm
from wcfq.formats.qiskit_writer import to_qiskit
from wcfq.games.stakes import FAIR
from wcfq.noise.devices.device import Device
from wcfq.noise.devices.loading import load_device
from wcfq.noise.specs import IDEAL, NoiseProfile, parse_backend
from wcfq.passes import fit_to_device, noisy_circuit
from wcfq.protocols.loading import Source, load
from wcfq.protocols.protocol import Protocol
from wcfq.protocols.strategy import Strategy, run_circuit
from wcfq.results.assumptions import assumption_notes
from wcfq.synthesis.coherent import coherent_form
from wcfq.synthesis.synthesise import synthesise, synthesise_step
from wcfq.transpile.transpile import device_qubits

_NO_DELAY_NOTE = "The backend has no delay, so the circuit cannot fix the times that bounds assume."
_NO_MARKS_NOTE = "The barriers are over msg alone, since wider ones would change the schedule."
_STAND_IN_NOTE = (
    "This backend is simulated by Aer, so measure stands in for the quicker measurement, whose "
    "name is its label. Give the backend by name, or its target, for the real device's circuit."
)


def circuit(
    protocol: Source,
    *,
    cheat: str | None = None,
    strategy: StrategySource = None,
    seed: Seed = 0,
    boxed: bool = False,
    backend: Any = None,
    target: int | None = None,
    barriers: bool = True,
) -> QuantumCircuit:
    """Return a run as a Qiskit circuit of one-qubit gates, CX and measurements.

    Args:
        protocol: anything that :func:`load` takes.
        cheat: ``alice`` or ``bob``; None for an honest run.
        strategy: the cheater's, as for :func:`simulate`.
        seed: the seed of the strategy ``random``. Nothing else uses it.
        boxed: make each step one named instruction, for drawing.
        backend: a ``BackendV2``, a ``Target`` or a name such as ``"boston"``. The circuit is then
            laid out and scheduled, as ``SamplerV2`` takes it. Do not transpile it again.
        target: the value of a strong coin that the cheater wants.
        barriers: open each turn with a barrier over the party and msg, so that the circuit is
            still the same protocol after a transpiler.

    Returns:
        A ``QuantumCircuit`` on the registers alice, msg and bob. The classical register ``check``
        has a bit for each cheat-detection measurement, in time order, which is 1 if it fails.
        ``out_a`` and ``out_b`` are 0 for "Alice wins" and 1 for "Bob wins", or a strong coin's
        value. For a backend, its ``metadata`` lists the qubits of alice, msg and bob, and says
        whose the first turn is; its barriers are over msg alone, and each hands that over.

    Raises:
        InputError: an argument cannot be read, or ``boxed`` is combined with ``backend``.
        TooLargeError: the protocol is too long to write out, or does not fit on the backend.

    >>> [register.name for register in circuit("phone").cregs]
    ['check', 'out_a', 'out_b']
    """
    loaded = load(protocol)
    if boxed and backend is not None:
        raise InputError("a circuit for a backend cannot be boxed: leave out boxed or backend")
    run = run_circuit(loaded, choose_strategy(loaded, cheat, strategy, seed, target=target))
    if backend is None:
        gates = _written_gates(run, keeps_bits=not boxed)
        built = to_qiskit(_mark_turns(gates) if barriers else gates, boxed=boxed)
        built.metadata |= WRITER_METADATA
    else:
        device = load_device(parse_backend(backend).model)
        placed = _for_device(run, device)
        built = to_device_circuit(placed, device.size)
        built.metadata = {**device_qubits(placed), "notes": list(placed.notes)}
        built.metadata["first_turn"] = placed.steps[0].party
        if str(getattr(backend, "name", "")).startswith(("fake_", "aer_")):
            _replace_quick_measurements(built)
    built.name = loaded.name
    return built


def _replace_quick_measurements(built: QuantumCircuit) -> None:
    """Put ``measure`` in their place, so that the circuit runs on the simulator it was made for."""
    quick = [index for index, item in enumerate(built.data) if item.name.startswith("measure_")]
    for index in quick:
        item = built.data[index]
        built.data[index] = item.replace(operation=Measure(label=item.name))
    if quick:
        built.metadata["notes"].append(_STAND_IN_NOTE)


def transition_circuit(protocol: Source, number: int, *, boxed: bool = False) -> QuantumCircuit:
    """Return the circuit of one transition of a protocol's game, however long the game is.

    The protocol runs the game backwards, so the circuits of transitions T, T − 1, …, 1 make up
    a whole run from the all-zero state.

    Args:
        protocol: anything that :func:`load` takes and that has a point game.
        number: the transition, counted from 1.
        boxed: make each step one named instruction, for drawing.

    Returns:
        A ``QuantumCircuit`` on the registers of :func:`circuit`. It has no gates if the
        transition only raises points.

    Raises:
        InputError: the protocol has no point game, or the game has no such transition.
    """
    loaded = load(protocol)
    if loaded.construction is None:
        raise InputError(f"{loaded.name} has no point game, and so no transitions: use circuit()")
    steps = loaded.construction.flip.transition_steps(parse_whole(number, "the transition"))
    gates = [synthesise_step(step, step.register, elementary=True) for step in steps]
    outputs = {party: Step(party, 0, 0, ()) for party in PARTIES}
    return to_qiskit(Circuit(loaded.qubits, gates, outputs), boxed=boxed)


def export_qasm(
    protocol: Source,
    *,
    format: str = "qasm3",
    cheat: str | None = None,
    strategy: StrategySource = None,
    seed: Seed = 0,
    backend: Any = None,
    target: int | None = None,
    barriers: bool = False,
) -> str:
    """Return the OpenQASM text of what :func:`circuit` builds, with comments that mark the turns.

    Args:
        protocol: anything that :func:`load` takes.
        format: ``qasm3``, or ``qasm2`` for strict OpenQASM 2.
        cheat: ``alice`` or ``bob``; None for an honest run.
        strategy: the cheater's, as for :func:`simulate`.
        seed: the seed of the strategy ``random``. Nothing else uses it.
        backend: as for :func:`circuit`. The text is then ``qasm3`` on physical qubits.
        target: the value of a strong coin that the cheater wants.
        barriers: also mark the turns by barriers, which other tools keep.

    Returns:
        The text of the program, which :func:`load` reads back from a file.

    Raises:
        InputError: an argument cannot be read, or ``qasm2`` is combined with ``backend``.
        TooLargeError: the protocol is too long to write out, or does not fit on the backend.

    >>> export_qasm("phone", format="qasm2").splitlines()[0]
    'OPENQASM 2.0;'
    """
    language = str(format).strip().lower()
    if language not in FORMATS:
        raise InputError(f"unknown format {quoted(format)}; choose from {', '.join(FORMATS)}")
    noise = IDEAL if backend is None else parse_backend(backend)
    if backend is not None and language == "qasm2":
        raise InputError("a circuit for a backend needs the format qasm3: qasm2 has no delays")
    loaded = load(protocol)
    is_random = isinstance(strategy, str) and strategy.strip().lower() == "random"
    drawn = parse_seed(seed) if is_random else 0
    chosen = choose_strategy(loaded, cheat, strategy, drawn, target=target)
    run = run_circuit(loaded, chosen)
    definitions = []
    if backend is None:
        gates = _written_gates(run, keeps_bits=language == "qasm3")
    else:
        device = load_device(noise.model)
        gates = _for_device(run, device)
        definitions = gate_definitions(gates, device.gates.rotations.qasm_bodies())
    if barriers and backend is None:
        gates = _mark_turns(gates)
    elif barriers:
        gates = replace(gates, notes=(*gates.notes, _NO_MARKS_NOTE))
    return write_qasm(gates, language, list(_summary(loaded, chosen, drawn, noise)), definitions)


def _written_gates(run: Circuit, keeps_bits: bool) -> Circuit:
    """Return the run in elementary gates. Unless it ``keeps_bits``, those are held on qubits."""
    if keeps_bits or not run.has_classical_bits:
        return synthesise(run)
    return synthesise(coherent_form(run, "This format cannot act on classical bits"))


def _mark_turns(gates: Circuit) -> Circuit:
    """Return the circuit with a barrier over the party and all of M at the start of each turn.

    A turn with a classical message also ends with one, or a transpiler could put its measurement
    off into the next turn.
    """
    steps = list(gates.steps)
    for party, indices in gates.turns():
        step = steps[indices[0]].widened(gates.qubits.of(party), gates.qubits.message)
        mark = Barrier(tuple(range(step.register + step.width)))
        steps[indices[0]] = replace(step, operations=[mark, *step.operations])
        if indices[-1] in gates.announcements:
            last = steps[indices[-1]].widened(step.register, step.width)
            steps[indices[-1]] = replace(last, operations=[*last.operations, mark])
    return replace(gates, steps=steps)


def _for_device(run: Circuit, device: Device) -> Circuit:
    """Return the run transpiled, with its waits in the form that the device accepts."""
    placed, timing = fit_to_device(run, device), device.timing
    if timing is None or (timing.has_delay and timing.has_clock):
        return placed
    if not has_delays(placed.operations()):
        return placed

    def write_waits(step: Step) -> list[Operation]:
        operations: list[Operation] = []
        for operation in step.operations:
            action = unconditional(operation)
            if not isinstance(action, Delay):
                operations.append(operation)
            elif timing.has_delay:
                wait: Operation = Delay(action.qubits, timing.seconds_of(action), "s")
                if isinstance(operation, Conditional):
                    wait = Conditional(operation.condition, wait)
                operations.append(wait)
        return operations

    notes = placed.notes if timing.has_delay else (*placed.notes, _NO_DELAY_NOTE)
    return replace(placed.map_operations(write_waits), notes=notes)


def _summary(
    protocol: Protocol, strategy: Strategy | None, seed: int, noise: NoiseProfile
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
    status = "Certified upper bounds on cheating"
    if certificate.failures:
        proved = "Upper bounds on cheating, though honest runs may fail"
        status = proved if certificate.bounds_hold else "Not certified"
    yield f"{status}: P_A* <= {alice}, P_B* <= {bob}."
    if noise.in_devices:
        noisy = certificate_of(
            protocol, noise, noisy_circuit(run_circuit(protocol, strategy), noise)
        )
        alice, bob = (show_bound(noisy.bound[party]) for party in PARTIES)
        yield "Those are for ideal devices."
        yield f"With exactly the backend's calibrated noise: P_A* <= {alice}, P_B* <= {bob}."
        yield from assumption_notes(noise)
