"""The blinkered unitary: raises, merges, splits, and m→n moves that pass through one point."""

from flint import arb_mat

from wcfq.core.errors import SolverError
from wcfq.games.move import Move
from wcfq.games.validity import factors_through_a_point
from wcfq.unitaries.precision import amplitudes, working_bits


def blinkered_block(move: Move, bits: int) -> arb_mat:
    """Return C = |w⟩⟨v|, which solves the move exactly when ⟨x_g⟩⟨1/x_h⟩ ≤ 1."""
    if not factors_through_a_point(move):
        raise SolverError("the move does not meet the condition ⟨x_before⟩·⟨1/x_after⟩ ≤ 1")
    with working_bits(bits + 32):
        v, w = amplitudes(move.before), amplitudes(move.after)
        return (arb_mat(len(w), 1, w) * arb_mat(1, len(v), v)).mid()
