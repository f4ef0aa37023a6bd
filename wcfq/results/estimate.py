"""Probabilities with their intervals."""

from dataclasses import dataclass

import scipy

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


def estimate(amount: float, shots: int | None, intervals: int = 1) -> Estimate:
    """From a count out of ``shots``, or from an exact probability if ``shots`` is None.

    So many ``intervals`` together have the confidence.

    >>> round(estimate(0, 1000).high, 5)
    0.00757
    """
    if shots is None:
        p = min(max(float(amount), 0.0), 1.0)
        return Estimate(p, p, p)
    count, tail = round(amount), (1 - CONFIDENCE) / 2 / intervals
    low = _quantile(count, shots - count + 1, tail, 0, count / shots) if count else 0.0
    high = _quantile(count + 1, shots - count, 1 - tail, count / shots, 1) if count < shots else 1.0
    return Estimate(count / shots, low, high, count)


def _quantile(a: int, b: int, level: float, least: float, most: float) -> float:
    """Of the beta distribution. SciPy's own inverse is off by a factor of two at some counts."""

    def excess(x: float) -> float:
        return float(scipy.special.betainc(a, b, x)) - level

    return float(scipy.optimize.brentq(excess, least, most, xtol=1e-300, rtol=1e-14, maxiter=500))
