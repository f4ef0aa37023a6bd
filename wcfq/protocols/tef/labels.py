"""Choose the basis label of every point, so that the steps take few gates.

In a transition some of the register's qubits are the *index*, and each group has a subcube of
them to itself. Sending a point's index is then a plain move of those qubits into M, and the
mover's unitary is a multiplexed rotation. What remains to pay for is the relabelling between
transitions, so labels are chosen to differ from the previous ones in few qubits.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import accumulate, chain
from operator import or_

import numpy as np
import scipy

from wcfq.core.arrays import Floats, Indices
from wcfq.core.bits import gather, mask_of, scatter, subcube
from wcfq.games.game import Point
from wcfq.protocols.tef.groups import Group

_SEARCH_EFFORT = 400


@dataclass(frozen=True)
class Layout:
    """The labels of one transition, group by group.

    Attributes:
        index: the index qubits, lowest first.
        sent: how many of them each group sends.
    """

    index: Sequence[int]
    sent: Sequence[int]
    sources: Sequence[Sequence[int]]
    targets: Sequence[Sequence[int]]


def plain_layout(groups: Sequence[Group], qubits: int) -> Layout:
    """Return consecutive labels, the widest groups first. Equal groups get an equal layout."""
    sent = _sent_widths(groups, qubits)
    order = sorted(range(len(groups)), key=lambda k: -sent[k])
    bases = dict(zip(order, accumulate((2 ** sent[k] for k in order), initial=0), strict=False))
    return Layout(
        range(max(sent)),
        sent,
        [range(bases[k], bases[k] + len(group.sources)) for k, group in enumerate(groups)],
        [range(bases[k], bases[k] + len(group.targets)) for k, group in enumerate(groups)],
    )


def fitted_layout(
    groups: Sequence[Group],
    qubits: int,
    previous: Layout,
    previous_groups: Sequence[Group],
    origin: Mapping[Point, tuple[int, int]],
) -> tuple[Layout, Layout]:
    """Return the previous layout with new target labels, and a layout that follows it cheaply.

    ``origin`` gives each source point's group and place among the previous targets.
    """
    sent = _sent_widths(groups, qubits)
    places = [[origin[point] for point in group.sources] for group in groups]

    held = [[previous.targets[k][j] for k, j in group] for group in places]
    in_order = list(chain(*places))
    best = (np.inf, previous, previous)
    for index, prices in _candidates(held, max(sent), qubits, previous.index):
        layout = _place(groups, sent, held, index, prices)
        wanted = dict(zip(in_order, chain(*layout.sources), strict=True))
        before = _retarget(previous, previous_groups, wanted, prices)
        changes = [before.targets[k][j] ^ label for (k, j), label in wanted.items()]
        touched = reduce(or_, changes).bit_count()
        cost = touched * len(changes) / 2 + sum(map(int.bit_count, changes))
        if cost < best[0]:
            best = (cost, before, layout)
        if touched == 0:
            break
    return best[1], best[2]


def _sent_widths(groups: Sequence[Group], qubits: int) -> list[int]:
    """Return how many index qubits each group sends.

    They are as equal as the register allows, since a qubit that all groups send needs no control.
    """
    widths = [group.width for group in groups]
    floor = max(widths)
    while sum(2 ** max(width, floor) for width in widths) > 2**qubits:
        floor -= 1
    return [max(width, floor) for width in widths]


def _candidates(
    held: Sequence[Sequence[int]], width: int, qubits: int, previous_index: Sequence[int]
) -> Iterator[tuple[list[int], Floats]]:
    """Yield choices of index qubits, each with a price for changing each set of qubits (by mask).

    The first takes the qubits that vary most within groups, and the others are random.
    """
    ones_of = (np.arange(2**qubits)[:, None] >> np.arange(qubits) & 1).astype(float)
    varying = np.zeros(qubits)
    for labels in held:
        if len(labels) > 1:
            ones = ones_of[labels].sum(axis=0)
            varying += np.minimum(ones, len(labels) - ones)
    varying[list(previous_index)] += 0.1 - 0.001 * np.arange(len(previous_index))
    yield np.argsort(-varying, kind="stable")[:width].tolist(), ones_of.sum(axis=1)
    points = sum(map(len, held))
    rng = np.random.default_rng(0)
    for _ in range(min(_SEARCH_EFFORT // points, 3 * points) if points < 50 else 0):
        order = (rng.random(qubits) * points / 2 - varying).argsort()
        yield order[:width].tolist(), ones_of @ 4.0 ** rng.random(qubits)


def _assignment(costs: Floats) -> Indices:
    """Return a different column for each row, at the least total cost."""
    # SciPy loads this submodule only now, while other cores solve the moves.
    columns: Indices = scipy.optimize.linear_sum_assignment(costs)[1]
    return columns


def _nearest(wanted: Sequence[int], slots: Indices, prices: Floats) -> list[int]:
    """Return a different slot for each wanted label, at the least total price."""
    costs = prices[np.bitwise_xor.outer(wanted, slots)]
    return list(slots[_assignment(costs)].tolist())


def _place(
    groups: Sequence[Group],
    sent: Sequence[int],
    held: Sequence[Sequence[int]],
    index: Sequence[int],
    prices: Floats,
) -> Layout:
    """Give each group a subcube near the labels that its sources hold, the widest groups first."""
    free = np.arange(len(prices))
    sources: list[Sequence[int]] = [()] * len(groups)
    targets = list(sources)
    for width in sorted(set(sent), reverse=True):
        members = [k for k, own in enumerate(sent) if own == width]
        outside = ~mask_of(index[:width])
        bases = free[free & outside == free]
        points = [label & outside for k in members for label in held[k]]
        starts = [0, *accumulate(len(held[k]) for k in members[:-1])]
        costs = np.add.reduceat(prices[np.bitwise_xor.outer(points, bases)], starts)
        # Low labels break ties: a newcomer is then told from the others by few qubits.
        chosen = bases[_assignment(costs + 1e-7 * np.arange(len(bases)))]
        if width > min(sent):
            free = free[(free[:, None] & outside != chosen).all(axis=1)]
        for k, base in zip(members, chosen.tolist(), strict=True):
            own = groups[k].width
            base |= _usual_values(held[k], index[own:width])
            if own:
                slots = subcube(base, index[:own])
                sources[k] = _nearest(held[k], slots, prices)
                targets[k] = slots[: len(groups[k].targets)].tolist()
            else:
                sources[k] = targets[k] = [base]
    return Layout(index, sent, sources, targets)


def _usual_values(labels: Sequence[int], qubits: Sequence[int]) -> int:
    """Return the commonest value of the labels on these qubits, or the lowest of several."""
    if len(labels) == 1 or not qubits:
        return labels[0] & mask_of(qubits)
    values = sorted(gather(label, qubits) for label in labels)
    return scatter(max(values, key=values.count), qubits)


def _retarget(
    layout: Layout, groups: Sequence[Group], wanted: Mapping[tuple[int, int], int], prices: Floats
) -> Layout:
    """Return the layout with each group's targets moved, within its subcube, towards ``wanted``.

    This costs nothing, since the mover's rotation can end on any labels of the subcube.
    """
    targets = list(layout.targets)
    for k, group in enumerate(groups):
        if group.move is not None:
            labels = [wanted[k, j] for j in range(len(group.targets))]
            slots = subcube(layout.sources[k][0], layout.index[: group.width])
            targets[k] = _nearest(labels, slots, prices)
    return Layout(layout.index, layout.sent, layout.sources, targets)
