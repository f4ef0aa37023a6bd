"""What a run of steps remembers about each weight and coordinate, to converge in fewer steps.

One stiffness for all must suit the number that is least steady, and leaves the others creeping.
So each keeps part of its last change, and is softer while it moves one way than when it turns.
"""

from dataclasses import dataclass

import numpy as np

from wcfq.core.arrays import Floats, Indices

_KEPT = 0.5
# In the logarithm of the firmness.
_SOFTENING, _FIRMING = 0.3, 0.7
_SOFTEST, _FIRMEST = -3.0, 2.0
# Relative changes beyond these outrun the linearisation, and make a number firmer too.
_LONGEST_FOR_A_WEIGHT, _LONGEST_FOR_A_COORDINATE = 0.5, 0.05


@dataclass(frozen=True)
class Momentum:
    """For each weight and then each coordinate, its last relative change and log-firmness."""

    changes: Floats
    levels: Floats

    @classmethod
    def at_rest(cls, size: int) -> "Momentum":
        """Return the momentum of ``size`` variables that have not moved yet."""
        return cls(np.zeros(size), np.zeros(size))

    @property
    def drift(self) -> Floats:
        """The relative changes that the next step makes if nothing pulls."""
        return _KEPT * self.changes

    @property
    def firmness(self) -> Floats:
        """The factors on the next step's stiffness."""
        return np.exp(self.levels)

    def of(self, indices: Indices) -> "Momentum":
        """Return the momentum of the variables at these indices."""
        return Momentum(self.changes[indices], self.levels[indices])

    def after(self, old: Floats, new: Floats, weights: int) -> "Momentum":
        """Return the momentum after a step from ``old`` to ``new``.

        The first ``weights`` variables are weights, and the others are coordinates. A variable
        that keeps its direction may move further next time, and one that turns back less far.
        """
        changes = np.clip((new - old) / np.where(old, old, 1), -0.5, 0.5)
        turns = np.sign(changes * self.changes)
        levels = self.levels - _SOFTENING * (turns > 0) + _FIRMING * (turns < 0)
        is_weight = np.arange(len(old)) < weights
        longest = np.where(is_weight, _LONGEST_FOR_A_WEIGHT, _LONGEST_FOR_A_COORDINATE)
        levels = np.maximum(levels, self.levels + np.log(np.abs(changes) / longest + 1e-9))
        return Momentum(changes, np.clip(levels, _SOFTEST, _FIRMEST))

    def calmed(self) -> "Momentum":
        """Without drift and less soft, for steps that are to settle on a valid game."""
        return Momentum(0 * self.changes, np.maximum(self.levels, self.levels / 2))
