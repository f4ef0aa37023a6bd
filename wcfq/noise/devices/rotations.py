"""The ways in which a device's gates make every rotation of one qubit exactly, up to a phase."""

import cmath
import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from qiskit.synthesis import OneQubitEulerDecomposer

from wcfq.circuits.gates import agrees, as_u_gate, gate_matrix
from wcfq.circuits.operations import Gate, Unitary
from wcfq.core.arrays import Matrix
from wcfq.noise.devices.native_gate import NativeGate, standard_gate, standard_gates_of

# Sets of standard gates that make any rotation, under Qiskit's names but for ZH.
EULER_BASES = {
    "U321": {"u3", "u2", "u1"},
    "U": {"u"},
    "U3": {"u3"},
    "ZSXX": {"rz", "sx", "x"},
    "ZSX": {"rz", "sx"},
    "PSX": {"p", "sx"},
    "ZYZ": {"rz", "ry"},
    "ZXZ": {"rz", "rx"},
    "XYX": {"rx", "ry"},
    "RR": {"r"},
    "ZH": {"rz", "h"},
}
_ROUNDING = 1e-12
# Radians for each unit of a gate's angle: it may be given in radians, turns or half turns.
_UNITS = (1.0, math.tau, math.pi, -1.0, -math.tau, -math.pi)


class Rotations(ABC):
    """A way to write rotations in the gates ``names``."""

    names: frozenset[str]

    @abstractmethod
    def write(self, matrix: Matrix) -> list[Gate | Unitary]:
        """Return the device's gates on qubit 0, in time order, that make this unitary."""

    def qasm_bodies(self) -> dict[str, str]:
        """Return for each of its gates with a free angle a0 what it does to q0, in OpenQASM."""
        return {}


class EulerRotations(Rotations):
    """Euler's angles, in one of ``EULER_BASES``."""

    def __init__(self, basis: str, gates: Mapping[str, NativeGate]) -> None:
        self.names = frozenset(EULER_BASES[basis])
        self._basis, self._gates = basis, gates
        self._decompose = OneQubitEulerDecomposer("ZXZ" if basis == "ZH" else basis)

    def write(self, matrix: Matrix) -> list[Gate | Unitary]:
        written: list[Gate | Unitary] = []
        for gate in standard_gates_of(self._decompose(matrix)):
            if self._basis == "ZH" and gate.name == "rx":
                hadamard = standard_gate("h", (0,))
                written += [hadamard, *self._gates["rz"].within_bounds(*gate.angles), hadamard]
            elif self._gates[gate.name].bounds is None:
                written.append(gate)
            else:
                written += self._gates[gate.name].within_bounds(*gate.angles)
        return written


@dataclass(frozen=True)
class _Dial:
    """A gate with one free angle, of which one unit is ``unit`` radians."""

    gate: NativeGate
    unit: float

    def set_to(self, radians: float) -> list[Gate | Unitary]:
        angle = math.remainder(radians, math.tau) / self.unit
        return self.gate.within_bounds(angle, period=math.tau / self.unit)

    @property
    def qasm_angle(self) -> str:
        return f"{self.unit!r}*a{self.gate.free[0]}"


class FixedPulses(Rotations):
    """Any Rz, and one fixed gate P = Rz(φ) Ry(π/2) Rz(λ), such as rx(π/2). It takes two of P."""

    def __init__(self, frame: _Dial, pulse: NativeGate) -> None:
        self.names = frozenset({frame.gate.name, pulse.name})
        self._frame, self._pulse = frame, pulse.at()
        _, self._after, self._before = as_u_gate(gate_matrix(self._pulse), 0).angles

    def write(self, matrix: Matrix) -> list[Gate | Unitary]:
        theta, phi, lam = as_u_gate(matrix, 0).angles
        if theta < _ROUNDING:
            return self._turn(phi + lam)
        if abs(theta - math.pi / 2) < _ROUNDING:
            return [*self._turn(lam - self._before), self._pulse, *self._turn(phi - self._after)]
        # Rz(φ) Ry(θ) Rz(λ) = Rz(φ + π/2) Ry(π/2) Rz(θ + π) Ry(π/2) Rz(λ + π/2), up to a phase.
        return [
            *self._turn(lam + math.pi / 2 - self._before),
            self._pulse,
            *self._turn(theta + math.pi - self._before - self._after),
            self._pulse,
            *self._turn(phi + math.pi / 2 - self._after),
        ]

    def _turn(self, angle: float) -> list[Gate | Unitary]:
        if abs(math.remainder(angle, math.tau)) < _ROUNDING:
            return []
        return self._frame.set_to(angle)

    def qasm_bodies(self) -> dict[str, str]:
        return {self._frame.gate.name: f"rz({self._frame.qasm_angle}) q0;"}


