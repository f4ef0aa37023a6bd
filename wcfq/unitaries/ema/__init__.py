"""The Elliptic Monotone Align algorithm of Arora, Roland and Weis (arXiv:1811.02984).

EMA sets aside weight at rest, then finds the spectral domain [χ, ξ]: the smallest interval around
the points such that l(λ) = Σ (g − h)(x)/(λ + x) ≥ 0 for every −λ outside it. Each iteration then

1. tightens: scales X_h by the least γ that keeps the instance valid, so that l has a root λ;
2. aligns: applies −1/(λ + x) to both sides, whose ellipsoids now touch along the honest state;
3. matches the normals there, and takes the curvatures, from the reverse Weingarten map, as the
   coordinates of a smaller instance.

The block is rebuilt from the last instance back to the first. For an accuracy of b bits, EMA
starts at 2b + 256 bits. It proves its result in ball arithmetic, and doubles the precision if the
proof falls short.

We depart from the paper in these ways.

* ξ may be ∞, since a merge is not Λ-valid for any finite Λ.
* The domain comes before the first tightening, so that one routine serves every iteration.
* The padding with χ and ξ is implicit. It carries no weight, and the block does not include it.
* Each aligned instance is mapped onto [1, 2], not shifted to be positive, so that later instances
  have one scale and no infinities.
* Collisions are always removed, not only when λ is at an end of the domain. That is cheaper than
  a curvature step, and always allowed.
* The iteration stops when one side is a single point. Cv = w then forces C = wvᵀ, so a merge or
  split of n points costs O(n).
* The paper prints the reconstruction with Ō_g and Ō_h in both orders. Only Ov = w, with the g side
  applied first, composes.
* The authors' code finds λ with a minimiser, guided by hand. We isolate every positive root of
  l's numerator, so that no contact is missed and a multiple root loses no digits.
"""
