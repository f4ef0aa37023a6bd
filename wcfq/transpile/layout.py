"""Choose the device's qubits for the channel and for each party's region."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from heapq import nsmallest
from itertools import combinations
from statistics import fmean
from typing import TypeAlias

from wcfq.circuits.gates import is_check, is_cx
from wcfq.circuits.operations import Gate, Measure, Operation, Reset, unconditional
from wcfq.circuits.party import Party
from wcfq.noise.devices.device import Device
from wcfq.transpile.routing import Pair, Role, route_party

Region: TypeAlias = tuple[int, ...]

# How many channels are tried; how many regions at each, at first and before giving up.
_CHANNELS, _REGIONS, _REGIONS_AT_MOST = 150, 4, 60
# The layouts that are routed times the number of CX; and the least number of them.
_EFFORT, _FEWEST = 6000, 3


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
    """Layouts that add these roles to ``kept``, by their estimated errors; none if none fits.

    As far as the device allows, each region leaves ``room`` qubits for the other party.
    """
    search = _Search(device, roles)
    count = max(_EFFORT // (1 + sum(role.cx for role in roles.values())), _FEWEST)
    for connected, width in ((True, _REGIONS), (True, _REGIONS_AT_MOST), (False, _REGIONS_AT_MOST)):
        by_room = defaultdict(list)
        for candidate in search.candidates(kept, width, connected):
            by_room[min(search.room(candidate[1], own, room) for own in candidate[2])].append(
                candidate
            )
        candidates = nsmallest(count, by_room[max(by_room, default=0)])
        finished = (search.finished(kept, channel, regions) for _, channel, regions in candidates)
        if found := list(filter(None, finished)):
            return [layout for _, layout in sorted(found, key=lambda entry: round(entry[0], 12))]
    return []


class _Search:
    """Regions are grown by a rough cost that ignores routing; the best are then routed."""

    def __init__(self, device: Device, roles: Mapping[Party, Role]) -> None:
        self._roles = roles
        qubits = device.qubits or ()
        self._pair_cost: defaultdict[int, dict[int, float]] = defaultdict(dict)
        seconds = {"cx": [0.0], "check": [0.0]}
        for pair in sorted(combinations(qubits, 2) if device.pairs is None else device.pairs):
            use = device.entangler(*pair)
            cost = device.cost(use)
            self._pair_cost[pair[0]][pair[1]] = self._pair_cost[pair[1]][pair[0]] = cost
            seconds["cx"] += [device.timing.seconds(*use)] if device.timing else []
        gates = [gate for role in roles.values() for piece in role.pieces for gate in piece]
        self._message = next(iter(roles.values())).message
        size = self._message + sum(role.private for role in roles.values())
        self._reading = {q: device.cost(("measure", (q,))) for q in qubits}
        singles = device.gates.rotations.names
        self._turning = {q: max(device.cost((name, (q,))) for name in singles) for q in qubits}
        self._waiting = dict.fromkeys(qubits, 0.0)
        if timing := device.timing:
            seconds["check"] += [timing.seconds("measure", (q,)) for q in qubits]
            lasting = {name: fmean(values) for name, values in seconds.items()}
            waits = sum(is_check(gate) or isinstance(gate, Reset) for gate in gates)
            duration = waits * lasting["check"] + sum(map(is_cx, gates)) * lasting["cx"]
            # A typical qubit is exposed for a part of the run only.
            exposed = duration / 4
            self._waiting = {q: exposed * timing.decay_rate(q) for q in qubits}
        self._cx_each = 2 * sum(role.cx for role in roles.values()) / size
        readings = sum(isinstance(gate, Measure) for gate in gates) / size
        self._qubit_cost = {
            q: self._waiting[q] + readings * self._reading[q] + self._cx_each * self._turning[q]
            for q in qubits
        }
        self._routed = cache(route_party)

    def candidates(
        self, kept: Layout | None, width: int, connected: bool
    ) -> Iterator[tuple[float, Region, tuple[Region, ...]]]:
        """The rough cost, the channel and the regions, which are ``connected`` even without it."""
        channels = [(0.0, kept.channel)] if kept else self._channels()
        for cost, channel in channels:
            partial: list[tuple[float, tuple[Region, ...]]] = [(cost, ())]
            for role in self._roles.values():
                longer = []
                for before, regions in partial:
                    taken = set(kept.taken if kept else channel).union(*regions)
                    grown = self._grown(role.private, channel, taken, width, connected)
                    longer += [(before + more, (*regions, region)) for more, region in grown]
                partial = longer
            yield from ((round(cost, 12), channel, regions) for cost, regions in partial)

    def room(self, channel: Region, region: Region, enough: int) -> int:
        """How many qubits, up to ``enough``, can be reached from the channel past the region."""
        reached = list(channel)
        for member in reached:
            if len(reached) >= len(channel) + enough:
                return enough
            reached += [q for q in self._pair_cost[member] if q not in region and q not in reached]
        return len(reached) - len(channel)

    def _channels(self) -> list[tuple[float, Region]]:
        sets = [(cost, (qubit,)) for qubit, cost in self._qubit_cost.items()]
        best = self._extended(sets, self._message - 1, (), (), _CHANNELS)
        return sorted({(cost, order) for cost, found in best for order in (found, found[::-1])})

    def _grown(
        self, size: int, channel: Region, taken: Collection[int], width: int, connected: bool
    ) -> list[tuple[float, Region]]:
        first = self._extended([(0.0, ())], min(size, 1), channel, taken, width)
        return self._extended(first, size - 1, () if connected else channel, taken, width)

    def _extended(
        self,
        sets: Sequence[tuple[float, Region]],
        count: int,
        beside: Region,
        taken: Collection[int],
        width: int,
    ) -> list[tuple[float, Region]]:
        """The best sets with ``count`` more qubits, each next to the set or to ``beside``."""
        for _ in range(count):
            best: dict[frozenset[int], tuple[float, Region]] = {}
            for cost, region in sets:
                for member in (*beside, *region):
                    for qubit, link in self._pair_cost[member].items():
                        if qubit not in taken and qubit not in region:
                            more = self._qubit_cost[qubit] + self._cx_each * link
                            entry = (round(cost + more, 12), (*region, qubit))
                            key = frozenset(entry[1])
                            best[key] = min(best.get(key, entry), entry)
            sets = nsmallest(width, best.values())
        return nsmallest(width, sets)

    def finished(
        self, kept: Layout | None, channel: Region, regions: Sequence[Region]
    ) -> tuple[float, Layout] | None:
        """The routed layout with its estimated errors."""
        placements = dict(kept.placements) if kept else {}
        cost = sum(self._waiting[qubit] for qubits in (channel, *regions) for qubit in qubits)
        for (party, role), region in zip(self._roles.items(), regions, strict=True):
            places = region + channel
            pieces = self._routed(role, self._shape(places))
            if pieces is None:
                return None
            placements[party] = Placement(region, pieces)
            cost += sum(self._cost(gate, places) for piece in pieces for gate in piece)
        return cost, Layout(channel, placements)

    def _shape(self, places: Region) -> frozenset[Pair]:
        slots = combinations(range(len(places)), 2)
        return frozenset((a, b) for a, b in slots if places[b] in self._pair_cost[places[a]])

    def _cost(self, gate: Operation, places: Region) -> float:
        gate = unconditional(gate)
        if not isinstance(gate, Gate | Measure | Reset):
            return 0.0
        first, last = places[gate.qubits[0]], places[gate.qubits[-1]]
        if is_cx(gate):
            return self._pair_cost[first][last] + self._turning[last]
        return (self._reading if isinstance(gate, Measure) else self._turning)[first]
