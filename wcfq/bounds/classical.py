"""What classical protocols can do if their honest runs may fail (Hänggi and Wullschleger, 2011)."""

import math


def tolerated_failure(alice: float, bob: float) -> float:
    """Return (1 − P_A*)(1 − P_B*), the least failure rate of a classical protocol as safe."""
    return max(1 - alice, 0.0) * max(1 - bob, 0.0)


def classical_limit(failure: float) -> float:
    """Return 1 − √failure, the least max(P_A*, P_B*) of a classical protocol with that rate."""
    return 1 - math.sqrt(failure)
