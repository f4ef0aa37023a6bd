"""The loosest bound under noise, which takes no time at any size: every error is a win.

Write each operator of the branch without an error as c·(its ideal) + e. That branch then wins
with an amplitude of at most Πc·√P + Π(c + ‖e‖) − Πc, where P is the bound without noise.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from wcfq.bounds.honest_turns import Turn
from wcfq.bounds.residuals import Bound, proved_bound
from wcfq.circuits.channels import Channel
from wcfq.circuits.operations import Measure, Noise, QuantumOperation


def error_rate_bound(turns: Sequence[Turn], ideal: float) -> Bound:
    """Return (Πc·√P + drift)² + the chance of any error, where P = ``ideal`` is the ideal bound.

    The drift is Π(c + ‖e‖) − Πc or Σ‖e‖, whichever is less. P is first raised by what a readout
    error of the result can add to the cheater's score.
    """
    factors = [_factors(gate) for turn in turns for gate in turn.operations]
    along, astray, safe = np.array([(1.0, 0.0, 1.0), *filter(None, factors)]).T
    kept = float(along.prod())
    drift = min(float((along + astray).prod()) - kept, float(astray.sum()))
    readout_gain = float((turns[-1].expected_payoff - turns[-1].payoff).max(initial=0))
    clean = (kept * math.sqrt(min(ideal + readout_gain, 1.0)) + drift) ** 2
    rounding = 8 * len(along) * math.ulp(1.0)
    return proved_bound("error-rate", clean + 1 - float(safe.prod()), [rounding], 0.0)


def _factors(gate: QuantumOperation) -> tuple[float, float, float] | None:
    """Return c, ‖e‖, and the least chance of no error that lets the run go on."""
    if isinstance(gate, Measure):
        return math.sqrt(1 - gate.error.zero_as_one), 0.0, 1 - gate.error.one_as_zero
    return _channel_factors(gate.channel) if isinstance(gate, Noise) else None


@lru_cache(maxsize=4096)
def _channel_factors(channel: Channel) -> tuple[float, float, float]:
    clean = channel.kraus[0]
    mean = np.trace(clean) / len(clean)
    astray = np.linalg.norm(clean - mean * np.eye(len(clean)), 2)
    return float(abs(mean)), float(astray), float(min(np.linalg.norm(clean, -2) ** 2, 1.0))
