"""Spectral collisions: weight that has the same coordinate on both sides stays where it is."""

from flint import arb

from wcfq.unitaries.ema.instance import Frame, Instance, Points, Step
from wcfq.unitaries.ema.noise import nearly_equal


def remove_collision(instance: Instance) -> Step | None:
    """Set aside the weight common to the lowest shared coordinate, if there is one."""
    for i, (x_g, p_g) in enumerate(instance.before):
        for j, (x_h, p_h) in enumerate(instance.after):
            if nearly_equal(x_g, x_h):
                return _collide(instance, i, j, p_g, p_h)
    return None


def _collide(instance: Instance, i: int, j: int, p_g: arb, p_h: arb) -> Step:
    before, after, domain = instance.before, instance.after, instance.domain
    if nearly_equal(p_g, p_h):
        return Step("idle point", _set_aside(before, i), _set_aside(after, j), domain)
    if p_g > p_h:
        return Step("final extra", _set_aside(before, i, p_h), _set_aside(after, j), domain)
    return Step("initial extra", _set_aside(before, i), _set_aside(after, j, p_g), domain)


def _set_aside(points: Points, place: int, part: arb | None = None) -> Frame:
    """The frame that settles ``part`` of one point's weight, or all of it."""
    axes = [[arb(int(i == j)) for j in range(len(points))] for i in range(len(points))]
    normal, rest = list(axes[place]), list(points)
    if part is None:
        del axes[place], rest[place]
    else:
        x, weight = points[place]
        normal[place], axes[place][place] = (part / weight).sqrt(), (1 - part / weight).sqrt()
        rest[place] = (x, weight - part)
    return Frame(normal, axes, rest)
