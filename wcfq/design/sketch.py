"""A sketch: a game in floating point, which need only be nearly valid."""

from collections import defaultdict
from dataclasses import dataclass
from typing import TypeAlias

from wcfq.games.game import Game, point_on
from wcfq.games.stakes import Stakes

FloatPoint: TypeAlias = tuple[float, float]
FloatFrame: TypeAlias = dict[FloatPoint, float]
Line: TypeAlias = tuple[list[FloatPoint], list[FloatPoint]]


@dataclass(frozen=True)
class Sketch:
    """Frames, and the axis of each transition between them."""

    frames: list[FloatFrame]
    axes: list[int]

    @property
    def final_point(self) -> FloatPoint:
        """The bounds (P_B*, P_A*) that the game would prove if it were valid."""
        return next(iter(self.frames[-1]))


def alternating_sketch(game: Game) -> Sketch:
    """The game in floating point, with transitions in a row along one axis made one."""
    frames = [{(float(x), float(y)): float(w) for (x, y), w in f.items()} for f in game.frames]
    axes = [transition.axis for transition in game.transitions]
    turns = [t for t, axis in enumerate(axes) if axes[t + 1 : t + 2] != [axis]]
    return Sketch([frames[0], *(frames[t + 1] for t in turns)], [axes[t] for t in turns])


def with_stakes(sketch: Sketch, stakes: Stakes) -> Sketch:
    """The sketch with the first frame of ``stakes``, which must be close to its own."""
    first = {(float(x), float(y)): float(w) for (x, y), w in stakes.first_frame.items()}
    frames = sketch.frames[1:]
    for axis in (0, 1):
        pairs = zip(sorted(sketch.frames[0]), first, strict=True)
        moves = {old[1 - axis]: new[1 - axis] for old, new in pairs}
        frames = [with_lines_moved(frame, axis, moves) for frame in frames]
    return Sketch([first, *frames], sketch.axes)


def lines_between(before: FloatFrame, after: FloatFrame, axis: int) -> dict[float, Line]:
    """The points of each line before and after, all in ascending order."""
    lines: defaultdict[float, Line] = defaultdict(lambda: ([], []))
    for side, frame in enumerate((before, after)):
        for point in sorted(frame):
            lines[point[1 - axis]][side].append(point)
    return dict(sorted(lines.items()))


def with_lines_moved(frame: FloatFrame, axis: int, moves: dict[float, float]) -> FloatFrame:
    """The frame with some lines along ``axis`` moved sideways, and coinciding points added up."""
    moved: FloatFrame = {}
    for point, weight in frame.items():
        target = point_on(axis, point[axis], moves.get(point[1 - axis], point[1 - axis]))
        moved[target] = moved.get(target, 0.0) + weight
    return moved


def without_dust(sketch: Sketch, lightest: float) -> Sketch:
    """Drop the points below ``lightest``, and then those that no valid move makes or takes."""
    frames = [{p: w for p, w in frame.items() if w >= lightest} for frame in sketch.frames]
    unchecked = set(range(len(sketch.axes)))
    while unchecked:
        index = unchecked.pop()
        axis = sketch.axes[index]
        for before, after in lines_between(frames[index], frames[index + 1], axis).values():
            # No move takes weight down to 0.
            reached = [p for p in after if before and (p[axis] > 0 or before[0][axis] == 0)]
            doomed = [(index + 1, point) for point in after if point not in reached]
            doomed += [(index, point) for point in before if not reached]
            for number, point in doomed:
                del frames[number][point]
                unchecked |= {n for n in (number - 1, number) if 0 <= n < len(sketch.axes)}
    return Sketch(frames, sketch.axes)
