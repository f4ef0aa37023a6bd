"""The pass that puts a circuit on a device: on its qubits, in its gates, and at its times."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from weakref import WeakKeyDictionary

from wcfq.circuits.circuit import Circuit, Step
from wcfq.circuits.operations import (
    Barrier,
    Gate,
    Measure,
    Reset,
    Unitary,
    has_delays,
    unconditional,
)
from wcfq.circuits.party import MESSAGE_REGISTER, PARTIES, Party
from wcfq.core.errors import InputError
from wcfq.noise.devices.calibration import Use
from wcfq.noise.devices.device import Device, device_use
from wcfq.synthesis.synthesise import synthesise
from wcfq.transpile.failure import count_errors, estimate_failure
from wcfq.transpile.layout import Layout
from wcfq.transpile.measurements import with_quick_measurements
from wcfq.transpile.native_gates import to_native_gates
from wcfq.transpile.placing import cheaters_layouts, honest_layouts, role_of
from wcfq.transpile.schedule import schedule, steps_on_device

# The layouts that are scheduled to find the best, times the operations of each.
_EFFORT = 2500
# Aer cannot run the quicker measurements, so they must save this share of the failures.
_WORTH_WHILE = 0.02
_DELAY_NOTE = (
    "Each delay is the least time that its own qubit waits. The circuit is scheduled anew, so a "
    "barrier does not make other qubits wait with it; give each of them its delay."
)
_chosen: WeakKeyDictionary[Device, WeakKeyDictionary[Circuit, Layout]] = WeakKeyDictionary()


def transpile(circuit: Circuit, device: Device, spared: Party | None = None) -> Circuit:
    """Return the circuit synthesised, laid out, routed, in native gates and scheduled.

    It has a barrier at each handover, and notes on the device. The honest run decides where the
    channel and an honest party are. A ``spared`` party has an ideal device of its own.
    """
    parties = [party for party in PARTIES if party != spared]
    honest, gates = circuit.honest_run or circuit, synthesise(circuit, elementary=parties)
    own = [op for step in gates.all_steps() if step.party in parties for op in step.operations]
    try:
        layout = _honest_layout(honest, device)
    except InputError:
        if spared is None:
            raise
        layout = _best_layout(synthesise(honest, elementary=parties), device, parties)
    choices = [layout]
    if circuit.cheater is not None and circuit.cheater != spared:
        role = role_of(gates, circuit.cheater, device.resets)
        choices = cheaters_layouts(device, layout, circuit.cheater, role)
    choices = [replace(c, placements={p: c.placements[p] for p in parties}) for c in choices]
    if len(choices := _affordable(gates, choices)) > 1:
        failures = _compare(gates, device, choices)
        choices = [choices[failures.index(min(failures))]]
    placed = _lay_out(gates, device, choices[0])
    notes = [*placed.notes, *device_notes(placed, device)]
    if has_delays(own):
        idle = f"Delays have no effect, since {device.name} has no durations, T1 or T2."
        notes.append(_DELAY_NOTE if device.timing else idle)
    return replace(placed, notes=tuple(notes))


def device_qubits(circuit: Circuit) -> dict[str, list[int]]:
    """Return the device's qubits that Alice, the channel and Bob have in a transpiled circuit."""
    sizes, places = circuit.qubits, circuit.places or {}
    rows = {
        "alice": sizes.register("alice"),
        MESSAGE_REGISTER: sizes.channel(),
        "bob": sizes.register("bob"),
    }
    return {name: [places[q] for q in row] for name, row in rows.items() if places.keys() >= {*row}}


def count_uses(circuit: Circuit) -> Counter[Use]:
    """Return how often the device carries out each gate, measurement and reset."""
    return Counter(
        device_use(operation, places)
        for _, step, places in steps_on_device(circuit)
        for operation in map(unconditional, step.operations)
        if isinstance(operation, Gate | Unitary | Measure | Reset)
    )


def device_notes(circuit: Circuit, device: Device) -> list[str]:
    """Return where the circuit runs, unless that goes without saying, and the device's remarks."""
    uses = count_uses(circuit)
    notes = device.remarks(uses)
    for name in sorted({name for name, _ in uses if name.startswith("measure_")}):
        notes.append(f"Some checks use the quicker {name}. Aer needs measure in its place.")
    if device.qubits is None:
        return notes
    places = ", ".join(f"{name} {qubits}" for name, qubits in device_qubits(circuit).items())
    return [f"Qubits of {device.name}: {places}.", *notes]


def _honest_layout(honest: Circuit, device: Device) -> Layout:
    known = _chosen.setdefault(device, WeakKeyDictionary())
    if honest not in known:
        known[honest] = _best_layout(synthesise(honest), device, PARTIES)
    return known[honest]


def _best_layout(gates: Circuit, device: Device, parties: Sequence[Party]) -> Layout:
    """Return the layout of an honest run that fails least often, of the most promising ones."""
    roles = {party: role_of(gates, party, device.resets) for party in parties}
    plain = _affordable(gates, honest_layouts(device, roles))
    last_party = gates.steps[-1].party if gates.steps else "alice"
    quick = [with_quick_measurements(layout, device, last_party) for layout in plain]
    best = 0
    if len(quick) > 1:
        failures = _compare(gates, device, quick)
        best = failures.index(min(failures))
    if quick[best] is not plain[best]:
        with_them, without = _compare(gates, device, [quick[best], plain[best]])
        if with_them < (1 - _WORTH_WHILE) * without:
            return quick[best]
    return plain[best]


def _compare(gates: Circuit, device: Device, choices: Sequence[Layout]) -> list[float]:
    """Return each layout's failure rate; or, if that is too costly, its number of errors."""
    circuits = [_lay_out(gates, device, layout) for layout in choices]
    failures = []
    for circuit in circuits:
        if (failure := estimate_failure(circuit, device)) is None:
            return [round(count_errors(circuit, device), 12) for circuit in circuits]
        failures.append(round(failure, 9))
    return failures


def _affordable(gates: Circuit, choices: list[Layout]) -> list[Layout]:
    """Return as many of the first layouts as can be scheduled to compare them."""
    size = sum(1 for step in gates.all_steps() for op in step.operations if op.qubits)
    return choices[: max(_EFFORT // (size + 1), 1)]


def _lay_out(gates: Circuit, device: Device, layout: Layout) -> Circuit:
    qubits = gates.qubits
    for party, own in layout.placements.items():
        qubits = qubits.resized(party, len(own.region))
    places = dict(zip(qubits.channel(), layout.channel, strict=True))
    for party, own in layout.placements.items():
        places.update(zip(qubits.register(party), own.region, strict=True))
    pieces = {party: iter(own.pieces) for party, own in layout.placements.items()}
    handovers = {indices[-1] for _, indices in gates.turns()[:-1]}
    steps = gates.all_steps()
    for number, step in enumerate(steps):
        if step.party in layout.placements:
            region = layout.placements[step.party].region
            native = to_native_gates(next(pieces[step.party]), device, region + layout.channel)
            if number in handovers:
                native.append(Barrier(tuple(range(len(region), len(region) + qubits.message))))
            width = qubits.message if number < len(gates.steps) else 0
            steps[number] = Step(step.party, len(region), width, native, step.sent)
    placed = replace(gates.with_steps(steps), qubits=qubits, places=places)
    return schedule(placed, device.timing) if device.timing else placed
