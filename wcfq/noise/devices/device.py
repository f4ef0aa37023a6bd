"""What wcfq needs to know of a device. All qubits here are the device's own."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from statistics import fmean
from typing import TYPE_CHECKING, Any

from wcfq.circuits.channels import Channel, ReadoutError
from wcfq.circuits.operations import Gate, Measure, Reset, Unitary
from wcfq.noise.devices.calibration import Use
from wcfq.noise.devices.timing import Timing

if TYPE_CHECKING:
    # It loads Qiskit, which noise without a device does not need.
    from wcfq.noise.devices.gate_set import GateSet


def device_use(
    operation: Gate | Unitary | Measure | Reset, places: Sequence[int] | Mapping[int, int]
) -> Use:
    """Return the operation as a device knows it, if its qubit k is the device's ``places[k]``."""
    qubits = tuple(places[qubit] for qubit in operation.qubits)
    return "reset" if isinstance(operation, Reset) else operation.name, qubits


class Device(ABC):
    """A snapshot: later changes to the object that it was read from do not reach it.

    Attributes:
        size: how many qubits it has, if it says.
        qubits: those that work; None if there are as many as one likes.
        pairs: the working pairs, each in ascending order; None if any two qubits will do.
        numbered: whether its qubit k means the honest circuit's qubit k, where the pairs allow.
        gates: how its own gates make any rotation and a CX.
        has_feed_forward: whether an operation may depend on a measured bit.
        assigns_bits: whether it can write a Boolean expression into a classical bit.
        has_noise_data: false if it states no error and no decay at all.
        out_of_service: what was left out of ``qubits`` and ``pairs``, in words.
        as_aer_runs_it: for an IBM snapshot its ``Target``, which has only mean readout errors.
    """

    name: str
    size: int | None = None
    qubits: tuple[int, ...] | None = None
    pairs: frozenset[tuple[int, int]] | None = None
    numbered: bool = False
    gates: GateSet
    resets: bool = True
    has_feed_forward: bool = True
    assigns_bits: bool = True
    has_noise_data: bool = True
    timing: Timing | None = None
    out_of_service: str = ""
    as_aer_runs_it: Any = None

    @abstractmethod
    def entangler(self, first: int, second: int) -> Use:
        """The gate from which a CX on this pair is made; it may have them the other way round."""

    @abstractmethod
    def error(self, use: Use) -> Channel | None:
        """The noise that follows an operation, or that comes before a measurement."""

    @abstractmethod
    def infidelity(self, use: Use) -> float:
        """About the chance of that error."""

    @abstractmethod
    def readout_error(self, qubit: int, name: str = "measure") -> ReadoutError:
        """How the measurement of this name errs on the qubit."""

    @abstractmethod
    def remarks(self, uses: Counter[Use]) -> list[str]:
        """What a user should know about a run that consists of these operations."""

    def measurements(self, qubit: int) -> list[str]:
        """The names of the qubit's measurements: ``measure``, and any for use in mid-circuit."""
        return ["measure"]

    def penalty(self, use: Use) -> float:
        """What a layout pays, beside the error, for an operation whose calibration has a gap."""
        return 0.0

    def cost(self, use: Use) -> float:
        """What a layout pays for an operation: about its chance of an error, and any penalty."""
        cost = self.infidelity(use) + self.penalty(use)
        if use[0].startswith("measure"):
            return cost + fmean(self.readout_error(use[1][0], use[0]))
        return cost

    def couples(self, pairs: Collection[tuple[int, ...]]) -> bool:
        """Whether it has a two-qubit gate on each of these pairs."""
        return self.pairs is None or all((min(pair), max(pair)) in self.pairs for pair in pairs)
