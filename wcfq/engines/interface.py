"""What every engine offers. Each is a module of this folder, imported when it is asked for."""

import typing
from importlib import import_module

import numpy as np

from wcfq.circuits.circuit import Circuit
from wcfq.core.errors import InputError, quoted
from wcfq.engines.tally import Tally
from wcfq.noise.specs import NoiseProfile
from wcfq.protocols.protocol import Protocol

METHODS = {
    "aer": ("auto", "trajectory-tree", "shot-by-shot"),
    "exact": ("auto",),
    "sparse": ("auto", "trajectory-tree"),
}


class Engine(typing.Protocol):
    """``SAMPLES`` is whether its tallies count shots; if not, they hold probabilities."""

    SAMPLES: bool

    def needs_gates(self, noise: NoiseProfile) -> bool:
        """Return whether the circuit that it is given must be synthesised."""

    def require_reach(self, protocol: Protocol, noise: NoiseProfile) -> None:
        """Refuse what is clearly beyond it, before the protocol is solved and synthesised."""

    def plan(self, circuit: Circuit, noise: NoiseProfile, shots: int, method: str) -> object:
        """Raise whatever ``run`` would refuse, without running."""

    def run(
        self,
        circuit: Circuit,
        noise: NoiseProfile,
        shots: int,
        method: str,
        rng: np.random.Generator,
    ) -> tuple[Tally, str]:
        """Return the endings of a circuit that has this noise in it, and the method used.

        Loss is left out.
        """


def engine_named(name: str) -> Engine:
    """The engine of a name from :func:`parse_engine`."""
    return typing.cast(Engine, import_module(f"wcfq.engines.{name}"))


def parse_engine(engine: object, method: object = "auto") -> tuple[str, str]:
    """Read an engine and one of its methods."""
    name, way = str(engine).strip().lower(), str(method).strip().lower()
    if name not in METHODS:
        raise InputError(f"unknown engine {quoted(engine)}; choose from {', '.join(METHODS)}")
    if way not in METHODS[name]:
        known = ", ".join(METHODS[name])
        raise InputError(f"the engine {name} has no method {quoted(method)}; choose from {known}")
    return name, way
