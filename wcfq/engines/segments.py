"""A circuit cut into *forks*, where every trajectory may branch, and the *segments* between them.

Rare errors stay inside a segment. Each of its noise gates is a *site*, which a shot visits with a
fixed chance: the most that the channel errs on any state. Only then is the state consulted, and
the error accepted with its true chance over that one. A shot that does not visit gets the first
Kraus operator. This thinning is exact.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import NamedTuple, TypeAlias, assert_never

import numpy as np

from wcfq.circuits.channels import Channel
from wcfq.circuits.circuit import Circuit
from wcfq.circuits.gates import LinearMap, VectorMap
from wcfq.circuits.operations import (
    Gate,
    Measure,
    Noise,
    QuantumOperation,
    Reset,
    Unitary,
    quantum_operations,
)
from wcfq.core.arrays import Floats, Indices, Matrix, real_if_possible
from wcfq.core.bits import mask_of

# A channel that errs more often than this is a fork.
_RARE = 0.5


@dataclass(frozen=True, eq=False)
class Branches:
    """A channel's Kraus operators, their K†K, and the largest chance of any but the first.

    ``quiet`` is the first at norm 1, or None if it does nothing.
    """

    kraus: Matrix
    effects: Matrix
    chance: float
    quiet: Matrix | None

    @classmethod
    def of(cls, channel: Channel) -> "Branches":
        """Return a channel's branches, made real where a phase allows, since that has no effect."""
        kraus = np.array(channel.kraus, dtype=complex)
        flat = kraus.reshape(len(kraus), -1)
        largest = flat[np.arange(len(flat)), abs(flat).argmax(axis=1)]
        kraus *= (largest.conj() / np.where(largest == 0, 1, abs(largest)))[:, None, None]
        effects = kraus.conj().transpose(0, 2, 1) @ kraus
        chance = float(np.linalg.eigvalsh(effects[1:].sum(axis=0))[-1])
        first = kraus[0] / (np.linalg.norm(kraus[0], 2) or 1)
        idle = abs(first - np.eye(len(first))).max() < 1e-15
        kraus, effects, first = (real_if_possible(m).copy() for m in (kraus, effects, first))
        return cls(kraus, effects, chance, None if idle else first)


class Site(NamedTuple):
    """A noise gate, which comes after ``place`` of its segment's gates."""

    place: int
    qubits: tuple[int, ...]
    branches: Branches


@dataclass(eq=False)
class Segment:
    """``gates`` are those of a shot that visits no site. The segment is taken ``uses`` times."""

    gates: list[VectorMap] = field(default_factory=list)
    sites: list[Site] = field(default_factory=list)
    mask: int = 0
    uses: int = 0

    @cached_property
    def hazard(self) -> Floats:
        """−log of the chance to pass the first k sites without a visit."""
        return np.append(0.0, -np.cumsum(np.log1p([-s.branches.chance for s in self.sites])))

    @cached_property
    def stops(self) -> Indices:
        """The number of gates before each site, and before the end."""
        return np.array([*(site.place for site in self.sites), len(self.gates)])

    @cached_property
    def starts(self) -> Indices:
        """The first gate, and the gate at which to go on after a visit to each site."""
        resumed = (s.place if s.branches.quiet is None else s.place + 1 for s in self.sites)
        return np.array([0, *resumed])

    @cached_property
    def errors(self) -> list[int]:
        """How many Kraus operators each site has beyond the first."""
        return [len(site.branches.kraus) - 1 for site in self.sites]


# A fork is a measurement, a reset, or a Site of frequent errors.
Piece: TypeAlias = Segment | Measure | Reset | Site


def pieces_of(circuit: Circuit) -> list[tuple[int, Piece]]:
    """Each piece with its step. The parties' outputs count as two further steps.

    Steps with the same gates share their segments.
    """
    widest = max(circuit.qubits.alice, circuit.qubits.bob) + circuit.qubits.message
    branches = cache(Branches.of)
    known: dict[Hashable, list[Piece]] = {}
    pieces = []
    for step, part in enumerate(circuit.all_steps()):
        gates = quantum_operations(circuit.placed(part))
        key = tuple(gates)
        if (own := known.get(key)) is None:
            cut = _cut(_with_late_forks(gates), widest, branches)
            own = known[key] = [p for p in cut if not isinstance(p, Segment) or p.gates or p.sites]
        pieces += [(step, piece) for piece in own]
    for _, piece in pieces:
        if isinstance(piece, Segment):
            piece.uses += 1
    return pieces


def _with_late_forks(operations: Sequence[QuantumOperation]) -> Sequence[QuantumOperation]:
    """Return a step with its measurements and resets put off until a gate needs their qubits.

    That leaves fewer segments, each of which costs a job of Aer's. Under noise they stay where
    they are, since an early check ends the erring shots before they cost more.
    """
    if any(isinstance(operation, Noise) for operation in operations):
        return operations
    ordered: list[QuantumOperation] = []
    waiting: list[QuantumOperation] = []
    needed: set[int] = set()
    for operation in operations:
        if isinstance(operation, (Measure, Reset)):
            waiting.append(operation)
            needed.update(operation.qubits)
            continue
        if not needed.isdisjoint(operation.qubits):
            ordered += waiting
            waiting, needed = [], set()
        ordered.append(operation)
    return ordered + waiting


def _cut(
    operations: Sequence[QuantumOperation], widest: int, branches_of: Callable[[Channel], Branches]
) -> Iterator[Piece]:
    segment, masks = Segment(), cache(mask_of)
    for operation in operations:
        branches: Branches | None = None
        gate: VectorMap | None
        match operation:
            case Gate() | Unitary():
                gate = operation
            case Noise():
                branches = branches_of(operation.channel)
                if branches.chance > _RARE:
                    yield from (segment, Site(len(segment.gates), operation.qubits, branches))
                    segment = Segment()
                    continue
                quiet = branches.quiet
                gate = None if quiet is None else LinearMap(operation.qubits, quiet)
            case Measure() | Reset():
                yield from (segment, operation)
                segment = Segment()
                continue
            case _:
                assert_never(operation)
        if gate and segment.mask and (segment.mask | masks(gate.qubits)).bit_count() > widest:
            yield segment
            segment = Segment()
        if branches and branches.chance > 0:
            segment.sites.append(Site(len(segment.gates), operation.qubits, branches))
        if gate:
            segment.gates.append(gate)
            segment.mask |= masks(gate.qubits)
    yield segment
