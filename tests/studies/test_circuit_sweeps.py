import csv
import pickle

import pytest

import wcfq
from tests.dynamic import BERLIN
from tests.qasm import NOTE, TOSS, written


def test_protocols_without_a_game(folder):
    written(folder, TOSS + NOTE)
    (folder / "e.toml").write_text(
        'protocols = ["mine.qasm", "Kerenidis-Nayak"]\n'
        'cheat = "bob"\nengine = "exact"\nsolver = "ema"'
    )
    assert wcfq.sweep("e.toml", "r.csv").added == 2
    written(folder, "// A comment changes nothing.\n" + TOSS + NOTE)
    assert wcfq.sweep("e.toml", "r.csv").added == 0
    written(folder, "ry(pi/3) alice[0]; cx alice[0], msg[0];" + NOTE)
    assert wcfq.sweep("e.toml", "r.csv").added == 1
    with open("r.csv") as file:
        rows = [(row["protocol"], float(row["cheater_wins"])) for row in csv.DictReader(file)]
    expected = [("mine.qasm", 0.5), ("kerenidis-nayak", 0.739296), ("mine.qasm", 0.25)]
    assert sorted(rows) == [(name, pytest.approx(p, abs=1e-6)) for name, p in sorted(expected)]


def test_a_strategy_file_is_played_by_its_cheater_and_kept_apart_when_it_changes(folder):
    (folder / "e.toml").write_text(
        'protocols = "berlin"\nstrategies = ["liar.qasm", "honest"]\nengine = "exact"'
    )
    added = []
    for lie in ("msg_mask", "msg_mask", "!msg_mask"):
        liar = BERLIN.replace("msg_value = alice_value;", f"msg_value = {lie};")
        (folder / "liar.qasm").write_text(liar, encoding="utf-8")
        added.append(wcfq.sweep("e.toml", "r.csv", workers=2 - len(added) % 2).added)
    assert added == [2, 0, 1]
    with open("r.csv") as file:
        rows = [row for row in csv.DictReader(file) if row["cheat"] != "none"]
    assert {(row["cheat"], row["strategy"].split()[0]) for row in rows} == {("alice", "liar.qasm")}
    assert [float(row["cheater_wins"]) for row in rows] == pytest.approx([0.75, 0])
    assert wcfq.plot("r.csv").axes


def test_a_strategy_file_of_another_protocol_is_refused_before_any_run(folder):
    (folder / "liar.qasm").write_text(BERLIN, encoding="utf-8")
    (folder / "e.toml").write_text('protocols = "aharonov"\nstrategies = "liar.qasm"')
    with pytest.raises(wcfq.InputError, match=r"e\.toml: strategies: liar\.qasm, line"):
        wcfq.sweep("e.toml", "r.csv")
    assert not (folder / "r.csv").exists()


def test_a_worker_gets_the_protocol_without_its_results():
    protocol = wcfq.load("kerenidis-nayak")
    before = pickle.dumps(protocol)
    protocol.remember("large", lambda: bytes(10**6))
    assert pickle.dumps(protocol) == before
