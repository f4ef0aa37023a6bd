"""Seeded valid moves of up to 8→8 points, for the solvers' benchmark and tests."""

import random
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from wcfq.games.assignments import f_assignment
from wcfq.games.move import Move, normalised
from wcfq.games.validity import is_valid

MOST_POINTS = 8


def ladder_rung(order: int, start: int, top: int, row: int) -> Move:
    """A row of Mochon's ladder, in lattice units and with weight 1."""
    roots = [*range(start - order + 1, start), *range(top + 1, top + order + 1)]
    coordinates = {0, *range(row - order, row + order + 1)} - {row}
    return normalised(f_assignment(sorted(coordinates), roots))


def matrix_pair(rng: random.Random) -> Move:
    """The spectra of random G ⪯ H, weighted by one random state. H − G has a random rank."""
    normal = np.random.default_rng(rng.getrandbits(64)).standard_normal
    size = rng.randint(2, MOST_POINTS)
    root, gap = normal((size, size)), normal((size, rng.randint(1, size)))
    lower = root @ root.T + 1e-3 * np.eye(size)
    upper = lower + 10 ** rng.uniform(-4, 1) * gap @ gap.T
    state = normal(size)
    before, after = (
        _unit([(Fraction(x), Fraction(a * a)) for x, a in zip(xs, state @ axes, strict=True)])
        for xs, axes in map(np.linalg.eigh, (lower, upper))
    )
    # H − G is singular, so rounding can tip the move over.
    return _barely_valid(before, after, 40, least=Fraction(1))


def assignment(rng: random.Random) -> Move:
    """An f-assignment. One of low degree is tight at λ = ∞, to a high order."""
    count = rng.randint(3, 2 * MOST_POINTS)
    roots = [Fraction(rng.randint(0, 400), 4) for _ in range(rng.randint(0, count - 2))]
    return f_assignment(_coordinates(rng, count), roots)


