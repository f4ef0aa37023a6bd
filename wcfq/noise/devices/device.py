"""What wcfq needs to know of a device. All qubits here are the device's own."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import TypeAlias

from wcfq.circuits.channels import Channel, ReadoutError
from wcfq.circuits.operations import Gate, Measure, Reset, Unitary
from wcfq.noise.devices.timing import Timing

# An operation's Qiskit name, and its qubits.
Use: TypeAlias = tuple[str, tuple[int, ...]]


def device_use(
    operation: Gate | Unitary | Measure | Reset, places: Sequence[int] | Mapping[int, int]
) -> Use:
    """Return the operation as a device knows it, if its qubit k is the device's ``places[k]``."""
    qubits = tuple(places[qubit] for qubit in operation.qubits)
    if isinstance(operation, Gate | Unitary):
        return operation.name, qubits
    return "measure" if isinstance(operation, Measure) else "reset", qubits


class Device(ABC):
    """A snapshot: later changes to the object that it was read from do not reach it.

    Attributes:
        size: how many qubits it has, if it says.
        qubits: those that work; None if there are as many as one likes.
        pairs: the working pairs, each in ascending order; None if any two qubits will do.
        numbered: whether its qubit k means the honest circuit's qubit k, where the pairs allow.
        single_gates: the names of its one-qubit gates.
        euler_basis: which of ``EULER_BASES`` makes its rotations.
        out_of_service: what was left out of ``qubits`` and ``pairs``, in words.
    """

    name: str
    size: int | None = None
    qubits: tuple[int, ...] | None = None
    pairs: frozenset[tuple[int, int]] | None = None
    numbered: bool = False
    single_gates: frozenset[str]
    euler_basis: str
    resets: bool = True
    timing: Timing | None = None
    out_of_service: str = ""

    @abstractmethod
    def entangler(self, first: int, second: int) -> Use:
        """The gate from which a CX on this pair is made; it may have them the other way round."""

    @abstractmethod
    def error(self, use: Use) -> Channel | None:
        """The noise that follows an operation, or that comes before a ``measure``."""

    @abstractmethod
    def infidelity(self, use: Use) -> float:
        """About the chance of that error."""

    @abstractmethod
    def readout_error(self, qubit: int) -> ReadoutError:
        """How measurements of the qubit err."""

    @abstractmethod
    def remarks(self, uses: Counter[Use]) -> list[str]:
        """What a user should know about a run that consists of these operations."""

    def couples(self, pairs: Collection[tuple[int, ...]]) -> bool:
        """Whether it has a two-qubit gate on each of these pairs."""
        return self.pairs is None or all((min(pair), max(pair)) in self.pairs for pair in pairs)
