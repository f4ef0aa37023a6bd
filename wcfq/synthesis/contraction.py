"""Apply many small contractions at once, as layers of multiplexed rotations.

Each block is Q·S·Pᵀ. Pᵀ turns its singular vectors onto basis states, one rotation of the flag
damps these by S, and Q turns them onto the outputs. All blocks share the layers.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from wcfq.circuits.stages import Block, Rotate
from wcfq.core.arrays import Floats, Indices
from wcfq.core.bits import gather, subcube, varying_qubits
from wcfq.synthesis.draft import Draft
from wcfq.synthesis.factors import Factors, canonical_svd
from wcfq.synthesis.layers import Layer, isometry_layers, preparation, turned, undone
from wcfq.synthesis.multiplexor import ANGLE_TOLERANCE, estimated_cx


@dataclass(frozen=True)
class _Path:
    """One block's way through a run of layers. It starts by negating the states ``negated``.

    ``occupied[k]`` holds its states before ``turns[k]``, and the last entry those at the end.
    """

    turns: Sequence[tuple[int, dict[int, float]]]
    occupied: Sequence[Sequence[int]]
    negated: Sequence[int] = ()


def contract(draft: Draft, stage: Rotate, flag: int) -> None:
    """Add gates whose branch with the flag at 0 is the stage's blocks."""
    factors = [canonical_svd(block.matrix) for block in stage.blocks]
    # Unless some block must be damped between two turns, all can do without a way out.
    two_ways = any(
        values[-1] < 1 and min(len(left), len(right)) > 1 for left, values, right in factors
    )
    orders = [stage.targets, stage.targets[::-1]] if len(stage.targets) == 2 else [stage.targets]
    options = []
    for order in orders:
        plans = (_plan(b, f, order, two_ways) for b, f in zip(stage.blocks, factors, strict=True))
        ways_in, dampings, ways_out = zip(*plans, strict=True)
        damping = {x: 2 * math.acos(kept) for own in dampings for x, kept in own.items()}
        options.append((_shared(ways_in), damping, _shared(ways_out)))
    inward, damping, outward = min(options, key=_estimate) if len(options) > 1 else options[0]
    _take(draft, inward)
    if any(damping.values()):
        draft.turn(flag, damping)
        draft.check(flag)
    _take(draft, outward)


def _estimate(option: tuple[_Path, dict[int, float], _Path]) -> int:
    inward, damping, outward = option
    return sum(map(estimated_cx, [damping, *(a for _, a in (*inward.turns, *outward.turns))]))


def _take(draft: Draft, path: _Path) -> None:
    draft.negate(state for state in path.negated if state in draft.negative)
    for (target, angles), occupied in zip(path.turns, path.occupied[1:], strict=True):
        draft.turn(target, angles, set(occupied))


def _shared(paths: Sequence[_Path]) -> _Path:
    """All the paths at once. The one that has furthest to go chooses each layer's qubit."""
    done = [0] * len(paths)
    turns: list[tuple[int, dict[int, float]]] = []
    occupied = [[state for path in paths for state in path.occupied[0]]]
    while True:
        longest = max(range(len(paths)), key=lambda k: len(paths[k].turns) - done[k])
        if done[longest] == len(paths[longest].turns):
            return _Path(turns, occupied, [state for path in paths for state in path.negated])
        target = paths[longest].turns[done[longest]][0]
        angles = dict.fromkeys((state & ~(1 << target) for state in occupied[-1]), 0.0)
        for k, path in enumerate(paths):
            if done[k] < len(path.turns) and path.turns[done[k]][0] == target:
                angles.update(path.turns[done[k]][1])
                done[k] += 1
        turns.append((target, angles))
        occupied.append([x for path, k in zip(paths, done, strict=True) for x in path.occupied[k]])


def _plan(
    block: Block, factors: Factors, targets: Sequence[int], two_ways: bool
) -> tuple[_Path, dict[int, float], _Path]:
    """The way in, the amplitude that each state then keeps, and the way out."""
    varying = varying_qubits([*block.inputs, *block.outputs])
    own = [qubit for qubit in targets if qubit in varying]
    states = subcube(block.inputs[0], own)
    inputs, outputs = (gather(np.array(side), own) for side in (block.inputs, block.outputs))
    at_inputs, at_outputs = (_basis(len(states), side) for side in (inputs, outputs))
    left, values, right = factors
    rank, undamped = len(values), int(np.count_nonzero(values == 1))
    partial_isometry = at_outputs @ left @ right[:, :rank].T
    if undamped == len(inputs) and not two_ways:
        whole = _isometry_path(partial_isometry, inputs, own, states)
        return whole, dict.fromkeys(whole.occupied[-1], 1.0), _Path([], whole.occupied[-1:])
    kept = np.zeros(len(states))
    layers: list[Layer] = []
    if undamped == len(inputs):
        kept[inputs] = 1
    elif undamped == len(inputs) - 1 and rank > 1 and (two_ways or undamped < len(outputs)):
        # One direction is damped. The others may land where they will.
        layers = undone(preparation(at_inputs @ right[:, -1], int(inputs[0]), alone=True))
        kept[_filled(reduce(turned, layers, at_inputs))] = 1
        kept[inputs[0]] = values[-1] if rank == len(inputs) else 0
    elif undamped == len(outputs):
        layers = undone(isometry_layers(at_inputs @ block.matrix.T, outputs)[0])
        kept[outputs] = 1
    else:
        homes = np.arange(rank) ^ (outputs if len(outputs) == 1 else inputs)[0]
        layers = undone(isometry_layers(at_inputs @ right[:, :rank], homes)[0])
        kept[homes] = values
    way_in = _follow(layers, at_inputs, own, states)
    damping = dict(zip(states.tolist(), kept.tolist(), strict=True))
    homes = np.flatnonzero(kept)
    remainder = partial_isometry @ reduce(turned, layers, at_inputs)[homes].T
    way_out = _isometry_path(remainder, homes, own, states) if len(homes) else _Path([], [[]])
    return way_in, {state: damping[state] for state in way_in.occupied[-1]}, way_out


def _basis(size: int, slots: Indices) -> Floats:
    return np.where(np.arange(size)[:, None] == slots, 1.0, 0.0)


def _filled(columns: Floats) -> Indices:
    return np.flatnonzero(np.abs(columns).max(axis=1) > ANGLE_TOLERANCE)


def _isometry_path(isometry: Floats, homes: Indices, own: Sequence[int], states: Indices) -> _Path:
    layers, signs = isometry_layers(isometry, homes)
    path = _follow(layers, _basis(len(states), homes), own, states)
    return replace(path, negated=states[homes[signs < 0]].tolist())


def _follow(layers: Sequence[Layer], columns: Floats, own: Sequence[int], states: Indices) -> _Path:
    """Track the columns through the layers, to find which states are empty on the way."""
    filled = _filled(columns)
    turns, occupied = [], [states[filled].tolist()]
    for place, angles in layers:
        live = np.unique(filled & ~(1 << place))
        if np.abs(angles[live]).max() <= ANGLE_TOLERANCE:
            continue
        columns = turned(columns, (place, angles))
        filled = _filled(columns)
        table = dict(zip(states[live].tolist(), angles[live].tolist(), strict=True))
        turns.append((own[place], table))
        occupied.append(states[filled].tolist())
    return _Path(turns, occupied)
