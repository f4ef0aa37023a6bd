"""Seeded valid games with idle points, points that keep their coordinate, and tiny weights."""

import random
from collections import Counter
from fractions import Fraction

import wcfq
from wcfq.games.game import FIRST_FRAME, point_on

GRID = [Fraction(k, 4) for k in range(1, 13)]
SHARES = [Fraction(1), Fraction(1), Fraction(1, 3), Fraction(1, 10**12)]


def random_game(seed, transitions=4):
    rng = random.Random(seed)
    frames = [dict(FIRST_FRAME)]
    for k in range(transitions):
        frames.append(_moved(frames[-1], (seed + k) % 2, lambda line: _random_change(rng, line)))
    for axis in (0, 1):
        top = max(_mean(line) for line in _lines(frames[-1], axis).values())
        frames.append(_moved(frames[-1], axis, lambda line, top=top: {top: sum(line.values())}))
    return wcfq.Game(frames)


def _lines(frame, axis):
    lines = {}
    for point, weight in frame.items():
        lines.setdefault(point[1 - axis], {})[point[axis]] = weight
    return lines


def _moved(frame, axis, change):
    return {
        point_on(axis, x, fixed): weight
        for fixed, line in _lines(frame, axis).items()
        for x, weight in change(line).items()
        if weight
    }


def _mean(line):
    return sum(x * weight for x, weight in line.items()) / sum(line.values())


def _random_change(rng, line):
    result, share = Counter(line), rng.choice(SHARES)
    x = rng.choice(sorted(line))
    higher, lower = [z for z in GRID if z > x] or [x + 1], [z for z in GRID if z < x]
    kind = rng.choice(["idle", "raise", "split", "split", "merge", "general", "general"])
    if kind == "general" and len(line) > 1:
        first, second = sorted(rng.sample(sorted(line), 2))
        move = wcfq.f_assignment([first, (first + second) / 2, second, second + rng.choice(GRID)])
        scale = share * min(line[z] / weight for z, weight in move.before)
        result.subtract({z: scale * weight for z, weight in move.before})
        result.update({z: scale * weight for z, weight in move.after})
    elif kind == "merge" and len(line) > 1:
        taken = {z: line[z] * share for z in rng.sample(sorted(line), 2)}
        result.subtract(taken)
        result[_mean(taken)] += sum(taken.values())
    elif kind != "idle":
        taken, high = line[x] * share, rng.choice(higher)
        low = rng.choice(lower) if lower and kind != "raise" else high
        down = (1 / x - 1 / high) / (1 / low - 1 / high) if low != high else 0
        result[x] -= taken
        result[low] += taken * down
        result[high] += taken * (1 - down)
    return result
