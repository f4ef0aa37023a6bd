import math
import re

import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm2, qasm3, transpile
from qiskit.circuit import Instruction
from qiskit.circuit.library import UnitaryGate, get_standard_gate_name_mapping
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Operator, random_unitary
from qiskit.transpiler import PassManager
from qiskit.transpiler.passes import ElidePermutations

import wcfq
from tests.qasm import EXPORTS, NOTE, TOSS, written
from tests.reference import DATA, loaded
from wcfq.circuits.gates import agrees, gate_matrix
from wcfq.formats.qiskit_reader import GateCollector, Walker
from wcfq.protocols.published import PUBLISHED
from wcfq.studies.task import fingerprint
from wcfq.synthesis.generic import lower_gate

ONE = np.diag([0, 1])
LINE = [[k, k + 1] for k in range(8)]


def bounds(protocol):
    bound = wcfq.check(protocol).bound
    return pytest.approx((bound.alice, bound.bob), abs=1e-6)


@pytest.mark.parametrize(
    ("name", "format"),
    [
        ("phone", "qasm2"),
        ("spekkens-rudolph", "qasm3"),
        ("dip-dip-boom:5", "qasm2"),
        ("designed:8", "qasm3"),
    ],
)
def test_an_export_reads_back_with_its_optimum(folder, name, format):
    (folder / "a.qasm").write_text(wcfq.export_qasm(loaded(name), format=format))
    original, again = wcfq.check(loaded(name), optimum=True), wcfq.check("a.qasm")
    assert (again.certified, again.notes) == (True, ())
    assert (again.messages, again.cx, again.qubits) == (
        original.messages,
        original.cx,
        original.qubits,
    )
    for party in ("alice", "bob"):
        assert again.bound[party] == pytest.approx(original.optimum[party], abs=1e-6)
        assert again.bound[party] <= original.bound[party] + 1e-9


def test_exports_of_the_first_release_open():
    assert bounds(EXPORTS / "spekkens-rudolph-honest.qasm") == (0.5**0.5, 0.5**0.5)
    assert bounds(EXPORTS / "designed-8-honest.qasm") == (0.661294, 0.661296)
    cheated = wcfq.check(EXPORTS / "spekkens-rudolph-bob-cheats.qasm")
    assert (cheated.certified, cheated.bound.bob) == (False, pytest.approx(0.5**0.5, abs=1e-6))


@pytest.mark.parametrize(
    ("name", "alice", "bob", "stored_fingerprint"),
    [
        ("designed-8-honest", 0.661294, 0.661296, "g4b581336b3cb"),
        ("spekkens-rudolph-honest", 0.707107, 0.707107, "gb156c94a6e73"),
        ("with-barriers", 1, 1, "g5839b4c12878"),
        ("kerenidis-nayak-honest", 0.739296, 0.739296, None),
        ("spekkens-rudolph-jakarta", 0.707107, 0.707107, None),
    ],
)
def test_exports_of_the_second_release_open(name, alice, bob, stored_fingerprint):
    protocol = wcfq.load(DATA / "exports-v2" / f"{name}.qasm")
    assert bounds(protocol) == (alice, bob)
    assert stored_fingerprint in (None, fingerprint(protocol))


@pytest.mark.parametrize(
    ("honest", "cheating", "value"),
    [
        ("designed-8-honest", "designed-8-alice-cheats", 0.661294),
        ("spekkens-rudolph-jakarta", "spekkens-rudolph-jakarta-bob-cheats", 0.707107),
    ],
)
def test_cheaters_of_the_second_release_run_against_their_honest_exports(honest, cheating, value):
    protocol, strategy = (DATA / "exports-v2" / f"{name}.qasm" for name in (honest, cheating))
    result = wcfq.simulate(protocol, strategy=strategy, engine="exact")
    assert result.cheater_wins.p == pytest.approx(value, abs=1e-6)


@pytest.mark.parametrize(("bit", "cheater"), [(3, "bob"), (6, "alice")])
def test_without_a_check_the_bound_rises_to_what_an_attack_reaches(folder, bit, cheater):
    text = (EXPORTS / "spekkens-rudolph-honest.qasm").read_text()
    lines = [line for line in text.splitlines() if not line.startswith(f"check[{bit}]")]
    (folder / "weak.qasm").write_text("\n".join(lines))
    result = wcfq.simulate("weak.qasm", cheat=cheater, engine="exact")
    assert "0.707107" in text
    assert result.bound > 0.72
    assert result.cheater_wins.p == pytest.approx(result.bound, abs=1e-6)


