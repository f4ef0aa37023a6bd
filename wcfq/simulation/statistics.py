"""Probabilities with their intervals, and the limit for classical protocols."""

import math
from dataclasses import dataclass

from scipy.special import betaincinv

CONFIDENCE = 0.999
# Exact probabilities below this are rounding.
ROUNDING = 1e-12


@dataclass(frozen=True)
class Estimate:
    """A probability ``p`` with its exact (Clopper–Pearson) two-sided 99.9% interval.

    ``count`` is the number of shots behind it. From the exact engine it is None, and
    ``low = high = p``.
    """

    p: float
    low: float
    high: float
    count: int | None = None


def estimate(amount: float, shots: int | None) -> Estimate:
    """From a count out of ``shots``, or from an exact probability if ``shots`` is None.

    >>> round(estimate(0, 1000).high, 5)
    0.00757
    """
    if shots is None:
        p = min(max(float(amount), 0.0), 1.0)
        return Estimate(p, p, p)
    count, tail = round(amount), (1 - CONFIDENCE) / 2
    low = betaincinv(count, shots - count + 1, tail) if count else 0.0
    high = betaincinv(count + 1, shots - count, 1 - tail) if count < shots else 1.0
    return Estimate(count / shots, float(low), float(high), count)


def classical_limit(failure: float) -> float:
    """The least P* of a classical protocol whose honest runs fail with this probability.

    The result is Hänggi and Wullschleger's (2011).
    """
    return 1 - math.sqrt(failure)
