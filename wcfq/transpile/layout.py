"""Choose the device's qubits for the channel and for each party's region.

Regions are grown around the best channels, routed and scheduled. The one with the least estimated
failure rate is taken, or for a large circuit the one with the fewest errors.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from heapq import nsmallest
from itertools import combinations, islice
from operator import itemgetter
from typing import NamedTuple, TypeAlias

from wcfq.circuits.operations import Measure, Operation, relocate, unconditional
from wcfq.circuits.party import Party
from wcfq.core import limits
from wcfq.noise.devices.device import Device
from wcfq.transpile.costs import Costs
from wcfq.transpile.moves import Pair
from wcfq.transpile.routing import Route, route_party
from wcfq.transpile.wires import Role

Region: TypeAlias = tuple[int, ...]

# How many channels are tried; how many regions of each size at each, at first and before giving up.
_CHANNELS, _REGIONS, _REGIONS_AT_MOST = 150, 8, 60
# A region grows from each of its qubits to at most this many others.
_NEIGHBOURS = 6
# The shapes of region that are routed, times a party's CX; and the least number of them.
_EFFORT, _FEWEST_SHAPES = 400, 2
# The price of waiting is rough, so a short protocol is routed at each of these multiples of it.
_HASTES = (1.0, 2.0)
_MOST_SPARES, _MOST_LAYOUTS = 2, 24


@dataclass(frozen=True)
class Placement:
    """A party's region, and its routed pieces, on the region's qubits and then the channel's."""

    region: Region
    pieces: Sequence[Sequence[Operation]]


@dataclass(frozen=True)
class Layout:
    """Where a run takes place. A party whose device is ideal has no placement."""

    channel: Region
    placements: Mapping[Party, Placement]

    @property
    def taken(self) -> set[int]:
        """All its qubits."""
        return {*self.channel, *(q for own in self.placements.values() for q in own.region)}


def layouts(
    device: Device, roles: Mapping[Party, Role], kept: Layout | None, room: int = 0
) -> list[Layout]:
    """Return layouts that add these roles to ``kept``, by their rough costs; none if none fits.

    As far as the device allows, each region leaves ``room`` qubits for the other party.
    """
    search = _Search(device, roles, kept)
    for connected, width in ((True, _REGIONS), (True, _REGIONS_AT_MOST), (False, _REGIONS_AT_MOST)):
        by_room = defaultdict(list)
        for cost, channel, choices in search.list_candidates(width, connected):
            left = min(search.count_room(channel, choice.region, room) for choice in choices)
            by_room[left].append((round(cost, 12), channel, choices))
        if not by_room:
            continue
        found = []
        for _, channel, choices in nsmallest(_MOST_LAYOUTS, by_room[max(by_room)], itemgetter(0)):
            placements = dict(kept.placements) if kept else {}
            for party, choice in zip(roles, choices, strict=True):
                placements[party] = Placement(choice.region, choice.routed.pieces)
            found.append(Layout(channel, placements))
        return found
    return []


class _Routed:
    """A route without the slots that it leaves unused, and how much it uses the others."""

    def __init__(self, route: Route, private: int) -> None:
        self._route = route
        actions = [unconditional(operation) for piece in route.pieces for operation in piece]
        touched = {slot for action in actions for slot in action.qubits}
        self.used = sorted(touched.intersection(range(private)))
        order = [*self.used, *range(private, len(route.exposure))]
        renumbered = [order.index(s) if s in order else -1 for s in range(len(route.exposure))]
        self.pieces = [relocate(piece, renumbered) for piece in route.pieces]
        self._cx = Counter(action.qubits for action in actions if len(action.qubits) == 2)
        self._readings = Counter(a.qubits[0] for a in actions if isinstance(a, Measure))

    def cost_on(self, places: Region, costs: Costs) -> float:
        """Return the rough cost, with the decay of the other party's qubits meanwhile."""
        exposure = zip(places, self._route.exposure, strict=True)
        return (
            sum(n * costs.of_cx[places[a]][places[b]] for (a, b), n in self._cx.items())
            + sum(n * costs.of_reading[places[slot]] for slot, n in self._readings.items())
            + sum(time * costs.of_waiting[qubit] for qubit, time in exposure)
            + self._route.duration * costs.of_time / 2
        )


class _Choice(NamedTuple):
    cost: float
    region: Region
    routed: _Routed


