"""An Aer ``NoiseModel`` as a device.

Aer has no public way to look an error up, so this reads the model's own tables.
"""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from qiskit.circuit import Delay
from qiskit.quantum_info import SuperOp
from qiskit_aer.noise import RelaxationNoisePass

from wcfq.circuits.channels import Channel, ReadoutError, channel_of
from wcfq.noise.devices.device import Device, Use
from wcfq.noise.devices.gate_sets import EULER_BASES, VIRTUAL, entanglers, gates_of_size
from wcfq.noise.devices.target_device import TargetDevice
from wcfq.noise.devices.timing import Timing

_READOUT = "readout"
_MOST_LISTED = 3


class ModelDevice(Device):
    """Its gates are those that it has errors for, and its pairs those that the errors name."""

    name = "the noise model"

    def __init__(self, model: Any) -> None:
        # The qubits are None for an error that acts anywhere.
        self._errors: dict[tuple[str, Any], Any] = {
            (name, None): error for name, error in model._default_quantum_errors.items()
        }
        local = {**model._local_quantum_errors, _READOUT: model._local_readout_errors}
        for name, errors in local.items():
            self._errors.update(((name, tuple(qubits)), e) for qubits, e in errors.items())
        if model._default_readout_error is not None:
            self._errors[_READOUT, None] = model._default_readout_error
        self._maps: dict[int, Any] = {}
        self._channels: dict[int, Channel | None] = {}
        names = {name for name, _ in self._errors}
        self.single_gates = frozenset(gates_of_size(names, 1))
        declared = self.single_gates | VIRTUAL.intersection(model.basis_gates)
        usable = [basis for basis, gates in EULER_BASES.items() if gates <= declared | VIRTUAL]
        self.euler_basis = min(usable, key=lambda b: len(EULER_BASES[b] - declared), default="U")
        self._entanglers = entanglers(names)
        pairs = [qubits for name, qubits in self._errors if name in self._entanglers]
        if pairs and None not in pairs:
            self.pairs = frozenset((min(pair), max(pair)) for pair in pairs)
            self.qubits = tuple(sorted({qubit for pair in pairs for qubit in pair}))
        self.numbered = True
        self._unused_passes = list(model._custom_noise_passes)
        self._backend: TargetDevice | None = None
        if waiting := next(filter(_decays_delays, self._unused_passes), None):
            self._unused_passes.remove(waiting)
            self._follow_backend(waiting)

    def _follow_backend(self, waiting: Any) -> None:
        """``NoiseModel.from_backend`` keeps the backend's target, which has the durations."""
        self.timing = Timing(waiting._target, waiting._t1s, waiting._t2s, waiting._p1s)
        backend = self._backend = TargetDevice(waiting._target, self.name)
        self.qubits, self.pairs, self.numbered = backend.qubits, backend.pairs, backend.numbered
        self.size = backend.size
        self.euler_basis, self.resets = backend.euler_basis, backend.resets
        self.single_gates, self.out_of_service = backend.single_gates, backend.out_of_service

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
        uses = ((name, order) for name in self._entanglers for order in orders)
        return next(filter(self._entry, uses), ("cx", orders[0]))

    def error(self, use: Use) -> Channel | None:
        if (found := self._map(use)) is None:
            return None
        if id(found) not in self._channels:
            self._channels[id(found)] = channel_of(found)
        return self._channels[id(found)]

    def infidelity(self, use: Use) -> float:
        if self._backend:
            return self._backend.infidelity(use)
        found = self._map(use)
        return 0.0 if found is None else float(1 - found.data.trace().real / len(found.data))

    def readout_error(self, qubit: int) -> ReadoutError:
        if (key := self._entry((_READOUT, (qubit,)))) is None:
            return ReadoutError()
        chances = self._errors[key].probabilities
        return ReadoutError(float(chances[0][1]), float(chances[1][0]))

    def remarks(self, uses: Counter[Use]) -> list[str]:
        bare = Counter[str]()
        for use, count in uses.items():
            if use[0] not in VIRTUAL | {"measure", "reset"} and not self._entry(use):
                bare[use[0]] += count
        gates = ", ".join(f"{count:,} {name}" for name, count in sorted(bare.items()))
        idle = "; ".join(self._never_acting(uses))
        return [
            *[f"The noise model has no error for these gates: {gates}."] * bool(gates),
            *[f"These errors of the noise model never act: {idle}."] * bool(idle),
            *(self.timing.remarks(uses) if self.timing else ()),
        ]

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
                more = len(places) - _MOST_LISTED
                listed = ", ".join(map(str, places[:_MOST_LISTED]))
                yield f"{name} on {listed}" + f" and {more} more" * (more > 0)
        if elsewhere:
            yield f"{len(elsewhere)} of the gates and readouts in use, on other qubits or pairs"
        yield from (f"its {type(unused).__name__}" for unused in self._unused_passes)


def _decays_delays(noise_pass: Any) -> bool:
    return (
        isinstance(noise_pass, RelaxationNoisePass)
        and getattr(noise_pass, "_target", None) is not None
        and noise_pass._ops == (Delay,)
    )
