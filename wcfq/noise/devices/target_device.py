"""A Qiskit ``Target`` as a device, with the noise that Aer derives from such calibrations."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np
from qiskit.quantum_info import SuperOp, process_fidelity

from wcfq.circuits.channels import Channel, ErrorSource, ReadoutError, channel_of, depolarizing
from wcfq.core.errors import InputError
from wcfq.noise.devices.calibration import CalibrationTable, Use, as_number, read_lopsided_readout
from wcfq.noise.devices.device import Device
from wcfq.noise.devices.gate_set import choose_gate_set
from wcfq.noise.devices.native_gate import VIRTUAL, read_native_gates
from wcfq.noise.devices.timing import Timing

_NO_DATA_NOTE = (
    "The device gives no error, T1 or T2 at all. It is simulated as ideal, and whether it beats "
    "classical protocols is unknown."
)
# IBM numbers its measurements for use in mid-circuit, as in measure_2.
_MEASUREMENT = re.compile(r"measure(_[0-9]+)?")
# A layout takes an operation with a gap in its calibration as if it had this much more error.
_GAP_PENALTY = 0.05


class TargetDevice(Device):
    """Each gate is followed by depolarizing and relaxation that together have its stated error.

    Args:
        properties: IBM's ``BackendProperties``, which has more on readout than the target.
        has_errors: says for which gates errors are known, if not the target itself.
    """

    timing: Timing

    def __init__(
        self,
        target: Any,
        name: str,
        notes: tuple[str, ...] = (),
        properties: Any = None,
        has_errors: Callable[[str], bool] | None = None,
    ) -> None:
        self.name, self._notes = name, notes
        names = set(target.operation_names)
        if "measure" not in names:
            listed = ", ".join(sorted(names)) or "none"
            raise InputError(f"{name} has no measure; its operations are {listed}")
        self._errors = CalibrationTable(target, "error", broken=1.0)
        self._lopsided = read_lopsided_readout(target, properties)
        if self._lopsided and properties is not None and name.startswith("fake_"):
            self.as_aer_runs_it = target
        self._channels: dict[Use, Channel | None] = {}
        self._measurements = sorted(filter(_MEASUREMENT.fullmatch, names))
        self.gates = choose_gate_set(
            read_native_gates(target), has_errors or self._errors.knows, name
        )
        self.resets, self.has_feed_forward = "reset" in names, "if_else" in names
        self.assigns_bits = "store" in names
        if not target.num_qubits:
            raise InputError(f"{name} does not say how many qubits it has")
        lifetimes = target.qubit_properties or [None] * target.num_qubits
        t1, t2 = ([as_number(getattr(q, t, None)) or None for q in lifetimes] for t in ("t1", "t2"))
        self.timing = Timing(target, t1, t2)
        stated = (error for errors in self._errors.stated.values() for error in errors.values())
        self.has_noise_data = (
            self.timing.decays or any(stated) or any(map(any, self._lopsided.values()))
        )
        # A simulator keeps its coupling map beside gates that claim to act anywhere.
        coupling = target.build_coupling_map() if self._acts_anywhere() else None
        self._coupling = None if coupling is None else frozenset(coupling.get_edges())
        self.size = size = target.num_qubits if coupling is None else coupling.size()
        # A qubit whose lifetime could not be measured is not to be trusted.
        self.qubits = tuple(q for q in range(size) if (t1[q] or not any(t1)) and self._works(q))
        self._find_pairs(size, set(self.qubits))
        self.numbered = self.pairs is None and not self.has_noise_data

    def _acts_anywhere(self) -> bool:
        return any(None in self._errors.stated[name] for name in self.gates.cx_from)

    def _works(self, qubit: int) -> bool:
        needed = set(self.gates.rotations.names)
        if self.resets:
            needed.add("reset")
        gates_work = all(self._stated((name, (qubit,))) < 1 for name in needed)
        return gates_work and self._stated(("measure", (qubit,))) < 0.5

    def _find_pairs(self, size: int, working: set[int]) -> None:
        listed = [(name, pair) for name in self.gates.cx_from for pair in self._errors.stated[name]]
        alive = [pair for name, pair in listed if self._errors.value((name, pair)) < 1]
        coupled = self._coupling if None in alive else alive
        if coupled is not None:
            self.pairs = frozenset((min(p), max(p)) for p in coupled if working.issuperset(p))
        broken = []
        if dead := len(listed) - len(alive):
            names = "/".join(sorted({name for name, _ in listed}))
            broken.append(f"{dead} of its {len(listed)} {names} gates")
        if dead := size - len(working):
            broken.append(f"{dead} of its {size} qubits")
        self.out_of_service = " and ".join(broken)

    def _stated(self, use: Use) -> float:
        """The calibrated error; 1 for an operation that the device lacks."""
        is_coupled = self._coupling is None or len(use[1]) == 1 or use[1] in self._coupling
        return self._errors.value(use) if is_coupled and self._errors.has(use) else 1.0

    def entangler(self, first: int, second: int) -> Use:
        orders = ((first, second), (second, first))
        uses = ((name, order) for name in self.gates.cx_from for order in orders)
        return min((use for use in uses if self._stated(use) < 1), key=self.penalty)

    def measurements(self, qubit: int) -> list[str]:
        def is_usable(use: Use) -> bool:
            is_known = self._errors.knows(use[0]) and self.timing.seconds(*use) > 0
            return is_known and self._stated(use) < 0.5 and not self.penalty(use)

        return ["measure", *(n for n in self._measurements[1:] if is_usable((n, (qubit,))))]

    def penalty(self, use: Use) -> float:
        has_gap = self._errors.has_gap(use) and use not in self._lopsided
        return _GAP_PENALTY if has_gap or self.timing.has_gap(use) else 0.0

    def cost(self, use: Use) -> float:
        # With the mean readout error, a backend and its bare target get the same circuit.
        if use[0] in self._measurements and self._errors.knows(use[0]):
            return self._stated(use) + self.penalty(use)
        return super().cost(use)

    def infidelity(self, use: Use) -> float:
        if use[0] in self._measurements:
            return 0.0
        return self._stated(use) * (1 + 0.5 ** len(use[1]))

    def error(self, use: Use) -> Channel | None:
        # What happens to a qubit while it is measured is part of its readout error.
        if use[0] not in self._measurements and use not in self._channels:
            channel = channel_of(self._error_map(use))
            self._channels[use] = channel and replace(channel, causes=self._error_sources(use))
        return self._channels.get(use)

    def _error_sources(self, use: Use) -> tuple[ErrorSource, ...]:
        """Return sources that make up this error for every calibration that is at least as good.

        With longer lifetimes, all of the stated error may be depolarizing.
        """
        _, qubits = use
        count, sources = len(qubits), []
        if infidelity := min(self.infidelity(use), 1.0):
            mixing = depolarizing(infidelity / (1 - 4.0**-count), count)
            sources.append(ErrorSource("mixture", mixing.qubits, mixing))
        for place, qubit in enumerate(qubits):
            sources += self.timing.relaxation_sources(qubit, self.timing.seconds(*use), place)
        return tuple(sources)

    def _error_map(self, use: Use) -> Any:
        name, qubits = use
        seconds, side = self.timing.seconds(name, qubits), 2 ** len(qubits)
        decay = reduce(SuperOp.expand, (self.timing.relaxation(q, seconds) for q in qubits))
        kept, wanted = process_fidelity(decay), max(1 - self.infidelity(use), 0.0)
        if kept <= wanted:
            return decay
        chance = min((kept - wanted) / (kept - side**-2), 1 / (1 - side**-2))
        identity = np.eye(side).ravel()
        mixing = (1 - chance) * np.eye(side**2) + chance * np.outer(identity, identity) / side
        return SuperOp(mixing).compose(decay)

    def readout_error(self, qubit: int, name: str = "measure") -> ReadoutError:
        chance = self._stated((name, (qubit,)))
        anywhere: Any = (name, None)
        alike = self._lopsided.get(anywhere, ReadoutError(chance, chance))
        return self._lopsided.get((name, (qubit,)), alike)

    def remarks(self, uses: Counter[Use]) -> list[str]:
        if not self.has_noise_data:
            return [*self._notes, _NO_DATA_NOTE]
        # It is no gap if a change of frame states no error or duration.
        physical = [use for use in uses if use[0] not in VIRTUAL]
        errors = self._errors.describe_gaps(use for use in physical if use not in self._lopsided)
        return [*self._notes, *errors, *self.timing.remarks(physical)]
