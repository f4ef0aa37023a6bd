"""The course of a search: rounds of two attempts, on ever longer games and then at full length.

The attempts of a round do not depend on each other, so the result is the same whether they run
one after the other or side by side.
"""

import math
from collections.abc import Generator
from concurrent.futures import Executor, wait
from contextlib import ExitStack
from dataclasses import dataclass, field

from wcfq.core import progress
from wcfq.core.interruptible import Check
from wcfq.core.parallel import process_pool
from wcfq.design.attempts import Attempt, Outcome, make
from wcfq.design.request import LONGEST_FRESH, Request
from wcfq.design.sketch import Sketch, alternating_sketch
from wcfq.games.game import HORIZONTAL, VERTICAL

_ROUNDS_PER_EFFORT = 2
_GROWTH = 1.35
_EARLY = (3, 4, 8)
# Shorter attempts are over before a second process has started.
_SHORTEST_SHARED = 7
# Going on from a slightly worse game gets out of shallow local optima.
_TOLERATED_SETBACK = 3e-4
_SAME_OPTIMUM = 1e-6
# Kitaev's limit on the bias of a strong coin.
_STRONG_LIMIT = 0.5**0.5 - 0.5


@dataclass
class _Lineage:
    """The games whose last transition runs along ``axis``: where to go on, and the best so far."""

    request: Request
    axis: int
    length: int
    excess: float
    leads: list[Sketch] = field(default_factory=list)

    def attempt(self, depth: int, number: int) -> Attempt | None:
        """The next attempt, or None if there is no game to grow to this length."""
        afresh = self.length < depth <= LONGEST_FRESH and self.request.start is None
        if depth > LONGEST_FRESH and not self.leads:
            return None
        # What lies between the bias and its limit falls roughly as the cube root of the length.
        limit = _STRONG_LIMIT if self.request.goal.tuned else 0.0
        guess = limit + 0.98 * (self.excess - limit) * (self.length / depth) ** (1 / 3)
        leads = [] if afresh else self.leads[: 2 if self.length == depth else 1]
        return Attempt(depth, self.axis, number, leads, guess)

    def learn(self, sketches: list[Sketch]) -> None:
        """Take in the sketches of a round, best first."""
        own = [sketch for sketch in sketches if sketch.axes[-1] == self.axis]
        if not own:
            return
        depth, excess = len(own[0].axes), self.request.goal.excess(own[0].final_point)
        record = self.excess if depth == self.length and self.leads else math.inf
        if depth <= LONGEST_FRESH and abs(excess - record) < _SAME_OPTIMUM:
            # Refining leads nowhere from here, so the next attempt starts afresh.
            self.leads = []
        elif excess < record + _TOLERATED_SETBACK:
            self.leads = own
        else:
            self.leads = [self.leads[0], own[0]]
        self.length, self.excess = depth, min(excess, record)


def depths(transitions: int, effort: int, start: int) -> list[int]:
    """The length of each round's games, after a game of length ``start``.

    >>> depths(64, 1, 2)
    [3, 4, 8, 34, 46, 64, 64, 64]
    """
    if transitions == 2:
        # Two transitions are the two closing merges, which leaves nothing to choose.
        return []
    lesser: list[int] = []
    depth = transitions
    while depth > LONGEST_FRESH:
        depth -= 2 * math.ceil(depth * (1 - 1 / _GROWTH) / 2)
        lesser.insert(0, depth)
    # These are over at once, so that a search that is cut short has more than the phone call.
    early = [length for length in _EARLY if 4 * length <= 3 * depth]
    longer = [length for length in early + lesser if length > 1.1 * start]
    return longer + [transitions] * (1 + _ROUNDS_PER_EFFORT * effort)


def rounds(
    request: Request, excess: float, check: Check
) -> Generator[tuple[int, list[Outcome]], None, None]:
    """The length and the outcomes of each round, best first, after a game with this excess."""
    goal = request.goal
    start = None if request.start is None else alternating_sketch(request.start)
    if start is not None and len(start.axes) > 2:
        lanes = [_Lineage(request, start.axes[-1], len(start.axes), excess, [start])] * 2
    elif goal.is_symmetric:
        # The two directions of the last transition are mirror images.
        lanes = [_Lineage(request, VERTICAL, 2, excess)] * 2
    else:
        lanes = [_Lineage(request, axis, 2, excess) for axis in (VERTICAL, HORIZONTAL)]
    plan = depths(request.transitions, request.effort, lanes[0].length)

    def rank(outcome: Outcome) -> float:
        return goal.excess(outcome.final_point) if isinstance(outcome, Sketch) else math.inf

    with ExitStack() as stack:
        description = f"Searching {request.transitions} transitions"
        advance = stack.enter_context(progress.task(description, sum(plan)))
        pool = None
        for index, depth in enumerate(plan):
            early = depth in _EARLY and depth < request.transitions
            if pool is None and request.workers > 1 and depth >= _SHORTEST_SHARED and not early:
                pool = stack.enter_context(process_pool(1))
            distinct = lanes[: 1 if lanes[0] is lanes[1] else 2]
            active = distinct if early else lanes
            first = 2 * plan[:index].count(depth)
            attempts = [lane.attempt(depth, first + k) for k, lane in enumerate(active)]
            share = _Share(advance, depth)
            outcomes = _outcomes([a for a in attempts if a], request, pool, check, share)
            outcomes.sort(key=rank)
            for lane in distinct:
                lane.learn([outcome for outcome in outcomes if isinstance(outcome, Sketch)])
            if depth == request.transitions > LONGEST_FRESH:
                # The better direction has shown itself, and gets all the work that is left.
                lanes = [min(lanes, key=lambda lane: (-lane.length, lane.excess))] * 2
            yield depth, outcomes


class _Share:
    """Reports fractions of one round's work, which add up to no more than the whole."""

    def __init__(self, advance: progress.Advance, work: float) -> None:
        self._advance, self._work, self._left = advance, work, work

    def __call__(self, fraction: float) -> None:
        amount = min(self._left, fraction * self._work)
        self._left -= amount
        self._advance(amount)


def _outcomes(
    attempts: list[Attempt], request: Request, pool: Executor | None, check: Check, share: _Share
) -> list[Outcome]:
    """Make the attempts: the first in this process, and the second in the pool if there is one."""
    others = [] if pool is None else [pool.submit(make, a, request) for a in attempts[1:]]
    own = attempts[: len(attempts) - len(others)]
    outcomes = [make(a, request, check, lambda part: share(part / len(own))) for a in own]
    while wait(others, timeout=0.1).not_done:
        check()
    share(1)
    return outcomes + [other.result() for other in others]
