"""An instance's validity condition l(λ) = Σ p_g/(λ + x_g) − Σ p_h/(λ + x_h), as a polynomial."""

from flint import arb, arb_poly

from wcfq.unitaries.ema.instance import Domain, Instance, Points
from wcfq.unitaries.ema.rounding import negligible


def margin_coefficients(instance: Instance) -> list[arb]:
    """Return the coefficients of the numerator of l(λ), in the domain's parameter t.

    The instance is valid exactly if this polynomial is not negative on (0, ∞).
    The first coefficient vanishes with l(−χ), and the last with l(−ξ). Each is a difference,
    returned as a ball whose radius is a negligible part of its two terms.
    """
    top_g, bottom_g = _fraction(instance.before, instance.domain)
    top_h, bottom_h = _fraction(instance.after, instance.domain)
    gain, loss = top_g * bottom_h, top_h * bottom_g
    # The next power cancels, because weight is conserved.
    return [
        arb((gain[k] - loss[k]).mid(), negligible() * (gain[k] + loss[k]))
        for k in range(instance.dimension)
    ]


def _fraction(points: Points, domain: Domain) -> tuple[arb_poly, arb_poly]:
    """Return the numerator and the denominator of Σ p·above/(below + t·above)."""
    numerator, denominator = arb_poly([]), arb_poly([1])
    for x, weight in points:
        below, above = domain.distances(x)
        factor = arb_poly([below, above])
        numerator = numerator * factor + denominator * (weight * above)
        denominator *= factor
    return numerator, denominator
