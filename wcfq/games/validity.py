"""Exact validity of a move.

The change a = after − before is valid iff Σ a(x) = 0 and Σ −a(x)/(λ + x) ≥ 0 for all λ > 0.
"""

from fractions import Fraction
from itertools import pairwise
from typing import Any

from flint import arb, fmpq_poly

from wcfq.core import limits
from wcfq.core.errors import InvalidError
from wcfq.core.numbers import show_number, to_fmpq
from wcfq.games.move import Move, net_move, total_weight


def require_valid(move: Move) -> None:
    """Raise :class:`InvalidError`, with the lost weight or a failing λ, unless it is valid."""
    before, after = total_weight(move.before), total_weight(move.after)
    if before != after:
        raise InvalidError(
            f"weight {show_number(abs(before - after))} is "
            f"{'lost' if before > after else 'gained'} "
            f"({show_number(before)} before, {show_number(after)} after)"
        )
    witness = failing_lambda(move)
    if witness is not None:
        raise InvalidError(
            f"the validity condition fails at λ = {show_number(witness)}, where "
            f"Σ (before − after)/(λ + x) = {float(margin(move, witness)):.3g} is negative",
            witness,
        )


def is_valid(move: Move) -> bool:
    """Whether the move conserves weight and meets the condition at every λ."""
    return total_weight(move.before) == total_weight(move.after) and failing_lambda(move) is None


def margin(move: Move, at: Fraction) -> Fraction:
    """Σ −a(x)/(λ + x) at λ = ``at``."""
    before, after = (sum(p / (at + x) for x, p in side) for side in (move.before, move.after))
    return Fraction(before - after)


def factors_through_a_point(move: Move) -> bool:
    """Whether a merge to the mean and then a split can do the move: ⟨x_g⟩⟨1/x_h⟩ ≤ 1."""
    moment = sum(x * weight for x, weight in move.before)
    if moment == 0:
        return True
    if any(x == 0 and weight for x, weight in move.after):
        return False
    inverse_moment = sum(weight / x for x, weight in move.after if weight)
    return moment * inverse_moment <= total_weight(move.before) ** 2


def failing_lambda(move: Move) -> Fraction | None:
    """A λ > 0 that proves a weight-conserving move invalid, or None if there is none."""
    net = net_move(move)
    if factors_through_a_point(net):
        return None
    limits.require_at_most(
        len(net.before) + len(net.after),
        limits.POINTS_PER_MOVE,
        "points in one move that is not a valid merge or split",
    )
    numerator, denominator = fmpq_poly([0]), fmpq_poly([1])
    for x, weight in (*net.before, *((x, -weight) for x, weight in net.after)):
        factor = fmpq_poly([to_fmpq(x), 1])
        numerator = numerator * factor + denominator * to_fmpq(weight)
        denominator *= factor
    if all(coefficient >= 0 for coefficient in numerator.coeffs()):
        return None
    for probe in _one_point_between_roots(numerator):
        if numerator(to_fmpq(probe)) < 0:
            return probe
    return None


def _one_point_between_roots(polynomial: fmpq_poly) -> list[Fraction]:
    """A short rational in each stretch of (0, ∞) on which the polynomial has no root."""
    coefficients = polynomial.numer().coeffs()
    lowest = next(power for power, value in enumerate(coefficients) if value)
    # FLINT returns disjoint balls, and gives real roots an imaginary part of exactly zero.
    roots: Any = fmpq_poly(coefficients[lowest:]).numer().complex_roots()
    balls = sorted(_ends(root.real) for root, _ in roots if root.imag.is_zero() and root.real > 0)
    if not balls:
        return [Fraction(1)]
    gaps = [(below[1], above[0]) for below, above in pairwise(balls)]
    gaps += [(Fraction(0), balls[0][0]), (balls[-1][1], 4 * balls[-1][1])]
    return [_short_rational(low + (high - low) / 4, high - (high - low) / 4) for low, high in gaps]


def _ends(ball: arb) -> tuple[Fraction, Fraction]:
    middle, radius = (
        int(mantissa) * Fraction(2) ** int(exponent)
        for mantissa, exponent in (ball.mid().man_exp(), ball.rad().man_exp())
    )
    return middle - radius, middle + radius


def _short_rational(low: Fraction, high: Fraction) -> Fraction:
    scale = 1
    while (candidate := Fraction(round((low + high) / 2 * scale), scale)) < low or candidate > high:
        scale *= 10
    return candidate
