"""Seeds as users give them."""

from typing import TypeAlias

import numpy as np

from wcfq.core.numbers import parse_whole

Seed: TypeAlias = int | np.random.Generator


def parse_seed(seed: object) -> int:
    """A whole number, or one drawn from a NumPy generator, so that a result can record it."""
    if isinstance(seed, np.random.RandomState):
        return int(seed.randint(2**32, dtype=np.int64))
    if isinstance(seed, np.random.Generator | np.random.BitGenerator | np.random.SeedSequence):
        # Every reader of JSON keeps 53 bits.
        return int(np.random.default_rng(seed).integers(2**53))
    return parse_whole(seed, "seed")
