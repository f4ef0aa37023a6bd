import json
import runpy

import numpy as np
import pytest

import wcfq
from tests.reference import ROOT, dense_circuit_run, endings, loaded
from wcfq.circuits.gates import cx_count
from wcfq.synthesis.encodings import encode_party, stored_encoding
from wcfq.synthesis.signature import fingerprint, signatures_of

STORED = json.loads((ROOT / "wcfq" / "synthesis" / "encodings.json").read_text())
NAMES = [entry["found_for"] for entry in STORED.values()]
# Device noise makes the exact engine follow the gates, and not the steps' matrices.
ON_GATES = {"engine": "exact", "noise": "readout:1e-15"}


@pytest.mark.parametrize("name", NAMES)
def test_each_stored_encoding_still_fits_its_protocol(name):
    assert all(stored_encoding(loaded(name).circuit, party) for party in ("alice", "bob"))


@pytest.mark.parametrize(
    ("name", "cheat", "strategy"),
    [
        *((name, cheat, "random") for name in NAMES for cheat in ("alice", "bob")),
        ("spekkens-rudolph", "alice", "lie"),
        ("designed:8", "bob", "optimal"),
    ],
)
def test_a_cheater_meets_on_the_gates_what_the_matrices_say(name, cheat, strategy):
    results = [
        wcfq.simulate(loaded(name), cheat=cheat, strategy=strategy, seed=3, **options)
        for options in ({"engine": "exact"}, ON_GATES)
    ]
    assert endings(results[1]) == pytest.approx(endings(results[0]), abs=1e-10)
    matrices, gates = (
        {a.step: a.probability.p for a in result.aborts if a.probability.p > 1e-10}
        for result in results
    )
    assert gates == pytest.approx(matrices, abs=1e-10)


@pytest.mark.parametrize("party", ["alice", "bob"])
@pytest.mark.parametrize("name", ["spekkens-rudolph", "designed:8"])
def test_the_optimum_on_the_gates_is_that_of_the_game(name, party):
    best = wcfq.optimal_cheating(loaded(name), party, method="chain").wins
    assert wcfq.cheating_bound(loaded(name), party) == pytest.approx(best, abs=1e-6)


def test_an_honest_run_by_a_dense_reference():
    found = dense_circuit_run(wcfq.circuit("spekkens-rudolph"))
    assert found == pytest.approx(np.array([0.5, 0.5, 0, 0]), abs=1e-12)


def test_an_encoding_that_lacks_a_check_or_a_cx_is_refused():
    protocol = loaded("spekkens-rudolph")
    signatures = signatures_of(protocol.steps)
    for party in ("alice", "bob"):
        whole = STORED[fingerprint(protocol.steps, signatures)][party]
        for k, step in enumerate(whole):
            for j in (j for j, entry in enumerate(step) if entry[0] != "turn"):
                broken = [*whole[:k], step[:j] + step[j + 1 :], *whole[k + 1 :]]
                with pytest.raises(ValueError, match="the encoding"):
                    encode_party(protocol.circuit, party, signatures, broken)


def test_the_search_finds_what_is_stored():
    search = runpy.run_path(str(ROOT / "circuits" / "search_encodings.py"))
    protocol = loaded("spekkens-rudolph")
    for party in ("alice", "bob"):
        best = search["best_encoding"](protocol, party, seeds=2)
        stored = sum(map(cx_count, stored_encoding(protocol.circuit, party).gates.values()))
        assert search["expense"](protocol, party, best)[0] == stored == 5
