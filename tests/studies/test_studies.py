import pytest

import wcfq
from experiments import regenerate
from experiments.below_one_tenth.study import measured as measured_process
from experiments.classical_thresholds.study import thresholds
from experiments.detection.study import trade_off
from experiments.device_error.study import measured as measured_device
from experiments.hardware_regions.study import at_rates, last_inside
from experiments.ladders.study import convergence
from wcfq.studies.experiment import read_experiment


@pytest.mark.parametrize("name", regenerate.studies())
def test_each_study_has_its_input_results_and_figure(name):
    folder = regenerate.HERE / name
    assert (folder / "results.csv").stat().st_size
    assert (folder / "figure.png").stat().st_size
    assert (folder / "study.py").exists() or read_experiment(folder / "experiment.toml").tasks


def test_the_engines_confirm_the_thresholds():
    for row in thresholds("spekkens-rudolph"):
        assert row["kind_of_number"] == "exact"
        for beaten, factor in ((True, 1 - 1e-4), (False, 1 + 1e-4)):
            noise = f"{row['noise']}:{float(row['threshold']) * factor}"
            result = wcfq.simulate("spekkens-rudolph", noise=noise, engine="exact")
            assert result.classical.beaten is beaten


def test_the_edge_of_a_region_is_where_the_advantage_ends():
    protocol = wcfq.load("spekkens-rudolph")
    row = last_inside(protocol, 0.005, 0.01)
    beyond = at_rates(protocol, 1.005 * row["two_qubit_error"], 1.005 * row["readout_error"])
    assert (row["beats_classical"], beyond["beats_classical"]) == (True, False)


def test_the_ladders_fall_towards_their_limit():
    low, high = (row["bias"] for row in convergence(2, (30, 300)))
    assert low > high > 1 / 10


def test_aer_confirms_the_trade_off_with_detection():
    for row in trade_off("spekkens-rudolph", (0.0, 0.05)):
        assert row["wins_low"] <= row["optimum"] <= min(row["wins_high"], row["bound"] + 1e-7)
        assert row["caught_low"] <= row["max_detection"]


def test_an_ideal_device_has_the_ideal_bias():
    row = measured_device(wcfq.load("spekkens-rudolph"), "relaxation", 0.0)
    assert (row["bound_alice"], row["attack_bob"]) == pytest.approx((2**-0.5, 2**-0.5))
    assert row["failure"] == 0


def test_a_measured_process_reports_its_result():
    row = measured_process("phone", "alice")
    assert (row["wins"], row["verdict"]) == (1, "within-bound")
    assert row["peak_mebibytes"] > 0
