"""Carry a block over to a move whose points are repeated, reordered or partly at rest."""

import numpy as np

from wcfq.core.arrays import Floats
from wcfq.games.move import Move, Side, tidy_side


def embed_block(move: Move, core: Move, block: Floats) -> Floats:
    """Return the block of ``move``, from the block of a tidy ``core`` that is part of it.

    What ``move`` has beyond ``core`` must be the same on both sides: weight at rest. Dividing
    a point into a moving and a resting share is an isometry that commutes with X, so the
    inequality holds for the result exactly as well as it does for ``block``.
    """
    if move == core and move.before:
        return block
    resting = tidy_side([*move.before, *[(x, -weight) for x, weight in core.before]])
    rest_before, moving_before = _shares(move.before, resting, core.before)
    rest_after, moving_after = _shares(move.after, resting, core.after)
    embedded = rest_after.T @ rest_before
    if core.before:
        embedded += moving_after.T @ block @ moving_before
    return embedded


def _shares(side: Side, resting: Side, moving: Side) -> tuple[Floats, Floats]:
    """Return the amplitudes from each point of ``side`` to the resting and the moving points."""
    totals = {x.as_integer_ratio(): total.as_integer_ratio() for x, total in tidy_side(side)}
    places: dict[tuple[int, int], list[int]] = {}
    for place, (x, _) in enumerate(side):
        places.setdefault(x.as_integer_ratio(), []).append(place)
    shares = np.zeros((len(resting) + len(moving), len(side)))
    for row, (x, weight) in enumerate(resting + moving):
        (a, b), (c, d) = weight.as_integer_ratio(), totals[x.as_integer_ratio()]
        for place in places[x.as_integer_ratio()]:
            # √(weight · own weight / total²), rounded only once.
            e, f = side[place][1].as_integer_ratio()
            shares[row, place] = (a * e * d * d / (b * f * c * c)) ** 0.5
    return shares[: len(resting)], shares[len(resting) :]
