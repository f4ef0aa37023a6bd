"""A Qiskit ``Target`` as a device, with the noise that Aer derives from such calibrations."""

import math
from collections import Counter
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np
from qiskit.quantum_info import SuperOp, process_fidelity

from wcfq.circuits.channels import Channel, ErrorSource, ReadoutError, channel_of, depolarizing
from wcfq.core.errors import InputError
from wcfq.noise.devices.device import Device, Use
from wcfq.noise.devices.gate_sets import EULER_BASES, entanglers, gates_of_size
from wcfq.noise.devices.timing import Timing


class TargetDevice(Device):
    """Each gate is followed by depolarizing and relaxation that together have its stated error."""

    timing: Timing

    def __init__(self, target: Any, name: str, notes: tuple[str, ...] = ()) -> None:
        self.name, self._notes = name, notes
        names = set(target.operation_names)
        # The qubits are None for an operation that acts anywhere.
        self._errors: dict[tuple[str, Any], float] = {
            (name, qubits): getattr(properties, "error", None) or 0.0
            for name in names
            for qubits, properties in (target[name] or {None: None}).items()
        }
        self._channels: dict[Use, Channel | None] = {}
        self._entanglers = entanglers(names)
        basis = next((basis for basis, gates in EULER_BASES.items() if gates <= names), None)
        if basis is None or not self._entanglers or "measure" not in names:
            lack = "two-qubit gate that makes a CX" if "measure" in names else "measure"
            raise InputError(
                f"{name} has no {lack if basis else 'gates that make every rotation exactly'}; "
                f"its operations are {', '.join(sorted(names)) or 'none'}"
            )
        self.euler_basis, self.resets = basis, "reset" in names
        self.single_gates = frozenset(gates_of_size(EULER_BASES[basis], 1))
        if not target.num_qubits:
            raise InputError(f"{name} does not say how many qubits it has")
        self.size = target.num_qubits
        listed = target.qubit_properties or [None] * target.num_qubits
        t1, t2 = ([getattr(q, time, None) or math.inf for q in listed] for time in ("t1", "t2"))
        self.timing = Timing(target, t1, t2)
        # A qubit whose lifetime could not be measured must not pass for one that never decays.
        calibrated = [time < math.inf or min(t1) == math.inf for time in t1]
        self.qubits = tuple(q for q in range(target.num_qubits) if calibrated[q] and self._works(q))
        self._find_pairs(target.num_qubits, set(self.qubits))

    def _works(self, qubit: int) -> bool:
        needed = [*self.single_gates, *["reset"] * self.resets]
        gates_work = all(self._stated((name, (qubit,))) < 1 for name in needed)
        return gates_work and self._stated(("measure", (qubit,))) < 0.5

    def _find_pairs(self, size: int, working: set[int]) -> None:
        listed = [use for use in self._errors if use[0] in self._entanglers]
        alive = [qubits for name, qubits in listed if self._errors[name, qubits] < 1]
        self.numbered = None in alive
        if not self.numbered:
            self.pairs = frozenset((min(p), max(p)) for p in alive if working.issuperset(p))
        broken = []
        if dead := len(listed) - len(alive):
            names = "/".join(sorted({name for name, _ in listed}))
            broken.append(f"{dead} of its {len(listed)} {names} gates")
        if dead := size - len(working):
            broken.append(f"{dead} of its {size} qubits")
        self.out_of_service = " and ".join(broken)

    def _stated(self, use: Use) -> float:
        """The calibrated error; 1 for an operation that the device lacks."""
        return self._errors.get(use, self._errors.get((use[0], None), 1.0))

    def entangler(self, first: int, second: int) -> Use:
        orders = ((first, second), (second, first))
        uses = ((name, order) for name in self._entanglers for order in orders)
        return next(use for use in uses if self._stated(use) < 1)

    def infidelity(self, use: Use) -> float:
        return 0.0 if use[0] == "measure" else self._stated(use) * (1 + 0.5 ** len(use[1]))

    def error(self, use: Use) -> Channel | None:
        # What happens to a qubit while it is measured is part of its readout error.
        if use[0] != "measure" and use not in self._channels:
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

    def readout_error(self, qubit: int) -> ReadoutError:
        chance = self._stated(("measure", (qubit,)))
        return ReadoutError(chance, chance)

    def remarks(self, uses: Counter[Use]) -> list[str]:
        stated = {use[0] for use in uses if self._stated(use)}
        silent = {name for name, qubits in uses if len(qubits) == 2 or name == "measure"} - stated
        names = ", ".join(sorted(silent))
        unstated = [f"The device gives no error for {names}."] * bool(names)
        return [*self._notes, *unstated, *self.timing.remarks(uses)]
