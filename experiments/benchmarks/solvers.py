"""Solve seeded moves with `ema` and with `convex`, and print Markdown tables.

Run it as `python experiments/benchmarks/solvers.py`. It exits with 1 if EMA misses a move.
"""

import argparse
import sys
import time
from collections import Counter, defaultdict
from dataclasses import dataclass
from statistics import median

from moves import ladder_rung, seeded_move
from reporting import print_table

from wcfq.core.errors import SolverError
from wcfq.games.move import Move
from wcfq.unitaries.solve import MoveSolution, solve_move

SOLVERS = ("ema", "convex")


@dataclass(frozen=True)
class Attempt:
    """One call of `solve_move`, which includes the validity check and the verifier."""

    seconds: float
    solution: MoveSolution | None


def attempt(move: Move, solver: str) -> Attempt:
    started = time.perf_counter()
    try:
        solution = solve_move(move, solver=solver)
    except SolverError:
        solution = None
    return Attempt(time.perf_counter() - started, solution)


def summary(attempts: list[Attempt]) -> list[str]:
    residuals = [a.solution.residuals for a in attempts if a.solution]
    worst = max((max(r.orthogonality, r.honest, r.inequality) for r in residuals), default=None)
    return [
        f"{len(residuals)}/{len(attempts)}",
        "none" if worst is None else f"{worst:.0e}",
        f"{1000 * median(a.seconds for a in attempts):.1f}",
    ]


def report_seeded_moves(count: int) -> bool:
    """Print the results by family, and return whether EMA solved every move."""
    families = defaultdict(list)
    for seed in range(count):
        family, move = seeded_move(seed)
        families[family].append([attempt(move, solver) for solver in SOLVERS])
    families["all"] = [pair for pairs in families.values() for pair in pairs]
    columns = ("solved", "worst residual", "median ms")
    print_table(
        ["Family", *(f"`{solver}` {column}" for solver in SOLVERS for column in columns)],
        [
            [family, *(cell for attempts in zip(*pairs, strict=True) for cell in summary(attempts))]
            for family, pairs in families.items()
        ],
    )
    solutions = [ema.solution for ema, _ in families["all"]]
    cases = Counter(step.case for found in solutions if found for step in found.trace)
    print_table(["EMA case", "Iterations"], [[case, str(n)] for case, n in cases.most_common()])
    return all(solutions)


def report_five_to_four(count: int) -> None:
    """Time both solvers, in turns, on rungs spread evenly over a ladder of order 4."""
    rows = sorted({44 + 752 * n // count for n in range(count)})
    pairs = [[attempt(ladder_rung(4, 40, 800, row), solver) for solver in SOLVERS] for row in rows]
    ema, convex = (1000 * median(a.seconds for a in column) for column in zip(*pairs, strict=True))
    name = f"{len(rows)} rungs of `mochon:4,40,800`"
    print_table(
        ["5→4 moves", "`ema` median ms", "`convex` median ms", "`ema` / `convex`"],
        [[name, f"{ema:.1f}", f"{convex:.1f}", f"{ema / convex:.2f}"]],
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--moves", type=int, default=1000, help="how many seeded moves")
    count = parser.parse_args().moves
    if count < 1:
        parser.error("--moves must be at least 1")
    all_solved = report_seeded_moves(count)
    report_five_to_four(max(count // 10, 1))
    return 0 if all_solved else 1


if __name__ == "__main__":
    sys.exit(main())
