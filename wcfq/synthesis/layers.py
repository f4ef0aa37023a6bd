"""An isometry on a few qubits as layers: rotations of one qubit, controlled by the others."""

import math
from collections.abc import Sequence
from functools import cache
from typing import TypeAlias

import numpy as np

from wcfq.core.arrays import Floats, Indices
from wcfq.synthesis.factors import complement, cosine_sine
from wcfq.synthesis.multiplexor import ANGLE_TOLERANCE

# The place of the qubit, and the angle for each pair of slots, at both of them.
Layer: TypeAlias = tuple[int, Floats]


def isometry_layers(isometry: Floats, homes: Indices) -> tuple[list[Layer], Floats]:
    """Return layers that take ±|homes[k]⟩ to column k of the isometry, and those signs."""
    size, rank = isometry.shape
    signs = np.sign(isometry[homes].diagonal())
    if abs(isometry - basis_columns(size, homes) * signs).max() <= ANGLE_TOLERANCE:
        return [], signs
    if rank == 1:
        return preparation(isometry[:, 0], int(homes[0])), np.ones(1)
    orthogonal = np.empty((size, size))
    orthogonal[:, homes] = isometry
    if rank < size:
        orthogonal[:, sorted(set(range(size)) - set(homes.tolist()))] = complement(isometry)
    layers, diagonal = _orthogonal_layers(orthogonal)
    return layers, diagonal[homes]


def basis_columns(size: int, slots: Indices) -> Floats:
    """Return the basis vectors of these slots, as columns."""
    return _identity(size).take(slots, axis=1)


def preparation(vector: Floats, home: int, alone: bool = False) -> list[Layer]:
    """Return layers that take |home⟩ to the vector.

    They divide the amplitude qubit by qubit, from the top, and the last also sets the signs.
    With ``alone``, pairs of slots that the vector does not pass through are not turned.
    """
    shifted = np.arange(len(vector)) ^ home
    amplitudes = np.where(np.abs(vector) > ANGLE_TOLERANCE / 2, vector, 0.0)[shifted]
    layers = []
    for place in reversed(range(len(vector).bit_length() - 1)):
        halves = amplitudes.reshape(-1, 2, 2**place)
        sizes = np.sqrt((halves * halves).sum(axis=2)) if place else halves[:, :, 0]
        angles = 2 * np.arctan2(sizes[:, 1], sizes[:, 0]) * (-1 if home >> place & 1 else 1)
        angles = angles[shifted >> place + 1]
        if alone:
            angles[shifted % 2**place != 0] = 0
        layers.append((place, angles))
    return layers


def undone(layers: Sequence[Layer]) -> list[Layer]:
    """Return the layers of the inverse."""
    return [(place, -angles) for place, angles in reversed(layers)]


def turned(columns: Floats, layer: Layer) -> Floats:
    """Return the columns with the layer applied."""
    place, angles = layer
    partners, signs = _pairs(len(columns), place)
    halves = angles[:, None] / 2
    after: Floats = np.cos(halves) * columns + signs * np.sin(halves) * columns.take(partners, 0)
    return after


@cache
def _identity(size: int) -> Floats:
    return np.eye(size)


@cache
def _pairs(size: int, place: int) -> tuple[Indices, Floats]:
    """Return each slot's partner under a rotation of one qubit, and the sign of the sine there."""
    slots = np.arange(size)
    return slots ^ 1 << place, np.where(slots >> place & 1, 1.0, -1.0)[:, None]


def _orthogonal_layers(orthogonal: Floats) -> tuple[list[Layer], Floats]:
    """Return layers L, in time order, and signs D with orthogonal = L·diag(D)."""
    if len(orthogonal) == 2:
        (a, b), (c, d) = orthogonal.tolist()
        angle, determinant = 2 * math.atan2(c, a), math.copysign(1, a * d - b * c)
        return [(0, np.array([angle, angle]))], np.array([1, determinant])
    afters, angles, befores = cosine_sine(orthogonal)
    low, low_signs = _orthogonal_layers(afters[0])
    high, high_signs = _orthogonal_layers(afters[1])
    early_low, first = _orthogonal_layers(low_signs[:, None] * befores[0])
    early_high, second = _orthogonal_layers(high_signs[:, None] * befores[1])
    angles = 2 * angles * low_signs * high_signs
    middle = (len(angles).bit_length() - 1, np.concatenate([angles, angles]))
    layers = [*_side_by_side(early_low, early_high), middle, *_side_by_side(low, high)]
    return layers, np.concatenate([first, second])


def _side_by_side(low: Sequence[Layer], high: Sequence[Layer]) -> list[Layer]:
    return [(place, np.concatenate([a, b])) for (place, a), (_, b) in zip(low, high, strict=True)]