def kerenidis_nayak():
    """The protocol of the catalogue, as a user writes it in Qiskit, without marks."""
    a, half, coin_a = alice = QuantumRegister(3, "alice")
    first, second = msg = QuantumRegister(2, "msg")
    coin_b, told, partner, *qutrit = bob = QuantumRegister(5, "bob")
    check, *outs = (ClassicalRegister(*r) for r in ((6, "check"), (1, "out_a"), (1, "out_b")))
    flip = QuantumCircuit(alice, msg, bob, check, *outs)
    angle = 2 * math.acos(math.sqrt(2 * PUBLISHED["kerenidis-nayak"].cheating - 1))

    def verify(coin, lost, bit, qubit, levels, bits):
        flip.cswap(bit, *levels)
        flip.cx(qubit, levels[0])
        flip.cry(-angle, coin, qubit, ctrl_state=lost)
        flip.measure([qubit, *levels], bits)

    flip.h(a)
    flip.ry(angle, half)
    flip.cx(half, first)
    flip.cswap(a, first, second)

    flip.swap(msg, qutrit)
    flip.h(coin_b)
    flip.cx(coin_b, first)

    flip.swap(first, coin_a)
    flip.reset(second)
    flip.cx(a, [coin_a, first])
    flip.cswap(coin_a, half, second, ctrl_state=0)

    flip.swap(msg, [told, partner])
    flip.cx(told, coin_b)
    flip.cswap([coin_b] * 2, qutrit, msg)
    verify(coin_b, 0, told, partner, qutrit, check[:3])

    verify(coin_a, 1, a, half, msg, check[3:])
    flip.measure([coin_a, coin_b], [outs[0][0], outs[1][0]])
    return flip


def test_kerenidis_nayak():
    protocol = wcfq.load(" Kerenidis-Nayak")
    assert bounds(protocol) == (0.739296, 0.739296)
    assert wcfq.check(protocol).certified
    assert fingerprint(protocol) == "ge4ae5460c2f7"  # As stored results have it.
    for party in ("alice", "bob"):
        exact = wcfq.simulate(protocol, cheat=party, engine="exact").cheater_wins.p
        assert exact == pytest.approx(0.739296, abs=1e-6)
    noisy = {"noise": ["depolarizing:0.1", "loss:0.02"], "seed": 1}
    sampled = wcfq.simulate(protocol, shots=2000, **noisy).outcomes.abort
    assert (
        sampled.low
        < wcfq.simulate(protocol, engine="exact", **noisy).outcomes.abort.p
        < sampled.high
    )


@pytest.mark.parametrize("write", [qasm2.dumps, qasm3.dumps, wcfq.export_qasm])
def test_files_as_their_tools_write_them(folder, write):
    (folder / "kn.qasm").write_text(write(kerenidis_nayak()))
    assert bounds("kn.qasm") == (0.739296, 0.739296)
    if write is not wcfq.export_qasm:
        assert fingerprint(wcfq.load("kn.qasm")) == "gf6a4b94b3aae"  # As stored results have it.


@pytest.mark.parametrize("boxed", [False, True])
def test_a_circuit_is_a_protocol(boxed):
    assert bounds(wcfq.circuit(loaded("spekkens-rudolph"), boxed=boxed)) == (0.5**0.5, 0.5**0.5)


def test_gates_keep_their_meaning():
    standard = [g for g in get_standard_gate_name_mapping().values() if hasattr(g, "control")]
    gates = [
        g.base_class(*(0.3, -1.1, 2.0, 0.7)[: len(g.params)]) for g in standard if g.num_qubits
    ]
    gates += [gate.control(2, ctrl_state=1, annotated=False) for gate in gates[:6]]
    gates += [UnitaryGate(random_unitary(2**n, seed=n)) for n in (1, 2)]
    for gate in gates:
        circuit, found = QuantumCircuit(gate.num_qubits), GateCollector()
        circuit.append(gate, circuit.qubits)
        Walker(found, {}).walk(circuit, range(gate.num_qubits))
        [whole] = found.gates
        assert np.allclose(gate_matrix(whole), Operator(gate).data, atol=1e-13), gate.name
        assert agrees(lower_gate(whole), Operator(gate).data), gate.name


