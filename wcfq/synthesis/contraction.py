"""Apply many small contractions at once, as layers of multiplexed rotations.

Each block is Q·S·Pᵀ. Pᵀ turns its singular vectors onto basis states, one rotation of the flag
damps these by S, and Q turns them onto the outputs. All blocks share the layers.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import TypeAlias

import numpy as np

from wcfq.circuits.stages import Block, Rotate
from wcfq.core.arrays import Floats, Indices
from wcfq.core.bits import subcube, varying_qubits
from wcfq.synthesis.builder import GateBuilder
from wcfq.synthesis.factors import Factors, canonical_svd
from wcfq.synthesis.layers import Layer, basis_columns, isometry_layers, preparation, turned, undone
from wcfq.synthesis.multiplexor import ANGLE_TOLERANCE, estimated_cx


@dataclass(frozen=True)
class _Path:
    """One block's way through a run of layers. It starts by negating the states ``negated``.

    ``occupied[k]`` holds its states before ``turns[k]``, and the last entry those at the end.
    """

    turns: Sequence[tuple[int, dict[int, float]]]
    occupied: Sequence[Sequence[int]]
    negated: Sequence[int] = ()


# The way in, the amplitude that each state then keeps, and the way out.
_Plan: TypeAlias = tuple[_Path, dict[int, float], _Path]


def contract(builder: GateBuilder, stage: Rotate, flag: int) -> None:
    """Add gates whose branch with the flag at 0 is the stage's blocks."""
    factors = {block: canonical_svd(block.matrix) for block in stage.blocks if not _is_idle(block)}
    # Unless some block must be damped between two turns, all can do without a way out.
    two_ways = any(
        values[-1] < 1 and min(len(left), len(right)) > 1
        for left, values, right in factors.values()
    )

    @cache
    def plan(block: Block, own: tuple[int, ...]) -> _Plan:
        if block in factors:
            return _plan(block, factors[block], own, two_ways)
        staying = _Path([], [block.inputs])
        return staying, {block.inputs[0]: 1.0}, staying

    orders = [stage.targets, stage.targets[::-1]] if len(stage.targets) == 2 else [stage.targets]
    varying = {block: varying_qubits([*block.inputs, *block.outputs]) for block in stage.blocks}
    options = []
    for order in orders:
        plans = [plan(b, tuple(q for q in order if q in varying[b])) for b in stage.blocks]
        ways_in, dampings, ways_out = zip(*plans, strict=True)
        damping = {x: 2 * math.acos(kept) for own in dampings for x, kept in own.items()}
        options.append((_shared(ways_in), damping, _shared(ways_out)))
    inward, damping, outward = min(options, key=_estimate) if len(options) > 1 else options[0]
    _take(builder, inward)
    if any(damping.values()):
        builder.turn(flag, damping)
        builder.check(flag)
    _take(builder, outward)


def _is_idle(block: Block) -> bool:
    """Whether it leaves one state as it is. Most blocks do."""
    single = block.matrix.shape == (1, 1)
    return single and block.inputs[0] == block.outputs[0] and block.matrix.item() == 1


def _estimate(option: _Plan) -> int:
    inward, damping, outward = option
    return sum(map(estimated_cx, [damping, *(a for _, a in (*inward.turns, *outward.turns))]))


def _take(builder: GateBuilder, path: _Path) -> None:
    builder.negate(state for state in path.negated if state in builder.negative)
    for (target, angles), occupied in zip(path.turns, path.occupied[1:], strict=True):
        builder.turn(target, angles, set(occupied))


def _shared(paths: Sequence[_Path]) -> _Path:
    """Return the paths merged into one. The longest that is left chooses each layer's qubit."""
    done = [0] * len(paths)
    turns: list[tuple[int, dict[int, float]]] = []
    occupied = [[state for path in paths for state in path.occupied[0]]]
    while True:
        left = [len(path.turns) - k for path, k in zip(paths, done, strict=True)]
        longest = left.index(max(left))
        if not left[longest]:
            return _Path(turns, occupied, [state for path in paths for state in path.negated])
        target = paths[longest].turns[done[longest]][0]
        angles = dict.fromkeys((state & ~(1 << target) for state in occupied[-1]), 0.0)
        for k, path in enumerate(paths):
            if left[k] and path.turns[done[k]][0] == target:
                angles.update(path.turns[done[k]][1])
                done[k] += 1
        turns.append((target, angles))
        occupied.append([x for path, k in zip(paths, done, strict=True) for x in path.occupied[k]])


def _plan(block: Block, factors: Factors, own: Sequence[int], two_ways: bool) -> _Plan:
    """Return the layers and damping for a block whose states differ in the qubits ``own``."""
    states = subcube(block.inputs[0], own).tolist()
    inputs = np.array([states.index(state) for state in block.inputs])
    outputs = np.array([states.index(state) for state in block.outputs])
    at_inputs, at_outputs = basis_columns(len(states), inputs), basis_columns(len(states), outputs)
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
        kept[_filled(_follow(layers, at_inputs, own, states)[1])] = 1
        kept[inputs[0]] = values[-1] if rank == len(inputs) else 0
    elif undamped == len(outputs):
        layers = undone(isometry_layers(at_inputs @ block.matrix.T, outputs)[0])
        kept[outputs] = 1
    else:
        homes = np.arange(rank) ^ (outputs if len(outputs) == 1 else inputs)[0]
        layers = undone(isometry_layers(at_inputs @ right[:, :rank], homes)[0])
        kept[homes] = values
    way_in, arrived = _follow(layers, at_inputs, own, states)
    damping = dict(zip(states, kept.tolist(), strict=True))
    [homes] = kept.nonzero()
    remainder = partial_isometry @ arrived[homes].T
    way_out = _isometry_path(remainder, homes, own, states) if len(homes) else _Path([], [[]])
    return way_in, {state: damping[state] for state in way_in.occupied[-1]}, way_out


def _filled(columns: Floats) -> list[int]:
    """The slots on which some column has an amplitude."""
    sizes = map(max, abs(columns).tolist())
    return [slot for slot, size in enumerate(sizes) if size > ANGLE_TOLERANCE]


def _isometry_path(
    isometry: Floats, homes: Indices, own: Sequence[int], states: Sequence[int]
) -> _Path:
    layers, signs = isometry_layers(isometry, homes)
    path = _follow(layers, basis_columns(len(states), homes), own, states)[0]
    return _Path(path.turns, path.occupied, [states[home] for home in homes[signs < 0]])


def _follow(
    layers: Sequence[Layer], columns: Floats, own: Sequence[int], states: Sequence[int]
) -> tuple[_Path, Floats]:
    """Return the states that the columns occupy after each layer, and the columns at the end."""
    filled = _filled(columns)
    turns, occupied = [], [[states[slot] for slot in filled]]
    for place, angles in layers:
        listed, live = angles.tolist(), sorted({slot & ~(1 << place) for slot in filled})
        table = {states[slot]: listed[slot] for slot in live}
        if max(map(abs, table.values())) > ANGLE_TOLERANCE:
            columns = turned(columns, (place, angles))
            filled = _filled(columns)
            turns.append((own[place], table))
            occupied.append([states[slot] for slot in filled])
    return _Path(turns, occupied), columns