def tight_assignment(rng: random.Random) -> Move:
    """An f-assignment that is tight at λ = 0, or at positive λ, often to a high order."""
    count = rng.randint(4, 2 * MOST_POINTS)
    touches = [Fraction(rng.randint(0, 60), 3) for _ in range(2)]
    roots = [-rng.choice(touches) for _ in range(rng.randint(1, (count - 2) // 2))] * 2
    roots += [Fraction(rng.randint(0, 50)) for _ in range(rng.randint(0, count - 2 - len(roots)))]
    return f_assignment(_coordinates(rng, count), roots)


def rung(rng: random.Random) -> Move:
    """A row of a ladder of order 2 to 7."""
    order = rng.randint(2, MOST_POINTS - 1)
    start = rng.randint(order + 1, 100)
    top = start + rng.choice([10, 300, 3000])
    return ladder_rung(order, start, top, rng.randint(start, top))


def merge_or_split(rng: random.Random) -> Move:
    """A tight merge, a tight split, or one followed by the other."""
    before, after = (_side(rng, rng.choice([1, rng.randint(2, MOST_POINTS)])) for _ in range(2))
    after = [(x + 1, p) for x, p in after]
    stretch = sum(x * p for x, p in before) * sum(p / x for x, p in after)
    return Move(before, [(x * (stretch or 1), p) for x, p in after])


def points_at_zero(rng: random.Random) -> Move:
    """Weight at 0 before the move, and often some of it still there afterwards."""
    before, after = (_side(rng, rng.randint(2, MOST_POINTS), least=1) for _ in range(2))
    before[0] = (Fraction(0), before[0][1])
    if rng.random() < 0.7:
        kept = before[0][1] * rng.choice([1, Fraction(rng.randint(1, 9), 10)])
        after = [(Fraction(0), kept), *((x, p * (1 - kept)) for x, p in _unit(after[1:]))]
    return _barely_valid(before, after, rng.choice([4, 30]))


def shared_coordinates(rng: random.Random) -> Move:
    """A valid move with weight at rest: on its own points, and on others."""
    core = normalised(rng.choice([assignment, matrix_pair, merge_or_split])(rng))
    places = [x for x, _ in (*core.before, *core.after)] + _coordinates(rng, 3)
    resting = [(x, Fraction(rng.randint(1, 20), 20)) for x in rng.sample(places, rng.randint(1, 4))]
    if rng.random() < 0.05:
        return Move(resting, resting)
    return Move([*core.before, *resting], [*core.after, *resting])


def spread_weights(rng: random.Random) -> Move:
    """Nearly tight, with the weights of each side spread over 15 orders of magnitude."""
    sides = []
    for _ in range(2):
        count = rng.randint(2, MOST_POINTS)
        orders = [0, 15, *(rng.randint(0, 15) for _ in range(count - 2))]
        rng.shuffle(orders)
        weights = [Fraction(1, 10**order) for order in orders]
        sides.append(_unit(list(zip(_coordinates(rng, count, least=1), weights, strict=True))))
    return _barely_valid(*sides, rng.choice([4, 30, 70]))


def nearly_tight(rng: random.Random) -> Move:
    """Random sides, with X_h scaled to within 2^−20, 2^−60 or 2^−120 of the least valid scale."""
    before, after = (_side(rng, rng.randint(2, MOST_POINTS), least=1) for _ in range(2))
    return _barely_valid(before, after, rng.choice([20, 60, 120]))


def stretched(rng: random.Random) -> Move:
    """A tight move with X_h scaled up, so that tightening ends on a degenerate contact."""
    core = rng.choice([assignment, tight_assignment])(rng)
    before, after = core.before, rng.choice([core.before, core.after, core.after])
    stretch = 1 + Fraction(1, 10 ** rng.choice([0, 4, 12, 30]))
    return Move(before, [(x * stretch, p) for x, p in after])


FAMILIES: dict[str, Callable[[random.Random], Move]] = {
    "random pairs G ⪯ H": matrix_pair,
    "f-assignments": assignment,
    "tight f-assignments": tight_assignment,
    "ladder rungs": rung,
    "merges and splits": merge_or_split,
    "points at 0": points_at_zero,
    "shared coordinates": shared_coordinates,
    "weights over 15 orders": spread_weights,
    "nearly tight": nearly_tight,
    "stretched tight moves": stretched,
}


def seeded_move(seed: int) -> tuple[str, Move]:
    """The family and the normalised move of a seed. The families take turns."""
    family = list(FAMILIES)[seed % len(FAMILIES)]
    rng = random.Random(seed)
    while True:
        move = normalised(FAMILIES[family](rng))
        if max(len(move.before), len(move.after)) <= MOST_POINTS:
            return family, move


def _coordinates(rng: random.Random, count: int, least: int = 0) -> list[Fraction]:
    return [Fraction(n, 3) for n in sorted(rng.sample(range(least, rng.choice([20, 200])), count))]


def _side(rng: random.Random, count: int, least: int = 0) -> list[tuple[Fraction, Fraction]]:
    return _unit([(x, Fraction(rng.randint(1, 100))) for x in _coordinates(rng, count, least)])


def _unit(side: list[tuple[Fraction, Fraction]]) -> list[tuple[Fraction, Fraction]]:
    total = sum(p for _, p in side)
    return [(x, p / total) for x, p in side]


def _barely_valid(before, after, halvings: int, least: Fraction = Fraction(0)) -> Move:
    """Bisect for the smallest scale of X_h, from ``least`` up, that makes a valid move."""

    def scaled(scale: Fraction) -> Move:
        return Move(before, [(x * scale, p) for x, p in after])

    if least and is_valid(scaled(least)):
        return scaled(least)
    low, high = least, Fraction(2)
    while not is_valid(scaled(high)):
        low, high = high, 2 * high
    for _ in range(halvings):
        middle = (low + high) / 2
        low, high = (low, middle) if is_valid(scaled(middle)) else (middle, high)
    return scaled(high)
