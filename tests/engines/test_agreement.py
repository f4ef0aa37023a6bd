"""Every way to run a noisy program against the others, ending by ending and step by step."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from qiskit.quantum_info import random_unitary
from scipy.stats import chi2

from tests.reference import loaded
from wcfq.cheating.named import choose_strategy
from wcfq.circuits.channels import Channel, Misreading, amplitude_damping, depolarizing
from wcfq.circuits.gates import Gate
from wcfq.engines import exact, sparse_kernel, trajectory_tree
from wcfq.engines.aer_kernel import AerKernel
from wcfq.engines.aer_shots import sample_shots
from wcfq.engines.aer_trunk import sample_trunk
from wcfq.engines.density import exact_tally
from wcfq.engines.legs import pieces_of
from wcfq.noise.noisy_gates import noisy_program
from wcfq.noise.specs import parse_noise
from wcfq.protocols.execution import execution
from wcfq.protocols.protocol import Qubits
from wcfq.synthesis.program import Program, Section

UNLIKELY = 1e-4


def silent(share):
    pass


def sample(program, way, shots, seed=1):
    rng = np.random.default_rng(seed)
    if way == "shots":
        return sample_shots(program, shots, rng, silent)
    kernel = AerKernel() if way == "aer" else sparse_kernel.SparseKernel()
    return trajectory_tree.sample_tree(program, pieces_of(program), kernel, shots, rng, silent)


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
    return execution(loaded(name), choose_strategy(loaded(name), cheat, strategy, 1))


def program_of(name, noise, *cheating):
    return noisy_program(run_of(name, *cheating), parse_noise(noise))


def random_channel(qubits, strength, seed):
    """Three complex Kraus operators, none of whose K†K is diagonal."""
    side = 2**qubits
    spread = random_unitary(3 * side, seed=seed).data[:, :side]
    left, _, right = np.linalg.svd(np.eye(3 * side, side) + strength * spread, full_matrices=False)
    return Channel(list((left @ right).reshape(3, side, side)))


def arbitrary_program(seed, victim):
    """All that a program may hold, anywhere: also noise on the other party, and after a measure."""
    rng = np.random.default_rng(seed)

    def some(count):
        return tuple(rng.permutation(5)[:count].tolist())

    def gates():
        for _ in range(3):
            yield Gate("u", some(1), tuple(rng.random(3)))
            yield Gate("cx", some(2))
            size = int(rng.integers(1, 3))
            yield Gate("noise", some(size), (random_channel(size, 0.2, rng),))

    def reading(name, qubit):
        return Gate(name, (qubit,), (Misreading(*rng.random(2) / 5),))

    extras = [
        Gate("unitary", some(3), (random_unitary(8, seed=rng).data,)),
        Gate("reset", some(1)),
        Gate("noise", some(1), (amplitude_damping(0.8),)),
        Gate("noise", some(2), (depolarizing(0.1, 2),)),
    ]
    sections = [Section("alice", [*gates(), g, reading("check", *some(1))], 0) for g in extras]
    sections.insert(1, Section("bob", [], 1))
    after = Gate("noise", (0, 4), (random_channel(2, 0.3, rng),))
    outputs = {"alice": [reading("measure", 0), after], "bob": [reading("measure", 4), after]}
    claims = {"alice": 0} if victim == "bob" else {}
    return Program(Qubits(2, 1, 2), sections, outputs, claims, victim, 3 if victim else 5)


@pytest.mark.parametrize("victim", [None, "alice", "bob"])
@pytest.mark.parametrize(("way", "shots"), [("sparse", 20_000), ("shots", 1500)])
def test_arbitrary_channels_and_misreadings(way, shots, victim):
    program = arbitrary_program(3, victim)
    exactly = exact_tally(program, silent)
    assert exactly.total == pytest.approx(1)
    assert (exactly.unnoticed.sum() > 0.01) == bool(victim)
    assert p_value(sample(program, way, shots), exactly) > UNLIKELY


def test_the_two_kernels_draw_the_same_runs():
    program = arbitrary_program(4, "alice")
    assert (cells(sample(program, "aer", 60)) == cells(sample(program, "sparse", 60))).all()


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
    right, wrong = (program_of("spekkens-rudolph", noise.format(r)) for r in (rate, 1.01 * rate))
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
    program = program_of("spekkens-rudolph", noise, *cheating)
    exactly = exact_tally(program, silent)
    for way, shots in [("sparse", 20_000), ("shots", 300)]:
        assert p_value(sample(program, way, shots), exactly) > UNLIKELY


@pytest.mark.parametrize("cheating", [(), ("bob", "optimal"), ("alice", "measure")])
def test_the_gates_density_matrix_is_that_of_the_steps_matrices(cheating):
    run, noise = run_of("designed:8", *cheating), parse_noise("amplitude-damping:0.02")
    on_matrices, _, _ = exact.run(run, noise, 1, "auto", None)
    on_gates = exact_tally(noisy_program(run, noise), silent)
    assert on_gates.outputs == pytest.approx(on_matrices.outputs, abs=1e-12)
    assert on_gates.failed.sum() == pytest.approx(on_matrices.failed.sum(), abs=1e-12)


def test_a_batch_that_is_cut_into_parts_keeps_its_distribution(monkeypatch):
    monkeypatch.setattr(trajectory_tree, "_BATCH_ENTRIES", 2000)
    program = program_of("spekkens-rudolph", ["gate-depolarizing:0.02", "amplitude-damping:0.7"])
    sampled = sample(program, "sparse", 20_000)
    assert sampled.total == 20_000
    assert p_value(sampled, exact_tally(program, silent)) > UNLIKELY


def test_dense_tables_change_nothing(monkeypatch):
    program = program_of("spekkens-rudolph", ["over-rotation:0.1", "gate-depolarizing:0.01"])
    tallies = []
    for entries in (1, 2**30):
        monkeypatch.setattr(sparse_kernel, "_MANY_ENTRIES", entries)
        tallies.append(cells(sample(program, "sparse", 1000)))
    assert (tallies[0] == tallies[1]).all()


def test_states_that_differ_by_a_phase_between_their_parts_are_kept_apart():
    # S and S† give conjugate states, which the later gates turn into |0⟩ and |1⟩.
    turn = Channel([np.diag([1, 1j]) * 0.7**0.5, np.diag([1, -1j]) * 0.3**0.5])
    gates = [
        Gate("ry", (0,), (np.pi / 2,)),
        Gate("noise", (0,), (turn,)),
        Gate("check", (1,)),
        Gate("u", (0,), (-np.pi / 2, 0, -np.pi / 2)),
        Gate("check", (0,)),
    ]
    program = replace(arbitrary_program(0, None), sections=[Section("alice", gates, 0)])
    assert sample(program, "sparse", 10**6).failed[0] == pytest.approx(300_000, abs=2000)


def test_runs_in_closed_form_are_their_gates(monkeypatch):
    program = program_of("designed:8", ["gate-depolarizing:0.003", "relaxation:50"], "bob")
    quick = sample(program, "sparse", 2000)
    monkeypatch.setattr(sparse_kernel, "runs_of", lambda gates: None)
    assert (cells(quick) == cells(sample(program, "sparse", 2000))).all()
    assert p_value(quick, exact_tally(program, silent)) > UNLIKELY


@pytest.mark.parametrize("cheating", [(), ("alice", "optimal"), ("bob", "greedy"), ("bob", "lie")])
def test_one_job_on_aer_serves_a_program_that_never_branches(cheating):
    program = program_of("dip-dip-boom:3", None, *cheating)
    sampled = sample_trunk(program, 10**8, np.random.default_rng(1))
    assert p_value(sampled, exact_tally(program, silent)) > UNLIKELY


def test_and_no_other():
    for program in (
        program_of("phone", "readout:0.1"),
        program_of("designed:8", None, "bob", "measure"),
    ):
        assert sample_trunk(program, 10, np.random.default_rng(1)) is None
