"""How long each engine will take, and telling the user if that is more than a minute.

The costs are in seconds on one core, fitted to experiments/benchmarks/simulation.py.
"""

import logging
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from time import monotonic

from wcfq.circuits.circuit import Circuit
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
_SECONDS_TO_BUILD_A_POINT = 1e-3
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
        )

    @property
    def gates_retaken(self) -> float:
        """The gates applied to single trajectories: an error has its segment taken anew."""
        return self.gates + self.errors * 4 * self.gates / self.pieces

    def seconds(self, way: str) -> float:
        """The time that an engine, or Aer shot by shot, is expected to take."""
        rounds = 1 + min(self.errors / self.pieces, 1) * (3 + 12 * self.rate / self.pieces)
        carried = self.errors * self.amplitudes * (5e-7 + 4e-9 * self.pieces)
        match way:
            case "sparse":
                each = 8e-9 if self.amplitudes < 2**11 else 4e-9
                fixed = rounds * (2e-4 * self.pieces + 1e-5 * self.gates)
                return fixed + carried + each * self.gates_retaken * self.amplitudes
            case "aer":
                fixed = rounds * (1e-3 * self.pieces + 5e-5 * self.gates)
                stack = min(2**self.qubits, self.amplitudes << self.qubits // 2 + 1)
                return fixed + carried + 1.5e-9 * self.gates_retaken * stack
            case "exact":
                return 1e-5 * self.operations + 3e-10 * self.gates * 4.0**self.qubits
        return self.operations * (1e-3 + self.shots * (6e-7 + 5e-10 * 2.0**self.qubits))

    def can_take(self, engine: str) -> bool:
        """Whether it is worth suggesting."""
        widest = {"aer": limits.QUBITS, "sparse": limits.SPARSE_QUBITS}
        return self.qubits <= widest.get(engine, widest_density() * self.on_gates)


@contextmanager
def forecast(way: str, workload: Workload) -> Iterator[Advance]:
    """Announce a long run. The yielded function takes the shares of it as they are done."""
    expected, started, done = workload.seconds(way), monotonic(), 0.0
    told = expected if expected > _LONG else 0.0
    if told:
        _log.warning(f"This run will take about {spoken(expected)}. {_advice(way, workload)}")

    def advance(share: float) -> None:
        nonlocal done, told
        shown(share)
        done += share
        spent = monotonic() - started
        if spent > _SETTLED and done > 0 and spent / done > max(_LONG, _MISJUDGED * told):
            told = spent / done
            _log.warning(f"At this pace the run takes {spoken(told)}. {_advice(way, workload)}")

    with task("Computing" if way == "exact" else "Sampling", 1) as shown:
        yield advance


def announce_building(protocol: Protocol) -> None:
    """Say so if it takes more than a minute to write the protocol out, before any engine runs."""
    points = protocol.construction.flip.points_moved if protocol.construction else 0
    if (seconds := points * _SECONDS_TO_BUILD_A_POINT) > _LONG:
        _log.warning(
            f"Building this protocol's steps will take about {spoken(seconds)}, on any engine."
        )


def spoken(seconds: float) -> str:
    """A rough time in a fitting unit.

    >>> [spoken(s) for s in (0.2, 95, 1234, 1e5)]
    ['1 second', '2 minutes', '21 minutes', '28 hours']
    """
    units = {"day": 86_400, "hour": 3600, "minute": 60}
    unit = next((name for name, size in units.items() if seconds >= 1.5 * size), "second")
    count = max(round(seconds / units.get(unit, 1)), 1)
    return f"{count:,} {unit}{'s' * (count > 1)}"


def _advice(way: str, workload: Workload) -> str:
    others = [
        name for name in ("sparse", "aer", "exact") if name != way and workload.can_take(name)
    ]
    best = min(others, key=workload.seconds, default=way)
    if (gain := workload.seconds(way) / workload.seconds(best)) < 2:
        return "No other engine is expected to be much quicker."
    return f"The engine {best} would be about {float(f'{gain:.1g}'):,.0f} times as quick."