class PhasedPulses(Rotations):
    """Pulses R(π/2, φ), and perhaps R(π, φ), about any axis of the equator, as for trapped ions.

    Rz(φ) Ry(θ) Rz(λ) = R(π/2, φ) R(π, (φ − λ − θ)/2) R(π/2, −λ), up to a phase.
    """

    def __init__(self, quarter: _Dial, half: _Dial | None) -> None:
        self.names = frozenset(dial.gate.name for dial in (quarter, half) if dial)
        self._quarter, self._half = quarter, half

    def write(self, matrix: Matrix) -> list[Gate | Unitary]:
        theta, phi, lam = as_u_gate(matrix, 0).angles
        if agrees([], matrix):
            return []
        if agrees([_pulse(math.pi / 2, phi + math.pi / 2)], matrix):
            return self._quarter.set_to(phi + math.pi / 2)
        flip_axis = cmath.phase(matrix[1, 0] * matrix[0, 1].conjugate()) / 2
        if agrees([_pulse(math.pi, flip_axis)], matrix):
            return self._flip(flip_axis)
        middle = self._flip((phi - lam - theta) / 2)
        return [*self._quarter.set_to(-lam), *middle, *self._quarter.set_to(phi)]

    def _flip(self, axis: float) -> list[Gate | Unitary]:
        return self._half.set_to(axis) if self._half else 2 * self._quarter.set_to(axis)

    def qasm_bodies(self) -> dict[str, str]:
        dials = {"pi/2": self._quarter, "pi": self._half}
        return {
            dial.gate.name: f"rz(-({dial.qasm_angle})) q0; rx({turn}) q0; rz({dial.qasm_angle}) q0;"
            for turn, dial in dials.items()
            if dial
        }


def find_rotations(gates: Mapping[str, NativeGate]) -> Iterator[Rotations]:
    """Yield the ways in which these gates make every rotation, the usual ones first."""
    adjustable = {name for name, gate in gates.items() if gate.is_adjustable}
    for basis, names in EULER_BASES.items():
        if names <= adjustable:
            yield EulerRotations(basis, gates)
    singles = [gate for gate in gates.values() if gate.size == 1 and gate.has_matrix]
    frames = list(_find_dials(singles, turn=None))
    for gate in singles:
        if frames and not gate.free:
            theta = as_u_gate(gate_matrix(gate.at()), 0).angles[0]
            if abs(theta - math.pi / 2) < _ROUNDING:
                yield FixedPulses(frames[0], gate)
    for quarter in _find_dials(singles, turn=math.pi / 2):
        yield PhasedPulses(quarter, next(_find_dials(singles, turn=math.pi), None))


def _find_dials(gates: list[NativeGate], turn: float | None) -> Iterator[_Dial]:
    """Yield the gates whose angle is the axis of a pulse by ``turn``, or for None that of Rz."""

    def wanted(angle: float) -> Matrix:
        return gate_matrix(
            standard_gate("rz", (0,), (angle,)) if turn is None else _pulse(turn, angle)
        )

    for gate in gates:
        if len(gate.free) == 1:
            for unit in _UNITS:
                if all(agrees([gate.at(a)], wanted(unit * a)) for a in (0.0, 0.137, 0.71)):
                    yield _Dial(gate, unit)


def _pulse(turn: float, axis: float) -> Gate | Unitary:
    return standard_gate("r", (0,), (turn, axis))
