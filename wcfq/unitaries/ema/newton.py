"""Newton's method, kept inside a bracket."""

from collections.abc import Callable

from flint import arb, ctx

from wcfq.unitaries.ema.rounding import PrecisionError, power_of_half


def find_root(
    function: Callable[[arb], tuple[arb, arb]], low: arb, high: arb, start: arb | None = None
) -> arb:
    """Return the root of a function that rises through zero between ``low`` ≥ 0 and ``high``.

    ``function`` returns its value and its slope, and is never called at the ends.
    """
    converged, exhausted = power_of_half(3 * ctx.prec // 4), power_of_half(ctx.prec - 8)
    x = start if start is not None and low < start < high else _middle(low, high)
    allowed = high - low
    overshoots, previous = 0, None
    for _ in range(4 * ctx.prec):
        if not high - low > exhausted * high:
            return x
        value, slope = function(x)
        if value < 0:
            low = x
        elif value > 0:
            high = x
        else:
            return x
        step = (value / slope).mid()
        target, size = (x - step).mid(), abs(step)
        inside = low < target < high
        if size < converged * x and slope > 0:
            return target if inside else x
        if inside and size < allowed:
            # Each step squares the error, so two of them foretell the next.
            if previous is not None and size * (size / previous) ** 2 < exhausted * x:
                return target
            x, allowed, overshoots, previous = target, size / 2, 0, size
            continue
        previous = None
        if inside or not slope > 0:
            x, allowed, overshoots = _middle(low, high), high - low, 0
        else:
            # A root that hugs an end keeps being overshot, so close in on that end ever faster.
            way = 1 if target >= high else -1
            overshoots = overshoots + way if overshoots * way > 0 else way
            gap = (high - low) * power_of_half(2 ** (abs(overshoots) - 1))
            x, allowed = (high - gap if way > 0 else low + gap).mid(), high - low
            if not low < x < high:
                x, overshoots = _middle(low, high), 0
    raise PrecisionError("a root search did not converge")


def _middle(low: arb, high: arb) -> arb:
    return ((low * high).sqrt() if low > 0 else (low + high) / 2).mid()
