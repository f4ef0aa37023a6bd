"""Scores under a cheat penalty Λ: 1 for a win, 0 for an honest loss, and −Λ for being caught.

Bounds are proved for the same scores scaled to 1, c and 0, where c = Λ/(1 + Λ).
"""

from wcfq.circuits.party import PARTIES, PerParty
from wcfq.protocols.protocol import Protocol
from wcfq.results.estimate import Estimate, estimate


def unscaled(value: float, loss: float) -> float:
    """Return the mean score (value − c)/(1 − c) for a scaled one, where c is ``loss``."""
    return (value - loss) / (1 - loss)


def score_bounds(protocol: Protocol, bounds: PerParty[float] | None) -> PerParty[float] | None:
    """Bounds on both parties' mean scores; None if being caught costs no more than losing."""
    if bounds is None or not any(map(protocol.loss, PARTIES)):
        return None
    return PerParty(*(unscaled(bounds[party], protocol.loss(party)) for party in PARTIES))


def mean_score(wins: float, uncaught: float, shots: int | None, loss: float) -> Estimate:
    """Return the cheater's mean score, from the runs that it won and those in which it passed.

    The intervals of those two counts hold together with 99.9%, and so this one does.
    """
    won, passed = (estimate(amount, shots, intervals=2) for amount in (wins, uncaught))
    ends = ((won.p, passed.p), (won.low, passed.low), (won.high, passed.high))
    p, low, high = (unscaled((1 - loss) * a + loss * b, loss) for a, b in ends)
    return Estimate(p, low, high)
