"""Runs that are wide or long: what is done, what is refused, and what the user is told."""

import re
from itertools import count

import pytest

import wcfq
from tests.reference import assert_covers, loaded
from wcfq.core import limits
from wcfq.engines import forecast
from wcfq.engines.segments import Segment, pieces_of
from wcfq.noise.specs import parse_noise
from wcfq.synthesis.synthesise import synthesise


def test_a_game_that_is_certified_by_moves_runs_whole(monkeypatch):
    monkeypatch.setattr(limits, "UNROLLED_POINTS", 1)
    protocol = wcfq.load("mochon:1,3,4")
    result = wcfq.simulate(protocol, engine="sparse", shots=10**9, seed=1)
    assert protocol.is_long
    assert (result.outcomes.abort.count, result.agreement.p, result.certified) == (0, 1, True)
    assert_covers(result, [0.5, 0.5, 0, 0])
    assert len(set(protocol.steps)) < len(protocol.steps)
    pieces = pieces_of(synthesise(protocol.circuit))
    assert any(isinstance(piece, Segment) and piece.uses > 1 for _, piece in pieces)


def test_a_ladder_may_be_too_long_for_a_check_of_its_gates_and_still_run():
    protocol = wcfq.load("mochon:2,5,30")
    assert protocol.is_long
    protocol.require_short()
    with pytest.raises(wcfq.TooLargeError, match="Try the engine sparse"):
        wcfq.simulate(protocol)


def test_a_state_that_spreads_too_far_is_refused_and_not_cut(monkeypatch):
    monkeypatch.setattr(limits, "SPARSE_AMPLITUDES", 40)
    assert wcfq.simulate(loaded("designed:8"), engine="sparse").agreement.p == 1
    with pytest.raises(wcfq.TooLargeError, match="amplitudes that are not zero"):
        wcfq.simulate(loaded("designed:8"), engine="sparse", noise="over-rotation:0.01")


def test_the_exact_engine_refuses_a_wide_density_matrix_before_it_solves():
    protocol = wcfq.load("dip-dip-boom:50")
    with pytest.raises(
        wcfq.TooLargeError, match=r"2\d qubits .*device noise on this machine.*sparse"
    ):
        wcfq.simulate(protocol, noise="readout:0.1", engine="exact")
    assert "solutions" not in vars(protocol.construction)


def test_a_long_run_is_announced_before_it_starts(monkeypatch, caplog):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr("wcfq.engines.aer_shots.sample_shots", interrupt)
    for shots in (10, 10**6):
        assert not caplog.text
        with pytest.raises(KeyboardInterrupt):
            wcfq.simulate(loaded("designed:8"), shots=shots, method="shot-by-shot")
    assert re.search(r"will take about \d+ (minutes|seconds). The engine sparse would", caplog.text)


def test_a_forecast_counts_the_building_and_the_bound(monkeypatch, caplog):
    monkeypatch.setattr(forecast, "_LONG", 3.0)
    forecast.announce_building(loaded("designed:20"), parse_noise(None))
    assert not caplog.text
    forecast.announce_building(loaded("designed:20"), parse_noise("over-rotation:1e-3"))
    forecast.announce_building(wcfq.load("mochon:2,5,30"), parse_noise(None))
    bound, building = caplog.messages
    assert re.search(r"proving its bounds will take about \d+ seconds", bound)
    assert re.search(r"will take about \d minutes", building)


def test_a_run_that_is_slower_than_forecast_says_so_once(monkeypatch, caplog):
    monkeypatch.setattr(forecast, "monotonic", count(step=10).__next__)
    size = forecast.Workload(9, 100, 100, 10, 1, 0.0, 0.0, 16, False)
    with forecast.forecast("sparse", size) as advance:
        for _ in range(100):
            advance(0.01)
    [told] = caplog.messages
    assert told.startswith("At this pace the run takes 17 minutes. No other engine")