def test_a_gate_counts_by_its_definition_and_not_by_its_name(folder):
    path = written(folder, "gate swap a, b { cx a, b; }\n" + TOSS + "swap msg[0], bob[0];\n")
    unitary, _ = wcfq.load(path).steps[1].dense()
    assert np.array_equal(unitary, np.eye(8)[[0, 1, 2, 3, 5, 4, 7, 6]])


def test_a_step_is_a_unitary_and_a_projector_where_it_can_be(folder):
    step = wcfq.load(
        written(folder, TOSS + NOTE + "measure bob[1] -> check[0];\nh bob[1];\n")
    ).steps[1]
    plus = np.full((2, 2), 0.5)
    assert np.allclose(step.dense()[1], np.kron(np.eye(2), np.kron(plus, np.eye(2))))
    with pytest.raises(wcfq.InputError, match="resets a qubit"):
        wcfq.load(written(folder, TOSS + NOTE + "reset bob[1];\n")).steps[1].dense()


def test_a_result_may_be_read_early_or_from_the_message(folder):
    body = "h alice[0];\nmeasure alice[0] -> out_a[0];\nswap alice[0], msg[0];\n"
    protocol = wcfq.load(written(folder, body, readings="measure msg[0] -> out_b[0];"))
    assert (wcfq.check(protocol).certified, bounds(protocol)) == (True, (1, 0.5))


CHECK = "measure msg[0] -> check[0];\n"


def test_the_owner_of_a_check_decides_whom_it_protects(folder):
    # As Alice's, the check catches Bob's bluff. As Bob's, it spares him a forged qubit.
    alice = "ry(1) alice[0];\ncx bob[1], msg[0];\nswap alice[1], msg[0];\ncx alice[0], msg[0];\n"
    bob, barrier = "x bob[0];\n" + NOTE, "barrier alice, msg, bob;\n"
    assert bounds(written(folder, alice + CHECK + barrier + bob)) == (1, 0)
    assert bounds(written(folder, alice + barrier + CHECK + bob)) == (0, np.sin(0.5) ** 2)


def test_inferred_turns_are_shown_and_an_unclear_gate_refuses_only_noise(folder):
    path = written(folder, TOSS + "z msg[0];\n" + NOTE)
    report = wcfq.check(path)
    assert (report.certified, report.to_dict()["turns_marked"]) == (True, False)
    assert "Alice, lines 4 to 6; Bob, line 7." in report.notes[0]
    assert "barrier" in str(report)
    for noise in ("dephasing:0.1", "gate-depolarizing:0.01"):
        with pytest.raises(wcfq.InputError, match=r"line 6: .* under noise that matters"):
            wcfq.simulate(path, noise=noise, engine="exact")


@pytest.mark.parametrize("level", [0, 1])
def test_a_circuit_with_its_barriers_survives_a_transpiler(level):
    circuit = wcfq.circuit(loaded("designed:8"))
    options = {"optimization_level": level, "qubits_initially_zero": False}
    again = transpile(circuit, basis_gates=["u", "cx"], **options)
    assert wcfq.check(again).turns_marked
    assert bounds(again) == (0.661294, 0.661296)
    assert "barrier" not in wcfq.circuit(loaded("designed:8"), barriers=False).count_ops()


def test_a_circuit_whose_swaps_were_elided_is_refused():
    elided = PassManager(ElidePermutations()).run(kerenidis_nayak())
    with pytest.raises(wcfq.InputError, match="moved qubits between the registers"):
        wcfq.load(elided)


def test_rounded_angles_keep_the_certificate_but_wrong_ones_do_not(folder):
    text = wcfq.export_qasm(loaded("spekkens-rudolph"))
    for digits, certified in ((3, True), (1, False)):
        rounded = re.sub(r"(?<=\()-?\d\.\d+", lambda m, n=digits: f"{float(m[0]):.{n}f}", text)
        assert wcfq.check(written(folder, rounded, "", "")).certified == certified


