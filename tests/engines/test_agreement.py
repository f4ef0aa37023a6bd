"""Every way to run a noisy circuit against the others, ending by ending and step by step."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from qiskit.quantum_info import random_unitary
from scipy.stats import chi2

from tests.reference import loaded
from wcfq.cheating.named import choose_strategy
from wcfq.circuits.channels import Channel, ReadoutError, amplitude_damping, depolarizing
from wcfq.circuits.circuit import Circuit, Qubits, Step
from wcfq.circuits.operations import (
    CHECK,
    RESULT,
    Abort,
    Gate,
    Measure,
    Noise,
    Reset,
    Unitary,
    check,
)
from wcfq.engines import exact, sparse_kernel, trajectory_tree
from wcfq.engines.aer_kernel import AerKernel
from wcfq.engines.aer_shots import sample_shots
from wcfq.engines.density import exact_tally
from wcfq.engines.segments import pieces_of
from wcfq.noise.specs import parse_noise
from wcfq.passes import noisy_circuit
from wcfq.protocols.strategy import run_circuit

UNLIKELY = 1e-4


def silent(share):
    pass


def sample(circuit, way, shots, seed=1):
    rng = np.random.default_rng(seed)
    if way == "shots":
        return sample_shots(circuit, shots, rng, silent)
    kernel = AerKernel() if way == "aer" else sparse_kernel.SparseKernel()
    return trajectory_tree.sample_tree(circuit, pieces_of(circuit), kernel, shots, rng, silent)


def cells(tally):
    noticed = tally.failed - tally.unnoticed.sum(axis=1)
    return np.concatenate([tally.outputs.ravel(), noticed, tally.unnoticed.ravel()])


def p_value(sampled, exactly):
    counts, expected = cells(sampled), cells(exactly) * sampled.total
    assert not counts[expected < 1e-6].any()
    large = expected > 10
    counts, expected = (np.append(x[large], x[~large].sum() + 1) for x in (counts, expected))
    return chi2.sf(((counts - expected) ** 2 / expected).sum(), large.sum())


@cache
def run_of(name, cheat=None, strategy=None):
    return run_circuit(loaded(name), choose_strategy(loaded(name), cheat, strategy, 1))


def circuit_of(name, noise, *cheating):
    return noisy_circuit(run_of(name, *cheating), parse_noise(noise))


def random_channel(qubits, strength, seed):
    """Three complex Kraus operators, none of whose K†K is diagonal."""
    side = 2**qubits
    spread = random_unitary(3 * side, seed=seed).data[:, :side]
    left, _, right = np.linalg.svd(np.eye(3 * side, side) + strength * spread, full_matrices=False)
    return Channel(list((left @ right).reshape(3, side, side)))


def arbitrary_circuit(seed, cheater):
    """Every kind of operation, on any qubits of a party and M."""
    rng = np.random.default_rng(seed)

    def some(count):
        return tuple(rng.permutation(3)[:count].tolist())

    def gates():
        for _ in range(3):
            yield Gate("u", some(1), tuple(rng.random(3)))
            yield Gate("cx", some(2))
            size = int(rng.integers(1, 3))
            yield Noise(some(size), random_channel(size, 0.2, rng))

    def reading(qubits, bit):
        return Measure(qubits, bit, ReadoutError(*rng.random(2) / 5))

    extras = [
        Unitary(some(3), random_unitary(8, seed=rng).data),
        Reset(some(1)),
        Noise(some(1), amplitude_damping(0.8)),
        Noise(some(2), depolarizing(0.1, 2)),
    ]
    first, last = ("bob", "alice") if cheater == "alice" else ("alice", "bob")
    steps = [
        Step(party, 2, 1, [*gates(), extra, reading(some(1), CHECK), Abort()])
        for party, extra in zip((first, first, last, last), extras, strict=True)
    ]
    steps.insert(1, Step(last, 2, 1, [], 1))
    before = Noise((0, 1), random_channel(2, 0.3, rng))
    outputs = {party: Step(party, 2, 0, [before, reading((0,), RESULT)]) for party in (first, last)}
    claims = {"alice": 0} if cheater == "alice" else {}
    return Circuit(Qubits(2, 1, 2), steps, outputs, claims, cheater)


@pytest.mark.parametrize("cheater", [None, "alice", "bob"])
@pytest.mark.parametrize(("way", "shots"), [("sparse", 20_000), ("shots", 1500)])
def test_arbitrary_channels_and_readout_errors(way, shots, cheater):
    circuit = arbitrary_circuit(3, cheater)
    exactly = exact_tally(circuit, silent)
    assert exactly.total == pytest.approx(1)
    assert (exactly.unnoticed.sum() > 0.01) == bool(cheater)
    assert p_value(sample(circuit, way, shots), exactly) > UNLIKELY


def test_the_two_kernels_draw_the_same_runs():
    circuit = arbitrary_circuit(4, "alice")
    assert (cells(sample(circuit, "aer", 60)) == cells(sample(circuit, "sparse", 60))).all()


@pytest.mark.parametrize(
    ("way", "noise", "rate", "shots"),
    [
        ("sparse", "gate-depolarizing:{}", 0.002, 10**8),
        ("sparse", "relaxation:{}", 10, 10**8),
        ("sparse", "readout:{}", 0.05, 10**8),
        ("sparse", "over-rotation:{}", 0.05, 10**8),
        ("aer", "gate-depolarizing:{}", 0.002, 3 * 10**7),
        ("aer", "amplitude-damping:{}", 0.1, 10**8),
    ],
)
def test_sampling_would_show_a_rate_that_is_one_percent_off(way, noise, rate, shots):
    right, wrong = (circuit_of("spekkens-rudolph", noise.format(r)) for r in (rate, 1.01 * rate))
    sampled = sample(right, way, shots)
    assert sampled.total == shots
    assert p_value(sampled, exact_tally(right, silent)) > UNLIKELY
    assert p_value(sampled, exact_tally(wrong, silent)) < UNLIKELY


@pytest.mark.parametrize(
    ("cheating", "noise"),
    [
        (("bob", "optimal"), ["gate-depolarizing:0.003", "readout:0.02", "relaxation:100,60"]),
        (("alice", "measure"), ["gate-depolarizing:0.003", "amplitude-damping:0.1"]),
        (("alice", "random"), ["readout:0.03", "dephasing:0.1"]),
        (("bob", "lie"), ["over-rotation:0.1", "dephasing:0.1"]),
    ],
)
def test_cheaters_under_mixed_noise(cheating, noise):
    circuit = circuit_of("spekkens-rudolph", noise, *cheating)
    exactly = exact_tally(circuit, silent)
    for way, shots in [("sparse", 20_000), ("shots", 300)]:
        assert p_value(sample(circuit, way, shots), exactly) > UNLIKELY


@pytest.mark.parametrize("cheating", [(), ("bob", "optimal"), ("alice", "measure")])
def test_the_gates_density_matrix_is_that_of_the_steps_matrices(cheating):
    run, noise = run_of("designed:8", *cheating), parse_noise("amplitude-damping:0.02")
    on_matrices, _ = exact.run(noisy_circuit(run, noise, gates=False), noise, 1, "auto", None)
    on_gates = exact_tally(noisy_circuit(run, noise), silent)
    assert on_gates.outputs == pytest.approx(on_matrices.outputs, abs=1e-12)
    assert on_gates.failed.sum() == pytest.approx(on_matrices.failed.sum(), abs=1e-12)


def test_a_batch_that_is_cut_into_parts_keeps_its_distribution(monkeypatch):
    monkeypatch.setattr(trajectory_tree, "_BATCH_ENTRIES", 2000)
    circuit = circuit_of("spekkens-rudolph", ["gate-depolarizing:0.02", "amplitude-damping:0.7"])
    sampled = sample(circuit, "sparse", 20_000)
    assert sampled.total == 20_000
    assert p_value(sampled, exact_tally(circuit, silent)) > UNLIKELY


def test_dense_tables_change_nothing(monkeypatch):
    circuit = circuit_of("spekkens-rudolph", ["over-rotation:0.1", "gate-depolarizing:0.01"])
    tallies = []
    for entries in (1, 2**30):
        monkeypatch.setattr(sparse_kernel, "_MANY_ENTRIES", entries)
        tallies.append(cells(sample(circuit, "sparse", 1000)))
    assert (tallies[0] == tallies[1]).all()


def test_states_that_differ_by_a_phase_between_their_parts_are_kept_apart():
    # S and S† give conjugate states, which the later gates turn into |0⟩ and |1⟩.
    turn = Channel([np.diag([1, 1j]) * 0.7**0.5, np.diag([1, -1j]) * 0.3**0.5])
    gates = [
        Gate("ry", (0,), (np.pi / 2,)),
        Noise((0,), turn),
        *check(1),
        Gate("u", (0,), (-np.pi / 2, 0, -np.pi / 2)),
        *check(0),
    ]
    circuit = replace(arbitrary_circuit(0, None), steps=[Step("alice", 2, 1, gates)])
    assert sample(circuit, "sparse", 10**6).failed[0] == pytest.approx(300_000, abs=2000)


def test_runs_in_closed_form_are_their_gates(monkeypatch):
    circuit = circuit_of("designed:8", ["gate-depolarizing:0.003", "relaxation:50"], "bob")
    quick = sample(circuit, "sparse", 2000)
    monkeypatch.setattr(sparse_kernel, "runs_of", lambda gates: None)
    assert (cells(quick) == cells(sample(circuit, "sparse", 2000))).all()
    assert p_value(quick, exact_tally(circuit, silent)) > UNLIKELY


@pytest.mark.parametrize("cheating", [(), ("alice", "optimal"), ("bob", "greedy"), ("bob", "lie")])
def test_aer_samples_a_circuit_without_noise(cheating):
    circuit = circuit_of("dip-dip-boom:3", None, *cheating)
    assert p_value(sample(circuit, "aer", 10**8), exact_tally(circuit, silent)) > UNLIKELY
