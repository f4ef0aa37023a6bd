"""The spectral domain: the least room that the matrices' spectra need."""

from dataclasses import replace

from flint import arb

from wcfq.unitaries.ema.instance import Domain, Instance
from wcfq.unitaries.ema.margin import margin_coefficients
from wcfq.unitaries.ema.noise import negligible
from wcfq.unitaries.ema.signs import find_signs


def smallest_domain(instance: Instance) -> Domain:
    """Widen the span of a valid instance's points until l(λ) ≥ 0 for every −λ outside it."""
    bottom = min(instance.before[0][0], instance.after[0][0])
    highest = max(instance.before[-1][0], instance.after[-1][0])
    span = Domain(bottom, highest)
    dips = find_signs(margin_coefficients(replace(instance, domain=span))).dips
    # As t grows, −λ runs from the lowest point down to −∞ (at t = 1), then from +∞ down.
    for start, end in dips:
        if end is not None and end < 1 and (pole := span.pole(end)) is not None:
            bottom = pole if pole > negligible() * span.bottom else arb(0)
        else:
            return Domain(bottom, span.pole(start) if start is not None and start > 1 else None)
    return Domain(bottom, highest)
