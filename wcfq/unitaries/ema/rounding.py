"""Where EMA draws the line between a small number and rounding noise.

Tight moves and collisions are exact coincidences that rounding blurs. Half of the working bits
are given up to recognise them; a wrong call fails the final proof and is retried with more.
"""

from functools import cache

from flint import arb, ctx

from wcfq.core.errors import SolverError


class PrecisionError(SolverError):
    """The iteration met something impossible in exact arithmetic."""


@cache
def power_of_half(exponent: int) -> arb:
    """Return 2^−exponent, exactly."""
    return arb((1, -exponent))


def negligible() -> arb:
    """Return 2^(−bits/2), the relative size below which a difference counts as zero."""
    return power_of_half(ctx.prec // 2)


def nearly_equal(first: arb, second: arb) -> bool:
    """Whether two non-negative numbers differ by a negligible part."""
    return not abs(first - second) > negligible() * first
