import csv

import pytest

import wcfq
from tests.reference import DATA
from tests.studies.grids import swept
from wcfq.figures.noise_axes import entries_of
from wcfq.protocols.published import published_file
from wcfq.studies.results_file import read_results


def rows_of(path):
    with open(path) as file:
        return list(csv.DictReader(file))


def test_the_same_gates_for_other_stakes_are_another_protocol(folder):
    (folder / "weak.qasm").write_text(published_file("ambainis").read_text())
    (folder / "e.toml").write_text('protocols = ["ambainis", "weak.qasm"]\nengine = "exact"')
    wcfq.sweep("e.toml", "r.csv")
    strong = {row["protocol"]: "strong" in row["stakes"] for row in rows_of("r.csv")}
    assert strong == {"ambainis": True, "weak.qasm": False}


def test_a_noisy_cheater_of_version_1_is_not_pooled_with_todays(folder):
    (folder / "r.csv").write_bytes((DATA / "results-v1.csv").read_bytes())
    grid = (
        'protocols = "spekkens-rudolph"\nnoise = ["none", "loss:0.05"]\ncheat = "bob"\n'
        'strategies = ["honest", "optimal"]\nseed = 4000000000\nshots = {}'
    )
    (folder / "e.toml").write_text(grid.format(2000))
    unchanged = wcfq.sweep("e.toml", "r.csv")
    assert unchanged.added == 0
    assert "if ideal" not in str(unchanged)
    (folder / "e.toml").write_text(grid.format(2100))
    topped_up = wcfq.sweep("e.toml", "r.csv")
    new = rows_of("r.csv")[-4:]
    assert [row["shots"] for row in new] == ["100", "100", "100", "2100"]
    shown = str(topped_up).split("Bob: optimal")[-1].split()
    assert float(shown[3]) == pytest.approx(float(new[-1]["cheater_wins"]), abs=1e-6)
    assert wcfq.sweep("e.toml", "r.csv").added == 0


def test_rows_with_other_options_are_not_pooled_and_version_2_resumes(folder):
    (folder / "r.csv").write_bytes((DATA / "results-v2.csv").read_bytes())
    old, grid = rows_of("r.csv"), {"noise": "readout:0.02"}
    assert swept("r.csv", **grid).added == 0
    options = {"or_better": [False, True], "claim_on_abort": [False, True]}
    done = swept("r.csv", **grid, **options)
    assert done.added == 3
    assert "readout:0.02, or better, claim on abort" in str(done)
    assert swept("r.csv", **grid, **options).added == 0
    rows = rows_of("r.csv")
    for before, after in zip(old, rows, strict=False):
        assert {**after, **before, "format": "wcfq-results-3"} == after
    for row in rows[len(old) :]:
        assert (float(row["bound_bob"]) > 2**-0.5) == (row["or_better"] == "yes")
        assert (row["abort_count"] == "0") == (row["claim_on_abort"] == "yes")
        assert float(row["failed_checks"]) > 0.01
    entries = entries_of(read_results("r.csv").rows)
    assert {entry.pool.shots for entry in entries} == {500}
    assert len({entry.protocol for entry in entries}) == 4


def test_every_noisy_bound_says_for_which_devices_it_holds(folder):
    noise = ["loss:0.01", "readout:0.02", "relaxation:0.01,0.02"]
    done = swept("r.csv", noise=noise, or_better=[False, True], strategies="lie", cheat="bob")
    assumed = {(row["noise"], row["or_better"]): row["bound_assumes"] for row in rows_of("r.csv")}
    assert assumed["loss:0.01", "no"] == assumed["loss:0.01", "yes"] == ""
    assert assumed["readout:0.02", "no"] == "exactly this noise"
    assert assumed["readout:0.02", "yes"] == "at most this noise"
    assert assumed[noise[2], "yes"] == "at most this noise and these waits"
    assert str(done).count("for exactly this noise") == 2


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"or_better": "yes"}, "or_better: expected true or false"),
        ({"claim_on_abort": True, "protocols": ["phone", "berlin"]}, "berlin is a strong coin"),
    ],
)
def test_an_option_that_cannot_be_used_is_refused_before_any_run(folder, keys, message):
    with pytest.raises(wcfq.InputError, match=message):
        swept(**keys)
    assert not (folder / "out.csv").exists()
