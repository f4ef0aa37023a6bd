"""The sign of a polynomial on (0, ∞), when its coefficients are known only as balls."""

from dataclasses import dataclass
from itertools import pairwise

from flint import arb, arb_poly

from wcfq.unitaries.ema.newton import find_root


@dataclass(frozen=True)
class Signs:
    """The ascending positive roots, and the stretches between them where the sign is negative.

    A stretch that runs on to 0 or to ∞ has None for that end.
    """

    roots: list[arb]
    dips: list[tuple[arb | None, arb | None]]


def find_signs(coefficients: list[arb]) -> Signs:
    """Split (0, ∞) at the derivative's roots, and look for one root in each piece.

    A turning point whose value may be zero counts as a multiple root. That places it by the
    last derivative to vanish, where it is simple, so that no digits are lost.
    """
    certain = [power for power, value in enumerate(coefficients) if _sign(value)]
    if not certain:
        return Signs([], [])
    kept = coefficients[certain[0] : certain[-1] + 1]
    first, last = _sign(kept[0]), _sign(kept[-1])
    changes = sum(_sign(coefficients[i]) != _sign(coefficients[j]) for i, j in pairwise(certain))
    if not changes:
        return Signs([], [(None, None)] if first < 0 else [])
    polynomial = arb_poly(kept)
    # By Descartes' rule, one change of sign means one root.
    turns = find_signs(polynomial.derivative().coeffs()).roots if changes > 1 else []
    low, high = (1 / _root_bound(kept[::-1])).mid(), _root_bound(kept)
    knots = [(t, _sign(polynomial(t))) for t in turns if low < t < high]
    return _between_knots(kept, [(low, first), *knots, (high, last)])


def _between_knots(coefficients: list[arb], knots: list[tuple[arb, int]]) -> Signs:
    roots: list[arb] = []
    dips: list[tuple[arb | None, arb | None]] = []
    for (low, left), (high, right) in pairwise(knots):
        if left * right > 0:
            continue
        if left:
            root = _crossing(coefficients, right, low, high) if right else high
            if left < 0:
                dips.append((roots[-1] if roots else None, root))
            roots.append(root)
        elif not right:
            roots.append(high)
    if knots[-1][1] < 0:
        dips.append((roots[-1] if roots else None, None))
    return Signs(roots, dips)


def _crossing(coefficients: list[arb], way: int, low: arb, high: arb) -> arb:
    rising = arb_poly([(way * value).mid() for value in coefficients])
    slope = rising.derivative()
    # From afar, Newton's method creeps towards a polynomial's root.
    while high > 2 * low:
        middle = (low * high).sqrt().mid()
        low, high = (middle, high) if rising(middle) < 0 else (low, middle)
    return find_root(lambda t: (rising(t), slope(t)), low, high)


def _root_bound(coefficients: list[arb]) -> arb:
    """Return twice Cauchy's bound on the size of a root."""
    largest = max(abs(value.mid()) for value in coefficients[:-1])
    return (2 + 2 * largest / abs(coefficients[-1].mid())).mid()


def _sign(value: arb) -> int:
    return 1 if value > 0 else -1 if value < 0 else 0
