"""High-precision numbers for the solvers, on FLINT's ball arithmetic."""

from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from threading import RLock

import numpy as np
from flint import arb, arb_mat, ctx

from wcfq.core.arrays import Floats
from wcfq.core.numbers import to_fmpq
from wcfq.games.move import Side

# FLINT's precision is one setting for the whole process.
_PRECISION_LOCK = RLock()


@contextmanager
def working_bits(bits: int) -> Iterator[None]:
    """Compute with ``bits`` bits inside the block."""
    with _PRECISION_LOCK, ctx.workprec(bits):
        yield


def to_arb(number: Fraction) -> arb:
    """Return a ball around the rational, at the working precision."""
    return arb(to_fmpq(number))


def amplitudes(side: Side) -> list[arb]:
    """Return the square roots of a side's weights."""
    return [to_arb(weight).sqrt() for _, weight in side]


def to_floats(matrix: arb_mat) -> Floats:
    """Return the matrix rounded to double precision."""
    entries = np.array([float(entry) for entry in matrix.entries()])
    return entries.reshape(matrix.nrows(), matrix.ncols())
