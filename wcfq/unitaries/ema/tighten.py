"""Tightening: scale X_h down until one operator monotone has the same mean on both sides."""

from dataclasses import dataclass
from typing import Literal

from flint import arb

from wcfq.unitaries.ema.instance import Instance, Points, total
from wcfq.unitaries.ema.margin import margin_coefficients
from wcfq.unitaries.ema.newton import find_root
from wcfq.unitaries.ema.rounding import PrecisionError
from wcfq.unitaries.ema.signs import find_signs

_MOST_ROUNDS = 64


@dataclass(frozen=True)
class Contact:
    """The least valid γ, and the monotone at which it is tight: a t, or an end of the domain."""

    gamma: arb
    at: arb | Literal["top", "bottom"]


def tighten(instance: Instance) -> Contact:
    """Find the highest γ(t), where γ(t) is the scale that makes the monotone t tight.

    The two ends give a first γ. Wherever the margin at that γ dips below zero there is a
    higher peak of γ(t), so climbing until no dip is left cannot stop at a local one.
    """
    gamma = arb(1)
    for attempt in range(_MOST_ROUNDS):
        margin = margin_coefficients(instance.scaled(gamma))
        signs = find_signs(margin)
        if signs.dips:
            if not gamma < 1:
                raise PrecisionError("an instance is not valid")
            gamma = _climb(instance, gamma, *signs.dips[0])
        elif signs.roots:
            return Contact(gamma, signs.roots[0])
        elif not margin[-1] > 0:
            return Contact(gamma, "top")
        elif not margin[0] > 0:
            return Contact(gamma, "bottom")
        elif attempt == 0:
            gamma = max(gamma_at_top(instance), gamma_at_bottom(instance))
        else:
            break
    raise PrecisionError("tightening found no point of contact")


def gamma_at_top(instance: Instance) -> arb:
    """Return the γ at which l(−ξ) = 0. For ξ = ∞ that is ⟨x_g⟩/⟨x_h⟩."""
    top = instance.domain.top
    if top is None:
        before, after = (total(x * p for x, p in s) for s in (instance.before, instance.after))
        return (before / after).mid()
    return _match_harmonic_means(instance, top, arb(0))


def gamma_at_bottom(instance: Instance) -> arb:
    """Return the γ at which l(−χ) = 0, or at which X_h lands on a point of X_g at χ."""
    bottom = instance.domain.bottom
    floor = (bottom / instance.after[0][0]).mid()
    if instance.before[0][0] > bottom:
        return _match_harmonic_means(instance, bottom, floor)
    return floor


def _match_harmonic_means(instance: Instance, pole: arb, floor: arb) -> arb:
    # The reciprocal of Σ p/(γx − pole) has no pole, and is nearly linear in γ.
    wanted = 1 / total(p / (x - pole) for x, p in instance.before)

    def excess(gamma: arb) -> tuple[arb, arb]:
        mean = slope = arb(0)
        for x, p in instance.after:
            distance = gamma * x - pole
            share = p / distance
            mean += share
            slope += share * x / distance
        return 1 / mean - wanted, slope / (mean * mean)

    return find_root(excess, floor, arb(1))


def _climb(instance: Instance, floor: arb, start: arb | None, end: arb | None) -> arb:
    """Return a peak of γ(t) within a dip of the margin at γ = ``floor``.

    If the dip runs on to 0 or ∞, any γ(t) within it is returned.
    """
    if start is None or end is None:
        t = 2 * start if start is not None else end / 2 if end is not None else arb(1)
        return _gamma_at(instance, t, floor, floor)
    gamma = floor

    def slope(t: arb) -> tuple[arb, arb]:
        nonlocal gamma
        gamma = _gamma_at(instance, t, floor, gamma)
        first_g, second_g = _derivatives(instance, instance.before, t)
        first_h, second_h = _derivatives(instance, [(gamma * x, p) for x, p in instance.after], t)
        return first_h - first_g, second_h - second_g

    return _gamma_at(instance, find_root(slope, start, end), floor, gamma)


def _derivatives(instance: Instance, points: Points, t: arb) -> tuple[arb, arb]:
    """Return the first two derivatives in t of the monotone's mean."""
    first = second = arb(0)
    for x, p in points:
        below, above = instance.domain.distances(x)
        denominator = below + t * above
        ratio = above / denominator
        term = p * below * ratio / denominator
        first -= term
        second += term * ratio
    return first, 2 * second


def _gamma_at(instance: Instance, t: arb, floor: arb, guess: arb) -> arb:
    """Return the γ above ``floor`` that gives the monotone t the same mean on both sides."""
    domain = instance.domain
    width = t if domain.top is None else t * (domain.top - domain.bottom)
    wanted = arb(0)
    for x, p in instance.before:
        below, above = domain.distances(x)
        wanted += p * below / (below + t * above)

    def excess(gamma: arb) -> tuple[arb, arb]:
        mean = slope = arb(0)
        for x, p in instance.after:
            below, above = domain.distances(gamma * x)
            denominator = below + t * above
            share = p / denominator
            mean += share * below
            slope += share * x / denominator
        return mean - wanted, slope * width

    return find_root(excess, floor, arb(1), guess)
