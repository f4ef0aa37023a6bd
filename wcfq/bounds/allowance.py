"""Room for the certificate's residual, so that a protocol has one printed bound everywhere."""

import math
from fractions import Fraction

from wcfq.core.table import show_bound

ALLOWANCE = 1e-8


def game_bound(claim: Fraction | float) -> float:
    """Return min(1, claim + 1e-8): a game's bound as it is printed without a certificate."""
    return min(1.0, float(claim) + ALLOWANCE)


def certified_bound(claim: Fraction, residual: float) -> float:
    """Return claim + residual, rounded up; or :func:`game_bound`, if that prints higher."""
    bound, allowed = min(1.0, math.nextafter(float(claim) + residual, 2)), game_bound(claim)
    return bound if show_bound(bound) == show_bound(allowed) else max(bound, allowed)
