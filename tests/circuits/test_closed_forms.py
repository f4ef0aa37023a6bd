"""The quick ways through gates, against plain dense matrices."""

import numpy as np
import pytest

from wcfq.circuits.amplitudes import Amplitudes
from wcfq.circuits.channels import ReadoutError, amplitude_damping, depolarizing
from wcfq.circuits.evolution import pull_back_identity
from wcfq.circuits.gates import kraus_of
from wcfq.circuits.operations import Gate, Measure, Noise, Reset


def embedded(matrix, qubits, width):
    states = np.arange(2**width)
    own = sum((states >> qubit & 1) << place for place, qubit in enumerate(qubits))
    rest = states & ~sum(1 << qubit for qubit in qubits)
    return matrix[own[:, None], own] * (rest[:, None] == rest)


def random_gate(random, target, width):
    control = int(random.choice([qubit for qubit in range(width) if qubit != target]))
    turn = Gate("ry", (target,), (random.uniform(-7, 7),))
    flip = Gate("cx", (control, target))
    return [turn, turn, flip, flip, Gate("x", (target,))][random.integers(5)]


@pytest.mark.parametrize("width", [3, 10])
def test_runs_of_rotations_and_flips_act_as_their_matrices(width):
    random = np.random.default_rng(width)
    gates = [random_gate(random, target, width) for target in (1, 0, 2) for _ in range(8)]
    expected = random.normal(size=(2**width, 2)) @ [1, 1j]
    vectors = Amplitudes(np.arange(2**width), expected.copy())
    vectors.apply(gates)
    for gate in gates:
        expected = embedded(kraus_of(gate)[0], gate.qubits, width) @ expected
    assert vectors.values == pytest.approx(expected[vectors.states], abs=1e-12)
    assert len(vectors.states) == 2**width


@pytest.mark.parametrize("seed", range(6))
def test_the_effect_of_passing_is_the_sum_over_all_kraus_operators(seed):
    random, width, gates = np.random.default_rng(seed), 4, []
    for target in random.integers(width, size=14).tolist():
        own = (target,)
        others = [Measure(own), Measure(own, error=ReadoutError(0.1, 0.2)), Reset(own)]
        others += [Noise(own, amplitude_damping(0.3)), Noise(own, depolarizing(0.2))]
        gates += [random_gate(random, target, width), random_gate(random, target, width)]
        gates.append(others[random.integers(len(others))])
    expected = np.eye(2**width)
    for gate in reversed(gates):
        whole = [embedded(kraus, gate.qubits, width) for kraus in kraus_of(gate)]
        expected = sum(kraus.conj().T @ expected @ kraus for kraus in whole)
    assert pull_back_identity(gates, width) == pytest.approx(expected, abs=1e-13)
