"""Carry a block over to a move whose points are repeated, reordered or partly at rest."""

from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from wcfq.core.arrays import Floats
from wcfq.games.move import Move, Side, tidy_side, total_weight


def embed_block(move: Move, core: Move, block: Floats) -> Floats:
    """The block of ``move``, from the block of a tidy ``core`` that is part of it.

    What ``move`` has beyond ``core`` must be the same on both sides: weight at rest. Dividing
    a point into a moving and a resting share is an isometry that commutes with X, so the
    inequality holds for the result exactly as well as it does for ``block``.
    """
    resting = tidy_side([*move.before, *((x, -weight) for x, weight in core.before)])
    embedded = _shares(move.after, resting).T @ _shares(move.before, resting)
    if total_weight(core.before):
        embedded += _shares(move.after, core.after).T @ block @ _shares(move.before, core.before)
    return embedded


def _shares(side: Side, parts: Iterable[tuple[Fraction, Fraction]]) -> Floats:
    """Row k holds the amplitude with which each point of ``side`` feeds part k."""
    totals = dict(tidy_side(side))
    places: dict[Fraction, list[int]] = {}
    for place, (x, _) in enumerate(side):
        places.setdefault(x, []).append(place)
    listed = list(parts)
    shares = np.zeros((len(listed), len(side)))
    for row, (x, weight) in zip(shares, listed, strict=True):
        for place in places[x]:
            row[place] = float(weight * side[place][1] / totals[x] ** 2) ** 0.5
    return shares
