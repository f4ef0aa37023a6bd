"""The verifier's conditions again, in ball arithmetic.

A protocol of 10^15 rounds multiplies each move's residual by 10^15, so double precision
says nothing about it.
"""

from dataclasses import dataclass

from flint import arb, arb_mat

from wcfq.games.move import Move
from wcfq.unitaries.precision import amplitudes, to_arb, working_bits
from wcfq.unitaries.verify import TOLERANCE

_BITS_PER_ATTEMPT = 4


@dataclass(frozen=True)
class Proof:
    """Rigorous bounds for the contraction C / max(1, ‖C‖).

    Attributes:
        excess: X_h + excess ⪰ C X_g Cᵀ.
        honest: the length of Cv − w is at most this.
    """

    excess: float
    honest: float


def prove_block(move: Move, block: arb_mat, bits: int) -> Proof | None:
    """Return proved residuals of a normalised move's block, at best 2^−bits; None if too large."""
    with working_bits(3 * bits + 64):
        x_g, x_h = ([to_arb(x) for x, _ in side] for side in (move.before, move.after))
        v, w = amplitudes(move.before), amplitudes(move.after)
        miss = block * arb_mat(len(v), 1, v) - arb_mat(len(w), 1, w)
        honest = float(sum((abs(entry) for entry in miss.entries()), arb(0)).upper())
        scale = float(max(move.before[-1][0], move.after[-1][0])) or 1.0
        ones_g, ones_h = [arb(1)] * len(v), [arb(1)] * len(w)
        slack = 2.0**-bits
        while slack <= TOLERANCE and honest <= TOLERANCE:
            excess = slack * scale
            if _dominates([one + slack for one in ones_h], block, ones_g) and _dominates(
                [x + excess for x in x_h], block, x_g
            ):
                return Proof(excess, 2 * (honest + slack))
            slack *= 2**_BITS_PER_ATTEMPT
    return None


def _dominates(upper: list[arb], block: arb_mat, lower: list[arb]) -> bool:
    """Whether diag(upper) ≻ C diag(lower) Cᵀ is certain, worked out on the smaller side."""
    outer, inner = [1 / x.sqrt() for x in upper], [x.sqrt() for x in lower]
    scaled = arb_mat(
        [[a * block[i, j] * b for j, b in enumerate(inner)] for i, a in enumerate(outer)]
    )
    gram = scaled * scaled.transpose() if len(upper) < len(lower) else scaled.transpose() * scaled
    side = gram.nrows()
    rows = [[int(i == j) - gram[i, j] for j in range(side)] for i in range(side)]
    for k, pivot_row in enumerate(rows):
        if not pivot_row[k] > 0:
            return False
        for row in rows[k + 1 :]:
            ratio = row[k] / pivot_row[k]
            for j in range(k + 1, side):
                row[j] -= ratio * pivot_row[j]
    return True
