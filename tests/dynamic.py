"""Protocols with classical bits: seeded random ones, and their endings in plain Aer."""

from collections import defaultdict

import numpy as np
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit.classical import expr

from tests.reference import ROOT

BERLIN = (ROOT / "wcfq" / "protocols" / "data" / "berlin.qasm").read_text(encoding="utf-8")


def random_dynamic_circuit(seed, quantum=True, turns=4):
    """Each turn measures, acts on known bits and announces one. The last two check and output."""
    rng = np.random.default_rng(seed)
    own = {"alice": QuantumRegister(2, "alice"), "bob": QuantumRegister(2, "bob")}
    msg = QuantumRegister(1, "msg")
    circuit = QuantumCircuit(own["alice"], msg, own["bob"])
    for name, size in (("check", 2), ("out_a", 1), ("out_b", 1)):
        circuit.add_register(ClassicalRegister(size, name))
    checks, outputs = circuit.cregs[0], {"alice": circuit.cregs[1], "bob": circuit.cregs[2]}
    known = {"alice": [], "bob": []}

    def new_bit(name):
        circuit.add_register(register := ClassicalRegister(1, name))
        return register[0]

    def some_function(party):
        first, second = (
            expr.lift(known[party][k]) for k in rng.integers(len(known[party]), size=2)
        )
        join = rng.choice([expr.logic_and, expr.logic_or, expr.bit_xor])
        return [first, expr.logic_not(first), join(first, expr.logic_not(second))][rng.integers(3)]

    for turn in range(turns):
        party, other = ("alice", "bob") if turn % 2 == 0 else ("bob", "alice")
        qubits = [*own[party], *msg] if quantum else list(own[party])
        circuit.barrier(own[party], msg)
        first, second = (qubits[k] for k in rng.permutation(len(qubits))[:2])
        circuit.ry(rng.uniform(0.5, 2.5), first)
        circuit.cx(first, second)
        circuit.measure(first, bit := new_bit(f"{party}_{turn}"))
        known[party].append(bit)
        if rng.random() < 0.5:
            circuit.reset(first)
        with circuit.if_test(some_function(party)) as otherwise:
            circuit.ry(rng.uniform(0, 3), qubits[-1])
        with otherwise:
            [circuit.h, circuit.x, circuit.reset][rng.integers(3)](second)
        if turn < turns - 1:
            circuit.store(told := new_bit(f"msg_{turn}"), some_function(party))
            known[other].append(told)
        if turn >= turns - 2:
            circuit.store(outputs[party][0], some_function(party))
            with circuit.if_test(expr.logic_and(some_function(party), some_function(party))):
                circuit.measure(second, checks[turn % 2])
    return circuit


def aers_endings(circuit, simulator, shots=20_000):
    """The frequencies of Alice's win, Bob's win, a disagreement and an abort in plain Aer."""
    names = [register.name for register in reversed(circuit.cregs)]
    shares = defaultdict(float)
    for key, count in (
        simulator.run(circuit, shots=shots, seed_simulator=1).result().get_counts().items()
    ):
        bits = dict(zip(names, key.split(), strict=True))
        ending = int(bits["out_a"]) if bits["out_a"] == bits["out_b"] else 2
        shares[3 if "1" in bits.get("check", "") else ending] += count / shots
    return np.array([shares[ending] for ending in range(4)])
