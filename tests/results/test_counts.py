import contextlib
import json
import math
from collections import Counter

import cirq
import numpy as np
import pytest
from cirq.contrib.qasm_import import circuit_from_qasm
from hypothesis import given
from hypothesis import strategies as st
from qiskit import qasm2
from qiskit.primitives import BackendSamplerV2, BitArray
from qiskit.result import QuasiDistribution
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime import RuntimeEncoder
from qiskit_ibm_runtime.fake_provider import FakeJakartaV2

import wcfq
from tests.reference import loaded
from wcfq.circuits.bit_layout import BitLayout
from wcfq.cli.main import run
from wcfq.formats.counts import read_counts
from wcfq.results.result import VIOLATES
from wcfq.results.vouched_noise import find_contradiction

NAME = "spekkens-rudolph"
CHECKS = wcfq.circuit(loaded(NAME)).num_clbits - 2
PASSED, FIRST_FAILS = "0" * CHECKS, "1".rjust(CHECKS, "0")
# Alice concedes 100 times while Bob does 300 times; and the first check fails 200 times.
COUNTS = {f"1 1 {PASSED}": 100, f"1 0 {PASSED}": 200, f"0 0 {FIRST_FAILS}": 200}
NUMBERED = {int(key.replace(" ", ""), 2): count for key, count in COUNTS.items()}


def read(counts, **options):
    return wcfq.result_from_counts(loaded(NAME), counts, **options)


@pytest.mark.parametrize(
    "counts",
    [
        COUNTS,
        {key[::-1]: count for key, count in COUNTS.items()},
        {key.replace(" ", ""): float(count) for key, count in COUNTS.items()},
        {np.uint64(key): np.uint8(count) for key, count in NUMBERED.items()},
        {f"{key:#X}": np.float32(count) for key, count in NUMBERED.items()},
        {bin(key): count for key, count in NUMBERED.items()},
        BitArray.from_counts(NUMBERED, CHECKS + 2),
    ],
)
def test_every_form_of_counts(counts):
    result = read(counts, cheat="bob", strategy="honest")
    assert (result.shots, result.cheater_wins.count, result.outcomes.disagree.count) == (
        500,
        100,
        200,
    )
    assert [(a.step, a.probability.count) for a in result.aborts] == [
        (read({1: 1}).aborts[0].step, 200)
    ]


def test_the_order_of_the_file_is_reported():
    assert "file's order" in read({f"{PASSED} 1 1": 1}, ideal=True).notes[0]
    assert read({f"1 1 {PASSED}": 1}, ideal=True).notes == ()


@pytest.mark.parametrize("spaced", [" ".join, lambda bits: f"{bits[0]} {bits[1:-1]} {bits[-1]}"])
def test_spaces_elsewhere_do_not_matter(spaced):
    result = read({spaced(key.replace(" ", "")): n for key, n in COUNTS.items()}, ideal=True)
    assert (result.outcomes, result.aborts) == (read(COUNTS).outcomes, read(COUNTS).aborts)
    assert "read in Qiskit's order" in result.notes[0]


def test_an_order_that_spaces_cannot_show_is_reported():
    one = np.diag([0, 1])
    protocol = wcfq.build_protocol(
        [("alice", np.eye(4))], message_qubits=1, alice_outputs_one=one, bob_outputs_one=one
    )
    assert "cannot show the order" in " ".join(wcfq.result_from_counts(protocol, {"0 1": 1}).notes)


def test_qiskits_containers():
    circuit = wcfq.circuit(loaded(NAME))
    job = BackendSamplerV2(backend=AerSimulator()).run([circuit], shots=40).result()
    for counts in (job, job[0].data, dict(job[0].data.items()), job[0].join_data()):
        assert read(counts) == read(job[0])
    assert read(job).agreement.count == 40
    assert read(AerSimulator().run(circuit, shots=30).result()).agreement.count == 30
    with pytest.raises(wcfq.InputError, match="2 circuits"):
        read(AerSimulator().run([circuit] * 2, shots=1).result())
    with pytest.raises(wcfq.InputError, match="register check of size"):
        wcfq.result_from_counts("phone", job)


@pytest.mark.parametrize(
    ("counts", "cause"),
    [
        ({f"1 1 {PASSED}": 1, f"{PASSED} 1 1": 1}, "file's order"),
        ({(0,) * (CHECKS + 2): 1}, "does not show the order"),
        ({-1: 1}, "is not this circuit's"),
        ({2 ** (CHECKS + 2): 1}, "is not this circuit's"),
        (QuasiDistribution({0: 1.0}), "probabilities"),
        *(({0: value}, "whole number") for value in (True, -1, np.nan, np.inf, "5")),
        ({0: 10**400}, "the limit is 1,000,000,000"),
    ],
)
def test_what_is_ambiguous_is_refused(counts, cause):
    with pytest.raises(wcfq.InputError, match=cause):
        read(counts)


