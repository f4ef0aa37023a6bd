"""The problem that each iteration is given, and the smaller one that it leaves.

An instance asks for an orthogonal O with Ov = w and X_h ⊕ ξ ⪰ O (X_g ⊕ χ) Oᵀ. The padding by
χ and ξ carries no weight, so it is never stored: only O's block between the points is.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TypeAlias

from flint import arb, arb_mat

from wcfq.unitaries.ema.rounding import nearly_equal, negligible
from wcfq.unitaries.ema.trace import EmaCase

Points: TypeAlias = list[tuple[arb, arb]]


@dataclass(frozen=True)
class Domain:
    """The spectral domain [χ, ξ]; ``top`` is None for ξ = ∞.

    Its extreme operator monotones are below/(below + t·above) for t from 0 to ∞, where
    ``below`` and ``above`` are a point's distances to the two ends.
    """

    bottom: arb
    top: arb | None

    def distances(self, x: arb) -> tuple[arb, arb]:
        """Return (x − χ, ξ − x); the second is 1 when ξ = ∞."""
        return x - self.bottom, arb(1) if self.top is None else self.top - x

    def pole(self, t: arb) -> arb | None:
        """Return the coordinate −λ at which the monotone ``t`` diverges; None for infinity."""
        if self.top is None:
            return (self.bottom - t).mid()
        if nearly_equal(t, arb(1)):
            return None
        return ((self.bottom - t * self.top) / (1 - t)).mid()


# Every finite or wiggle-v step leaves its instance on this domain.
STANDARD_DOMAIN = Domain(arb(1), arb(2))


@dataclass(frozen=True)
class Instance:
    """Ascending ``(coordinate, weight)`` pairs, of weight 1 on each side, within a domain."""

    before: Points
    after: Points
    domain: Domain

    @property
    def dimension(self) -> int:
        """The side of the padded matrices."""
        return len(self.before) + len(self.after) - 1

    def scaled(self, gamma: arb) -> "Instance":
        """Return the instance with γX_h for X_h. For γ ≤ 1 its solutions solve this one too."""
        bottom = self.domain.bottom
        after = [((gamma * x).mid(), weight) for x, weight in self.after]
        if after[0][0] < bottom * (1 + negligible()):
            after[0] = (bottom, after[0][1])
        return replace(self, after=after)


@dataclass(frozen=True)
class Frame:
    """One side of a step: the direction that it settles, and the smaller instance's points.

    ``tangents`` has a row for each of the new ``points``, in the basis of the old ones.
    """

    normal: list[arb]
    tangents: list[list[arb]]
    points: Points


@dataclass(frozen=True)
class Step:
    """A reduction C = u_h u_gᵀ + T_hᵀ C′ T_g of an instance to a smaller one."""

    case: EmaCase
    before: Frame
    after: Frame
    domain: Domain

    def smaller(self) -> Instance:
        """Return the instance that C′ must solve."""
        return Instance(_unit(self.before.points), _unit(self.after.points), self.domain)

    def lift(self, block: arb_mat) -> arb_mat:
        """Return C = u_h u_gᵀ + T_hᵀ C′ T_g, for the smaller instance's block C′."""
        tangential = (
            arb_mat(self.after.tangents).transpose() * block * arb_mat(self.before.tangents)
        )
        return (outer(self.after.normal, self.before.normal) + tangential).mid()


def outer(column: list[arb], row: list[arb]) -> arb_mat:
    """Return the matrix |column⟩⟨row|."""
    return arb_mat(len(column), 1, column) * arb_mat(1, len(row), row)


def total(terms: Iterable[arb]) -> arb:
    """Return the sum of the terms, as a ball even if there are none."""
    return sum(terms, arb(0))


def _unit(points: Points) -> Points:
    weight = total(p for _, p in points)
    return [(x.mid(), (p / weight).mid()) for x, p in points]
