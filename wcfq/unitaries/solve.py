"""Choose a solver for a move, and verify what it returns."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from flint import arb_mat

from wcfq.core.arrays import Floats
from wcfq.core.errors import InputError, InvalidError, SolverError, quoted, require_type
from wcfq.games.move import Move, net_move, normalised, tidy_side, total_weight
from wcfq.games.validity import require_valid
from wcfq.unitaries.analytic import analytic_block
from wcfq.unitaries.blinkered import blinkered_block
from wcfq.unitaries.convex import convex_block
from wcfq.unitaries.dilation import honest_vector, move_unitary
from wcfq.unitaries.ema.solver import ema_block, traced_ema_block
from wcfq.unitaries.ema.trace import EmaIteration
from wcfq.unitaries.embedding import embed_block
from wcfq.unitaries.precision import to_floats
from wcfq.unitaries.proof import Proof, prove_block
from wcfq.unitaries.verify import Residuals, verify_unitary

# Each takes a valid, normalised move and the accuracy wanted in bits, and returns the block
# C = E_h U E_g or raises SolverError. `auto` tries them in this order.
SOLVERS: dict[str, Callable[[Move, int], arb_mat]] = {
    "blinkered": blinkered_block,
    "analytic": analytic_block,
    "ema": ema_block,
    "convex": convex_block,
}
DOUBLE_BITS = 56


@dataclass(frozen=True, eq=False)
class SolvedBlock:
    """A verified block, rounded to doubles; ``proof`` is about the block before rounding."""

    solver: str
    block: Floats
    proof: Proof | None = None


@dataclass(frozen=True, eq=False)
class MoveSolution:
    """A verified unitary for a move.

    Attributes:
        solver: the solver that produced it.
        unitary: a real matrix on the basis "the before points, then the after points".
        residuals: what the verifier measured.
        trace: EMA's iterations, in order; empty for the other solvers. Each has ``dimension``
            (n_g + n_h − 1), ``gamma`` (the factor by which X_h was tightened), ``lambda_`` and
            ``case``.

    With the paper's spectral domain [χ, ξ], the ``case`` is "finite" if the root ``lambda_`` lies
    outside the domain; it is infinite if the means agree. It is "wiggle-v top" if the root is −ξ,
    as in a merge, and "wiggle-v bottom" if it is −χ, as in a split. If the sides share a
    coordinate, ``lambda_`` is None, and the case is "idle point" for equal weights, "final extra"
    for more weight before, and "initial extra" for more weight after.

    ``gamma`` and ``lambda_`` refer to the move's own coordinates up to and including the first
    finite or wiggle-v step, and to the domain [1, 2] after it. A move with room to spare can
    show γ = 1, because it is tight at an end of its domain.
    """

    solver: str
    unitary: Floats
    residuals: Residuals
    trace: tuple[EmaIteration, ...] = ()


def solver_names(choice: str) -> list[str]:
    """Return the solvers that ``choice`` stands for, in the order to try them."""
    name = str(choice).strip().lower()
    if name != "auto" and name not in SOLVERS:
        raise InputError(f"unknown solver {quoted(choice)}; choose from auto, {', '.join(SOLVERS)}")
    return list(SOLVERS) if name == "auto" else [name]


def solve_block(move: Move, solver: str, proof_bits: int | None = None) -> SolvedBlock:
    """Return a valid, normalised move's block, proved to about ``proof_bits`` bits if given."""
    reasons = []
    for name in solver_names(solver):
        try:
            return _verified_block(move, name, proof_bits)
        except SolverError as error:
            reasons.append(f"{name}: {error}")
    raise SolverError(f"no unitary found ({'; '.join(reasons)})")


def _verified_block(move: Move, name: str, proof_bits: int | None) -> SolvedBlock:
    precise = SOLVERS[name](move, proof_bits or DOUBLE_BITS)
    block = to_floats(precise)
    if proof_bits is None:
        _verified_solution(move, name, block)
        return SolvedBlock(name, block)
    proof = prove_block(move, precise, proof_bits)
    if proof is None:
        raise SolverError("its result fails verification in ball arithmetic")
    return SolvedBlock(name, block, proof)


def _verified_solution(move: Move, name: str, block: Floats) -> MoveSolution:
    unitary = move_unitary(block, honest_vector(move.before), honest_vector(move.after))
    residuals = verify_unitary(move, unitary)
    if not residuals.passed:
        raise SolverError(f"its result fails verification: {residuals}")
    return MoveSolution(name, unitary, residuals)


def _traced_block(move: Move, name: str) -> tuple[arb_mat, tuple[EmaIteration, ...]]:
    if name == "ema":
        return traced_ema_block(move, DOUBLE_BITS)
    return SOLVERS[name](move, DOUBLE_BITS), ()


def solve_move(move: Move, *, solver: str = "auto") -> MoveSolution:
    """Find the unitary that carries out a valid move in a protocol, and verify it.

    It is a real U with U|v⟩ = |w⟩ and X_h ⪰ E_h U X_g Uᵀ E_h. Here |v⟩ and |w⟩ hold the square
    roots of the weights before and after the move, the diagonal X_g and X_h hold the
    coordinates, and E_h projects onto the points after.

    Args:
        move: a valid :class:`Move`.
        solver: ``blinkered``, ``analytic``, ``ema`` or ``convex``. ``auto`` tries them in this
            order, and takes the first whose result verifies.

    Returns:
        A :class:`MoveSolution`.

    Raises:
        InputError: the solver is unknown, or the move is empty or beyond a limit.
        InvalidError: the move is not valid. :func:`repair_move` mends rounded numbers.
        SolverError: the move is valid, but the solver found no unitary for it.

    >>> solve_move(Move([(0, "1/2"), (1, "1/2")], [("1/2", 1)])).solver
    'blinkered'
    """
    require_type(move, Move, "a Move")
    names = solver_names(solver)
    if not total_weight(move.before) and not total_weight(move.after):
        raise InputError("the move has no point of positive weight")
    try:
        require_valid(move)
    except InvalidError as error:
        advice = "If the numbers are only rounded, `wcfq solve --repair` or `repair_move` mends it."
        raise InvalidError(f"{error}. {advice}", error.witness) from None
    tidy, net = Move(tidy_side(move.before), tidy_side(move.after)), net_move(move)
    # Weight at rest can hide a shape that a closed form knows, and can also complete one.
    cores = [tidy] if net == tidy or not net.before else [tidy, net]
    reasons = {}
    for name in names:
        for core in cores:
            try:
                precise, trace = _traced_block(normalised(core), name)
                block = embed_block(move, core, to_floats(precise))
                return replace(_verified_solution(move, name, block), trace=trace)
            except SolverError as error:
                reasons[name] = f"{name}: {error}"
    raise SolverError(
        f"the move is valid, but no unitary was found ({'; '.join(reasons.values())})"
    )
