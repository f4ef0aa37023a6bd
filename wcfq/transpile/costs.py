"""The rough costs of a device's qubits and pairs, by which layouts are first compared."""

from collections import defaultdict
from collections.abc import Collection
from itertools import combinations
from statistics import median

from wcfq.noise.devices.device import Device
from wcfq.transpile.routing import Prices
from wcfq.transpile.wires import Role

# The share of the errors that spoil a run: those of a waiting qubit are often harmless.
WAITING_HARM = 0.6
# A CX comes with about this many one-qubit gates on each of its qubits.
_GATES_AROUND_CX = 1.5


class Costs:
    """Chances of an error, for a run of these roles.

    Attributes:
        of_cx: by the two qubits, with the one-qubit gates around it.
        of_reading: of a measurement, by the qubit.
        of_waiting: by the qubit, for as long as a typical CX takes.
        of_time: the same for all the qubits that typically wait.
        of_qubit: of all that a typical qubit of the run does, but for its CX.
        cx_each: the CX in which a typical qubit takes part.
        prices: the typical costs and durations, in the router's units.
    """

    def __init__(self, device: Device, roles: Collection[Role]) -> None:
        qubits, timing = device.qubits or (), device.timing
        singles = sorted(device.gates.rotations.names)
        turning = {q: max(device.cost((name, (q,))) for name in singles) for q in qubits}
        self.of_reading = {q: device.cost(("measure", (q,))) for q in qubits}
        self.of_cx: defaultdict[int, dict[int, float]] = defaultdict(dict)
        pairs = sorted(combinations(qubits, 2) if device.pairs is None else device.pairs)
        uses = [device.entangler(*pair) for pair in pairs]
        for (first, second), use in zip(pairs, uses, strict=True):
            repeats = sum(gate.name == use[0] for gate in device.gates.cx_from[use[0]])
            around = _GATES_AROUND_CX * (turning[first] + turning[second])
            self.of_cx[first][second] = repeats * device.cost(use) + around
            self.of_cx[second][first] = self.of_cx[first][second]
        self.of_waiting, self.of_time = dict.fromkeys(qubits, 0.0), 0.0
        self.prices = Prices(reset=0.0 if device.resets else None)
        wires = sum(role.count_needed(True) for role in roles) + max(r.message for r in roles)
        if timing and timing.decays and uses:
            turn = median(max(timing.seconds(name, (q,)) for name in singles) for q in qubits)
            unit = median(timing.seconds(*use) for use in uses) + _GATES_AROUND_CX * turn
            reading = median(
                min(timing.seconds(name, (q,)) for name in device.measurements(q)) for q in qubits
            )
            reset = median(timing.seconds("reset", (q,)) for q in qubits)
            # If gates take no time, a small unit keeps the ratios finite.
            unit = max(unit, max(reading, reset) / 1000, timing.tick)
            self.of_waiting = {q: WAITING_HARM * unit * timing.decay_rate(q) for q in qubits}
            # Not all wires exist at all times.
            self.of_time = 0.75 * wires * median(self.of_waiting.values())
            typical_cx = max(median(self.of_cx[first][second] for first, second in pairs), 1e-6)
            resets = reset / unit if device.resets else None
            self.prices = Prices(reading / unit, resets, self.of_time / typical_cx)
        cx = sum(role.cx for role in roles)
        checks = sum(e.kind == "check" for role in roles for piece in role.events for e in piece)
        self.cx_each = 2 * cx / wires
        duration = 2 * cx + checks * self.prices.measurement / 2
        self.of_qubit = {
            q: duration / 2 * self.of_waiting[q] + (checks + 2) / wires * self.of_reading[q]
            for q in qubits
        }
