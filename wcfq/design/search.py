"""The search for short games of low bias.

1. With the coordinates on a grid, the best weights are a linear program (``grid``).
2. Convex steps then move weights and coordinates together (``local_step``).
3. A rising toll removes the points that help least (``thinning``). No line keeps more than 4
   points on one side, so that a message fits into two qubits.
4. Games above 36 transitions grow from shorter ones by repeating stretches of their lines, since
   good games are nearly periodic (``rounds``).
5. Each move is given a small margin, and the numbers are rounded by less than that
   (``exact_game``). A repair does the same.

A transition touches only its two frames, so these programs are banded.
"""

import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, TypeAlias

from wcfq.core.errors import SolverError
from wcfq.core.numbers import Number
from wcfq.design.goal import Goal
from wcfq.design.request import Request, parse_goal, parse_request, parse_stakes
from wcfq.design.sketch import Sketch
from wcfq.games.game import Game, point_on

Stopped: TypeAlias = Literal["finished", "time-budget", "interrupted", "solver-failure"]
# The length of an attempt, and its error if it failed.
_Outcome: TypeAlias = tuple[int, SolverError | None]

# What one more point in every frame must gain in bias.
_PRICE_OF_A_POINT = 5e-5


@dataclass(frozen=True)
class Design:
    """The best game that a search found, and why the search ended.

    Attributes:
        game: the exactly valid game. Its ``bias`` is a proved bound.
        numerical_bias: that of the floating-point game that it was rounded from. It proves nothing.
        stopped: ``finished``, ``time-budget``, ``interrupted`` or ``solver-failure``. The last
            means that a solver failed in every attempt at the full length, or in every attempt
            that the time allowed.
        failure: the cause of a ``solver-failure``, and else None.
    """

    game: Game
    numerical_bias: float
    stopped: Stopped
    failure: str | None = None


class _OutOfTime(Exception):
    """The time budget is spent."""


def design_game(
    transitions: int,
    *,
    time_budget: float | None = None,
    max_points: int | None = None,
    grid: tuple[float, float, float] | None = None,
    bob_bound: Number | None = None,
    alice_bound: Number | None = None,
    effort: int = 1,
    on_improvement: Callable[[Game], None] | None = None,
    alice_wins: Number | None = None,
    penalty: Number | None = None,
    strong: bool = False,
    start: Game | None = None,
    workers: int = 1,
) -> Design:
    """Search for an exactly valid game of low bias. The search is local.

    Args:
        transitions: the most transitions that the game may have, from 2 to 500.
        time_budget: seconds after which the search stops. Without it, the same arguments give the
            same game.
        max_points: the most points in a frame, from 2 up. Fewer need fewer qubits and gates.
        grid: the lowest value, highest value and ratio of the geometric grid to start on, by
            default (0.3, 40, 1.25). It needs 0.01 ≤ lowest < 1 < highest ≤ 1000 and 1 < ratio ≤ 10.
        bob_bound: fixes P_B*, between his honest chance and 1, and minimises P_A*.
        alice_bound: does the reverse. With neither, both gain as much over honest play.
        effort: the search makes 1 + 2 · effort rounds of two attempts at the full length. A higher
            effort repeats the rounds of a lower one, and goes on.
        on_improvement: is called with each better game, the shorter ones first.
        alice_wins: the chance that honest Alice wins, from 0.01 to 0.99.
        penalty: what being caught costs, from 0 to 100. The bias and a fixed bound are then those
            of the mean scores.
        strong: search for the game of a strong coin. The search then chooses the first frame, so
            ``alice_wins``, ``penalty`` and the fixed bounds do not apply.
        start: a game to lengthen or refine. Its stakes hold, and no grid is used.
        workers: with 2 or more, a round's two attempts run side by side. The game is the same.

    Returns:
        A :class:`Design` with the best game so far, also after Ctrl-C or a solver's failure. The
        game is shorter than asked for if no longer one was better.

    Raises:
        InputError: an argument is out of its range, or contradicts another.
        TooLargeError: the linear program would be beyond the limit.

    >>> round(float(design_game(4).game.bias), 4)
    0.2071
    """
    goal = parse_goal(parse_stakes(alice_wins, penalty, strong, start), (bob_bound, alice_bound))
    request = parse_request(
        transitions, time_budget, max_points, grid, goal, effort, start, workers
    )
    deadline = time.monotonic() + request.seconds

    def check() -> None:
        if time.monotonic() > deadline:
            raise _OutOfTime

    first = start if start is not None and _fits(start, request) else _phone(goal)
    best = (first, float(first.bias))

    def keep(game: Game, numerical_bias: float) -> None:
        nonlocal best
        best = (game, numerical_bias)
        if on_improvement is not None:
            on_improvement(game)

    stopped: Stopped = "finished"
    outcomes: list[_Outcome] = []
    try:
        keep(*best)
        _search(request, best[0], keep, check, outcomes.append)
    except KeyboardInterrupt:
        stopped = "interrupted"
    except _OutOfTime:
        stopped = "time-budget"
    # A search that was cut short is judged by all its attempts, since few reach the full length.
    decisive = [
        error
        for length, error in outcomes
        if length == request.transitions or stopped != "finished"
    ]
    if decisive and all(decisive) and stopped != "interrupted":
        causes = "; ".join(dict.fromkeys(map(str, decisive)))
        return Design(*best, "solver-failure", causes)
    return Design(*best, stopped)


