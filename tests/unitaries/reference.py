"""A plain dense check of a block or a unitary, which shares no code with the verifier."""

import numpy as np

from wcfq.games.move import Move


def dense(side):
    """A side's diagonal matrix and honest vector."""
    weights = np.array([float(p) for _, p in side])
    return np.diag([float(x) for x, _ in side]), np.sqrt(weights / weights.sum())


def assert_block_solves(move: Move, block, tolerance=1e-12):
    (x_g, v), (x_h, w) = dense(move.before), dense(move.after)
    assert block.shape == (len(w), len(v))
    assert np.linalg.norm(block, 2) <= 1 + tolerance
    assert np.linalg.norm(block @ v - w) <= tolerance
    scale = max(x_g.max(), x_h.max())
    assert np.linalg.eigvalsh(x_h - block @ x_g @ block.T).min() >= -tolerance * scale


def assert_unitary_solves(move: Move, unitary, tolerance=1e-12):
    size = len(move.before)
    assert np.abs(unitary @ unitary.T - np.eye(len(unitary))).max() <= tolerance
    assert np.linalg.norm(unitary[:size, :size] @ dense(move.before)[1]) <= tolerance
    assert_block_solves(move, unitary[size:, :size], tolerance)


def assert_proved(move: Move, proof, bits):
    scale = float(max(move.before[-1][0], move.after[-1][0])) or 1.0
    assert proof.excess <= 2.0**-bits * scale
    assert proof.honest <= 2.0 ** (2 - bits)
