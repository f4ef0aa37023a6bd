"""From the block C = E_h U E_g, which is all that matters, to a whole orthogonal matrix."""

import numpy as np

from wcfq.core.arrays import Floats
from wcfq.games.move import Side, total_weight

# √(1 − s²) would turn rounding noise in a singular value s ≈ 1 into an amplitude of 1e-8.
_NOISE = 2e-15


def coordinates(side: Side) -> Floats:
    """Return the coordinates of a side's points, as doubles."""
    return np.array([float(x) for x, _ in side])


def honest_vector(side: Side) -> Floats:
    """Return the unit vector with the entries √(weight / total weight)."""
    numerator, denominator = total_weight(side).as_integer_ratio()
    return np.sqrt([w.numerator * denominator / (w.denominator * numerator) for _, w in side])


def complement(vector: Floats) -> Floats:
    """Return an orthonormal basis, in columns, of the space orthogonal to a unit vector."""
    # Householder's reflection takes the first basis vector to ±vector, and the others to these.
    normal = vector.copy()
    normal[0] += np.copysign(1, vector[0])
    reflection: Floats = np.eye(len(vector)) - normal[:, None] * (normal / abs(normal[0]))
    return reflection[:, 1:]


def singular_angles(block: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Return P, s, √(1 − s²) and Qᵀ with block = P diag(s) Qᵀ. An s near 0 or 1 is made exact."""
    left, kept, right = np.linalg.svd(block)
    noise = _NOISE * max(block.shape)
    kept = np.where(kept > 1 - noise, 1.0, np.where(kept < noise, 0.0, kept))
    return left, kept, np.sqrt((1 - kept) * (1 + kept)), right


def dilate(block: Floats) -> Floats:
    """Return a symmetric orthogonal matrix on inputs ⊕ outputs with ``block`` at lower left."""
    height, width = block.shape
    if not block.size:
        return np.eye(height + width)
    left, kept, lost, right = singular_angles(block)
    core = np.eye(width + height)
    inputs = np.flatnonzero(kept)
    outputs = inputs + width
    core[inputs, outputs] = core[outputs, inputs] = kept[inputs]
    core[inputs, inputs], core[outputs, outputs] = lost[inputs], -lost[inputs]
    basis = _block_diagonal(right.T, left)
    return basis @ core @ basis.T


def _block_diagonal(first: Floats, second: Floats) -> Floats:
    height, width = first.shape
    whole = np.zeros((height + len(second), width + second.shape[1]))
    whole[:height, :width], whole[height:, width:] = first, second
    return whole


def move_unitary(block: Floats, v: Floats, w: Floats) -> Floats:
    """Return the orthogonal matrix of a move's block, which exchanges |v⟩ and |w⟩ to rounding."""
    v_rest, w_rest = complement(v), complement(w)
    rest = _block_diagonal(v_rest, w_rest)
    unitary = rest @ dilate(w_rest.T @ block @ v_rest) @ rest.T
    unitary[len(v) :, : len(v)] += np.outer(w, v)
    unitary[: len(v), len(v) :] += np.outer(v, w)
    return unitary