def test_a_measurement_may_have_ibms_name(folder):
    circuit = wcfq.circuit(loaded("spekkens-rudolph"))
    for index, item in enumerate(circuit.data[:-2]):
        if item.name == "measure":
            circuit.data[index] = item.replace(operation=Instruction("measure_2", 1, 1, []))
    text = re.sub(r"(check\S+ = measure)", r"\1_2", wcfq.export_qasm(loaded("spekkens-rudolph")))
    for source in (circuit, written(folder, text, "", "")):
        assert bounds(source) == (0.5**0.5, 0.5**0.5)


def test_a_circuit_for_a_backend_reads_back(folder):
    backend, protocol = GenericBackendV2(9, coupling_map=LINE, seed=1), loaded("spekkens-rudolph")
    circuit = wcfq.circuit(protocol, backend=backend)
    places = [qubit for name in ("alice", "msg", "bob") for qubit in circuit.metadata[name]]
    for source in (circuit, written(folder, wcfq.export_qasm(protocol, backend=backend), "", "")):
        assert bounds(source) == (0.5**0.5, 0.5**0.5)
        read = wcfq.load(source).circuit
        assert (list(read.written_qubits), read.turns_marked) == (places, True)


@pytest.mark.parametrize("middle", [np.eye(4), np.kron(np.eye(2), [[0, 1], [1, 0]])])
def test_an_export_marks_a_turn_that_its_gates_hide(folder, middle):
    take = np.eye(4)[[0, 2, 1, 3]]
    protocol = wcfq.build_protocol(
        [("alice", np.eye(4)), ("bob", middle), ("alice", take)],
        message_qubits=1,
        alice_outputs_one=ONE,
        bob_outputs_one=ONE,
    )
    (folder / "a.qasm").write_text(wcfq.export_qasm(protocol))
    assert (
        bounds("a.qasm")
        == bounds(wcfq.circuit(protocol)).expected
        == pytest.approx((1, 1), abs=1e-6)
    )
    assert "barrier" not in wcfq.export_qasm(protocol)
    marked = wcfq.export_qasm(protocol, format="qasm2", barriers=True)
    assert bounds(qasm2.loads(marked)) == (1, 1)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (
            "h alice;\n\ncx alice[0], bob[1];\n",
            r"line 6: the gate cx on alice\[0\], bob\[1\] touches both",
        ),
        ("gate g a, b { h a; h b; }\ng alice[0], bob[0];\n", "line 5: the gate g on"),
        (CHECK + CHECK, "line 5: this bit of check is written a second time"),
        ("creg c[1];\nmeasure bob[0] -> c[0];\n", "line 5: .*a measurement must go into"),
        ("measure bob[1] -> out_a[0];\n", r"line 4: out_a is Alice's result, but bob\[1\]"),
        ("if (out_a == 1) x bob[0];\n", "line 4: Bob cannot know out_a"),
        ("qreg extra[1];\n", "every qubit must be in exactly one"),
        ("opaque g a;\ng bob[0];\n", "line 5: 'g' has neither"),
        ("ry(1e999) bob[0];\n", "line 4: an angle of ry is not a finite"),
        ("gate g(t) a { ry(1 / t) a; }\ng(0) bob[0];\n", "line 5: the gate g cannot be evaluated"),
        (TOSS + "barrier msg;\nx msg;\nbarrier msg;\n" + TOSS, "line 6: .* `barrier bob, msg;`"),
    ],
)
def test_what_is_no_protocol_is_refused_with_its_place(folder, body, cause):
    with pytest.raises(wcfq.InputError, match=rf"mine\.qasm.*{cause}"):
        wcfq.load(written(folder, body))


def test_a_circuit_is_refused_with_its_place():
    quantum = (QuantumRegister(1, name) for name in ("bob", "msg", "alice"))
    circuit = QuantumCircuit(*quantum, ClassicalRegister(1, "out_a"), ClassicalRegister(1, "out_b"))
    with pytest.raises(wcfq.InputError, match="nothing is measured into out_a"):
        wcfq.load(circuit)
    circuit.h(0)
    circuit.cz(0, 2)
    with pytest.raises(wcfq.InputError, match=r"circuit.data\[1\]: the gate cz on bob\[0\], alice"):
        wcfq.load(circuit)
    with pytest.raises(wcfq.InputError, match="no quantum register alice"):
        wcfq.load(QuantumCircuit(3))
