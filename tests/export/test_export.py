from collections import Counter

import cirq
import numpy as np
import pytest
from cirq.contrib.qasm_import import circuit_from_qasm
from qiskit import qasm2, qasm3
from qiskit.primitives import BackendSamplerV2
from qiskit.quantum_info import Operator, Statevector
from qiskit.transpiler import generate_preset_pass_manager
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime.fake_provider import FakeJakartaV2

import wcfq
from circuits.regenerate import FOLDER, exports
from tests.reference import assert_covers, endings, loaded


def parse(text, language):
    return qasm2.loads(text, strict=True) if language == "qasm2" else qasm3.loads(text)


def listing(circuit):
    return [
        (
            "u" if entry.name == "u3" else entry.name,
            [circuit.find_bit(bit).index for bit in (*entry.qubits, *entry.clbits)],
            [float(angle) for angle in entry.params],
        )
        for entry in circuit.data
    ]


@pytest.mark.parametrize("language", ["qasm2", "qasm3"])
@pytest.mark.parametrize("options", [{}, {"cheat": "bob"}, {"cheat": "bob", "strategy": "random"}])
def test_qiskit_reads_back_the_same_circuit_to_the_last_digit(language, options):
    protocol = loaded("dip-dip-boom:4")
    read = parse(wcfq.export_qasm(protocol, format=language, **options), language)
    assert listing(read) == listing(wcfq.circuit(protocol, barriers=False, **options))
    assert [register.name for register in read.cregs] == ["check", "out_a", "out_b"]


def test_comments_give_the_bound_and_each_message():
    text = wcfq.export_qasm("spekkens-rudolph")
    assert "P_A* <= 0.707107, P_B* <= 0.707107" in text
    assert text.count("// Message") == 3


def test_a_name_cannot_become_code():
    protocol = wcfq.load("phone")
    protocol.name = "x\nx alice[0];\u2028x alice[0];\r"
    text = wcfq.export_qasm(protocol, format="qasm2")
    assert text.isascii()
    assert listing(parse(text, "qasm2")) == listing(wcfq.circuit("phone", barriers=False))


@pytest.mark.parametrize(
    ("name", "language", "options", "shots"),
    [
        ("spekkens-rudolph", "qasm2", {}, 400),
        ("spekkens-rudolph", "qasm3", {"cheat": "alice"}, 400),
        ("spekkens-rudolph", "qasm3", {"cheat": "bob", "strategy": "measure"}, 200),
        ("designed:8", "qasm3", {}, 30),
        ("designed:8", "qasm2", {"cheat": "bob"}, 30),
    ],
)
def test_cirq_gives_the_right_statistics(name, language, options, shots):
    program = circuit_from_qasm(wcfq.export_qasm(loaded(name), format=language, **options))
    bits = cirq.Simulator(seed=1, dtype=np.complex128).run(program, repetitions=shots).measurements
    keys = ["out_b_0", "out_a_0", *(f"check_{k}" for k in reversed(range(len(bits) - 2)))]
    counts = Counter("".join(map(str, row)) for row in np.hstack([bits[key] for key in keys]))
    result = wcfq.result_from_counts(loaded(name), counts, ideal=True, **options)
    expected = endings(wcfq.simulate(loaded(name), engine="exact", **options))
    assert_covers(result, expected)
    assert result.verdict == "within-bound"


def test_a_sampler_runs_the_circuit_on_a_fake_backend():
    backend = FakeJakartaV2()
    passes = generate_preset_pass_manager(1, backend, seed_transpiler=1)
    routed = passes.run(wcfq.circuit("spekkens-rudolph"))
    results = []
    for device in (AerSimulator(), AerSimulator.from_backend(backend)):
        sampler = BackendSamplerV2(backend=device, options={"seed_simulator": 1})
        pub = sampler.run([routed], shots=600).result()[0]
        results.append(wcfq.result_from_counts("spekkens-rudolph", pub))
    assert_covers(results[0], [0.5, 0.5, 0, 0])
    assert 0.02 < results[1].outcomes.abort.p < 0.6
    assert (results[1].shots, results[1].verdict) == (600, "bound-not-applicable")


@pytest.mark.parametrize(
    ("counts", "cause"),
    [
        ({"01": 5}, "is not this circuit's"),
        ({}, "no shots"),
        ({0: 0.5}, "number of shots"),
        (3, "mapping"),
    ],
)
def test_foreign_counts_are_refused(counts, cause):
    with pytest.raises(wcfq.InputError, match=cause):
        wcfq.result_from_counts("phone", counts)


def stored_endings(circuit):
    """The exact endings of a file, from its gates alone."""
    mixture, outputs = [Statevector.from_int(0, 2**circuit.num_qubits)], []
    for entry in circuit.data:
        qubits = [circuit.find_bit(qubit).index for qubit in entry.qubits]
        if entry.name == "reset":
            factors = [np.diag([1, 0]), np.array([[0, 1], [0, 0]])]
        elif entry.name != "measure":
            factors = [entry.operation]
        elif circuit.find_bit(entry.clbits[0]).registers[0][0].name == "check":
            factors = [np.diag([1, 0])]
        else:
            outputs, factors = outputs + qubits, [np.eye(2)]
        mixture = [state.evolve(Operator(f), qubits) for state in mixture for f in factors]
    joint, states = np.zeros((2, 2)), np.arange(2**circuit.num_qubits)
    chances = sum(np.abs(state.data) ** 2 for state in mixture)
    np.add.at(joint, tuple(states >> qubit & 1 for qubit in outputs), chances)
    return [joint[0, 0], joint[1, 1], joint[0, 1] + joint[1, 0], 1 - joint.sum()]


@pytest.mark.parametrize(("path", "name", "cheat", "language"), list(exports()))
def test_the_stored_circuits_behave_as_the_catalogue_does(path, name, cheat, language):
    expected = wcfq.simulate(loaded(name), cheat=cheat, engine="exact")
    text = path.read_text()
    # The optimum fixes the chance to win; how the rest divides is less sharply determined.
    found = stored_endings(parse(text, language))
    assert found[:2] == pytest.approx(endings(expected)[:2], abs=1e-7)
    assert found[2:] == pytest.approx(endings(expected)[2:], abs=1e-4 if cheat else 1e-9)
    [bounds] = [line for line in wcfq.export_qasm(loaded(name)).splitlines() if "P_A*" in line]
    assert bounds in text


def test_the_folder_holds_nothing_stale():
    assert set(FOLDER.glob("*/*.qasm")) == {path for path, *_ in exports()}