def _search(
    request: Request,
    best: Game,
    keep: Callable[[Game, float], None],
    check: Callable[[], None],
    record: Callable[[_Outcome], None],
) -> None:
    # Loaded late, so that the first game is out at once and importing wcfq stays cheap.
    from wcfq.design.exact_game import exact_design
    from wcfq.design.rounds import rounds

    goal = request.goal
    excess = goal.excess((request.start or best).final_point)
    with closing(rounds(request, excess, check)) as course:
        for length, outcomes in course:
            for sketch in outcomes:
                if isinstance(sketch, Sketch) and _is_better(sketch, best, goal):
                    try:
                        game = exact_design(sketch, goal, check)
                    except SolverError as failure:
                        record((length, failure))
                        continue
                    if _is_better(game, best, goal):
                        best = game
                        x, y = map(Fraction, sketch.final_point)
                        keep(game, float(game.stakes.bias((x, y))))
                record((length, sketch if isinstance(sketch, SolverError) else None))


def _fits(game: Game, request: Request) -> bool:
    """Whether a game from elsewhere keeps to the cap on points and to a bound that is held."""
    goal = request.goal
    return game.points_per_frame <= (request.max_points or game.points_per_frame) and (
        goal.held is None or game.final_point[goal.held] <= goal.floor[goal.held]
    )


def _is_better(candidate: Game | Sketch, best: Game, goal: Goal) -> bool:
    """Whether the final point is lower, and by enough to pay for any extra points."""
    # A strong coin from elsewhere may be held back by its first frame, which the excess omits.
    reached = float(best.bias) if goal.tuned else goal.excess(best.final_point)
    gain = reached - goal.excess(candidate.final_point)
    new, old = (sum(map(len, game.frames)) / len(game.frames) for game in (candidate, best))
    return gain > max(0, _PRICE_OF_A_POINT * (new - old))


def _phone(goal: Goal) -> Game:
    """Return the two-transition game in which one party tosses the coin and tells the other.

    If one party's bound is fixed, it is the other that tosses.
    """
    axis, stakes, one = goal.held or 0, goal.stakes, Fraction(1)
    chance, loss = stakes.chances[axis], stakes.losses[axis]
    told = {point_on(axis, loss, one): 1 - chance, (one, one): chance}
    bound = max(goal.floor[axis], chance + (1 - chance) * loss)
    return Game([stakes.first_frame, told, {point_on(axis, bound, one): one}], strong=stakes.strong)
