"""Reading frames with rounded numbers as the game that was meant.

Every number is trusted to one unit in its third digit: a weight to 0.001, and a coordinate to
0.001 below 1, to 0.01 below 10, and so on. A line that is further than that from valid is wrong.
Where weights reach down to their last decimal, a line may also have lost a point that rounded to 0.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from wcfq.core.errors import InvalidError
from wcfq.design.sketch import FloatFrame, Line, Sketch, lines_between, with_lines_moved
from wcfq.games.game import DIRECTION_NAMES, Frame, Point, require_game_ends
from wcfq.games.move import Move, tidy_side, total_weight
from wcfq.games.stakes import FAIR, Stakes

_DOUBT = 1e-3
_DUST = 1e-9
_LAMBDAS = np.geomspace(1e-4, 1e4, 65)[:, None]


@dataclass(frozen=True)
class _LostPoint:
    """How heavy a point that rounded to nothing may have been, and how far out."""

    weight: float
    reach: float


@dataclass(frozen=True)
class _Reading:
    """A transition taken to run along one axis."""

    axis: int
    before: FloatFrame
    after: FloatFrame
    stray: float
    fault: str | None


def stakes_of(first: Frame) -> Stakes:
    """The stakes of a first frame with rounded numbers: the fair coin's, if it is that close."""
    first = {point: weight for point, weight in first.items() if weight >= _DUST}
    return FAIR if _is_near(first, FAIR) else Stakes.of_rounded_frame(first)


def _is_near(first: Frame, stakes: Stakes) -> bool:
    written, meant = ([[*p, w] for p, w in f.items()] for f in (first, stakes.first_frame))
    return len(written) == 2 and bool(np.abs(np.array(written) - meant).max() <= _DOUBT)


def sketch_of(frames: Sequence[Frame], stakes: Stakes) -> Sketch:
    """The frames with each transition's axis, and with one spelling for each line.

    Raises :class:`InvalidError` at the first place that rounding cannot explain.
    """
    frames = [{p: w for p, w in frame.items() if w >= _DUST} for frame in frames]
    if _is_near(frames[0], stakes):
        frames = [stakes.first_frame, *frames[1:]]
    require_game_ends(frames, stakes)
    floats = [{(float(x), float(y)): float(w) for (x, y), w in f.items()} for f in frames]
    lost = _lost_point(frames)
    sketch = Sketch(floats[:1], [])
    for number, after in enumerate(floats[1:], 1):
        if after == floats[number - 1]:
            continue
        readings = [_read(sketch.frames[-1], after, axis, lost) for axis in (0, 1)]
        best = min(readings, key=lambda reading: (reading.fault is not None, reading.stray))
        if best.fault is not None:
            raise InvalidError(
                f"transition {number} (frame {number} → {number + 1}, "
                f"{DIRECTION_NAMES[best.axis]}), {best.fault}; that is more than rounding to "
                "three digits explains"
            )
        sketch.frames[-1:] = [best.before, best.after]
        sketch.axes.append(best.axis)
    return sketch


def is_rounding_of_valid(move: Move) -> bool:
    """Whether the doubt in its numbers could explain a move's faults, at a total weight of 1."""
    total = max(total_weight(move.before), total_weight(move.after))
    before, after = (
        {(float(x), 0.0): 0.0 for x, _ in side}
        | {(float(x), 0.0): float(weight / total) for x, weight in tidy_side(side)}
        for side in (move.before, move.after)
    )
    return _fault((list(before), list(after)), before, after, 0, _LostPoint(0, 0)) is None


def with_erased_points(frames: Sequence[Frame], erased: Mapping[int, list[Point]]) -> list[Frame]:
    """The frames with a weight that would round to 0 on each erased point.

    Deep games owe much of their bias to such points, which lie far from the origin.
    """
    weight = _last_place(frames) * Fraction(3, 10)
    return [
        {**dict.fromkeys(erased.get(index, ()), weight), **frame}
        if 0 < index < len(frames) - 1
        else frame
        for index, frame in enumerate(frames)
    ]


