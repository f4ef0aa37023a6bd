"""The normal and the principal curvatures of an ellipsoid where the honest state meets it."""

from flint import arb

from wcfq.unitaries.ema.instance import Frame, Points, total
from wcfq.unitaries.ema.newton import find_root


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
    """The root between a pole and the next, with those two poles multiplied away."""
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
