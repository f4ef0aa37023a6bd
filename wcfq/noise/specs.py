"""Noise specs, ``KIND:VALUE``. docs/reference/noise.md defines each kind."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

from wcfq.circuits.channels import (
    Channel,
    amplitude_damping,
    dephasing,
    depolarizing,
    relaxation_sources,
)
from wcfq.circuits.party import Party
from wcfq.core.errors import InputError, quoted
from wcfq.core.numbers import parse_number, parse_probability

# A spec, an Aer NoiseModel, a Qiskit backend or Target, or several of them.
NoiseSpecs: TypeAlias = Any

NOISE_KINDS = {
    "loss:P": "channel: each message is lost, which is an abort",
    "fibre:KM": "channel: the loss of this much fibre, at 0.2 dB/km",
    "depolarizing:P": "channel: each qubit sent is replaced by noise",
    "dephasing:P": "channel: each qubit sent is measured",
    "amplitude-damping:P": "channel: each qubit sent decays from 1 to 0",
    "gate-depolarizing:P[,P1]": "device: a gate's qubits are replaced by noise; P1 if it has one",
    "over-rotation:E": "device: each gate turns too far by the fraction E",
    "readout:P": "device: each measured bit is misread",
    "relaxation:T1[,T2]": "device: private qubits decay while they wait; in message times",
    "backend:NAME": "device: an offline IBM fake backend (needs the extra 'backends')",
}
_DECIBELS_PER_KM = 0.2
_CHANNELS = {
    "depolarizing": depolarizing,
    "dephasing": dephasing,
    "amplitude-damping": amplitude_damping,
}


@dataclass(frozen=True)
class NoiseProfile:
    """All the noise of a run. A kind at zero leaves no trace here but its spec."""

    specs: tuple[str, ...] = ()
    loss: float = 0.0
    on_messages: tuple[Channel, ...] = ()
    # After two-qubit gates, and after the others.
    gate_depolarizing: float = 0.0
    one_qubit_depolarizing: float = 0.0
    over_rotation: float = 0.0
    readout: float = 0.0
    while_waiting: tuple[Channel, ...] = ()
    # The name of a fake backend, or a Device.
    model: Any = None
    # Whether the model is Aer's, with no layout of its own to which a circuit must be fitted.
    is_aer_model: bool = False
    # A party whose own device is ideal.
    spared: Party | None = None
    # Whether the bounds are to hold for every device with at most this noise.
    or_better: bool = False

    @property
    def on_gates(self) -> bool:
        """Whether it depends on how the steps are synthesised."""
        return self.has_gate_errors or self.model is not None

    @property
    def has_gate_errors(self) -> bool:
        """Whether the specs give gates errors of their own."""
        return bool(self.gate_depolarizing or self.one_qubit_depolarizing or self.over_rotation)

    @property
    def in_devices(self) -> bool:
        """Whether any of it is beyond what a cheater could have done to the channel."""
        return bool(self.on_gates or self.readout or self.while_waiting)


IDEAL = NoiseProfile()


def parse_noise(specs: NoiseSpecs) -> NoiseProfile:
    """Read specs and models. Repeated kinds act one after the other."""
    if specs is None:
        return IDEAL
    noise = IDEAL
    is_one = isinstance(specs, str) or not isinstance(specs, Iterable) or is_backend(specs)
    for spec in [specs] if is_one else specs:
        if isinstance(spec, str):
            noise = _with_spec(replace(noise, specs=(*noise.specs, spec.strip())), spec)
        elif hasattr(spec, "noise_instructions"):
            noise = replace(noise, specs=(*noise.specs, "NoiseModel"))
            noise = noise if spec.is_ideal() else _with_model(noise, spec)
        elif is_backend(spec):
            name = f"BackendV2 {spec.name}" if hasattr(spec, "target") else "Target"
            noise = _with_model(replace(noise, specs=(*noise.specs, name)), spec)
        else:
            raise InputError(
                "noise must be KIND:VALUE or an Aer NoiseModel, or a Qiskit BackendV2 or Target, "
                f"got {quoted(spec)}"
            )
    if noise.model is not None and (noise.has_gate_errors or noise.readout):
        raise InputError(
            "a backend or NoiseModel describes gates and readout itself; "
            "it combines with the channel kinds and relaxation only"
        )
    return noise


def parse_backend(backend: object) -> NoiseProfile:
    """The noise of a backend, given as a ``BackendV2``, a ``Target`` or a snapshot's name."""
    if isinstance(backend, str) and backend.strip():
        return parse_noise(backend if split_spec(backend)[0] == "backend" else f"backend:{backend}")
    if not is_backend(backend):
        raise InputError(
            f"expected a backend's name, a BackendV2 or a Target, got {quoted(backend)}"
        )
    return parse_noise(backend)


