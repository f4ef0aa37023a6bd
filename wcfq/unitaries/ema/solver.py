"""Run EMA with more and more bits until its result is proved to the accuracy wanted."""

from flint import arb_mat

from wcfq.core import limits
from wcfq.core.errors import SolverError
from wcfq.games.move import Move
from wcfq.unitaries.ema.iterate import iterate
from wcfq.unitaries.ema.rounding import PrecisionError
from wcfq.unitaries.ema.trace import EmaIteration
from wcfq.unitaries.precision import working_bits
from wcfq.unitaries.proof import prove_block

_SPARE_BITS = 256
_MOST_BITS = 2**15


def ema_block(move: Move, bits: int) -> arb_mat:
    """Return the block of a valid, normalised move, with residuals of about 2^−bits at most."""
    return traced_ema_block(move, bits)[0]


def traced_ema_block(move: Move, bits: int) -> tuple[arb_mat, tuple[EmaIteration, ...]]:
    """Return the block of :func:`ema_block`, and the iterations that produced it."""
    precision = 2 * bits + _SPARE_BITS
    sizes = len(move.before), len(move.after)
    if min(sizes) == 1:
        # No difference is taken on the way to |w⟩⟨v|, so no digits can be lost.
        with working_bits(precision):
            return iterate(move)
    if sum(sizes) > limits.POINTS_PER_MOVE:
        raise SolverError(
            f"the move has {sum(sizes):,} points, and the limit is {limits.POINTS_PER_MOVE} "
            "unless it is a merge or a split"
        )
    reason = "that is fewer than the accuracy wanted needs"
    while precision <= _MOST_BITS:
        try:
            with working_bits(precision):
                block, trace = iterate(move)
            if _is_accurate(move, block, bits):
                return block, trace
            reason = "the result is not accurate enough"
        except PrecisionError as error:
            reason = str(error)
        precision *= 2
    raise SolverError(f"no solution within {_MOST_BITS:,} bits of precision: {reason}")


def _is_accurate(move: Move, block: arb_mat, bits: int) -> bool:
    proof = prove_block(move, block, bits)
    scale = float(max(move.before[-1][0], move.after[-1][0]))
    unit = 2.0**-bits
    return proof is not None and proof.excess <= unit * scale and proof.honest <= 4 * unit
