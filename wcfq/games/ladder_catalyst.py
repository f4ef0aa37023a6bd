"""Put a ladder in time order, in far fewer rounds than the general catalyst needs.

Only the ladder's rungs are repeated, and the catalyst is raised from the axis. At the end the
catalyst must be merged into the final point, which moves that point outwards.

The time-independent ladder ends by raising [start − k, start] and its mirror image to the corner,
and a raise wastes bias. Here the catalyst is merged with those points instead, which moves them
part of the same way. Only what is still needed after that counts against the overhead.
"""

from fractions import Fraction
from functools import partial

import numpy as np

from wcfq.core.numbers import Number, round_down, round_up
from wcfq.games.catalyst import closing, lent_to_rows, usable_overhead
from wcfq.games.game import ALICE_WINS, BOB_WINS, FIRST_FRAME, tidy_frame
from wcfq.games.ladder import Ladder, mirrored
from wcfq.games.repeated import RepeatedGame, Schedule

_DIGITS = 18
_OPENING_AND_CLOSING = 6
_HALF, _ZERO = Fraction(1, 2), Fraction(0)


def order_ladder(ladder: Ladder, overhead: Number) -> RepeatedGame:
    """Return the ladder in the fewest rounds that add at most ``overhead`` to its bias."""
    plan = _Plan(ladder, round_down(ladder.bias + _HALF + usable_overhead(overhead), _DIGITS))
    low, high = 0, 1
    while not plan.fits(high):
        low, high = high, 2 * high
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if plan.fits(middle) else (middle, high)
    return RepeatedGame(
        partial(plan.schedule, high),
        rounds=high,
        length=2 * high + _OPENING_AND_CLOSING,
        points_per_frame=2 * len(ladder.rows) + sum(map(len, plan.parked.values())),
        final_point=(plan.bound, plan.bound),
    )


class _Plan:
    def __init__(self, ladder: Ladder, bound: Fraction) -> None:
        self.ladder, self.bound = ladder, bound
        self.parked = {
            j: {x: -weight for x, weight in row.items() if x and weight < 0}
            for j, row in ladder.rows.items()
        }
        demand = {j: sum(row.values(), _ZERO) for j, row in self.parked.items()}
        self.total = sum(demand.values(), _ZERO)
        self.inverse_moment = sum((weight / j for j, weight in demand.items()), _ZERO)
        moment = {j: sum(x * c for x, c in row.items()) for j, row in self.parked.items()}
        self.table = np.array(
            [(j, demand[j] / ladder.intake, moment[j] / ladder.intake) for j in self.parked],
            dtype=float,
        ).T

    def spacing(self, rounds: int) -> Fraction:
        """Return a lattice spacing at which both opening splits are valid, with the catalyst."""
        ladder, taken = self.ladder, rounds * self.ladder.intake
        with_catalyst = (taken * ladder.spacing + self.inverse_moment) / (taken + self.total)
        return round_up(max(ladder.spacing, with_catalyst), _DIGITS)

    def fits(self, rounds: int) -> bool:
        """Return whether so many rounds reach the bound, as estimated in doubles with a margin.

        The finished game is checked exactly.
        """
        spacing, bound = float(self.spacing(rounds)), float(self.bound)
        corner = self.ladder.start * spacing
        low = corner - self.ladder.order * spacing
        if corner > bound:
            return False
        rows, demand, moment = self.table
        scale = (1 + 1e-6) / (2 * (rounds + demand.sum()))
        excess = scale * (moment * spacing - demand * bound)
        catalyst = scale * demand.sum()
        excess[0] += catalyst * (1 - bound)
        borrowed = np.maximum(excess, 0) / (bound - low)
        height = ((scale * demand + borrowed) * (rows * spacing - corner)).sum()
        delivered = 0.5 - catalyst - 1e-12
        return bool(
            borrowed.sum() <= delivered and height <= bound - corner + delivered * (corner - low)
        )

    def schedule(self, rounds: int) -> Schedule:
        ladder, spacing = self.ladder, self.spacing(rounds)
        scale = round_down(_HALF / (rounds * ladder.intake + self.total), _DIGITS)
        rows = ladder.row_function(spacing, scale)
        y_axis = {(x, y): -rounds * weight for (x, y), weight in rows.items() if x == 0}
        catalyst = [((x, y), -weight) for (x, y), weight in rows.items() if x and weight < 0]
        delivered = rounds * ladder.intake * scale
        # What the axes do not take stays where it began, until the end.
        bob_rest = (BOB_WINS, _HALF - delivered)
        alice_rest = (ALICE_WINS, _HALF - delivered - self.total * scale)
        x_axis = [*mirrored(y_axis).items(), bob_rest]
        both_axes = [*x_axis, *y_axis.items(), alice_rest]
        opening = [
            FIRST_FRAME,
            tidy_frame([*x_axis, (ALICE_WINS, _HALF)]),
            tidy_frame([*both_axes, *(((_ZERO, y), weight) for (_, y), weight in catalyst)]),
            tidy_frame([*both_axes, *catalyst]),
        ]
        corner = ladder.start * spacing
        low = corner - ladder.order * spacing
        # The lowest row is the lender's own.
        lent = lent_to_rows((p for p in catalyst if p[0][1] != corner), low, self.bound)
        gathered = tidy_frame(
            [
                *catalyst,
                *lent,
                ((low, corner), delivered - sum(weight for _, weight in lent)),
                ((corner, low), delivered),
                ((BOB_WINS[0], corner), bob_rest[1]),
                alice_rest,
            ]
        )
        return Schedule(opening, rows, mirrored(rows), closing(gathered, (self.bound, self.bound)))
