import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit_aer.noise import NoiseModel, thermal_relaxation_error
from scipy.stats import binomtest, chi2_contingency

import wcfq
from tests.reference import assert_covers, endings, loaded
from wcfq.engines import aer_jobs as aer
from wcfq.engines.budget import require_width
from wcfq.formats.qiskit_writer import matrix_gate
from wcfq.results.estimate import estimate


@pytest.mark.parametrize(("count", "shots"), [(0, 10), (3, 10), (10, 10), (66_504, 100_000)])
def test_intervals_are_the_exact_binomial_ones(count, shots):
    found, expected = estimate(count, shots), binomtest(count, shots).proportion_ci(0.999)
    assert (found.low, found.high) == pytest.approx(tuple(expected), abs=1e-9)


@pytest.mark.parametrize("method", ["trajectory-tree", "shot-by-shot"])
def test_a_seed_repeats_and_neighbouring_seeds_are_independent(method):
    def wins(seed):
        result = wcfq.simulate(loaded("phone"), shots=400, seed=seed, method=method)
        return result.outcomes.alice_wins.count

    counts = np.array([wins(seed) for seed in range(40)])
    assert wins(7) == counts[7]
    # Replayed shots would make neighbours differ by at most one; independent ones by about 14.
    assert 9 < np.diff(counts).std() < 20


def test_without_a_seed_the_result_records_the_one_drawn():
    result = wcfq.simulate(loaded("phone"))
    assert wcfq.simulate(loaded("phone"), seed=result.seed) == result


@pytest.mark.parametrize(
    ("name", "shots", "options"),
    [
        ("designed:8", 150, {}),
        ("designed:8", 300, {"cheat": "bob"}),
        ("dip-dip-boom:4", 3000, {"cheat": "alice", "strategy": "measure"}),
        (
            "dip-dip-boom:4",
            3000,
            {"cheat": "bob", "noise": ["gate-depolarizing:0.003", "readout:0.05"]},
        ),
    ],
)
def test_the_fast_path_has_the_distribution_of_the_plain_one(name, shots, options):
    fast = wcfq.simulate(loaded(name), shots=10_000, seed=1, method="trajectory-tree", **options)
    plain = wcfq.simulate(loaded(name), shots=shots, seed=1, method="shot-by-shot", **options)
    assert (fast.method, plain.method) == ("trajectory-tree", "shot-by-shot")
    rows = [
        {**vars(r.outcomes), "abort": None, **{a.step: a.probability for a in r.aborts}}
        for r in (fast, plain)
    ]
    keys = [key for key, value in rows[0].items() if value and value.count > 100]
    table = [[row[key].count if key in row else 0 for key in keys] for row in rows]
    assert chi2_contingency(table).pvalue > 1e-3


def test_heavy_noise_falls_back_to_the_plain_method():
    light, heavy = (
        wcfq.simulate(loaded("spekkens-rudolph"), noise=f"gate-depolarizing:{p}", shots=n, seed=1)
        for p, n in [(1e-4, 100_000), (0.2, 300)]
    )
    assert (light.method, heavy.method) == ("trajectory-tree", "shot-by-shot")


@pytest.mark.parametrize("width", [2, 16])
def test_aer_applies_a_projector_as_it_is(width):
    # Aer would fuse gates from 14 qubits up.
    circuit = QuantumCircuit(width)
    circuit.ry(1.0, 0)
    circuit.cx(0, 1)
    circuit.append(matrix_gate(np.diag([1, 0])), [1])
    circuit.save_statevector()
    assert aer.final_state(circuit)[:4] == pytest.approx([np.cos(0.5), 0, 0, 0])


def test_certain_errors_are_followed():
    for noise in ("amplitude-damping:1", "depolarizing:1", "dephasing:1"):
        expected = endings(wcfq.simulate(loaded("spekkens-rudolph"), noise=noise, engine="exact"))
        assert_covers(wcfq.simulate(loaded("spekkens-rudolph"), noise=noise, seed=1), expected)
    assert wcfq.simulate("phone", noise="readout:1", seed=1).outcomes.abort.p == 1


def test_too_wide_or_too_long_a_run_is_refused():
    with pytest.raises(wcfq.TooLargeError, match="40 qubits for Aer on this machine"):
        require_width(40)
    with pytest.raises(wcfq.TooLargeError, match="amplitude updates"):
        wcfq.simulate(loaded("designed:8"), shots=10**9, method="shot-by-shot")
    unbuilt = wcfq.load("mochon:1,10,50")
    with pytest.raises(wcfq.TooLargeError, match="amplitude updates"):
        wcfq.simulate(unbuilt)
    assert "solutions" not in vars(unbuilt)
    with pytest.raises(wcfq.TooLargeError, match="the limit is 1,000,000,000"):
        wcfq.simulate("phone", shots=10**10)


def test_results_display_in_a_terminal_and_in_a_notebook():
    protocol = wcfq.load("phone")
    protocol.name = "<b>\x1b[2J"
    for shown in (wcfq.simulate(protocol, cheat="bob", seed=1), wcfq.check(protocol)):
        assert "upper bound" in str(shown)
        assert "\x1b" not in str(shown)
        assert "<table>" in shown._repr_html_()
        assert "<b>" not in shown._repr_html_()


def test_a_noise_model_takes_the_fast_paths():
    model = NoiseModel()
    decay = thermal_relaxation_error(100, 80, 0.2)
    model.add_all_qubit_quantum_error(decay.tensor(decay), ["cx"])
    model.add_all_qubit_readout_error([[0.999, 0.001], [0.01, 0.99]])
    expected = endings(wcfq.simulate(loaded("phone"), noise=model, engine="exact"))
    assert expected[2:].sum() > 0.005
    for engine in ("aer", "sparse"):
        result = wcfq.simulate(loaded("phone"), noise=model, engine=engine, shots=10**7, seed=1)
        assert result.method == "trajectory-tree"
        assert_covers(result, expected)
