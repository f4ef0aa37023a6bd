"""How long a device's operations take, and how its qubits decay meanwhile."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from wcfq.circuits.channels import (
    Channel,
    ErrorSource,
    relaxation,
    relaxation_map,
    relaxation_sources,
)
from wcfq.circuits.operations import Delay
from wcfq.core.errors import InputError
from wcfq.noise.devices.calibration import CalibrationTable, Use, list_places

# The tick of a device that has no clock of its own, in seconds.
_PICOSECOND = 1e-12
_ROUNDING = 1e-6


class Timing:
    """Durations from a Qiskit ``Target``, in whole ticks, with each qubit's T1 and T2 in seconds.

    ``excited`` has the chance of |1⟩ to which each qubit relaxes. A time of None is not known.
    The shortest of the other qubits then stands in, and if they have none either, it is infinite.
    """

    def __init__(
        self,
        target: Any,
        t1: Sequence[float | None],
        t2: Sequence[float | None],
        excited: Sequence[float] = (),
    ) -> None:
        self.has_clock, self.has_delay = bool(target.dt), "delay" in target.operation_names
        self.tick: float = target.dt or _PICOSECOND
        self.alignment = math.lcm(target.pulse_alignment or 1, target.acquire_alignment or 1)
        self._stated = {"T1": list(t1), "T2": list(t2)}
        self._t1 = _fill_gaps(t1)
        self._t2 = [min(b, 2 * a) for a, b in zip(self._t1, _fill_gaps(t2), strict=True)]
        self._excited = list(excited) or [0.0] * len(t1)
        self._durations = CalibrationTable(target, "duration")

    @property
    def decays(self) -> bool:
        """Whether any qubit does."""
        return min(self._t2, default=math.inf) < math.inf

    def seconds(self, name: str, qubits: tuple[int, ...]) -> float:
        """Return how long an operation takes."""
        return self._durations.value((name, qubits))

    def ticks(self, name: str, qubits: tuple[int, ...]) -> int:
        """Return how long an operation takes, to the nearest tick."""
        return round(self.seconds(name, qubits) / self.tick)

    def seconds_of(self, delay: Delay) -> float:
        """Return how long a delay lasts."""
        return delay.duration * self.tick if delay.unit == "dt" else delay.duration

    def ticks_of(self, delay: Delay) -> int:
        """Return the fewest ticks that last as long as a delay in a user's circuit."""
        if delay.unit == "dt" and not self.has_clock:
            raise InputError("a delay is given in dt, but the device has no dt; give it in seconds")
        return math.ceil(self.seconds_of(delay) / self.tick - _ROUNDING)

    def decay_rate(self, qubit: int) -> float:
        """The chance of an error in each second of waiting."""
        return (1 / self._t1[qubit] + 2 / self._t2[qubit]) / 4

    def relaxation(self, qubit: int, seconds: float) -> Any:
        """What that much time does to the qubit, as a Qiskit ``SuperOp``."""
        return relaxation_map(*self._exposure(qubit, seconds))

    def relaxation_sources(self, qubit: int, seconds: float, place: int) -> tuple[ErrorSource, ...]:
        """Return the sources of that relaxation, for the qubit at this ``place`` in a gate."""
        return relaxation_sources(*self._exposure(qubit, seconds), place)

    def _exposure(self, qubit: int, seconds: float) -> tuple[float, float, float]:
        return seconds / self._t1[qubit], seconds / self._t2[qubit], self._excited[qubit]

    def idle_noise(self, qubit: int, delay: Delay, blank: bool) -> Channel | None:
        """The noise of a wait, if it has any effect; ``blank`` says that the qubit is at |0⟩."""
        if blank and not self._excited[qubit]:
            return None
        return relaxation(*self._exposure(qubit, self.seconds_of(delay)))

    def has_gap(self, use: Use) -> bool:
        """Return whether another value stands in for its duration, or for a T1 or T2."""
        stated = [times for times in self._stated.values() if any(times)]
        lacks_time = any(times[qubit] is None for times in stated for qubit in use[1])
        return lacks_time or self._durations.has_gap(use)

    def remarks(self, uses: Iterable[Use]) -> list[str]:
        """What the schedule of these operations leaves out."""
        uses = list(uses)
        if not self.decays:
            return ["The device gives no T1 or T2, so waits and delays have no effect."]
        used = sorted({qubit for _, qubits in uses for qubit in qubits})
        return [*self._describe_lifetimes(used), *self._durations.describe_gaps(uses)]

    def _describe_lifetimes(self, used: Sequence[int]) -> Iterator[str]:
        for name, times in self._stated.items():
            missing = [qubit for qubit, time in enumerate(times) if time is None]
            start = f"The device gives no {name} for the qubits {list_places(missing)}."
            if len(missing) == len(times):
                effect = "no qubit loses energy" if name == "T1" else "it counts as 2·T1"
                yield f"The device gives no {name}, so {effect}."
            elif met := [qubit for qubit in missing if qubit in used]:
                yield f"{start} On {list_places(met)} the shortest of the others stands in."
            elif missing:
                yield f"{start} This run avoids them."


def _fill_gaps(times: Sequence[float | None]) -> list[float]:
    shortest = min((time for time in times if time is not None), default=math.inf)
    return [shortest if time is None else time for time in times]
