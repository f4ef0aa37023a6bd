"""Solve all the distinct moves of a game, on several cores if there are many."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

from wcfq.core.errors import SolverError
from wcfq.core.forking import map_on_cores, shares_cores
from wcfq.core.parallel import process_pool
from wcfq.core.progress import track
from wcfq.games.move import Move
from wcfq.games.validity import factors_through_a_point
from wcfq.unitaries.solve import SolvedBlock, solve_block

# Starting the workers takes about a second.
_SECONDS_WORTH_SHARING = 4
_CHUNK = 4
_MOVES_WORTH_FORKING = 30


def solve_all(
    moves: Sequence[Move],
    solver: str,
    proof_bits: int | None,
    workers: int,
    meanwhile: Callable[[], object] | None = None,
) -> dict[Move, SolvedBlock]:
    """Return a verified block for each of the distinct, normalised moves.

    If other cores take part, this process may first call ``meanwhile``.
    """
    solve = partial(_solve, solver=solver, proof_bits=proof_bits)
    solved: Iterable[SolvedBlock]
    # Only the proofs of a long game take long enough to repay many workers that start afresh.
    if shares_cores() and (proof_bits is None or workers <= 2):
        worth = len(moves) >= _MOVES_WORTH_FORKING
        solved = map_on_cores(
            solve, moves, "Solving moves", worth_sharing=worth, meanwhile=meanwhile
        )
    else:
        solved = track(_solutions(solve, moves, workers), "Solving moves", len(moves))
    return dict(zip(moves, solved, strict=True))


def _solutions(
    solve: Callable[[Move], SolvedBlock], moves: Sequence[Move], workers: int
) -> Iterator[SolvedBlock]:
    started = time.monotonic()
    for done, move in enumerate(moves):
        spent = time.monotonic() - started
        if (
            workers > 1
            and done >= 10
            and spent / done * (len(moves) - done) > _SECONDS_WORTH_SHARING
        ):
            with process_pool(workers) as pool:
                yield from pool.map(solve, moves[done:], chunksize=_CHUNK)
            return
        yield solve(move)


def _solve(move: Move, solver: str, proof_bits: int | None) -> SolvedBlock:
    # The analytic unitaries are for rungs; no game can do without merges and splits.
    if solver == "analytic" and factors_through_a_point(move):
        solver = "blinkered"
    try:
        return solve_block(move, solver, proof_bits)
    except SolverError as error:
        shown = str(move) if len(move.before) + len(move.after) <= 10 else "with many points"
        raise SolverError(f"the move {shown}: {error}") from None
