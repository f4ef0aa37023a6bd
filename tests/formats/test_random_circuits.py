"""Seeded random circuits, against references that share no code with the reader."""

import re
from typing import NamedTuple

import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm2, qasm3, transpile
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import Operator
from qiskit_aer import AerSimulator

import wcfq
from tests.reference import endings

QISKITS = get_standard_gate_name_mapping()
GATES = ["x", "y", "z", "h", "s", "tdg", "sx", "id", "rx", "ry", "rz", "p", "u3", "cx", "cy", "cz"]
GATES += ["ch", "swap", "crx", "cry", "crz", "cp", "ccx", "cswap"]
RESULT_BITS = {"alice": "out_a", "bob": "out_b"}
# Its arguments are not in alphabetical order.
OWN_GATE = "gate mine(theta, phi) b, a { ry(theta) a; cx a, b; rx(phi) b; }"


class Written(NamedTuple):
    """An instruction. Each qubit is a register's name and an index."""

    name: str
    qubits: tuple
    angles: tuple = ()


def random_turns(rng, sizes, count, gates):
    """Turns that may begin and end with gates, checks and resets on msg alone."""
    turns, first = [], rng.integers(2)
    message = [("msg", k) for k in range(sizes["msg"])]
    for number in range(count):
        party = ("alice", "bob")[(first + number) % 2]
        own = [(party, k) for k in range(sizes[party])]
        joining = Written("cx", tuple(pick(rng, pick(rng, own, 1) + pick(rng, message, 1), 2)))
        turn = [random_instruction(rng, own + message, gates) for _ in range(rng.integers(1, 4))]
        if rng.random() < 0.9:
            turn.insert(rng.integers(len(turn) + 1), joining)
        turns.append((party, turn))
    return turns


def pick(rng, qubits, count):
    return [qubits[k] for k in rng.permutation(len(qubits))[:count]]


def random_instruction(rng, qubits, gates):
    if rng.random() < 0.25:
        return Written(str(rng.choice(["check", "reset"])), tuple(pick(rng, qubits, 1)))
    shapes = {name: (QISKITS[name].num_qubits, len(QISKITS[name].params)) for name in GATES}
    shapes["mine"] = 2, 2
    name = str(rng.choice([name for name in gates if shapes[name][0] <= len(qubits)]))
    angles = tuple(rng.uniform(-4, 4, shapes[name][1]).tolist())
    return Written(name, tuple(pick(rng, qubits, shapes[name][0])), angles)


def flatten(turns, sizes, marked, early=None):
    """All instructions. With ``early``, that party reads its result after its last turn."""
    listed = []
    last = max((k for k, (party, _) in enumerate(turns) if party == early), default=None)
    for number, (party, turn) in enumerate(turns):
        if marked:
            held = [(name, k) for name in (party, "msg") for k in range(sizes[name])]
            listed.append(Written("barrier", tuple(held)))
        listed += turn
        if number == last:
            listed.append(Written(RESULT_BITS[party], ((party, 0),)))
    late = [party for party in RESULT_BITS if party != early or last is None]
    return listed + [Written(RESULT_BITS[party], ((party, 0),)) for party in late]


def as_text(listed, sizes, version):
    """OpenQASM, in which instruction k is on line k + 2."""
    checks = max(sum(instruction.name == "check" for instruction in listed), 1)
    bits = {"check": checks, "out_a": 1, "out_b": 1}
    if version == 2:
        head = ['OPENQASM 2.0; include "qelib1.inc";', OWN_GATE]
        head += [f"qreg {name}[{size}];" for name, size in sizes.items()]
        head += [f"creg {name}[{size}];" for name, size in bits.items()]
    else:
        head = ['OPENQASM 3.0; include "stdgates.inc";', OWN_GATE]
        head += [f"qubit[{size}] {name};" for name, size in sizes.items()]
        head += [f"bit[{size}] {name};" for name, size in bits.items()]
    lines, used = [" ".join(head)], dict.fromkeys(bits, 0)
    for name, qubits, angles in listed:
        operands = ", ".join(f"{register}[{k}]" for register, k in qubits)
        if name in bits:
            lines.append(f"measure {operands} -> {name}[{used[name]}];")
            used[name] += 1
        else:
            lines.append(f"{name}{f'({str(list(angles))[1:-1]})' if angles else ''} {operands};")
    return "\n".join(lines)


