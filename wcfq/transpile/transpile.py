"""A run as a device executes it: on its qubits, in its gates, and at its times."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import fmean
from weakref import WeakKeyDictionary

from wcfq.circuits.gates import Gate, relocated
from wcfq.circuits.party import PARTIES, Party
from wcfq.core.errors import InputError
from wcfq.noise.devices.device import Device, Use
from wcfq.protocols.execution import Execution, execution
from wcfq.protocols.protocol import Protocol
from wcfq.synthesis.program import Program, synthesise
from wcfq.transpile.layout import Layout
from wcfq.transpile.native_gates import lowered
from wcfq.transpile.placing import cheaters_layouts, honest_layouts, role_of
from wcfq.transpile.schedule import scheduled

# The layouts that are scheduled to find the best, times the operations of each.
_EFFORT = 3000

_chosen: WeakKeyDictionary[Device, WeakKeyDictionary[Protocol, Layout]] = WeakKeyDictionary()


@dataclass(frozen=True)
class DeviceRun:
    """``program`` has the device's own gates, ``delay`` in ticks, and a ``barrier`` at handovers.

    ``places`` has the device's qubit for each of the program's. A party without a placement has
    an ideal device of its own, and keeps its gates.
    """

    device: Device
    layout: Layout
    program: Program
    places: Mapping[int, int]

    def use_of(self, gate: Gate) -> Use:
        """The gate as the device knows it."""
        name = "measure" if gate.name == "check" else gate.name
        return name, tuple(self.places[qubit] for qubit in gate.qubits)

    def on_device(self) -> Iterator[Gate]:
        """The operations that the device carries out, in order."""
        for party, gates in pieces_of(self.program):
            if party in self.layout.placements:
                yield from gates

    def uses(self) -> Counter[Use]:
        """How often each gate, measurement and reset occurs."""
        gates = (gate for gate in self.on_device() if gate.name not in ("delay", "barrier"))
        return Counter(map(self.use_of, gates))

    def whereabouts(self) -> dict[str, list[int]]:
        """The device's qubits that Alice, the channel and Bob have."""
        regions = {str(party): own.region for party, own in self.layout.placements.items()}
        regions["msg"] = self.layout.channel
        return {name: list(regions[name]) for name in ("alice", "msg", "bob") if name in regions}

    def notes(self) -> list[str]:
        """Where it runs, unless that goes without saying, and what the device has to remark."""
        places = ", ".join(f"{name} {qubits}" for name, qubits in self.whereabouts().items())
        where = [f"Qubits of {self.device.name}: {places}."] * (self.device.qubits is not None)
        return [*where, *self.device.remarks(self.uses())]


def pieces_of(program: Program) -> list[tuple[Party, Sequence[Gate]]]:
    """The sections and then the outputs, each with its party."""
    return [*((s.party, s.gates) for s in program.sections), *program.outputs.items()]


def with_pieces(program: Program, pieces: Sequence[Sequence[Gate]]) -> Program:
    """The program with other gates in place of those of :func:`pieces_of`."""
    sections = [replace(s, gates=g) for s, g in zip(program.sections, pieces, strict=False)]
    outputs = dict(zip(program.outputs, pieces[len(sections) :], strict=True))
    return replace(program, sections=sections, outputs=outputs)


def device_run(run: Execution, device: Device, spared: Party | None = None) -> DeviceRun:
    """Lay the run out, route it, lower it and schedule it."""
    parties = [party for party in PARTIES if party != spared]
    program = synthesise(run, elementary=parties)
    try:
        layout = _honest_layout(run.protocol, device)
    except InputError:
        if spared is None:
            raise
        honest = synthesise(execution(run.protocol), elementary=parties)
        roles = {party: role_of(honest, party, device.resets) for party in parties}
        layout = _best(honest, device, honest_layouts(device, roles)).layout
    choices = [layout]
    if run.strategy and (cheater := run.strategy.party) != spared:
        role = role_of(program, cheater, device.resets)
        choices = cheaters_layouts(device, layout, cheater, role)
    choices = [replace(c, placements={p: c.placements[p] for p in parties}) for c in choices]
    return _best(program, device, choices)


