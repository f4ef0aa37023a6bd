"""How long a device's operations take, and how its qubits decay meanwhile."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from wcfq.circuits.channels import (
    Channel,
    ErrorSource,
    relaxation,
    relaxation_map,
    relaxation_sources,
)
from wcfq.circuits.operations import Delay

# The tick of a device that has no clock of its own, in seconds.
_PICOSECOND = 1e-12


class Timing:
    """Durations from a Qiskit ``Target``, in whole ticks, with each qubit's T1 and T2 in seconds.

    ``excited`` has the chance of |1⟩ to which each qubit relaxes.
    """

    def __init__(
        self, target: Any, t1: Sequence[float], t2: Sequence[float], excited: Sequence[float] = ()
    ) -> None:
        self.has_clock, self.has_delay = bool(target.dt), "delay" in target.operation_names
        self.tick: float = target.dt or _PICOSECOND
        self.alignment = math.lcm(target.pulse_alignment or 1, target.acquire_alignment or 1)
        self._t1, self._t2 = list(t1), [min(b, 2 * a) for a, b in zip(t1, t2, strict=True)]
        self._excited = list(excited) or [0.0] * len(t1)
        self._seconds = {
            (name, qubits): properties.duration
            for name in target.operation_names
            for qubits, properties in (target[name] or {}).items()
            if properties is not None and properties.duration is not None
        }

    def seconds(self, name: str, qubits: tuple[int, ...]) -> float:
        """0 if it is not known."""
        return float(self._seconds.get((name, qubits), self._seconds.get((name, None), 0.0)))

    def ticks(self, name: str, qubits: tuple[int, ...]) -> int:
        """0 if it is not known."""
        return round(self.seconds(name, qubits) / self.tick)

    def seconds_of(self, delay: Delay) -> float:
        """Return how long a delay lasts."""
        return delay.duration * self.tick if delay.unit == "dt" else delay.duration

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

    def remarks(self, uses: Iterable[tuple[str, tuple[int, ...]]]) -> list[str]:
        """What the schedule of these operations leaves out."""
        uses = list(uses)
        if not any(self.decay_rate(qubit) for _, qubits in uses for qubit in qubits):
            return ["The device gives no T1 or T2, so waiting qubits do not decay."]
        known = self._seconds.keys()
        untimed = {name for name, qubits in uses if not {(name, qubits), (name, None)} & known}
        names = ", ".join(sorted(untimed))
        return [f"The device gives no duration for {names}: no time passes there."] * bool(names)