def append_gate(circuit, name, qubits, angles):
    if name == "mine":
        body = QuantumCircuit(2, name="mine")
        body.ry(angles[0], 1)
        body.cx(1, 0)
        body.rx(angles[1], 0)
        circuit.append(body.to_gate(), qubits)
    else:
        circuit.append(QISKITS[name].base_class(*angles), qubits)


def as_circuit(listed, sizes):
    registers = {name: QuantumRegister(size, name) for name, size in sizes.items()}
    checks = max(sum(instruction.name == "check" for instruction in listed), 1)
    bits = {"check": checks, "out_a": 1, "out_b": 1}
    circuit = QuantumCircuit(
        *registers.values(), *(ClassicalRegister(n, r) for r, n in bits.items())
    )
    unused = {register.name: iter(register) for register in circuit.cregs}
    for name, qubits, angles in listed:
        operands = [registers[register][k] for register, k in qubits]
        if name in bits:
            circuit.measure(operands[0], next(unused[name]))
        elif name == "barrier":
            circuit.barrier(operands)
        else:
            append_gate(circuit, name, operands, angles)
    return circuit


def aer_endings(circuit):
    """Exact chances from Aer. Each measurement and reset gets a new qubit to hold what it finds."""
    blanks = sum(item.name in ("measure", "reset") for item in circuit.data)
    pure = QuantumCircuit(circuit.qubits, QuantumRegister(blanks))
    fresh, holders = iter(pure.qubits[circuit.num_qubits :]), {}
    for item in circuit.decompose("mine").data:
        if item.name == "measure":
            holders[item.clbits[0]] = next(fresh)
            pure.cx(item.qubits[0], holders[item.clbits[0]])
        elif item.name == "reset":
            pure.swap(item.qubits[0], next(fresh))
        elif item.name != "barrier":
            pure.unitary(Operator(item.operation), item.qubits)
    check, out_a, out_b = circuit.cregs
    pure.save_probabilities([holders[bit] for bit in (*out_a, *out_b, *check) if bit in holders])
    chances = AerSimulator(method="statevector").run(pure).result().data()["probabilities"]
    return np.array([chances[0], chances[3], chances[1] + chances[2], chances[4:].sum()])


@pytest.mark.parametrize("seed", range(12))
def test_honest_outcomes_are_plain_aers_in_every_form(folder, seed):
    rng = np.random.default_rng(seed)
    sizes = {
        str(name): int(rng.integers(1, 3)) for name in rng.permutation(["alice", "msg", "bob"])
    }
    turns = random_turns(rng, sizes, 4, [*GATES, "mine", "mine"])
    listed = flatten(turns, sizes, marked=True, early=[None, "alice", "bob"][seed % 3])
    circuit = as_circuit(listed, sizes)
    texts = [as_text(listed, sizes, 2), as_text(listed, sizes, 3), qasm2.dumps(circuit)]
    for number, text in enumerate([*texts, qasm3.dumps(circuit)]):
        (folder / f"{number}.qasm").write_text(text)
    expected = aer_endings(circuit)
    lowered = transpile(
        circuit, basis_gates=["u", "cx"], qubits_initially_zero=False, optimization_level=1
    )
    for source in (circuit, lowered, *sorted(folder.iterdir())):
        assert endings(wcfq.simulate(source, engine="exact")) == pytest.approx(expected, abs=1e-9)


