"""Honest align, and the finite and wiggle-v methods that follow it.

Honest align applies the tight monotone to both sides, after which their ellipsoids touch along
the honest state. The normals there must match, and the curvatures form the next instance.
"""

from flint import arb

from wcfq.unitaries.ema.instance import STANDARD_DOMAIN, Frame, Instance, Points, Step, total
from wcfq.unitaries.ema.noise import negligible
from wcfq.unitaries.ema.weingarten import principal_frame


def finite_method(instance: Instance, t: arb) -> Step:
    """Reduce an instance that is tight at a monotone with its pole outside the domain."""

    aligned = [
        [((1 + below / (below + t * above)).mid(), p) for below, above, p in side]
        for side in _distances(instance)
    ]
    before, after = map(principal_frame, aligned)
    return Step("finite", before, after, STANDARD_DOMAIN)


def wiggle_at_top(instance: Instance) -> Step:
    """Reduce an instance that is tight at λ = −ξ, where X_h's padding diverges."""
    g, h = ([(below / above, p) for below, above, p in side] for side in _distances(instance))
    before, after = _wiggle(g, h)
    return Step("wiggle-v top", _rising(before), _rising(after), STANDARD_DOMAIN)


def wiggle_at_bottom(instance: Instance) -> Step:
    """Reduce an instance that is tight at λ = −χ: the mirror image, with g and h exchanged."""
    g, h = ([(above / below, p) for below, above, p in side[::-1]] for side in _distances(instance))
    after, before = _wiggle(h, g)
    return Step("wiggle-v bottom", _falling(before), _falling(after), STANDARD_DOMAIN)


def _distances(instance: Instance) -> list[list[tuple[arb, arb, arb]]]:
    """For each side, its points' distances to the ends of the domain, and their weights."""
    sides = instance.before, instance.after
    return [[(*instance.domain.distances(x), p) for x, p in side] for side in sides]


def _wiggle(outer: Points, inner: Points) -> tuple[Frame, Frame]:
    """The frames, with radii of curvature for coordinates, of two sides with the same mean.

    The inner ellipsoid is flat along its padding, so its normal may tilt that way. The angle
    is the one that gives the honest state the same component along both normals.
    """
    mean = total(x * p for x, p in outer)
    aligned = [[((1 + x / mean).mid(), p) for x, p in side] for side in (outer, inner)]
    fixed, free = (_with_radii(principal_frame(side)) for side in aligned)
    along_fixed, along_free = (
        total(u * p.sqrt() for u, (_, p) in zip(frame.normal, side, strict=True))
        for frame, side in ((fixed, outer), (free, inner))
    )
    cosine = along_fixed / along_free
    if not 1 - cosine > negligible():
        return fixed, free
    sine = (1 - cosine * cosine).sqrt()
    return fixed, Frame(
        [cosine * u for u in free.normal],
        [*free.tangents, [sine * u for u in free.normal]],
        [*free.points, (arb(0), (sine * along_free) ** 2)],
    )


def _with_radii(frame: Frame) -> Frame:
    return Frame(frame.normal, frame.tangents, [(1 / c, p) for c, p in frame.points])


def _rising(frame: Frame) -> Frame:
    """Put radii, which lie in [0, 1] and reverse the order, on the standard domain."""
    return Frame(frame.normal, frame.tangents, [(2 - r, p) for r, p in frame.points])


def _falling(frame: Frame) -> Frame:
    """The same for a mirrored side, and undo the mirror."""
    return Frame(
        frame.normal[::-1],
        [tangent[::-1] for tangent in reversed(frame.tangents)],
        [(1 + r, p) for r, p in reversed(frame.points)],
    )
