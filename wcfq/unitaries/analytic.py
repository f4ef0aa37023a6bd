"""The closed-form 3→2 and 2→2 unitaries of the bias 1/10 protocol (arXiv:1811.02984)."""

from flint import arb, arb_mat

from wcfq.core.errors import SolverError
from wcfq.games.move import Move, Side
from wcfq.unitaries.precision import amplitudes, to_arb, working_bits


def analytic_block(move: Move, bits: int) -> arb_mat:
    """Return C = |w⟩⟨v| + |w₁⟩⟨r|, with r ⊥ v such that X_h − C X_g Cᵀ is diagonal in w, w₁.

    The first diagonal entry is the rise of the mean, so the formula serves when r exists and
    the second, ⟨w₁|X_h|w₁⟩ − ⟨r|X_g|r⟩, is not negative.
    """
    shape = len(move.before), len(move.after)
    if shape not in ((2, 2), (3, 2)):
        raise SolverError(f"the formulas are for 3→2 and 2→2 moves, not {shape[0]}→{shape[1]}")
    with working_bits(3 * bits + 64):
        v, w = amplitudes(move.before), amplitudes(move.after)
        w_1 = [w[1], -w[0]]
        coupling = _element(w_1, move.after, w)
        rounding = arb(2) ** (-bits - 8)
        rows = (_two_point_rows if len(v) == 2 else _three_point_rows)(
            move.before, v, coupling, rounding
        )
        room = _element(w_1, move.after, w_1) * (1 + rounding)
        for row in rows:
            if _element(row, move.before, row) < room:
                return (arb_mat([w, w_1]).transpose() * arb_mat([v, row])).mid()
    raise SolverError(f"the {shape[0]}→2 formula does not serve this move")


def _two_point_rows(side: Side, v: list[arb], coupling: arb, rounding: arb) -> list[list[arb]]:
    """Return [β v₁] with β = coupling / ⟨v₁|X_g|v⟩, or no row if |β| > 1."""
    v_1 = [v[1], -v[0]]
    beta = coupling / _element(v_1, side, v)
    return [[beta * entry for entry in v_1]] if abs(beta) < 1 + rounding else []


def _three_point_rows(side: Side, v: list[arb], coupling: arb, rounding: arb) -> list[list[arb]]:
    """Return r = cos θ v₁ + sin θ v₂ for both θ with ⟨r|X_g|v⟩ = coupling, that nearer 0 first."""
    upper = (v[1] * v[1] + v[2] * v[2]).sqrt()
    v_1 = [arb(0), v[2] / upper, -v[1] / upper]
    v_2 = [-upper, v[0] * v[1] / upper, v[0] * v[2] / upper]
    # The condition is a cos θ + b sin θ = coupling, and b is positive.
    a, b = _element(v_1, side, v), _element(v_2, side, v)
    reach = a * a + b * b
    if not coupling * coupling < reach * (1 + rounding):
        return []
    root = (reach - coupling * coupling).mid().max(arb(0)).sqrt()
    angles = [
        ((a * coupling + b * s) / reach, (b * coupling - a * s) / reach) for s in (root, -root)
    ]
    return [[cos * p + sin * q for p, q in zip(v_1, v_2, strict=True)] for cos, sin in angles]


def _element(left: list[arb], side: Side, right: list[arb]) -> arb:
    """Return ⟨left|X|right⟩ for the coordinates X of a side."""
    terms = zip(left, side, right, strict=True)
    return sum((a * to_arb(x) * b for a, (x, _), b in terms), arb(0))
