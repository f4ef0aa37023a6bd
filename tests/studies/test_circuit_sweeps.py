import csv
import pickle

import pytest

import wcfq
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


def test_a_worker_gets_the_protocol_without_its_results():
    protocol = wcfq.load("kerenidis-nayak")
    before = pickle.dumps(protocol)
    protocol.remember("large", lambda: bytes(10**6))
    assert pickle.dumps(protocol) == before