def _last_place(frames: Sequence[Frame]) -> Fraction:
    """The unit that the weights were rounded to, or 0 if they are not short decimals."""
    weights = {weight for frame in frames for weight in frame.values()}
    units = (Fraction(1, 10**places) for places in range(3, 9))
    return next((unit for unit in units if all(w % unit == 0 for w in weights)), Fraction(0))


def _lost_point(frames: Sequence[Frame]) -> _LostPoint:
    unit = _last_place(frames)
    lightest = min(weight for frame in frames for weight in frame.values())
    reach = 4 * float(max(max(point) for frame in frames for point in frame))
    return _LostPoint(float(unit) if lightest <= 5 * unit else 0.0, reach)


def _doubt(coordinate: float) -> float:
    return _DOUBT * 10.0 ** max(0, int(f"{coordinate:e}".partition("e")[2]) + 1)


def _read(before: FloatFrame, after: FloatFrame, axis: int, lost: _LostPoint) -> _Reading:
    lines = lines_between(before, after, axis)
    stray = sum(abs(_gain(line, before, after)) for line in lines.values())
    spellings = _spellings(lines)
    before, after = (with_lines_moved(frame, axis, spellings) for frame in (before, after))
    faults = (
        f"line {'yx'[axis]} = {fixed:.9g}: {fault}"
        for fixed, line in lines_between(before, after, axis).items()
        if (fault := _fault(line, before, after, axis, lost))
    )
    fault = next(faults, None if after else "no weight is left")
    return _Reading(axis, before, after, stray, fault)


def _spellings(lines: dict[float, Line]) -> dict[float, float]:
    """Map each line that only one frame has to a nearby line, if rounding explains the gap."""
    known = [fixed for fixed, line in lines.items() if all(line)]
    spellings = {}
    for side in (0, 1):
        for fixed in (fixed for fixed, line in lines.items() if not line[1 - side]):
            distance, nearest = min(((abs(k - fixed), k) for k in known), default=(np.inf, fixed))
            if distance <= _doubt(fixed):
                spellings[fixed] = nearest
            else:
                known.append(fixed)
    return spellings


def _gain(line: Line, before: FloatFrame, after: FloatFrame) -> float:
    return sum(after[point] for point in line[1]) - sum(before[point] for point in line[0])


def _fault(
    line: Line, before: FloatFrame, after: FloatFrame, axis: int, lost: _LostPoint
) -> str | None:
    """Return what is wrong with a line's move, or None if rounding may explain it."""
    taken, made = line
    gain = _gain(line, before, after)
    if abs(gain) > _DOUBT * (len(taken) + len(made)) + lost.weight:
        return f"weight {abs(gain):.3g} is {'gained' if gain > 0 else 'lost'}"
    if not taken or not made or [(p, before[p]) for p in taken] == [(p, after[p]) for p in made]:
        return None
    signed = np.array([-before[point] for point in taken] + [after[point] for point in made])
    x = np.array([point[axis] for point in taken + made])
    x = np.maximum(x + np.sign(signed) * [_doubt(value) if value > 0 else 0.0 for value in x], 0)
    # Any constant may be added to the test function; the median leaves the weights least sway.
    values = -1 / (_LAMBDAS + x)
    values -= np.median(values, axis=1, keepdims=True)
    sway = _DOUBT * np.abs(values).sum(axis=1)
    sway += lost.weight * (1 / _LAMBDAS - 1 / (_LAMBDAS + lost.reach)).ravel()
    shortfall = -(values @ signed + sway) / np.maximum(sway, np.finfo(float).tiny)
    if shortfall.max() > 0:
        return f"the validity condition fails at λ = {_LAMBDAS[shortfall.argmax(), 0]:.3g}"
    return None
