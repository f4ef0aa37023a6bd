"""Cut a transition into the groups of points that exchange weight."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from wcfq.core.bits import qubits_for
from wcfq.games.game import Point, Transition, changed_lines, point_on
from wcfq.games.move import Move, net_move, normalised
from wcfq.games.validity import is_valid


@dataclass(frozen=True, eq=False)
class Group:
    """Points of one line. The protocol runs backwards, so it takes ``sources`` to ``targets``.

    A point that is idle or only raised is a group of its own, and has no ``move``.
    """

    sources: Sequence[Point]
    targets: Sequence[Point]
    move: Move | None = None

    @property
    def width(self) -> int:
        """The qubits that number its points."""
        return qubits_for(max(len(self.sources), len(self.targets)))


def groups_of(transition: Transition) -> list[Group]:
    """The groups, which between them hold every point of both frames."""
    axis, lines = transition.axis, changed_lines(transition)
    groups = [Group([p], [p]) for p in transition.before if p[1 - axis] not in lines]
    for line, move in lines.items():
        for part in _parts(move):
            sources, targets = (
                [point_on(axis, x, line) for x, _ in side] for side in (part.after, part.before)
            )
            groups.append(Group(sources, targets, part if len(sources + targets) > 2 else None))
    return groups


def core_of(move: Move) -> Move | None:
    """What a solver has to do for a group's move; None if that is no more than a raise."""
    net = net_move(move)
    return normalised(net) if len(net.before) + len(net.after) > 2 else None


def register_width(groups: Sequence[Group]) -> int:
    """The qubits that label these points, when each group takes at least two labels."""
    return qubits_for(sum(2 ** max(group.width, 1) for group in groups))


def sends_first(groups: Sequence[Group]) -> bool:
    """Whether the helper has anything to send: not if every group has one source."""
    return any(len(group.sources) > 1 for group in groups)


def sends_reply(groups: Sequence[Group]) -> bool:
    """Whether the mover has anything to send: not if every group has one target."""
    return any(len(group.targets) > 1 for group in groups)


def _parts(move: Move) -> Iterator[Move]:
    """Idle points, then the raises that the rest can do without, then the rest."""
    before, after = dict(move.before), dict(move.after)
    for x in [x for x, weight in before.items() if after.get(x) == weight]:
        yield Move([(x, before.pop(x))], [(x, after.pop(x))])
    raises = _possible_raises(before, after)
    for chosen in (raises, *([pair] for pair in raises)):
        if not chosen or chosen[0][0] not in before:
            continue
        lows, highs = (set(ends) for ends in zip(*chosen, strict=True))
        rest = Move(
            [point for point in before.items() if point[0] not in lows],
            [point for point in after.items() if point[0] not in highs],
        )
        if is_valid(rest):
            for low, high in chosen:
                yield Move([(low, before.pop(low))], [(high, after.pop(high))])
    if before:
        yield Move(before.items(), after.items())


def _possible_raises(
    before: dict[Fraction, Fraction], after: dict[Fraction, Fraction]
) -> list[tuple[Fraction, Fraction]]:
    arrivals: dict[Fraction, list[Fraction]] = {}
    for x, weight in after.items():
        if x not in before:
            arrivals.setdefault(weight, []).append(x)
    pairs = []
    for x, weight in before.items():
        higher = [high for high in arrivals.get(weight, ()) if high > x]
        if higher and x not in after:
            arrivals[weight].remove(higher[0])
            pairs.append((x, higher[0]))
    return pairs
