"""Exact validity of a move.

The change a = after − before is valid iff Σ a(x) = 0 and Σ −a(x)/(λ + x) ≥ 0 for all λ > 0.

With its denominators cleared, that sum is a polynomial in λ with rational coefficients, whose sign
is decided exactly.
"""

from collections import deque
from decimal import Decimal
from fractions import Fraction
from itertools import count
from math import prod
from typing import TypeAlias

from flint import fmpq, fmpq_poly, fmpz_poly

from wcfq.core import limits
from wcfq.core.errors import InvalidError
from wcfq.core.numbers import show_number, to_fmpq
from wcfq.games.move import Move, Side, conserves_weight, total_weight

# Coordinates and weights in FLINT's rationals, which are ten times as quick as Python's.
_Points: TypeAlias = list[tuple[fmpq, fmpq]]


def require_valid(move: Move) -> None:
    """Raise :class:`InvalidError`, with the lost weight or a failing λ, unless it is valid."""
    if not conserves_weight(move):
        before, after = total_weight(move.before), total_weight(move.after)
        raise InvalidError(
            f"weight {show_number(abs(before - after))} is "
            f"{'lost' if before > after else 'gained'} "
            f"({show_number(before)} before, {show_number(after)} after)"
        )
    witness = failing_lambda(move)
    if witness is not None:
        raise InvalidError(
            f"the validity condition fails at λ = {show_number(witness)}, where "
            f"Σ (before − after)/(λ + x) = {_show_tiny(margin(move, witness))} is negative",
            witness,
        )


def _show_tiny(number: Fraction) -> str:
    """Return three digits of a number, even of one that a double would round to zero."""
    return f"{float(number) or Decimal(number.numerator) / number.denominator:.3g}"


def is_valid(move: Move) -> bool:
    """Whether the move conserves weight and meets the condition at every λ."""
    return conserves_weight(move) and failing_lambda(move) is None


def margin(move: Move, at: Fraction) -> Fraction:
    """Return Σ −a(x)/(λ + x) at λ = ``at``. It is never negative for a valid move."""
    before, after = (sum(p / (at + x) for x, p in side) for side in (move.before, move.after))
    return Fraction(before - after)


def factors_through_a_point(move: Move) -> bool:
    """Whether a merge to the mean and then a split can do the move: ⟨x_g⟩⟨1/x_h⟩ ≤ 1."""
    return _has_point_between(_in_flint(move.before), _in_flint(move.after))


def _in_flint(side: Side) -> _Points:
    return [(to_fmpq(x), to_fmpq(weight)) for x, weight in side]


def _has_point_between(before: _Points, after: _Points) -> bool:
    moment = sum([x * weight for x, weight in before], fmpq(0))
    if not moment:
        return True
    if any(weight and not x for x, weight in after):
        return False
    inverse_moment = sum([weight / x for x, weight in after if weight], fmpq(0))
    total = sum([weight for _, weight in before], fmpq(0))
    return bool(moment * inverse_moment <= total * total)


def _net_sides(move: Move) -> tuple[_Points, _Points]:
    """Return the points that lose weight and those that gain it, each with the amount."""
    change: dict[tuple[int, int], fmpq] = {}
    for sign, side in ((-1, move.before), (1, move.after)):
        for x, weight in side:
            ratio = x.as_integer_ratio()
            change[ratio] = change.get(ratio, 0) + sign * to_fmpq(weight)
    points = [(fmpq(*ratio), amount) for ratio, amount in change.items() if amount]
    return [(x, -a) for x, a in points if a.p < 0], [(x, a) for x, a in points if a.p > 0]


def failing_lambda(move: Move) -> Fraction | None:
    """Return a λ > 0 at which a weight-conserving move is invalid, or None if there is none."""
    before, after = _net_sides(move)
    if _has_point_between(before, after):
        return None
    limits.require_at_most(
        len(before) + len(after),
        limits.POINTS_PER_MOVE,
        "points in one move that is not a valid merge or split",
        "Divide the move among several transitions.",
    )
    numerator, denominator = fmpq_poly([0]), fmpq_poly([1])
    for x, weight in (*before, *((x, -weight) for x, weight in after)):
        factor = fmpq_poly([x, 1])
        numerator = numerator * factor + denominator * weight
        denominator *= factor
    whole = numerator.numer()
    if min(whole.coeffs(), default=0) >= 0:
        return None
    witness = _negative_point(whole)
    if witness is None:
        return None
    shortened = (witness.limit_denominator(10**digits) for digits in count())
    return next(at for at in shortened if at and numerator(to_fmpq(at)) < 0)


def _negative_point(polynomial: fmpz_poly) -> Fraction | None:
    """Return a point of (0, ∞) at which the polynomial is negative, or None if there is none.

    It halves intervals, and drops those that Descartes' rule of signs clears. Each halving gains
    a bit, however close the roots are, whereas a numerical root finder can take hours.
    """
    # Squares do not change the sign, and the halving would never get past their roots.
    content, factors = polynomial.factor_squarefree()
    signs = prod((factor for factor, power in factors if power % 2), start=fmpz_poly([content]))
    upper_half = fmpz_poly([1, 2])
    # A stretch from a/b to c/d has the polynomial at (a + cx)/(b + dx), for x in (0, ∞).
    stretches = deque([(signs, 0, 1, 1, 0)])
    while stretches:
        mapped, a, b, c, d = stretches.popleft()
        coefficients = mapped.coeffs()
        if min(coefficients) >= 0:
            continue
        if sum(coefficients) < 0 and polynomial(fmpq(a + c, b + d)) < 0:
            return Fraction(a + c, b + d)
        stretches.append((mapped(upper_half), a + c, b + d, 2 * c, 2 * d))
        stretches.append((fmpz_poly(coefficients[::-1])(upper_half), a + c, b + d, 2 * a, 2 * b))
    return None
