"""Which of a device's gates make every rotation, and which make a CX."""

from collections.abc import Collection, Iterable
from functools import cache

from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Gate as QiskitGate
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.transpiler.exceptions import TranspilerError

from wcfq.circuits.operations import Gate, Unitary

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


def gates_of_size(names: Iterable[str], qubits: int) -> list[str]:
    """Those of the names that are standard gates on this many qubits."""
    gates = (STANDARD.get(name) for name in sorted(names))
    return [g.name for g in gates if isinstance(g, QiskitGate) and g.num_qubits == qubits]


def entanglers(names: Collection[str]) -> list[str]:
    """Those of the names from which a CX can be made, the usual ones first."""
    others = [name for name in gates_of_size(names, 2) if name not in _USUAL_ENTANGLERS]
    return [name for name in _USUAL_ENTANGLERS if name in names] + sorted(
        filter(cx_from, others), key=lambda name: sum(g.name == name for g in cx_from(name))
    )


def native_gate(
    name: str, qubits: tuple[int, ...], angles: tuple[float, ...] = ()
) -> Gate | Unitary:
    """Return the standard gate of Qiskit's that has this name and these angles."""
    match name:
        case "x" | "z" | "ry" | "u" | "cx":
            return Gate(name, qubits, angles)
    matrix = STANDARD[name].base_class(*angles).to_matrix()
    return Unitary(qubits, matrix if matrix.imag.any() else matrix.real, name, angles)


@cache
def cx_from(name: str) -> tuple[Gate | Unitary, ...]:
    """CX(0, 1) in ``u`` and this gate on (0, 1); nothing if Qiskit knows no such way."""
    if name == "cx":
        return (Gate("cx", (0, 1)),)
    circuit = QuantumCircuit(2)
    circuit.cx(0, 1)
    try:
        gates = native_gates_of(transpile(circuit, basis_gates=[name, "u"], optimization_level=0))
    except TranspilerError:
        return ()
    return gates if all(gate.qubits != (1, 0) for gate in gates) else ()


def native_gates_of(circuit: QuantumCircuit) -> tuple[Gate | Unitary, ...]:
    """Return the gates of a circuit that has only standard gates of Qiskit's."""
    return tuple(
        native_gate(
            entry.name,
            tuple(circuit.find_bit(qubit).index for qubit in entry.qubits),
            tuple(map(float, entry.params)),
        )
        for entry in circuit.data
    )
