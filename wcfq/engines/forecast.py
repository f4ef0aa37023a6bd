"""How long building, sampling and the bound will take; the user is told if it is over a minute.

The costs are in seconds on one core, fitted to the scripts in experiments/benchmarks.
"""

import logging
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from time import monotonic

from wcfq.circuits.circuit import Circuit, Qubits
from wcfq.core import limits
from wcfq.core.progress import Advance, task
from wcfq.engines.budget import widest_density
from wcfq.engines.segments import Piece, Segment, Site
from wcfq.noise.specs import NoiseProfile
from wcfq.protocols.protocol import Protocol

PLAIN = "shot-by-shot"
_LONG = 60.0
# After this many seconds a run's own pace is trusted, and corrects a forecast that is this far off.
_SETTLED, _MISJUDGED = 5.0, 3.0
# To solve and synthesise one point of a move, and to certify its gates.
_BUILDING_A_POINT, _CERTIFYING_A_POINT = 6e-4, 1e-4
# Each engine's cost of a gate whatever the state, and its cost for each amplitude.
_GATE_COSTS = {"sparse": (1e-5, 5e-9), "aer": (5e-5, 1.5e-9), "exact": (1e-5, 3e-10)}
# To start on a piece of the circuit costs as much as so many gates.
_GATES_TO_A_PIECE = 20
# Under noise a step's share of the bounds grows with the side of the party's state: as this power
# of it, times this cost. The bounds take a cheaper method before they take longer than the most.
_NOISY_BOUND, _COHERENT_BOUND, _LONGEST_BOUND = (2, 3e-7), (6, 1e-10), 80.0
_log = logging.getLogger("wcfq")