def saved(folder, content):
    path = folder / "counts.json"
    path.write_text(json.dumps(content, cls=RuntimeEncoder))
    return path


def endings(result):
    return result.outcomes, result.aborts


# The same shots once more, as (check, out_a, out_b).
SHOTS = [(0, 1, 1)] * 100 + [(0, 0, 1)] * 200 + [(1, 0, 0)] * 200
COLUMNS = dict(zip(("check", "out_a", "out_b"), map(list, zip(*SHOTS, strict=True)), strict=True))
SIZES = {"check": CHECKS, "out_a": 1, "out_b": 1}
SAMPLES = {k: {"samples": list(map(hex, v)), "num_bits": SIZES[k]} for k, v in COLUMNS.items()}
BIT_LISTS = {k: [[n >> i & 1 for i in range(SIZES[k])] for n in v] for k, v in COLUMNS.items()}


@pytest.mark.parametrize(
    "content",
    [
        NUMBERED,
        {"Counts": {hex(key): float(n) for key, n in NUMBERED.items()}, "shots": 500},
        [key for key, n in COUNTS.items() for _ in range(n)],
        {"results": [{"data": SAMPLES, "metadata": {}}], "metadata": {"version": 2}},
        {"data": {"c": {"samples": [hex(n) for n in Counter(NUMBERED).elements()], "num_bits": 5}}},
        COLUMNS,
        {name: list(map(float, shots)) for name, shots in COLUMNS.items()},
        {k.upper(): [f"{n:0{SIZES[k]}b}" for n in v] for k, v in reversed(COLUMNS.items())},
        BIT_LISTS,
        {f"{k}_{i}": [[s[i]] for s in v] for k, v in BIT_LISTS.items() for i in range(SIZES[k])},
        SAMPLES | {"msg_bit": SAMPLES["out_a"], "alice_basis": SAMPLES["check"]},
    ],
)
def test_counts_as_tools_save_them(content, tmp_path):
    path = saved(tmp_path, content)
    assert endings(read(path)) == endings(read(COUNTS))
    assert endings(read(json.loads(path.read_text()))) == endings(read(COUNTS))


def test_qiskits_results_after_a_trip_through_json(tmp_path):
    circuit = wcfq.circuit(loaded(NAME), cheat="alice")
    aer = AerSimulator(seed_simulator=1)
    job = BackendSamplerV2(backend=aer).run([circuit], shots=200).result()
    result = aer.run(circuit, shots=200).result()
    for live, stored in (job, job), (job, job[0]), (result, result.to_dict()):
        found = read(saved(tmp_path, stored), cheat="alice")
        assert found == read(live, cheat="alice")
        assert found.outcomes.abort.count > 0


def test_a_saved_register_of_more_than_one_byte(tmp_path):
    checks = wcfq.circuit(loaded("designed:8")).num_clbits - 2
    bit = BitArray.from_samples([0, 0], 1)
    data = {
        "check": BitArray.from_samples([1, 1 << checks - 1], checks),
        "out_a": bit,
        "out_b": bit,
    }
    keys = {1: 1, 1 << checks - 1: 1}
    found = wcfq.result_from_counts(loaded("designed:8"), saved(tmp_path, data))
    assert found.aborts == wcfq.result_from_counts(loaded("designed:8"), keys).aborts


def test_a_register_that_the_circuit_lacks_is_named():
    assert "spare" in " ".join(read(SAMPLES | {"spare": SAMPLES["out_a"]}).notes)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ({"0": 5, "11": 5}, "is not this circuit's 5 bits"),
        ({"0x" + "f" * 5000: 5}, "is not this circuit's 5 bits"),
        ({"0": 5, "32": 5}, "is not this circuit's 5 bits"),
        ({k: dict(Counter(v)) for k, v in COLUMNS.items()}, "which results occurred together"),
        (COLUMNS | {"out_b": [0]}, "different numbers of shots"),
        (COLUMNS | {"out_b": [2] * 500}, "register out_b of size 1"),
        (COLUMNS | {"out_b": [None] * 500}, "'out_b': None is not"),
        ({"out_a": [0], "out_b": [0]}, "register check of size 3"),
        ({"check_1": [0], "out_a_0": [0], "out_b_0": [0]}, "lacks a bit"),
        ({"results": [{"data": SAMPLES}] * 2}, "2 circuits"),
        ({"quasi_dists": [{"0": 1.0}]}, "probabilities"),
        ({"out_a": {"samples": [["0x0"]], "num_bits": 1}}, "one set of parameters"),
        ({"out_a": {"samples": ["0x2"], "num_bits": 1}}, "does not have 1 bits"),
        ({"out_a": {"array": {"__value__": "AAAA"}, "num_bits": 1}}, "damaged"),
        ({"out_a": {"array": np.zeros((2, 1)), "num_bits": 1}}, "damaged"),
    ],
)
def test_a_file_that_cannot_be_read_says_why(content, cause, tmp_path):
    with pytest.raises(wcfq.InputError, match=rf"counts\.json.*{cause}"):
        read(saved(tmp_path, content))


