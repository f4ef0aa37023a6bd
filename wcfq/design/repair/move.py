"""Making a move with rounded numbers exactly valid.

Two changes help the validity condition at every λ at once, however tight the move is: shifting
weight from low points to high ones, and spreading the sides apart. A repair applies just enough of
them, in rationals, and the exact check has the last word.
"""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from wcfq.core.errors import InvalidError, TooLargeError, require_type
from wcfq.core.numbers import round_down
from wcfq.games.move import Move, total_weight
from wcfq.games.validity import is_valid, require_valid

_STEPS = [Fraction(0), *(Fraction(f"{m}e{e}") for e in range(-30, 0) for m in (1, 2, 5))]
_MOST_CHANGE = Fraction(1, 100)
# Numerical solvers leave errors of this size, however many digits they print.
_NOISE = Fraction(1, 10**7)


@dataclass(frozen=True)
class _Remedy:
    """What a step of size 1 may do to each weight and, relatively, to every coordinate."""

    sways: Sequence[Fraction]
    spread: Fraction


def repair_move(move: Move) -> Move:
    """Find the exactly valid move that one with rounded or floating-point numbers stands for.

    Args:
        move: a :class:`Move`, valid or not.

    Returns:
        The same move if it is valid, and else one nearby, with the points in the same order.
        Coordinates change only if the weights alone cannot mend the move.

    Raises:
        InvalidError: the move is wrong by more than rounding to three digits explains.
        TooLargeError: it has too many points to be judged.

    >>> repaired = repair_move(Move([(0, 0.3333), (3, 0.6666)], [(2, 1)]))
    >>> sum(w for _, w in repaired.before) == sum(w for _, w in repaired.after)
    True
    """
    require_type(move, Move, "a Move")
    try:
        require_valid(move)
    except (InvalidError, TooLargeError) as error:
        # A long split that rounding has broken is too large to judge, but not to mend.
        refusal = error
    else:
        return move

    # Only a move that needs it pays for loading NumPy.
    from wcfq.design.repair.rounded_frames import is_rounding_of_valid

    if total_weight(move.before) and total_weight(move.after) and is_rounding_of_valid(move):
        for remedy in _remedies(move):
            if (repaired := _least_change(move, remedy)) is not None:
                return repaired
    if isinstance(refusal, TooLargeError):
        raise refusal
    raise InvalidError(f"{refusal}; that is more than rounding explains", refusal.witness)


def largest_changes(move: Move, repaired: Move) -> tuple[Fraction, Fraction]:
    """The largest relative change of a coordinate, and that of a weight as a part of the total."""
    pairs = list(zip(move.before + move.after, repaired.before + repaired.after, strict=True))
    total = total_weight(move.before)
    return (
        max((abs(new / old - 1) for (old, _), (new, _) in pairs if old), default=Fraction(0)),
        max((abs(new - old) / total for (_, old), (_, new) in pairs if total), default=Fraction(0)),
    )


def _remedies(move: Move) -> list[_Remedy]:
    """Return the ways to mend a move, the gentlest first.

    Each changes the numbers by about as much as their written digits leave in doubt.
    """
    weights = [weight for _, weight in move.before + move.after]
    total = total_weight(move.before)
    written = [_as_decimal(weight) for weight in weights if weight]
    digits = max(len(number.as_tuple().digits) for number in written)
    last_place = Fraction(10) ** min(int(number.as_tuple().exponent) for number in written)
    # A step shifts weight between neighbours by only 1/n of what it does between the ends.
    reach = 4 * len(weights)
    share = reach * max(Fraction(10) ** (1 - max(digits, 3)), _NOISE)
    amount = reach * min(max(last_place, _NOISE * total), total / 1000)
    in_proportion = [share * weight for weight in weights]
    # Rounding to a fixed place can change a tiny weight by all of its size.
    alike = [amount] * len(weights)
    return [
        _Remedy(in_proportion, Fraction(0)),
        _Remedy(in_proportion, min(share, 2 * _MOST_CHANGE)),
        _Remedy(alike, Fraction(0)),
        _Remedy(in_proportion, 2 * _MOST_CHANGE),
        _Remedy(alike, 2 * _MOST_CHANGE),
    ]


def _as_decimal(number: Fraction) -> Decimal:
    return (Decimal(number.numerator) / number.denominator).normalize()


def _least_change(move: Move, remedy: _Remedy) -> Move | None:
    def suffices(step: Fraction) -> bool:
        try:
            return is_valid(_changed(move, remedy, step))
        except TooLargeError:
            return False

    if not suffices(_STEPS[-1]):
        return None
    repaired = _changed(move, remedy, _STEPS[bisect_left(_STEPS, True, key=suffices)])
    # Conserving the weight takes no step, so it can still go further than the remedy allows.
    points = zip(move.before + move.after, repaired.before + repaired.after, strict=True)
    within = all(
        abs(new - old) <= sway
        for ((_, old), (_, new)), sway in zip(points, remedy.sways, strict=True)
    )
    return repaired if within and max(largest_changes(move, repaired)) <= _MOST_CHANGE else None


def _changed(move: Move, remedy: _Remedy, step: Fraction) -> Move:
    """The move after one step, with its weight conserved exactly."""
    points = move.before + move.after
    signs = [-1] * len(move.before) + [1] * len(move.after)
    ranks = {x: rank for rank, x in enumerate(sorted({x for x, _ in points}))}
    heights = [step * ranks[x] / len(ranks) for x, _ in points]
    weights = [Fraction(0)] * len(points)
    # Points above a level gain and those below it lose; one that runs empty drops out.
    live = {k for k, sway in enumerate(remedy.sways) if sway}
    while True:
        gain = sum(signs[k] * points[k][1] + remedy.sways[k] * heights[k] for k in live)
        level = gain / sum((remedy.sways[k] for k in live), Fraction(0))
        changes = {
            k: round_down(signs[k] * remedy.sways[k] * (heights[k] - level), 6) for k in live
        }
        empty = {k for k in live if points[k][1] + changes[k] < 0}
        if not empty or empty == live:
            break
        live -= empty
    for k in live - empty:
        weights[k] = points[k][1] + changes[k]
    surplus = Fraction(sum(sign * weight for sign, weight in zip(signs, weights, strict=True)))
    # The short side's heaviest point takes what the rounding of the changes has left over.
    short = [k for k, sign in enumerate(signs) if sign * surplus <= 0]
    weights[max(short, key=weights.__getitem__)] += abs(surplus)
    changed = [
        (x * (1 + sign * step * remedy.spread), weight)
        for (x, _), sign, weight in zip(points, signs, weights, strict=True)
    ]
    return Move(changed[: len(move.before)], changed[len(move.before) :])