def is_backend(value: object) -> bool:
    """Whether it is a Qiskit ``BackendV2`` or ``Target``; this does not load Qiskit."""
    return any(kind.__name__ in ("BackendV2", "Target") for kind in type(value).__mro__)


def split_spec(spec: str) -> tuple[str, str]:
    """The kind, in its standard spelling, and the value as written."""
    kind, _, value = spec.partition(":")
    kind = kind.strip().lower().replace("_", "-").replace("ising", "izing")
    return "fibre" if kind == "fiber" else kind, value.strip()


def _either(first: float, second: float) -> float:
    return first + second - first * second


def _with_spec(noise: NoiseProfile, spec: str) -> NoiseProfile:
    kind, value = split_spec(spec)
    if not value or not any(pattern.startswith(f"{kind}:") for pattern in NOISE_KINDS):
        raise InputError(f"unknown noise {quoted(spec)}; choose from {', '.join(NOISE_KINDS)}")
    place = f"noise {kind}"
    if kind == "backend":
        return _with_model(noise, value)
    if kind == "relaxation":
        return replace(noise, while_waiting=noise.while_waiting + _relaxation(value, place))
    if kind == "over-rotation":
        if abs(excess := parse_number(value, place)) > 1:
            raise InputError(f"{place}: expected a fraction from -1 to 1, got {quoted(value)}")
        return replace(noise, over_rotation=-_either(-noise.over_rotation, -float(excess)))
    if kind == "fibre":
        if (length := parse_number(value, place)) < 0:
            raise InputError(f"{place}: expected a length in km from 0 up, got {quoted(value)}")
        lost = -math.expm1(-math.log(10) * _DECIBELS_PER_KM * length / 10)
        return replace(noise, loss=_either(noise.loss, lost))
    if kind == "gate-depolarizing":
        chances = [parse_probability(part, place) for part in value.split(",", 1)]
        return replace(
            noise,
            gate_depolarizing=_either(noise.gate_depolarizing, chances[0]),
            one_qubit_depolarizing=_either(noise.one_qubit_depolarizing, chances[-1]),
        )
    chance = parse_probability(value, place)
    if kind == "loss":
        return replace(noise, loss=_either(noise.loss, chance))
    if kind == "readout":
        return replace(noise, readout=noise.readout + chance - 2 * noise.readout * chance)
    if chance == 0:
        return noise
    return replace(noise, on_messages=(*noise.on_messages, _CHANNELS[kind](chance)))


def _with_model(noise: NoiseProfile, model: Any) -> NoiseProfile:
    if noise.model is not None:
        raise InputError("give at most one backend or NoiseModel")
    if isinstance(model, str):
        return replace(noise, model=model)
    from wcfq.noise.devices.loading import load_device

    return replace(noise, model=load_device(model), is_aer_model=_is_aer_model(model))


def _is_aer_model(model: Any) -> bool:
    """Return whether it is a ``NoiseModel``, or a simulator that adds nothing to one."""
    if not is_backend(model):
        return True
    own = getattr(getattr(model, "options", None), "noise_model", None)
    return own is not None and not own.is_ideal() and model.target.build_coupling_map() is None


def _relaxation(value: str, place: str) -> tuple[Channel, ...]:
    times = [parse_number(part, place) for part in value.split(",", 1)]
    t1, t2 = times[0], times[-1]
    if not 0 < t2 <= 2 * t1:
        raise InputError(f"{place}: expected T1 or T1,T2 with 0 < T2 ≤ 2·T1, got {quoted(value)}")
    decay, blur = (-math.expm1(-rate) for rate in (1 / t1, 1 / t2 - 1 / (2 * t1)))
    # The decay alone is a relaxation with T2 = 2·T1.
    causes = relaxation_sources(float(1 / t1), float(1 / (2 * t1)), 0.0)
    damping = replace(amplitude_damping(decay), causes=causes)
    if blur > 0:
        return damping, dephasing(blur)
    return (damping,)
