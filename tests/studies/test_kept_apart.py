import csv

import pytest

import wcfq
from tests.reference import DATA
from wcfq.protocols.published import published_file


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