@dataclass(frozen=True)
class Workload:
    """What the time of a run depends on.

    Attributes:
        operations: gates, measurements and noise gates.
        rate: the errors in one shot, if none ended it.
        errors: how many distinct histories of errors the shots are expected to have.
        amplitudes: about how many of a state's are not zero.
        on_gates: whether the exact engine needs the gates.
        bound: the seconds that the bound under this noise will take afterwards.
    """

    qubits: int
    gates: int
    operations: int
    pieces: int
    shots: int
    rate: float
    errors: float
    amplitudes: int
    on_gates: bool
    bound: float = 0.0

    @classmethod
    def of(
        cls, circuit: Circuit, pieces: Sequence[tuple[int, Piece]], noise: NoiseProfile, shots: int
    ) -> "Workload":
        """Counted from the circuit; the errors are estimated from their rates alone."""
        segments = [piece for _, piece in pieces if isinstance(piece, Segment)]
        forks = [piece.branches for _, piece in pieces if isinstance(piece, Site)]
        rate = sum(float(segment.hazard[-1]) for segment in segments) + len(forks)
        kinds = sum(sum(segment.errors) for segment in segments) + sum(len(b.kraus) for b in forks)
        # Most errors soon end their shot, so each further one is rarer than its rate says.
        errors, chance = 0.0, -math.expm1(-rate)
        for order in range(1, 8):
            errors += min(shots * chance * (chance / 3) ** (order - 1), (kinds / 2) ** order)
        sizes, gates = circuit.qubits, sum(len(segment.gates) for segment in segments)
        return cls(
            qubits=sizes.total,
            gates=gates,
            operations=gates
            + sum(len(segment.sites) for segment in segments)
            + len(pieces)
            - len(segments),
            pieces=len(pieces),
            shots=shots,
            rate=rate,
            errors=errors,
            amplitudes=2 ** (sizes.total - 2 if noise.over_rotation else sizes.alice),
            on_gates=noise.in_devices,
            bound=_noisy_bound_seconds(sizes, len(circuit.steps), noise),
        )

    @property
    def gates_retaken(self) -> float:
        """The gates applied to single trajectories: an error has its segment taken anew."""
        return self.gates + self.errors * 4 * self.gates / self.pieces

    def seconds(self, way: str) -> float:
        """The time that an engine, or Aer shot by shot, is expected to take."""
        if way == PLAIN:
            return self.operations * (1e-3 + self.shots * (6e-7 + 5e-10 * 2.0**self.qubits))
        per_gate, per_amplitude = _GATE_COSTS[way]
        if way == "exact":
            return per_gate * self.operations + per_amplitude * self.gates * 4.0**self.qubits
        # A segment is taken again for each further error that some shot has in it.
        rounds = 1 + min(self.errors / self.pieces, 1) * (3 + 12 * self.rate / self.pieces)
        fixed = rounds * per_gate * (self.gates + _GATES_TO_A_PIECE * self.pieces)
        # The tree carries every history's amplitudes past every piece.
        carried = self.errors * self.amplitudes * (5e-7 + 4e-9 * self.pieces)
        stored = self.amplitudes
        if way == "aer":
            stored = min(2**self.qubits, self.amplitudes << self.qubits // 2 + 1)
        return fixed + carried + per_amplitude * self.gates_retaken * stored

    def can_take(self, engine: str) -> bool:
        """Whether it is worth suggesting."""
        widest = {"aer": limits.QUBITS, "sparse": limits.SPARSE_QUBITS}
        return self.qubits <= widest.get(engine, widest_density() * self.on_gates)


@contextmanager
def forecast(way: str, workload: Workload) -> Iterator[Advance]:
    """Announce a long run. The yielded function takes the shares of it as they are done."""
    expected, started, done = workload.seconds(way) + workload.bound, monotonic(), 0.0
    told = expected if expected > _LONG else 0.0
    if told:
        _log.warning(f"This run will take about {spoken(expected)}. {_advice(way, workload)}")

    def advance(share: float) -> None:
        nonlocal done, told
        shown(share)
        done += share
        spent = monotonic() - started
        if spent > _SETTLED and done > 0 and spent / done > max(_LONG, _MISJUDGED * told):
            told = spent / done + workload.bound
            _log.warning(f"At this pace the run takes {spoken(told)}. {_advice(way, workload)}")

    with task("Computing" if way == "exact" else "Sampling", 1) as shown:
        yield advance


def announce_building(protocol: Protocol, noise: NoiseProfile) -> None:
    """Say so if writing a game's protocol out and bounding it takes more than a minute."""
    if protocol.construction is None or not protocol.construction.flip.is_executable:
        return
    flip = protocol.construction.flip
    seconds = flip.points_moved * _BUILDING_A_POINT
    if not flip.is_long:
        seconds += flip.points_moved * _CERTIFYING_A_POINT
    # A transition has up to three steps.
    seconds += _noisy_bound_seconds(protocol.qubits, 3 * flip.game.length, noise)
    if seconds > _LONG:
        _log.warning(
            f"Building this protocol's steps and proving its bounds will take about "
            f"{spoken(seconds)} on one core, whatever the engine."
        )


def _noisy_bound_seconds(qubits: Qubits, steps: int, noise: NoiseProfile) -> float:
    """Return about how long both parties' bounds take, beyond those without noise."""
    if not noise.in_devices:
        return 0.0
    register = max(qubits.alice, qubits.bob)
    if noise.over_rotation:
        (power, cost), side = _COHERENT_BOUND, 2.0**register
    else:
        (power, cost), side = _NOISY_BOUND, 2.0 ** (register + qubits.message)
    seconds = steps * cost * side**power
    # Beyond the most, the method that is left takes a time that hardly counts beside the building.
    return seconds if seconds < _LONGEST_BOUND else 0.0


def spoken(seconds: float) -> str:
    """A rough time in a fitting unit.

    >>> [spoken(s) for s in (0.2, 95, 1234, 1e5)]
    ['1 second', '2 minutes', '21 minutes', '28 hours']
    """
    units = {"day": 86_400, "hour": 3600, "minute": 60}
    unit = next((name for name, size in units.items() if seconds >= 1.5 * size), "second")
    count = max(round(seconds / units.get(unit, 1)), 1)
    return f"1 {unit}" if count == 1 else f"{count:,} {unit}s"


def _advice(way: str, workload: Workload) -> str:
    others = [
        name for name in ("sparse", "aer", "exact") if name != way and workload.can_take(name)
    ]
    best = min(others, key=workload.seconds, default=way)
    gain = (workload.seconds(way) + workload.bound) / (workload.seconds(best) + workload.bound)
    if gain < 2:
        return "No other engine is expected to be much quicker."
    return f"The engine {best} would be about {float(f'{gain:.1g}'):,.0f} times as quick."
