"""Cut a transition into the groups of points that exchange weight."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TypeAlias

from wcfq.core.bits import qubits_for
from wcfq.games.game import Point, Transition, point_on
from wcfq.games.move import Move, Side, exact_move, net_move, normalised
from wcfq.games.validity import is_valid

# A coordinate and a weight as pairs of whole numbers, which are far quicker to hash than fractions.
_Key: TypeAlias = tuple[tuple[int, int], tuple[int, int]]
_Points: TypeAlias = dict[_Key, tuple[Fraction, Fraction]]


@dataclass(frozen=True, eq=False)
class Group:
    """Points of one line. The protocol runs backwards, so it takes ``sources`` to ``targets``.

    A point that is idle or only raised is a group of its own, and has no ``move``.
    """

    sources: Sequence[Point]
    targets: Sequence[Point]
    move: Move | None = None

    @cached_property
    def width(self) -> int:
        """The qubits that number its points."""
        return qubits_for(max(len(self.sources), len(self.targets)))


def groups_of(transition: Transition) -> list[Group]:
    """Return a transition's groups, which between them hold every point of both frames."""
    axis, (lines, idle) = transition.axis, transition.lines
    groups = [Group([point], [point]) for point in idle]
    for line, move in lines:
        for part in _parts(move):
            sources, targets = (
                [point_on(axis, x, line) for x, _ in side] for side in (part.after, part.before)
            )
            groups.append(Group(sources, targets, part if len(sources + targets) > 2 else None))
    return groups


def core_of(move: Move) -> Move | None:
    """Return the normalised move without its weight at rest, or None if that is only a raise.

    This is the part of a group's move for which a solver must find a unitary.
    """
    return core_of_net(net_move(move))


def core_of_net(net: Move) -> Move | None:
    """Return :func:`core_of` for a move whose weight at rest has been removed already."""
    return normalised(net) if len(net.before) + len(net.after) > 2 else None


def register_width(groups: Sequence[Group]) -> int:
    """Return the number of qubits that label these points, with at least two labels per group."""
    return qubits_for(sum(2 ** max(group.width, 1) for group in groups))


def sends_first(groups: Sequence[Group]) -> bool:
    """Return whether the helper sends a message, which it does if some group has two sources."""
    return any(len(group.sources) > 1 for group in groups)


def sends_reply(groups: Sequence[Group]) -> bool:
    """Return whether the mover sends a message, which it does if some group has two targets."""
    return any(len(group.targets) > 1 for group in groups)


def _parts(move: Move) -> Iterator[Move]:
    """Yield a move in pieces: its idle points, the raises that can be split off, and the rest."""
    before, after = _by_ratios(move.before), _by_ratios(move.after)
    for key in [key for key in before if key in after]:
        yield exact_move([before.pop(key)], [after.pop(key)])
    raises = _possible_raises(before, after)
    for chosen in (raises, *([pair] for pair in raises)):
        if not chosen or chosen[0][0] not in before:
            continue
        lows, highs = (set(ends) for ends in zip(*chosen, strict=True))
        rest = exact_move(
            [point for key, point in before.items() if key not in lows],
            [point for key, point in after.items() if key not in highs],
        )
        if is_valid(rest):
            for low, high in chosen:
                yield exact_move([before.pop(low)], [after.pop(high)])
    if before:
        yield exact_move(before.values(), after.values())


def _by_ratios(side: Side) -> _Points:
    return {(x.as_integer_ratio(), w.as_integer_ratio()): (x, w) for x, w in side}


def _possible_raises(before: _Points, after: _Points) -> list[tuple[_Key, _Key]]:
    """Return the pairs of a point that vanishes and a higher one of equal weight that appears."""
    shared = {x for x, _ in before}.intersection([x for x, _ in after])
    arrivals: dict[tuple[int, int], list[_Key]] = {}
    for x, weight in after:
        if x not in shared:
            arrivals.setdefault(weight, []).append((x, weight))
    pairs = []
    for low in before:
        x, weight = low
        if x not in shared and weight in arrivals:
            higher = [high for high in arrivals[weight] if after[high][0] > before[low][0]]
            if higher:
                arrivals[weight].remove(higher[0])
                pairs.append((low, higher[0]))
    return pairs