def _honest_layout(protocol: Protocol, device: Device) -> Layout:
    known = _chosen.setdefault(device, WeakKeyDictionary())
    if protocol not in known:
        program = synthesise(execution(protocol))
        roles = {party: role_of(program, party, device.resets) for party in PARTIES}
        known[protocol] = _best(program, device, honest_layouts(device, roles)).layout
    return known[protocol]


def _best(program: Program, device: Device, choices: Sequence[Layout]) -> DeviceRun:
    count = max(_EFFORT // sum(1 for _ in program.gates()), 1)
    runs = [_laid_out(program, device, layout) for layout in choices[:count]]
    return min(runs, key=_expected_errors) if len(runs) > 1 else runs[0]


def _expected_errors(run: DeviceRun) -> float:
    device, total, started = run.device, 0.0, set[int]()
    for gate in run.on_device():
        name, qubits = use = run.use_of(gate)
        if name == "delay" and device.timing and qubits[0] in started:
            # About half of the errors of a waiting qubit are harmless.
            total += gate.params[0] * device.timing.tick * device.timing.decay_rate(qubits[0]) / 2
        elif name not in ("delay", "barrier"):
            started.update(qubits)
            total += device.infidelity(use)
            total += fmean(device.misreading(qubits[0])) if name == "measure" else 0.0
    return round(total, 12)


def _laid_out(program: Program, device: Device, layout: Layout) -> DeviceRun:
    sizes = {str(party): len(own.region) for party, own in layout.placements.items()}
    qubits = replace(program.qubits, **sizes)
    places = dict(zip(qubits.channel(), layout.channel, strict=True))
    own_pieces = {}
    for party in PARTIES:
        slots = qubits.register(party) + qubits.channel()
        if own := layout.placements.get(party):
            places.update(zip(slots, own.region, strict=False))
            native = [lowered(piece, device, own.region + layout.channel) for piece in own.pieces]
        else:
            native = [list(piece) for piece in role_of(program, party, resets=True).pieces]
        own_pieces[party] = iter([relocated(piece, slots) for piece in native])
    parties = [party for party, _ in pieces_of(program)]
    pieces = [next(own_pieces[party]) for party in parties]
    for number in range(len(program.sections) - 1):
        if parties[number] != parties[number + 1] and parties[number] in layout.placements:
            pieces[number].append(Gate("barrier", tuple(qubits.channel())))
    run = DeviceRun(device, layout, replace(program, qubits=qubits), places)
    if timing := device.timing:
        real = [number for number, party in enumerate(parties) if party in layout.placements]
        timed = scheduled(
            [pieces[number] for number in real],
            lambda gate: timing.ticks(*run.use_of(gate)),
            timing.alignment,
        )
        for number, piece in zip(real, timed, strict=True):
            pieces[number] = piece
    for number, section in enumerate(program.sections):
        pieces[number] = _without_disputed(pieces[number], section.gates, run)
    return replace(run, program=with_pieces(run.program, pieces))


def _without_disputed(piece: Sequence[Gate], wanted: Sequence[Gate], run: DeviceRun) -> list[Gate]:
    """A layout has all checks of the honest run. Those that protect nobody only take their time."""
    checks = [k for k, gate in enumerate(piece) if gate.name == "check"]
    disputed = checks[: len(checks) - sum(gate.name == "check" for gate in wanted)]
    kept, timing = list(piece), run.device.timing
    for k in reversed(disputed):
        ticks = timing.ticks(*run.use_of(piece[k])) if timing else 0
        kept[k : k + 1] = [Gate("delay", piece[k].qubits, (ticks,))] * bool(ticks)
    return kept
