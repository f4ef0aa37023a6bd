"""Write one-qubit gates and CX exactly in a device's own gates."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cache, lru_cache, reduce

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Gate as QiskitGate
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.synthesis import OneQubitEulerDecomposer
from qiskit.transpiler.exceptions import TranspilerError

from wcfq.circuits.gates import Gate, gate_matrix, relocated
from wcfq.core.arrays import Matrix
from wcfq.noise.devices.device import Device

STANDARD = get_standard_gate_name_mapping()
# Changes of frame, which take no time and have no error unless a model gives them one.
VIRTUAL = frozenset({"rz", "p", "u1"})
# Sets of gates that make any rotation exactly, under Qiskit's names but for ZH.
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
_USUAL_ENTANGLERS = ("cx", "cz", "ecr")
_HADAMARD = (np.pi / 2, 0.0, np.pi)


def gates_of_size(names: Iterable[str], qubits: int) -> list[str]:
    """Those of the names that are standard gates on this many qubits."""
    gates = (STANDARD.get(name) for name in sorted(names))
    return [g.name for g in gates if isinstance(g, QiskitGate) and g.num_qubits == qubits]


def entanglers(names: Collection[str]) -> list[str]:
    """Those of the names from which a CX can be made, the usual ones first."""
    others = [name for name in gates_of_size(names, 2) if name not in _USUAL_ENTANGLERS]
    return [name for name in _USUAL_ENTANGLERS if name in names] + sorted(
        filter(_cx_from, others), key=lambda name: sum(g.name == name for g in _cx_from(name))
    )


def native_operation(gate: Gate) -> QiskitGate:
    """The Qiskit gate of this name and these angles."""
    return STANDARD[gate.name].base_class(*gate.params)


def native_matrix(gate: Gate) -> Matrix:
    """The matrix of any standard gate."""
    matrix: Matrix = native_operation(gate).to_matrix()
    return matrix if matrix.imag.any() else matrix.real


def lowered(gates: Iterable[Gate], device: Device, places: Sequence[int]) -> list[Gate]:
    """The same map up to a phase, for gates whose qubit k is the device's ``places[k]``."""
    done: list[Gate] = []
    runs: dict[int, list[Gate]] = {}

    def finish(qubit: int) -> None:
        run = tuple(gate._replace(qubits=(0,)) for gate in runs.pop(qubit, ()))
        done.extend(relocated(_rotation(run, device.euler_basis, device.single_gates), [qubit]))

    for gate in _with_entanglers(gates, device, places):
        if len(gate.qubits) == 1 and gate.name not in ("check", "measure", "reset"):
            runs.setdefault(gate.qubits[0], []).append(gate)
            continue
        for qubit in gate.qubits:
            finish(qubit)
        done.append(gate)
    for qubit in list(runs):
        finish(qubit)
    return done


def _with_entanglers(
    gates: Iterable[Gate], device: Device, places: Sequence[int]
) -> Iterator[Gate]:
    for gate in gates:
        if gate.name != "cx":
            yield gate
            continue
        control, target = gate.qubits
        name, order = device.entangler(places[control], places[target])
        if order[0] == places[control]:
            yield from relocated(_cx_from(name), gate.qubits)
        else:
            turns = [Gate("u", (qubit,), _HADAMARD) for qubit in gate.qubits]
            yield from (*turns, *relocated(_cx_from(name), (target, control)), *turns)


@cache
def _cx_from(name: str) -> tuple[Gate, ...]:
    """CX(0, 1) in ``u`` and this gate on (0, 1); nothing if Qiskit knows no such way."""
    if name == "cx":
        return (Gate("cx", (0, 1)),)
    circuit = QuantumCircuit(2)
    circuit.cx(0, 1)
    try:
        gates = _gates_of(transpile(circuit, basis_gates=[name, "u"], optimization_level=0))
    except TranspilerError:
        return ()
    return gates if all(gate.qubits != (1, 0) for gate in gates) else ()


@lru_cache(maxsize=2**14)
def _rotation(run: tuple[Gate, ...], basis: str, native: frozenset[str]) -> tuple[Gate, ...]:
    """One-qubit gates in a row: as they are if the device has them, unless merging is shorter."""
    if not run:
        return ()
    matrix = reduce(lambda product, gate: gate_matrix(gate) @ product, run, np.eye(2))
    merged = _gates_of(OneQubitEulerDecomposer("ZXZ" if basis == "ZH" else basis)(matrix))
    if basis == "ZH":
        turn = Gate("h", (0,))
        spelt = ((turn, g._replace(name="rz"), turn) if g.name == "rx" else (g,) for g in merged)
        merged = tuple(gate for gates in spelt for gate in gates)
    is_native = all(gate.name in native for gate in run)
    can_merge = all(gate.name in native | VIRTUAL for gate in merged)
    return run if is_native and (len(run) <= len(merged) or not can_merge) else merged


def _gates_of(circuit: QuantumCircuit) -> tuple[Gate, ...]:
    return tuple(
        Gate(
            entry.name,
            tuple(circuit.find_bit(qubit).index for qubit in entry.qubits),
            tuple(map(float, entry.params)),
        )
        for entry in circuit.data
    )
