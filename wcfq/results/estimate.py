"""Probabilities with their intervals."""

from dataclasses import dataclass

import scipy

CONFIDENCE = 0.999
# Exact probabilities below this are rounding.
ROUNDING = 1e-12


@dataclass(frozen=True)
class Estimate:
    """A probability with its exact (Clopper–Pearson) two-sided 99.9% interval.

    Attributes:
        p: the share of the shots, or the probability itself from the exact engine.
        low: the interval's lower end. From the exact engine it equals ``p``.
        high: the interval's upper end, likewise.
        count: the number of shots in which the event happened; None from the exact engine.
    """

    p: float
    low: float
    high: float
    count: int | None = None


def estimate(amount: float, shots: int | None, intervals: int = 1) -> Estimate:
    """Return the estimate from a count out of ``shots``, or of a probability if that is None.

    With several ``intervals``, each is widened so that all hold together with 99.9% (Bonferroni).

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
    """Return a quantile of Beta(a, b). SciPy's own is off by a factor of two at some counts."""

    def excess(x: float) -> float:
        return float(scipy.special.betainc(a, b, x)) - level

    return float(scipy.optimize.brentq(excess, least, most, xtol=1e-300, rtol=1e-14, maxiter=500))
