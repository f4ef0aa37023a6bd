"""The limit for classical protocols."""

import math


def tolerated_failure(alice: float, bob: float) -> float:
    """The least chance that honest runs fail, in a classical protocol with this P_A* and P_B*."""
    return max(1 - alice, 0.0) * max(1 - bob, 0.0)


def classical_limit(failure: float) -> float:
    """The least max(P_A*, P_B*) of a classical protocol whose honest runs fail this often.

    The result is Hänggi and Wullschleger's (2011).
    """
    return 1 - math.sqrt(failure)