def best_attack(rng, turns, sizes, honest):
    """The chance of the best cheater with two qubits of memory that a see-saw finds.

    The state has the axes (what resets discarded, honest qubits and msg, memory).
    """
    places = [(name, k) for name in ("msg", honest) for k in range(sizes[name])]
    side, message, memory = 2 ** len(places), 2 ** sizes["msg"], 4

    def on_qubit(matrix, place):
        return np.kron(np.kron(np.eye(side >> place + 1), matrix), np.eye(2**place))

    def branches(name, qubits, angles):
        wires = [places.index(qubit) for qubit in qubits]
        if name in ("check", "reset"):
            kept = [np.outer([1, 0], row) for row in np.eye(2)[: 1 if name == "check" else 2]]
            return np.array([on_qubit(matrix, wires[0]) for matrix in kept])
        circuit = QuantumCircuit(len(places))
        append_gate(circuit, name, wires, angles)
        return Operator(circuit).data[None]

    # Each stage is a list of the honest party's Kraus operators, or None for the cheater's move.
    stages = []
    for party, turn in turns:
        stages += [branches(*instruction) for instruction in turn] if party == honest else [None]
    wanted = np.diag([0, 1] if honest == "alice" else [1, 0])
    stages.append(on_qubit(wanted, places.index((honest, 0)))[None])
    size = message * memory
    moves = [np.linalg.qr(rng.normal(size=(size, size, 2)) @ [1, 1j])[0] for _ in stages]
    for _ in range(60):
        states = [np.eye(side * memory, 1).reshape(1, side, memory)]
        for stage, move in zip(stages, moves, strict=True):
            if stage is None:
                states.append((states[-1].reshape(-1, size) @ move.T).reshape(-1, side, memory))
            else:
                states.append((stage[:, None] @ states[-1]).reshape(-1, side, memory))
        goal = states[-1]
        for k, stage in reversed(list(enumerate(stages))):
            if stage is None:
                overlap = goal.reshape(-1, size).T @ states[k].reshape(-1, size).conj()
                left, _, right = np.linalg.svd(overlap)
                moves[k] = left @ right
                goal = (goal.reshape(-1, size) @ moves[k].conj()).reshape(-1, side, memory)
            else:
                goal = goal.reshape(len(stage), -1, side, memory)
                goal = (stage.conj().transpose(0, 2, 1)[:, None] @ goal).sum(axis=0)
    return np.linalg.norm(states[-1]) ** 2


def shows_true_turns(report, turns):
    """Whether the report lists the true parties, each with all that is on its own qubits."""
    listed = re.findall(r"(Alice|Bob), lines? (\d+)(?: to (\d+))?", " ".join(report.notes))
    if [party.lower() for party, _, _ in listed] != [party for party, _ in turns]:
        return False
    lines = iter(range(2, 10**4))
    for (_, first, last), (party, turn) in zip(listed, turns, strict=True):
        for instruction, line in zip(turn, lines, strict=False):
            is_own = any(register == party for register, _ in instruction.qubits)
            if is_own and not int(first) <= line <= int(last or first):
                return False
    return True


def compare_bounds_with_attacks(folder, seeds):
    """Return how many bounds were tight with marks, and how many circuits were judged without."""
    tight = judged = 0
    for seed in seeds:
        rng = np.random.default_rng(seed)
        sizes = {"alice": 1, "msg": 1 + seed % 2, "bob": 1}
        turns = random_turns(rng, sizes, 3 + seed // 2 % 2, ["h", "ry", "cx", "cry", "swap"])
        attack = {"alice": best_attack(rng, turns, sizes, "bob")}
        attack["bob"] = best_attack(rng, turns, sizes, "alice")
        for marked in (True, False):
            (folder / "p.qasm").write_text(as_text(flatten(turns, sizes, marked), sizes, 3))
            try:
                report = wcfq.check("p.qasm")
            except wcfq.InputError as error:
                if marked or not re.search(r"line \d+: .*barrier", str(error)):
                    raise
                continue
            assert report.turns_marked == marked
            if marked or shows_true_turns(report, turns):
                gaps = [report.bound[party] - chance for party, chance in attack.items()]
                assert min(gaps) > -1e-9, (seed, marked)
                tight += marked and max(gaps) < 1e-2
                judged += not marked
    return tight, judged


def test_no_attack_beats_a_bound_unless_the_listed_turns_are_wrong(folder):
    tight, judged = compare_bounds_with_attacks(folder, range(24))
    # Neither the attacks nor the reader pass by doing nothing.
    assert tight >= 18
    assert judged >= 6


@pytest.mark.slow
def test_no_attack_beats_a_bound_on_many_more_circuits(folder):
    assert compare_bounds_with_attacks(folder, range(24, 200))[1] >= 44
