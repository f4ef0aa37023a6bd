"""Structured synthesis beside Qiskit's generic synthesis of the same steps."""

from qiskit import QuantumCircuit, transpile
from reporting import print_table, timed

import wcfq

GENERIC_QUBITS = 8


def generic_cx(protocol):
    total = 0
    for step in protocol.steps:
        circuit = QuantumCircuit(step.register + step.width)
        circuit.unitary(step.dense()[0], circuit.qubits)
        lowered = transpile(circuit, basis_gates=["u", "cx"], optimization_level=1)
        total += lowered.count_ops().get("cx", 0)
    return total


def row(name):
    protocol = wcfq.load(name)
    moved = protocol.construction.flip.points_moved
    assert protocol.steps  # Solving and labelling are not part of the time.
    circuit, seconds = timed(lambda: wcfq.circuit(protocol, barriers=False))
    cx = circuit.count_ops()["cx"]
    cells = [f"`{name}`", str(circuit.num_qubits), str(moved), f"{cx:,}", f"{cx / moved:.1f}"]
    cells.append(f"{1000 * seconds / moved:.2f}")
    if protocol.qubits.alice + protocol.qubits.message > GENERIC_QUBITS:
        return [*cells, "too wide", ""]
    generic = generic_cx(protocol)
    return [*cells, f"{generic:,}", f"{generic / cx:,.0f}×"]


if __name__ == "__main__":
    wcfq.circuit("phone")
    names = ("spekkens-rudolph", "designed:8", *(f"dip-dip-boom:{n}" for n in (5, 50, 200)))
    print_table(
        [
            "Protocol",
            "Qubits",
            "Points moved",
            "CX",
            "CX a point",
            "ms a point",
            "Generic CX",
            "Ratio",
        ],
        [row(name) for name in names],
    )
