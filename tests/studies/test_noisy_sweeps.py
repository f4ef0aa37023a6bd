import csv
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import wcfq
from tests.studies.grids import DATA, rows_of, swept, write_experiment
from wcfq.bounds import certificate
from wcfq.studies import run

GRID = {"noise": ["none", "readout:0.01", "readout:0.02"], "strategies": ["honest", "optimal"]}


def test_rows_hold_the_bound_for_their_noise(folder):
    swept(noise="readout:0.02", strategies=["honest", "adapted"], cheat="bob", ideal_cheater=True)
    report = wcfq.check("spekkens-rudolph", noise="readout:0.02")
    assert [row["ideal_cheater"] for row in rows_of()] == ["no", "yes"]
    for row in rows_of():
        assert float(row["bound_bob"]) == pytest.approx(report.bound.bob, abs=1e-7)
        assert float(row["ideal_bound_bob"]) == pytest.approx(2**-0.5)
        assert (row["bound_method"], row["verdict"]) == ("two-duals", "within-bound")


def test_workers_that_share_nothing_compute_each_bound_once(folder, monkeypatch):
    calls, sealed_bound = [], certificate.sealed_bound
    monkeypatch.setattr(certificate, "sealed_bound", lambda *a: calls.append(a) or sealed_bound(*a))
    monkeypatch.setattr(run, "_protocol", run._protocol.__wrapped__)
    with ThreadPoolExecutor(2) as executor:
        assert wcfq.sweep(write_experiment(**GRID), "out.csv", executor=executor).added == 9
    assert len(calls) == 2 * 2


def test_version_1_rows_with_device_noise_are_kept_apart_from_newer_ones(folder):
    Path("out.csv").write_bytes((DATA / "results-v1-noisy.csv").read_bytes())
    old = rows_of()
    assert swept(**GRID, cheat="bob").added == 0
    assert "only a comparison" in wcfq.plot("out.csv").legends[0].get_title().get_text()
    assert swept(**GRID, cheat="bob", shots=600).added == 6
    rows = rows_of()
    assert [row["shots"] for row in rows[6:]] == ["100"] * 2 + ["600"] * 4
    for before, after in zip(old, rows, strict=False):
        assert after["ideal_bound_bob"] == before["bound_bob"]
        assert after["bound_bob"] == (before["bound_bob"] if before["noise"] == "none" else "")
        assert after["abort_count"] == before["abort_count"]
    assert "600 shots" in wcfq.plot("out.csv").legends[0].get_title().get_text()


def test_the_version_2_sample_opens():
    with open(DATA / "results-v2.csv") as file:
        bounds = {float(row["bound"]) for row in csv.DictReader(file) if row["bound"]}
    lines = wcfq.plot(DATA / "results-v2.csv").axes[0].lines
    assert len(bounds) == 3
    assert any(set(line.get_ydata()) == bounds for line in lines)
