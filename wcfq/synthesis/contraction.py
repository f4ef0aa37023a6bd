"""Apply many small contractions at once, as layers of multiplexed rotations.

Each block is Q·S·Pᵀ. Pᵀ turns its singular vectors onto basis states, one rotation of the flag
damps these by S, and Q turns them onto the outputs. All blocks share the layers.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy.linalg import cossin, null_space

from wcfq.core.bits import gather, subcube, varying_qubits
from wcfq.core.conic import Floats, Indices
from wcfq.core.gates import Gate
from wcfq.protocols.stages import Block, Rotate
from wcfq.synthesis.multiplexor import flip, rotation
from wcfq.synthesis.permutation import signs
from wcfq.unitaries.dilation import singular_angles

_EMPTY = 1e-14

# A place among the block's own qubits, and the angle for each pair of slots, at both of them.
_Layer: TypeAlias = tuple[int, Floats]


@dataclass(frozen=True)
class _Path:
    """One block's way through a run of layers.

    ``occupied[k]`` holds its states before ``turns[k]``, and the last entry those at the end.
    """

    turns: Sequence[tuple[int, dict[int, float]]]
    occupied: Sequence[Sequence[int]]


def contraction(stage: Rotate, flag: int) -> list[Gate]:
    """Gates whose branch with the flag at 0 is the stage's blocks."""
    planned = [_plan(block, stage.targets) for block in stage.blocks]
    kept = {state: value for _, damping, _ in planned for state, value in damping.items()}
    return [
        *_shared_layers([inward for inward, _, _ in planned]),
        *_damping(kept, flag),
        *_shared_layers([outward for _, _, outward in planned]),
    ]


def _damping(kept: dict[int, float], flag: int) -> list[Gate]:
    if all(abs(value) == 1 for value in kept.values()):
        return signs({state: value < 0 for state, value in kept.items()}, flag)
    if all(value in (0, 1) for value in kept.values()):
        gates, _ = flip(flag, {state: value == 0 for state, value in kept.items()})
    else:
        gates = rotation(flag, {state: 2 * math.acos(value) for state, value in kept.items()})
    return [*gates, Gate("check", (flag,))]


def _shared_layers(paths: Sequence[_Path]) -> list[Gate]:
    done = [0] * len(paths)
    gates: list[Gate] = []
    while True:
        longest = max(range(len(paths)), key=lambda k: len(paths[k].turns) - done[k])
        if done[longest] == len(paths[longest].turns):
            return gates
        target = paths[longest].turns[done[longest]][0]
        angles: dict[int, float] = {}
        for k, path in enumerate(paths):
            angles.update((state & ~(1 << target), 0.0) for state in path.occupied[done[k]])
            if done[k] < len(path.turns) and path.turns[done[k]][0] == target:
                angles.update(path.turns[done[k]][1])
                done[k] += 1
        gates += rotation(target, angles)


def _plan(block: Block, targets: Sequence[int]) -> tuple[_Path, dict[int, float], _Path]:
    """The way in, the amplitude that each state then keeps, and the way out."""
    first = block.inputs[0]
    varying = varying_qubits([*block.inputs, *block.outputs])
    if not varying:
        return _Path([], [[first]]), {first: float(block.matrix[0, 0])}, _Path([], [[first]])
    own = [qubit for qubit in targets if qubit in varying]
    states = subcube(first, own)
    inputs, outputs = (gather(np.array(side), own) for side in (block.inputs, block.outputs))
    left, values, _, right = singular_angles(block.matrix)
    rank = max(int(np.count_nonzero(values)), 1)
    left, values, right = left[:, :rank], values[:rank], right[:rank].T
    # An isometry needs no way in, and its transpose no way out.
    if rank == len(inputs) and values.min() == 1:
        homes, left, right = inputs, block.matrix, np.eye(rank)
    elif rank == len(outputs) and values.min() == 1:
        homes, left, right = outputs, np.eye(rank), block.matrix.T
    else:
        homes = np.arange(rank) ^ (outputs if len(outputs) == 1 else inputs)[0]
    at_inputs, at_outputs, at_homes = (
        1.0 * (np.arange(len(states))[:, None] == slots) for slots in (inputs, outputs, homes)
    )
    inward, inward_signs = _layers(at_inputs @ right, homes)
    outward, outward_signs = _layers(at_outputs @ left, homes)
    way_in = _follow([(q, -angles) for q, angles in inward[::-1]], at_inputs, own, states)
    damping = dict.fromkeys(way_in.occupied[-1], 0.0)
    kept = values * inward_signs * outward_signs
    damping.update(zip(states[homes].tolist(), kept.tolist(), strict=True))
    return way_in, damping, _follow(outward, at_homes, own, states)


