import numpy as np
import pytest

from wcfq.games.move import Move
from wcfq.unitaries.dilation import complement, dilate, honest_vector, move_unitary, singular_angles


def contraction(shape, values, seed):
    rng = np.random.default_rng(seed)
    left, right = (np.linalg.qr(rng.standard_normal((n, n))).Q[:, : len(values)] for n in shape)
    return left * values @ right.T


@pytest.mark.parametrize("shape", [(3, 3), (3, 5), (6, 3)])
@pytest.mark.parametrize("values", [(1, 1, 1), (1, 0.5, 0), (0.9, 0.2, 1e-7), (0, 0, 0)])
def test_a_contraction_dilates_to_a_symmetric_orthogonal_matrix(shape, values):
    block = contraction(shape, values, seed=sum(shape))
    unitary = dilate(block)
    assert unitary @ unitary.T == pytest.approx(np.eye(sum(shape)), abs=1e-14)
    assert unitary == pytest.approx(unitary.T, abs=1e-14)
    assert unitary[shape[1] :, : shape[1]] == pytest.approx(block, abs=1e-14)


def test_an_empty_block_dilates_to_the_identity():
    assert np.array_equal(dilate(np.zeros((0, 2))), np.eye(2))


def test_noise_in_a_singular_value_of_one_does_not_become_an_amplitude():
    _, kept, lost, _ = singular_angles(np.diag([1 - 1e-15, 0.6, 1e-16]))
    assert kept.tolist() == [1, 0.6, 0]
    assert lost.tolist() == [0, pytest.approx(0.8), 1]


def test_the_complement_completes_an_orthonormal_basis():
    vector = np.array([2, -1, 2]) / 3
    basis = np.column_stack([vector, complement(vector)])
    assert basis.T @ basis == pytest.approx(np.eye(3), abs=1e-15)


def test_the_honest_vector_is_normalised():
    assert honest_vector(Move([(0, 9), (1, 16)], []).before) == pytest.approx([0.6, 0.8])


def test_the_honest_state_is_mapped_exactly_even_by_a_rough_block():
    v, w = np.array([0.6, 0.8]), np.array([2, 1, 2]) / 3
    unitary = move_unitary(np.outer(w, v) + 1e-6, v, w)
    assert unitary @ [*v, 0, 0, 0] == pytest.approx([0, 0, *w], abs=1e-15)
    assert unitary @ unitary.T == pytest.approx(np.eye(5), abs=1e-14)
