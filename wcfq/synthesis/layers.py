"""An isometry on a few qubits as layers: rotations of one qubit, controlled by the others."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from wcfq.core.arrays import Floats, Indices
from wcfq.synthesis.factors import complement, cosine_sine
from wcfq.synthesis.multiplexor import ANGLE_TOLERANCE

# The place of the qubit, and the angle for each pair of slots, at both of them.
Layer: TypeAlias = tuple[int, Floats]


def isometry_layers(isometry: Floats, homes: Indices) -> tuple[list[Layer], Floats]:
    """Layers that take ±(slot homes[k]) to column k, and those signs."""
    size, rank = isometry.shape
    signs = np.sign(isometry[homes].diagonal())
    if np.abs(isometry - (np.arange(size)[:, None] == homes) * signs).max() <= ANGLE_TOLERANCE:
        return [], signs
    if rank == 1:
        return preparation(isometry[:, 0], int(homes[0])), np.ones(1)
    orthogonal = np.empty((size, size))
    orthogonal[:, homes] = isometry
    if rank < size:
        orthogonal[:, np.setdiff1d(np.arange(size), homes)] = complement(isometry)
    layers, diagonal = _orthogonal_layers(orthogonal)
    return layers, diagonal[homes]


def preparation(vector: Floats, home: int, alone: bool = False) -> list[Layer]:
    """Divide the amplitude qubit by qubit, from the top; the last layer also sets the signs.

    With ``alone``, pairs of slots that the vector does not pass through are not turned.
    """
    shifted = np.arange(len(vector)) ^ home
    amplitudes = np.where(np.abs(vector) > ANGLE_TOLERANCE / 2, vector, 0.0)[shifted]
    layers = []
    for place in reversed(range(len(vector).bit_length() - 1)):
        halves = amplitudes.reshape(-1, 2, 2**place)
        sizes = np.linalg.norm(halves, axis=2) if place else halves[:, :, 0]
        angles = 2 * np.arctan2(sizes[:, 1], sizes[:, 0]) * (-1 if home >> place & 1 else 1)
        turning = shifted % 2**place == 0 if alone else True
        layers.append((place, angles[shifted >> place + 1] * turning))
    return layers


def undone(layers: Sequence[Layer]) -> list[Layer]:
    """The inverse."""
    return [(place, -angles) for place, angles in reversed(layers)]


def turned(columns: Floats, layer: Layer) -> Floats:
    """The columns after the layer."""
    place, angles = layer
    slots = np.arange(len(columns))
    sines = np.where(slots >> place & 1, 1, -1) * np.sin(angles / 2)
    after: Floats = (
        np.cos(angles / 2)[:, None] * columns + sines[:, None] * columns[slots ^ 1 << place]
    )
    return after


def _orthogonal_layers(orthogonal: Floats) -> tuple[list[Layer], Floats]:
    """Layers L, in time order, and signs D with orthogonal = L·diag(D)."""
    if len(orthogonal) == 2:
        (a, b), (c, d) = orthogonal
        return [(0, np.full(2, 2 * np.arctan2(c, a)))], np.array([1, np.sign(a * d - b * c)])
    afters, angles, befores = cosine_sine(orthogonal)
    (low, low_signs), (high, high_signs) = (_orthogonal_layers(part) for part in afters)
    (early_low, first), (early_high, second) = (
        _orthogonal_layers(pushed[:, None] * part)
        for pushed, part in zip((low_signs, high_signs), befores, strict=True)
    )
    middle = (len(angles).bit_length() - 1, np.tile(2 * angles * low_signs * high_signs, 2))
    layers = [*_side_by_side(early_low, early_high), middle, *_side_by_side(low, high)]
    return layers, np.concatenate([first, second])


def _side_by_side(low: Sequence[Layer], high: Sequence[Layer]) -> list[Layer]:
    return [(place, np.append(a, b)) for (place, a), (_, b) in zip(low, high, strict=True)]