KEYS = "counts data results header creg_sizes samples num_bits array __value__ metadata"
WORDS = st.sampled_from([*KEYS.split(), *SIZES, "out_a_0", "0", "24", "00000", "0x1"])
PLAIN_DATA = st.recursive(
    WORDS | st.integers(-1, 5) | st.floats() | st.none(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS, inner, max_size=4),
    max_leaves=10,
)


@given(st.dictionaries(WORDS, PLAIN_DATA, max_size=4))
def test_any_plain_data_is_read_or_refused_with_our_own_error(content):
    with contextlib.suppress(wcfq.InputError):
        checks = tuple(range(CHECKS))
        registers = ("check", checks), ("out_a", (CHECKS,)), ("out_b", (CHECKS + 1,))
        exported = BitLayout(registers, tuple(range(CHECKS + 2)), CHECKS + 2)
        counts, _ = read_counts(content, exported)
        assert counts.total() > 0
        assert {len(key) for key in counts} == {CHECKS + 2}


def two_checks(registers, first, second):
    """Alice's check, into check[first], always fails. Bob's, into check[second], passes."""
    return qasm2.loads(
        f"""OPENQASM 2.0; include "qelib1.inc";
        qreg alice[2]; qreg msg[1]; qreg bob[2]; {registers}
        barrier alice, msg; x alice[1]; measure alice[1] -> check[{first}]; cx alice[0], msg[0];
        barrier bob, msg; cx msg[0], bob[0]; measure bob[1] -> check[{second}];
        measure alice[0] -> out_a[0]; measure bob[0] -> out_b[0];"""
    )


@pytest.mark.parametrize("bits", [(0, 1), (1, 0)])
def test_a_result_is_read_by_the_bits_of_the_circuit_that_ran(bits, tmp_path):
    own = two_checks("creg out_a[1]; creg out_b[1]; creg check[2];", *bits)
    protocol = wcfq.load(own)
    for circuit in own, wcfq.circuit(protocol):
        result = AerSimulator().run(circuit, shots=5).result()
        job = BackendSamplerV2(backend=AerSimulator()).run([circuit], shots=5).result()
        for counts in result, result.get_counts(), job, saved(tmp_path, result.get_counts()):
            aborts = wcfq.result_from_counts(protocol, counts).aborts
            assert [(abort.party, abort.probability.count) for abort in aborts] == [("alice", 5)]


FILE_ORDER = {key.replace(" ", "")[::-1]: count for key, count in COUNTS.items()}


@pytest.mark.parametrize(
    ("counts", "order"),
    [
        (FILE_ORDER, "file"),
        ({int(key, 2): count for key, count in FILE_ORDER.items()}, " File"),
        (NUMBERED, "qiskit"),
        (COUNTS, "qiskit"),
        ({k: [bits[::-1] for bits in shots] for k, shots in BIT_LISTS.items()}, "qiskit"),
    ],
)
def test_a_stated_order_is_used_without_a_note(counts, order):
    assert read(counts, bit_order=order) == read(COUNTS)


def test_the_option_is_offered_only_where_the_order_matters():
    for counts in FILE_ORDER, NUMBERED, BIT_LISTS:
        assert "--bit-order" in " ".join(read(counts).notes)
    for counts in {"00000": 5}, COUNTS, SAMPLES, BitArray.from_counts(NUMBERED, CHECKS + 2):
        assert "--bit-order" not in " ".join(read(counts).notes)


@pytest.mark.parametrize(
    ("counts", "order", "cause"),
    [
        (COUNTS, "file", "Qiskit's order, but the bit order is set to file"),
        ({f"{PASSED} 1 1": 1}, "qiskit", "file's order, but the bit order is set to qiskit"),
        (SAMPLES, "file", "says itself which bit is which"),
        (COUNTS, "big", "choose from qiskit, file"),
    ],
)
def test_an_order_that_the_counts_deny_is_refused(counts, order, cause):
    with pytest.raises(wcfq.InputError, match=cause):
        read(counts, bit_order=order)


