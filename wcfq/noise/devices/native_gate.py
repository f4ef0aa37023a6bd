"""One of a device's own gates, with the angles that the device allows it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Gate as QiskitGate
from qiskit.circuit import Parameter
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Operator

from wcfq.circuits.gates import agrees, gate_matrix
from wcfq.circuits.operations import Gate, Unitary
from wcfq.core.arrays import real_if_possible
from wcfq.core.errors import InputError

STANDARD = get_standard_gate_name_mapping()
# Changes of frame, which take no time and have no error unless a model gives them one.
VIRTUAL = frozenset({"rz", "p", "u1"})
# A rotation that exceeds a gate's bounds is cut into at most this many.
_MOST_PIECES = 16


def standard_gate(
    name: str, qubits: tuple[int, ...], angles: tuple[float, ...] = ()
) -> Gate | Unitary:
    """Return the standard gate of Qiskit's that has this name and these angles."""
    match name:
        case "x" | "z" | "ry" | "u" | "cx":
            return Gate(name, qubits, angles)
    matrix = STANDARD[name].base_class(*angles).to_matrix()
    return Unitary(qubits, real_if_possible(matrix), name, angles)


def standard_gates_of(circuit: QuantumCircuit) -> tuple[Gate | Unitary, ...]:
    """Return the gates of a circuit that has only standard gates of Qiskit's."""
    return tuple(
        standard_gate(
            entry.name,
            tuple(circuit.find_bit(qubit).index for qubit in entry.qubits),
            tuple(map(float, entry.params)),
        )
        for entry in circuit.data
    )


@dataclass(frozen=True, eq=False)
class NativeGate:
    """A gate under the device's name for it.

    Attributes:
        operation: Qiskit's gate. Each of its angles is a number, if fixed, or a ``Parameter``.
        bounds: the ``Target`` that bounds its angles, if one does.
    """

    name: str
    operation: Any
    bounds: Any = None

    @property
    def size(self) -> int:
        """The number of its qubits."""
        return int(self.operation.num_qubits)

    @cached_property
    def free(self) -> list[int]:
        """The places of the angles that are not fixed."""
        return [k for k, angle in enumerate(self.operation.params) if isinstance(angle, Parameter)]

    @cached_property
    def is_standard(self) -> bool:
        """Whether it is Qiskit's gate of that name."""
        return self.name in STANDARD and self.name == self.operation.name

    @property
    def is_adjustable(self) -> bool:
        """Whether it is a standard gate without a fixed angle."""
        return self.is_standard and len(self.free) == len(self.operation.params)

    @cached_property
    def has_matrix(self) -> bool:
        """Whether the device says what it does."""
        try:
            self.at(*[0.0] * len(self.free))
        except (QiskitError, TypeError, ValueError):
            return False
        return True

    def at(self, *free_angles: float) -> Gate | Unitary:
        """Return the gate on the qubits 0, 1, …, with these values for its free angles."""
        values = dict(zip(self.free, free_angles, strict=True))
        given = self.operation.params
        angles = tuple(float(values.get(k, angle)) for k, angle in enumerate(given))
        qubits = tuple(range(self.size))
        if self.is_standard:
            return standard_gate(self.name, qubits, angles)
        circuit = QuantumCircuit(self.size)
        circuit.append(self.operation, qubits)
        bound = circuit.assign_parameters({given[k]: value for k, value in values.items()})
        return Unitary(qubits, np.asarray(Operator(bound).data), self.name, angles)

    def allows(self, angles: Sequence[float]) -> bool:
        """Return whether the device takes the gate with all these angles."""
        given = self.operation.params
        if any(angle != given[k] for k, angle in enumerate(angles) if k not in self.free):
            return False
        # IBM calibrates rzz in this range only, and its targets do not always say so.
        if self.name == "rzz" and self.free and not 0 <= angles[0] <= math.pi / 2:
            return False
        return self.bounds is None or self.bounds.supported_angle_bound(self.name, list(angles))

    def within_bounds(self, *free_angles: float, period: float = math.tau) -> list[Gate | Unitary]:
        """Return the fewest allowed gates that equal the one with these angles, up to a phase.

        Each angle may move by a ``period``, and the first may be shared among several gates.
        """
        wanted = self.at(*free_angles)
        if self.allows(wanted.angles):
            return [wanted]
        for pieces in range(1, _MOST_PIECES + 1):
            for first, *others in _shifted(free_angles, period):
                gate = self.at(first / pieces, *others)
                if self.allows(gate.angles) and agrees([gate] * pieces, gate_matrix(wanted)):
                    return [gate] * pieces
        shown = ", ".join(f"{angle:.6g}" for angle in wanted.angles)
        raise InputError(f"the device's bounds on the angles of {self.name} rule out ({shown})")


def _shifted(angles: Sequence[float], period: float) -> Iterator[tuple[float, ...]]:
    return product(*([angle + turns * period for turns in (0, 1, -1, 2, -2)] for angle in angles))


def read_native_gates(target: Any) -> dict[str, NativeGate]:
    """Return a target's gates on one qubit and on two, by name."""
    gates = {}
    for name in sorted(target.operation_names):
        operation = target.operation_from_name(name)
        if isinstance(operation, QiskitGate) and operation.num_qubits in (1, 2):
            # Qiskit has had bounds on angles since version 2.2.
            is_bounded = hasattr(target, "gate_has_angle_bounds") and (
                target.gate_has_angle_bounds(name)
            )
            gates[name] = NativeGate(name, operation, target if is_bounded else None)
    return gates


def standard_native_gates(names: Sequence[str]) -> dict[str, NativeGate]:
    """Return those of the names that are standard gates on one qubit or on two, at any angles."""
    gates = (STANDARD.get(name) for name in sorted(names))
    return {
        gate.name: NativeGate(gate.name, gate)
        for gate in gates
        if isinstance(gate, QiskitGate) and gate.num_qubits in (1, 2)
    }
