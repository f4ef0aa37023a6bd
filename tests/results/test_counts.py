import numpy as np
import pytest
from qiskit.primitives import BackendSamplerV2, BitArray
from qiskit.result import QuasiDistribution
from qiskit_aer import AerSimulator

import wcfq
from tests.reference import loaded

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
    assert read(COUNTS, ideal=True).notes == ()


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
