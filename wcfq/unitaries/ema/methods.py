"""The ways to a smaller instance: collisions, or honest align and then finite or wiggle-v.

Honest align applies the tight monotone to both sides, after which their ellipsoids touch along
the honest state. The normals there must match, and the curvatures form the next instance.
"""

from flint import arb

from wcfq.unitaries.ema.instance import STANDARD_DOMAIN, Frame, Instance, Points, Step, total
from wcfq.unitaries.ema.newton import find_root
from wcfq.unitaries.ema.rounding import nearly_equal, negligible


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
    """Return for each side its points' distances to the domain's ends, and their weights."""
    sides = instance.before, instance.after
    return [[(*instance.domain.distances(x), p) for x, p in side] for side in sides]


def _wiggle(outer: Points, inner: Points) -> tuple[Frame, Frame]:
    """Return the frames of two sides with the same mean, with radii of curvature as coordinates.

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
    """Put the radii of a mirrored side on the standard domain, and undo the mirror."""
    return Frame(
        frame.normal[::-1],
        [tangent[::-1] for tangent in reversed(frame.tangents)],
        [(1 + r, p) for r, p in reversed(frame.points)],
    )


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
    """Return the frame that settles ``part`` of one point's weight, or all of it."""
    axes = [[arb(int(i == j)) for j in range(len(points))] for i in range(len(points))]
    normal, rest = list(axes[place]), list(points)
    if part is None:
        del axes[place], rest[place]
    else:
        x, weight = points[place]
        normal[place], axes[place][place] = (part / weight).sqrt(), (1 - part / weight).sqrt()
        rest[place] = (x, weight - part)
    return Frame(normal, axes, rest)


def principal_frame(points: Points) -> Frame:
    """Diagonalise the reverse Weingarten map W = X⁻¹ − |w⟩⟨w| / ⟨w|X|w⟩ of a positive X.

    W sends the normal u ∝ Xw to zero. Its other eigenvalues are 1/c for the roots c of
    Σ u_i²/(x_i − c), with the eigenvectors (X − c)⁻¹u. The frame's points are the curvatures
    c, ascending like X, with the weight that w has along each tangent.
    """
    amplitudes = [p.sqrt() for _, p in points]
    normal = _unit([x * a for (x, _), a in zip(points, amplitudes, strict=True)])
    poles = [(x, u * u) for (x, _), u in zip(points, normal, strict=True)]
    tangents, curvatures = [], []
    for place in range(len(points) - 1):
        curvature = _root_after(poles, place)
        tangent = _unit([u / (curvature - x) for (x, _), u in zip(points, normal, strict=True)])
        overlap = total(t * a for t, a in zip(tangent, amplitudes, strict=True))
        tangents.append(tangent)
        curvatures.append((curvature, overlap * overlap))
    return Frame(normal, tangents, curvatures)


def _root_after(poles: Points, place: int) -> arb:
    """Return the root of Σ residue/(x − c) between the pole at ``place`` and the next."""
    (low, left), (high, right) = poles[place : place + 2]
    others = poles[:place] + poles[place + 2 :]

    def secular(c: arb) -> tuple[arb, arb]:
        rest = slope = arb(0)
        for x, residue in others:
            distance = x - c
            term = residue / distance
            rest += term
            slope += term / distance
        below, above = c - low, high - c
        value = right * below - left * above + below * above * rest
        return value, left + right + (above - below) * rest + below * above * slope

    return find_root(secular, low, high, (low + (high - low) * left / (left + right)).mid())


def _unit(vector: list[arb]) -> list[arb]:
    scale = total(entry * entry for entry in vector).rsqrt()
    return [(entry * scale).mid() for entry in vector]
