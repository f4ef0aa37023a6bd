"""The record of what EMA did."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

EmaCase: TypeAlias = Literal[
    "finite", "wiggle-v top", "wiggle-v bottom", "idle point", "final extra", "initial extra"
]


@dataclass(frozen=True)
class EmaIteration:
    """One iteration of EMA.

    ``gamma`` and ``lambda_`` refer to the move's own coordinates until the first finite or
    wiggle-v step is done, and to the spectral domain [1, 2] after it.

    Attributes:
        dimension: n_g + n_h − 1 for the instance that the iteration was given.
        gamma: the factor by which tightening scaled X_h.
        lambda_: where the tightened instance touches: −ξ for "wiggle-v top", −χ for
            "wiggle-v bottom", infinite if the means agree, and None for a collision.
        case: the method used.
    """

    dimension: int
    gamma: float
    lambda_: float | None
    case: EmaCase