def _follow(
    layers: Sequence[_Layer], columns: Floats, own: Sequence[int], states: Indices
) -> _Path:
    """Track the columns through the layers, to find which states are empty on the way."""
    slots = np.arange(len(states))
    filled = np.abs(columns).max(axis=1) > _EMPTY
    turns, occupied = [], [states[filled].tolist()]
    for place, angles in layers:
        partners, upper = slots ^ 1 << place, (slots >> place & 1).astype(bool)
        live = (filled | filled[partners]) & ~upper
        if np.abs(angles[live]).max() <= _EMPTY:
            continue
        sines = np.where(upper, 1, -1) * np.sin(angles / 2)
        columns = np.cos(angles / 2)[:, None] * columns + sines[:, None] * columns[partners]
        filled = np.abs(columns).max(axis=1) > _EMPTY
        table = dict(zip(states[live].tolist(), angles[live].tolist(), strict=True))
        turns.append((own[place], table))
        occupied.append(states[filled].tolist())
    return _Path(turns, occupied)


def _layers(isometry: Floats, homes: Indices) -> tuple[list[_Layer], Floats]:
    """Layers that take ±(slot homes[k]) to column k, and those signs."""
    size, rank = isometry.shape
    if np.array_equal(isometry[homes], np.eye(rank)):
        return [], np.ones(rank)
    if rank == 1:
        return list(_preparation(isometry[:, 0], int(homes[0]))), np.ones(1)
    orthogonal = np.empty((size, size))
    orthogonal[:, homes] = isometry
    orthogonal[:, np.setdiff1d(np.arange(size), homes)] = null_space(isometry.T)
    layers, diagonal = _cosine_sine(orthogonal)
    return layers, diagonal[homes]


def _preparation(vector: Floats, home: int) -> Iterator[_Layer]:
    """Divide the amplitude qubit by qubit, from the top; the last layer also sets the signs."""
    slots = np.arange(len(vector))
    shifted = vector[slots ^ home]
    for place in reversed(range(len(vector).bit_length() - 1)):
        halves = shifted.reshape(-1, 2, 2**place)
        sizes = np.linalg.norm(halves, axis=2) if place else halves[:, :, 0]
        angles = 2 * np.arctan2(sizes[:, 1], sizes[:, 0]) * (-1 if home >> place & 1 else 1)
        yield place, angles[(slots ^ home) >> place + 1]


def _cosine_sine(orthogonal: Floats) -> tuple[list[_Layer], Floats]:
    """Layers L, in time order, and signs D with orthogonal = L·diag(D)."""
    half = len(orthogonal) // 2
    if not half:
        return [], np.sign(orthogonal[0])
    afters, angles, befores = cossin(orthogonal, half, half, separate=True)
    (low, low_signs), (high, high_signs) = (_cosine_sine(part) for part in afters)
    angles = 2 * angles * low_signs * high_signs
    (early_low, first), (early_high, second) = (
        _cosine_sine(pushed[:, None] * part)
        for pushed, part in zip((low_signs, high_signs), befores, strict=True)
    )
    middle = (half.bit_length() - 1, np.tile(angles, 2))
    layers = [*_side_by_side(early_low, early_high), middle, *_side_by_side(low, high)]
    return layers, np.concatenate([first, second])


def _side_by_side(low: Sequence[_Layer], high: Sequence[_Layer]) -> list[_Layer]:
    return [(place, np.append(a, b)) for (place, a), (_, b) in zip(low, high, strict=True)]
