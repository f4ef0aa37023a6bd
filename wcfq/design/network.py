"""A sketch as a flow network: moves are the nodes, and points carry weight between them.

Points that meet on a line share one coordinate variable, so any values of the variables give
frames with the same lines.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from wcfq.core.arrays import Floats, Indices
from wcfq.core.errors import SolverError
from wcfq.design.sketch import FloatFrame, FloatPoint, Line, Sketch, lines_between

_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Wiring:
    """Which points there are, and which moves join them. Points 0 and 1 are the first frame."""

    axes: list[int]
    #: The points of each frame; an idle point is in several.
    frames: list[list[int]]
    #: The indices of each point's x and y among the coordinates.
    positions: Indices
    #: For each point of each move, in time order: the move, the point, its moving coordinate,
    #: and a sign, −1 if the point is taken and +1 if it is made.
    ends: tuple[Indices, Indices, Indices, Indices]

    def moves(self) -> Iterator[tuple[list[int], list[int]]]:
        """The points that each move takes and those that it makes, in time order."""
        move, point, _, sign = self.ends
        for ends in np.split(np.arange(len(move)), np.flatnonzero(np.diff(move)) + 1):
            yield point[ends[sign[ends] < 0]].tolist(), point[ends[sign[ends] > 0]].tolist()

    def fill(
        self, coordinates: Sequence[_Value], weights: Sequence[_Value]
    ) -> Iterator[list[tuple[_Value, _Value, _Value]]]:
        """Each frame as a list of (x, y, weight)."""
        positions = self.positions.tolist()
        for frame in self.frames:
            yield [
                (coordinates[positions[p][0]], coordinates[positions[p][1]], weights[p])
                for p in frame
            ]


@dataclass(frozen=True)
class Network:
    """A wiring, with a value for each coordinate and a weight for each point."""

    wiring: Wiring
    coordinates: Floats
    weights: Floats

    @property
    def final_coordinates(self) -> Indices:
        """The indices of P_B* and P_A* among the coordinates."""
        return np.asarray(self.wiring.positions[self.wiring.frames[-1][0]])

    def sketch(self) -> Sketch:
        """The frames, with points that coincide added up."""
        frames: list[FloatFrame] = []
        for points in self.wiring.fill(self.coordinates.tolist(), self.weights.tolist()):
            frames.append({})
            for x, y, weight in points:
                frames[-1][x, y] = frames[-1].get((x, y), 0.0) + weight
        return Sketch(frames, self.wiring.axes)


def network_of(sketch: Sketch, stillness: float | None = None) -> Network:
    """The network of a sketch without dust.

    With ``stillness``, a point that a transition shifts by no more than that fraction keeps its
    coordinate variable, and its weight variable too if its weight changes as little. Without it
    every point of every frame is free.
    """
    if len(sketch.frames[0]) != 2 or len(sketch.frames[-1]) != 1:
        raise SolverError("the numerical game no longer joins the first frame to a single point")
    values: list[float] = []
    weights: list[float] = []
    # Coordinates 2p and 2p + 1 belong to point p; the earliest of a tied set stands for all.
    leaders: list[int] = []

    def add(point: FloatPoint, weight: float) -> int:
        leaders.extend((len(values), len(values) + 1))
        values.extend(point)
        weights.append(weight)
        return len(weights) - 1

    def leader(index: int) -> int:
        while leaders[index] != index:
            leaders[index] = index = leaders[leaders[index]]
        return index

    def tie(first: int, second: int, axis: int) -> None:
        early, late = sorted((leader(2 * first + axis), leader(2 * second + axis)))
        leaders[late] = early

    live = {point: add(point, weight) for point, weight in sorted(sketch.frames[0].items())}
    frames, moves = [list(live.values())], []
    for axis, before, after in zip(sketch.axes, sketch.frames, sketch.frames[1:], strict=False):
        following: dict[FloatPoint, int] = {}
        for line in lines_between(before, after, axis).values():
            staying, idle = _still_points(line, before, after, axis, stillness)
            following |= {new: live[old] for new, old in idle.items()}
            following |= {new: add(new, after[new]) for new in line[1] if new not in idle}
            taken = [live[old] for old in line[0] if old not in idle.values()]
            made = [following[new] for new in line[1] if new not in idle]
            for point in taken + made:
                tie(taken[0], point, 1 - axis)
            for new, old in staying.items():
                tie(live[old], following[new], axis)
            if taken:
                moves.append((axis, taken, made))
        live = following
        frames.append(list(live.values()))
    kept, positions = np.unique([leader(i) for i in range(len(values))], return_inverse=True)
    positions = positions.reshape(-1, 2)
    ends = [
        (move, point, positions[point, axis], sign)
        for move, (axis, taken, made) in enumerate(moves)
        for sign, points in ((-1, taken), (1, made))
        for point in points
    ]
    move, point_of, coordinate, sign = np.array(ends, dtype=np.int64).reshape(-1, 4).T
    wiring = Wiring(sketch.axes, frames, positions, (move, point_of, coordinate, sign))
    return Network(wiring, np.array(values)[kept], np.array(weights))


def _still_points(
    line: Line, before: FloatFrame, after: FloatFrame, axis: int, stillness: float | None
) -> tuple[dict[FloatPoint, FloatPoint], dict[FloatPoint, FloatPoint]]:
    """The points that keep their place, and those of them that are idle, each as new: old."""
    if stillness is None:
        return {}, {}
    staying, olds = {}, list(line[0])
    for new in line[1]:
        while olds and olds[0][axis] < new[axis] * (1 - stillness):
            olds.pop(0)
        if olds and olds[0][axis] <= new[axis] * (1 + stillness):
            staying[new] = olds.pop(0)
    idle = {
        new: old
        for new, old in staying.items()
        if abs(after[new] - before[old]) <= stillness * before[old]
    }
    taken, made = (len(side) - len(idle) for side in line)
    if taken == made == 1 and len(staying) > len(idle):
        return staying, staying
    # What is left of the line must still have both sides.
    return staying, idle if bool(taken) == bool(made) else {}
