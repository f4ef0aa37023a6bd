"""Room for the certificate's residual, so that a protocol has one printed bound everywhere."""

import math
from fractions import Fraction

from wcfq.core.table import show_bound

ALLOWANCE = 1e-8


def game_bound(claim: Fraction | float) -> float:
    """The bound to print for a game's final coordinate where no certificate is at hand."""
    return min(1.0, float(claim) + ALLOWANCE)


def certified_bound(claim: Fraction, residual: float) -> float:
    """The claim with its residual; or with the allowance, where that would print higher."""
    bound, allowed = min(1.0, math.nextafter(float(claim) + residual, 2)), game_bound(claim)
    return bound if show_bound(bound) == show_bound(allowed) else max(bound, allowed)
