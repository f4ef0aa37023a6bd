"""Our router beside Qiskit's transpiler, on an offline IBM backend. It needs the extra `backends`.

Qiskit gets the same circuit with the barriers between the turns. Nothing obliges it to keep the
parties' qubits apart, as ours must if the bound is to mean anything.
"""

from qiskit import transpile
from reporting import print_table, timed

import wcfq

PROTOCOLS = ("spekkens-rudolph", "dip-dip-boom:4", "designed:8", "designed:12")
SEEDS = range(5)


def two_qubit_gates(circuit):
    return circuit.count_ops().get("cx", 0) + circuit.count_ops().get("cz", 0)


def row(name, backend):
    protocol = wcfq.load(name)
    logical = wcfq.circuit(protocol, barriers=False)
    ours, seconds = timed(lambda: wcfq.circuit(protocol, backend=backend))
    theirs, their_seconds = timed(
        lambda: [
            transpile(logical, backend, optimization_level=3, seed_transpiler=s) for s in SEEDS
        ]
    )
    counts = (two_qubit_gates(logical), two_qubit_gates(ours), min(map(two_qubit_gates, theirs)))
    return [f"`{name}`", *map(str, counts), f"{seconds:.1f}", f"{their_seconds:.1f}"]


if __name__ == "__main__":
    try:
        from qiskit_ibm_runtime.fake_provider import FakeBoston
    except ImportError:
        print("The comparison of routers is left out: it needs the extra `backends`.")
        raise SystemExit from None
    backend = FakeBoston()
    wcfq.circuit("phone", backend=backend)  # The imports are not part of the time.
    header = ["Protocol", "CX before", "CZ, ours", "CZ, Qiskit's", "Ours s", "Qiskit's s"]
    print_table(header, [row(name, backend) for name in PROTOCOLS])
