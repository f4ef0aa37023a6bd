"""An Aer ``NoiseModel`` as a device.

Aer has no public way to look an error up, so this reads the model's own tables.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from qiskit.circuit import Delay
from qiskit.quantum_info import SuperOp
from qiskit_aer.noise import RelaxationNoisePass

from wcfq.circuits.channels import Channel, ReadoutError, channel_of
from wcfq.noise.devices.calibration import Use, list_places
from wcfq.noise.devices.device import Device
from wcfq.noise.devices.gate_set import GateSet
from wcfq.noise.devices.native_gate import VIRTUAL, standard_native_gates
from wcfq.noise.devices.rotations import EULER_BASES, EulerRotations
from wcfq.noise.devices.target_device import TargetDevice
from wcfq.noise.devices.timing import Timing

_READOUT = "readout"


class ModelDevice(Device):
    """Its errors are the model's, as Aer looks them up.

    With the ``target`` of a backend that runs the model, its gates and pairs are the target's.
    Otherwise its gates are those that it has errors for, and its pairs those that the errors name.
    """

    def __init__(self, model: Any, target: Any = None, name: str = "the noise model") -> None:
        self.name = name
        # The qubits are None for an error that acts anywhere.
        self._errors: dict[tuple[str, Any], Any] = {
            (gate, None): error for gate, error in model._default_quantum_errors.items()
        }
        local = {**model._local_quantum_errors, _READOUT: model._local_readout_errors}
        for gate, errors in local.items():
            self._errors.update(((gate, tuple(qubits)), e) for qubits, e in errors.items())
        if model._default_readout_error is not None:
            self._errors[_READOUT, None] = model._default_readout_error
        self._maps: dict[int, Any] = {}
        self._channels: dict[int, Channel | None] = {}
        names = {name for name, _ in self._errors}
        self._unused_passes = list(model._custom_noise_passes)
        if waiting := next(filter(_decays_delays, self._unused_passes), None):
            # ``NoiseModel.from_backend`` keeps the backend's target, which has the durations.
            self._unused_passes.remove(waiting)
            t1, t2 = _finite_or_none(waiting._t1s), _finite_or_none(waiting._t2s)
            self.timing = Timing(waiting._target, t1, t2, waiting._p1s)
            target = waiting._target if target is None else target
        self._backend: TargetDevice | None = None
        if target is None:
            self._follow_errors(names, model.basis_gates)
        else:
            self._follow_backend(TargetDevice(target, self.name, has_errors=names.__contains__))

    def _follow_errors(self, names: set[str], basis_gates: Sequence[str]) -> None:
        """Take the gates and pairs that the errors name. Where these lack one, it is ideal."""
        named = standard_native_gates(sorted(names))
        singles = {name for name, gate in named.items() if gate.size == 1}
        declared = singles | VIRTUAL.intersection(basis_gates)
        usable = [basis for basis, gates in EULER_BASES.items() if gates <= declared | VIRTUAL]
        basis = min(usable, key=lambda b: len(EULER_BASES[b] - declared), default="U")
        rotations = EulerRotations(basis, standard_native_gates(sorted(EULER_BASES[basis])))
        entanglers = {**standard_native_gates(["cx"]), **named}.values()
        self.gates = GateSet(rotations, [gate for gate in entanglers if gate.size == 2], singles)
        pairs = [qubits for name, qubits in self._errors if name in self.gates.cx_from]
        if pairs and None not in pairs:
            self.pairs = frozenset((min(pair), max(pair)) for pair in pairs)
            self.qubits = tuple(sorted({qubit for pair in pairs for qubit in pair}))
        self.numbered = True

    def _follow_backend(self, backend: TargetDevice) -> None:
        self._backend, self.gates, self.size = backend, backend.gates, backend.size
        self.qubits, self.pairs = backend.qubits, backend.pairs
        self.resets, self.has_feed_forward = backend.resets, backend.has_feed_forward
        self.assigns_bits = backend.assigns_bits
        self.out_of_service = backend.out_of_service

    def _entry(self, use: Use) -> tuple[str, Any] | None:
        """The key of the error that Aer would apply."""
        for key in (use, (use[0], None)):
            if key in self._errors:
                error = self._errors[key]
                size = error.number_of_qubits if use[0] == _READOUT else error.num_qubits
                return key if size == len(use[1]) else None
        return None

    def _map(self, use: Use) -> Any:
        if (key := self._entry(use)) is None:
            return None
        error = self._errors[key]
        if id(error) not in self._maps:
            self._maps[id(error)] = SuperOp(error.to_quantumchannel())
        return self._maps[id(error)]

    def entangler(self, first: int, second: int) -> Use:
        if self._backend:
            return self._backend.entangler(first, second)
        orders = ((first, second), (second, first))
        uses = ((name, order) for name in self.gates.cx_from for order in orders)
        return next(filter(self._entry, uses), ("cx", orders[0]))

    def error(self, use: Use) -> Channel | None:
        if (found := self._map(use)) is None:
            return None
        if id(found) not in self._channels:
            self._channels[id(found)] = channel_of(found)
        return self._channels[id(found)]

    def infidelity(self, use: Use) -> float:
        found = self._map(use)
        return 0.0 if found is None else float(1 - found.data.trace().real / len(found.data))

    def cost(self, use: Use) -> float:
        # A model that was made from a calibration is laid out as that backend is.
        return self._backend.cost(use) if self._backend and self.timing else super().cost(use)

    def penalty(self, use: Use) -> float:
        return self._backend.penalty(use) if self._backend else 0.0

    def readout_error(self, qubit: int, name: str = "measure") -> ReadoutError:
        if (key := self._entry((_READOUT, (qubit,)))) is None:
            return ReadoutError()
        chances = self._errors[key].probabilities
        return ReadoutError(float(chances[0][1]), float(chances[1][0]))

    def remarks(self, uses: Counter[Use]) -> list[str]:
        bare = Counter[str]()
        for use, count in uses.items():
            if use[0] not in VIRTUAL | {"measure", "reset"} and not self._entry(use):
                bare[use[0]] += count
        notes = []
        if gates := ", ".join(f"{count:,} {name}" for name, count in sorted(bare.items())):
            notes.append(f"The noise model has no error for these gates: {gates}.")
        if idle := "; ".join(self._never_acting(uses)):
            notes.append(f"These errors of the noise model never act: {idle}.")
        if self.timing:
            notes += self.timing.remarks(use for use in uses if use[0] not in VIRTUAL)
        elif self._backend and self._backend.has_noise_data:
            notes.append("The noise is the noise model's alone; the target's own has no effect.")
        return notes

    def _never_acting(self, uses: Counter[Use]) -> Iterator[str]:
        read = [(_READOUT, qubits) for name, qubits in uses if name == "measure"]
        acting = set(map(self._entry, [*uses, *read]))
        unused = [key for key in self._errors if key not in acting]
        # On a chip, it is no surprise that a gate in use has errors in other places too.
        kinds = {(name, len(qubits)) for name, qubits in [*uses, *read] if self.pairs is not None}
        elsewhere = {key for key in unused if key[1] and (key[0], len(key[1])) in kinds}
        unused = [key for key in unused if key not in elsewhere]
        for name in sorted({name for name, _ in unused}):
            places = [list(qubits) for other, qubits in unused if other == name and qubits]
            if (name, None) in unused:
                yield name
            if places:
                yield f"{name} on {list_places(places)}"
        if elsewhere:
            yield f"{len(elsewhere)} of the gates and readouts in use, on other qubits or pairs"
        yield from (f"its {type(unused).__name__}" for unused in self._unused_passes)


def _finite_or_none(times: Sequence[float]) -> list[float | None]:
    return [time if time < math.inf else None for time in times]


def _decays_delays(noise_pass: Any) -> bool:
    return (
        isinstance(noise_pass, RelaxationNoisePass)
        and getattr(noise_pass, "_target", None) is not None
        and noise_pass._ops == (Delay,)
    )
