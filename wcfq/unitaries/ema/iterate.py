"""EMA's three phases at one working precision: initialise, iterate, reconstruct."""

from dataclasses import replace
from math import inf

from flint import arb, arb_mat

from wcfq.games.move import Move
from wcfq.unitaries.ema.instance import Domain, Instance, Step, outer
from wcfq.unitaries.ema.margin import margin_coefficients
from wcfq.unitaries.ema.methods import (
    finite_method,
    remove_collision,
    wiggle_at_bottom,
    wiggle_at_top,
)
from wcfq.unitaries.ema.rounding import negligible
from wcfq.unitaries.ema.signs import find_signs
from wcfq.unitaries.ema.tighten import gamma_at_bottom, gamma_at_top, tighten
from wcfq.unitaries.ema.trace import EmaIteration
from wcfq.unitaries.precision import to_arb


def iterate(move: Move) -> tuple[arb_mat, tuple[EmaIteration, ...]]:
    """Return the block of a valid, normalised move, and the iterations that led to it."""
    before, after = (
        [(to_arb(x).mid(), to_arb(p).mid()) for x, p in side] for side in (move.before, move.after)
    )
    instance = Instance(before, after, Domain(arb(0), None))
    steps: list[Step] = []
    trace: list[EmaIteration] = []
    narrowed = False
    while len(instance.before) > 1 and len(instance.after) > 1:
        if step := remove_collision(instance):
            iteration = EmaIteration(instance.dimension, 1.0, None, step.case)
        else:
            # Weight at rest is set aside by now, and would only have widened the domain.
            if not narrowed:
                instance, narrowed = replace(instance, domain=smallest_domain(instance)), True
            step, iteration = _reduce(instance)
        steps.append(step)
        trace.append(iteration)
        instance = step.smaller()
    w, v = ([p.sqrt() for _, p in side] for side in (instance.after, instance.before))
    block = outer(w, v).mid()
    for step in reversed(steps):
        block = step.lift(block)
    return block, (*trace, _last_iteration(instance))


def _reduce(instance: Instance) -> tuple[Step, EmaIteration]:
    contact, domain = tighten(instance), instance.domain
    tight = instance.scaled(contact.gamma)
    if step := remove_collision(tight):
        at = None
    elif isinstance(contact.at, arb):
        step, at = finite_method(tight, contact.at), _lambda(domain.pole(contact.at))
    elif contact.at == "top":
        step, at = wiggle_at_top(tight), _lambda(domain.top)
    else:
        step, at = wiggle_at_bottom(tight), _lambda(domain.bottom)
    return step, EmaIteration(instance.dimension, float(contact.gamma), at, step.case)


def _last_iteration(instance: Instance) -> EmaIteration:
    """Return the record of the last iteration, in which one side has a single point.

    There Cv = w forces C = |w⟩⟨v|, so no curvature is needed.
    A merge is tight at the top and a split at the bottom; that wiggle-v leaves a single point
    at the end of the domain, which any matrix serves.
    """
    size, domain = instance.dimension, instance.domain
    (x_g, _), (x_h, _) = instance.before[0], instance.after[0]
    if size == 1:
        return EmaIteration(size, float(x_g / x_h) if x_h > x_g else 1.0, None, "idle point")
    if len(instance.after) == 1:
        return EmaIteration(
            size, float(gamma_at_top(instance)), _lambda(domain.top), "wiggle-v top"
        )
    gamma = float(gamma_at_bottom(instance)) if x_h > domain.bottom else 1.0
    if x_g > domain.bottom:
        return EmaIteration(size, gamma, _lambda(domain.bottom), "wiggle-v bottom")
    return EmaIteration(size, gamma, None, "final extra")


def _lambda(pole: arb | None) -> float:
    return inf if pole is None else float(-pole)


def smallest_domain(instance: Instance) -> Domain:
    """Return the least [χ, ξ] around the points such that l(λ) ≥ 0 for every −λ outside it."""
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