def test_the_order_on_the_command_line(tmp_path, capsys):
    line = ["run", NAME, "--bit-order", "file", "--json"]
    assert run([*line, "--counts", str(saved(tmp_path, FILE_ORDER))]) == 0
    assert json.loads(capsys.readouterr().out)["outcomes"]["bob_wins"]["p"] == 0.2
    assert run(line) == 2


def test_our_circuit_is_told_from_one_that_numbers_its_checks_backwards():
    own = two_checks("creg check[2]; creg out_a[1]; creg out_b[1];", 1, 0)
    protocol = wcfq.load(own)
    for circuit in own, wcfq.circuit(protocol):
        job = BackendSamplerV2(backend=AerSimulator()).run([circuit], shots=5).result()
        for counts in job, AerSimulator().run(circuit, shots=5).result():
            assert wcfq.result_from_counts(protocol, counts).aborts[0].party == "alice"


def is_contradicted(result):
    return "contradict" in " ".join(result.notes)


def test_a_device_that_does_better_than_its_calibration_proves_nothing():
    """`phone` is classical. Its bounds under noise are below 1 only because honest runs fail."""
    backend = FakeJakartaV2()
    circuit = wcfq.circuit("phone", backend=backend)
    counts = AerSimulator(seed_simulator=1).run(circuit, shots=2000).result()
    result = wcfq.result_from_counts("phone", counts, backend=backend)
    assert (result.verdict, result.classical.beaten) == ("bound-not-applicable", None)
    assert "unknown" in str(result)
    assert "0 of 2,000" in result.notes[-1]


def test_one_abort_refutes_an_ideal_device():
    fair = {f"0 0 {PASSED}": 5000, f"1 1 {PASSED}": 5000}
    assert read(fair, ideal=True).classical.beaten
    result = read(fair | {f"0 0 {FIRST_FAILS}": 1}, ideal=True)
    assert (result.verdict, result.classical.beaten) == ("bound-not-applicable", None)
    assert not is_contradicted(read(fair | {f"0 0 {FIRST_FAILS}": 1}))


def test_a_cheaters_counts_are_tested_and_a_violation_stays_one():
    for wins, verdict in (707, "within-bound"), (500, "bound-not-applicable"), (900, VIOLATES):
        counts = {f"1 1 {PASSED}": wins, f"1 0 {PASSED}": 1000 - wins}
        result = read(counts, cheat="bob", ideal=True)
        assert (result.verdict, is_contradicted(result)) == (verdict, wins != 707)


def test_the_chance_of_a_false_alarm_is_below_one_in_a_thousand():
    """Summed exactly, over every count that a fair coin can give in 60 shots."""
    predicted = wcfq.simulate(loaded(NAME), engine="exact")
    alarms = [
        wins
        for wins in range(61)
        if find_contradiction(read({f"0 0 {PASSED}": wins, f"1 1 {PASSED}": 60 - wins}), predicted)
    ]
    assert 1e-5 < sum(math.comb(60, wins) for wins in alarms) / 2**60 < 1e-3


def test_a_sampled_prediction_has_intervals_of_its_own(monkeypatch):
    monkeypatch.setattr("wcfq.results.vouched_noise._EXACT_QUBITS", 0)
    backend = FakeJakartaV2()
    exact = wcfq.simulate("phone", noise=backend, engine="exact").outcomes
    chances = {"0 0 00": exact.alice_wins, "1 1 00": exact.bob_wins, "0 1 00": exact.disagree}
    # So many shots would refute any sample that was taken for exact.
    counts = {key: round(e.p * 10**8) for key, e in (chances | {"0 0 01": exact.abort}).items()}
    assert not is_contradicted(wcfq.result_from_counts("phone", counts, backend=backend))
    counts["0 1 00"] *= 2
    assert is_contradicted(wcfq.result_from_counts("phone", counts, backend=backend))


def test_cirqs_result_as_it_comes():
    text = wcfq.export_qasm(loaded(NAME), format="qasm2", cheat="alice")
    found = cirq.Simulator(seed=1).run(circuit_from_qasm(text), repetitions=100)
    result = read(found, cheat="alice", ideal=True)
    caught = found.measurements[f"check_{CHECKS - 1}"].sum()
    assert (result.verdict, result.notes) == ("within-bound", ())
    assert [(abort.party, abort.probability.count) for abort in result.aborts] == [("bob", caught)]


def test_a_failed_job_is_refused_with_its_status():
    result = AerSimulator().run(wcfq.circuit("phone"), shots=1).result()
    result.success, result.status = False, "ERROR: invalid cbit index"
    with pytest.raises(wcfq.InputError, match=r"the job failed.*invalid cbit index"):
        wcfq.result_from_counts("phone", result)