class _Search:
    """Regions are grown by a cost that ignores routing. Each shape of region is routed once."""

    def __init__(self, device: Device, roles: Mapping[Party, Role], kept: Layout | None) -> None:
        self._roles, self._kept, self._resets = list(roles.values()), kept, device.resets
        costs = self._costs = Costs(device, self._roles)
        # For each qubit its neighbours, each with what it adds to a region, the cheapest first.
        self._neighbours = {
            qubit: sorted(
                (round(costs.of_qubit[other] + costs.cx_each * link, 12), other)
                for other, link in costs.of_cx[qubit].items()
            )
            for qubit in costs.of_qubit
        }
        self._sizes = {role: self._list_sizes(role) for role in self._roles}
        self._routed: dict[Role, dict[tuple[int, frozenset[Pair]], list[_Routed]]] = {}

    def _list_sizes(self, role: Role) -> range:
        """Return the sizes of region to try. Spare qubits must not put a bound out of reach."""
        needed = role.count_needed(self._resets)
        largest = max(role.private, limits.NOISY_SDP_QUBITS - role.message, needed)
        return range(needed, min(needed + _MOST_SPARES, largest) + 1)

    def list_candidates(
        self, width: int, connected: bool
    ) -> Iterator[tuple[float, Region, tuple[_Choice, ...]]]:
        """Yield the cost, the channel and each role's region, ``connected`` even without it."""
        kept = self._kept
        for channel in [kept.channel] if kept else self._list_channels():
            partial: list[tuple[_Choice, ...]] = [()]
            for role in self._roles:
                longer = []
                for earlier in partial:
                    taken = set(kept.taken if kept else channel).union(*(c.region for c in earlier))
                    found = self._list_choices(role, channel, taken, width, connected)
                    longer += [(*earlier, choice) for choice in found]
                partial = longer
            for choices in partial:
                yield sum(choice.cost for choice in choices), channel, choices

    def _list_choices(
        self, role: Role, channel: Region, taken: Collection[int], width: int, connected: bool
    ) -> list[_Choice]:
        """Return a role's best regions at a channel: one for each size and qubit next to it."""
        sizes, best = self._sizes[role], dict[object, _Choice]()
        grown: list[list[tuple[float, Region]]] = [[(0.0, ())]]
        for size in range(1, sizes.stop):
            beside = channel if size == 1 or not connected else ()
            grown.append(self._extend(grown[-1], beside, taken, width))
        # The best of each size come first, since only so many shapes are routed.
        for rank in range(width):
            for size in reversed(sizes):
                if rank >= len(grown[size]):
                    continue
                region = self._sort_region(grown[size][rank][1], channel)
                routes = self._route(role, region, channel, insists=width > _REGIONS)
                for haste, routed in enumerate(routes):
                    cost = round(routed.cost_on(region + channel, self._costs), 12)
                    choice = _Choice(cost, tuple(region[slot] for slot in routed.used), routed)
                    kind = choice.region if width > _REGIONS else (len(routed.used), region[:1])
                    if (kind, haste) not in best or cost < best[kind, haste].cost:
                        best[kind, haste] = choice
        distinct = {(choice.region, choice.cost): choice for choice in best.values()}
        return sorted(distinct.values(), key=lambda choice: (choice.cost, len(choice.region)))[
            :width
        ]

    def _sort_region(self, region: Region, channel: Region) -> Region:
        """Return the region in an order that gives most regions of one shape the same pairs."""
        order, coupled = list(channel), self._costs.of_cx
        for member in order:
            following = [q for q in region if q in coupled[member] and q not in order]
            order += sorted(following, key=lambda q: -sum(other in coupled[q] for other in region))
        return tuple(order[len(channel) :])

    def _route(self, role: Role, region: Region, channel: Region, insists: bool) -> list[_Routed]:
        """Return the role's routes on the region; none if too many shapes have been tried."""
        places, known = region + channel, self._routed.setdefault(role, {})
        slots = combinations(range(len(places)), 2)
        pairs = frozenset((a, b) for a, b in slots if places[b] in self._costs.of_cx[places[a]])
        shape = len(region), pairs
        if shape not in known:
            allowed, prices = _EFFORT // (role.cx + 1), self._costs.prices
            if not insists and sum(map(bool, known.values())) >= max(allowed, _FEWEST_SHAPES):
                return []
            hastes = _HASTES if prices.waiting and allowed >= _FEWEST_SHAPES else _HASTES[:1]
            priced = (prices._replace(waiting=haste * prices.waiting) for haste in hastes)
            routes = (route_party(role, len(region), pairs, own) for own in priced)
            known[shape] = [_Routed(route, len(region)) for route in routes if route]
        return known[shape]

    def count_room(self, channel: Region, region: Region, enough: int) -> int:
        """Return how many qubits, up to ``enough``, the channel can reach past the region."""
        reached = list(channel)
        for member in reached:
            if len(reached) >= len(channel) + enough:
                return enough
            reached += [
                q for q in self._costs.of_cx[member] if q not in region and q not in reached
            ]
        return len(reached) - len(channel)

    def _list_channels(self) -> list[Region]:
        sets = nsmallest(_CHANNELS, ((cost, (q,)) for q, cost in self._costs.of_qubit.items()))
        channels: list[tuple[float, Region]] = list(sets)
        for _ in range(self._roles[0].message - 1):
            channels = self._extend(channels, (), (), _CHANNELS)
        return list(dict.fromkeys(order for _, found in channels for order in (found, found[::-1])))

    def _extend(
        self,
        sets: Sequence[tuple[float, Region]],
        beside: Region,
        taken: Collection[int],
        width: int,
    ) -> list[tuple[float, Region]]:
        """Return the best sets with one more qubit, which is next to the set or to ``beside``."""
        best: dict[frozenset[int], tuple[float, Region]] = {}
        for cost, region in sets:
            for member in (*beside, *region):
                free = (
                    n for n in self._neighbours[member] if not (n[1] in taken or n[1] in region)
                )
                for more, qubit in islice(free, _NEIGHBOURS):
                    entry = (round(cost + more, 12), (*region, qubit))
                    key = frozenset(entry[1])
                    best[key] = min(best.get(key, entry), entry)
        return nsmallest(width, best.values())
