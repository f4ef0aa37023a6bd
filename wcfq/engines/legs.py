"""A program cut into *forks*, where every trajectory may branch, and the *legs* between them.

Rare errors stay inside a leg. Each of its noise gates is a *site*, which a shot visits with a
fixed chance: the most that the channel errs on any state. Only then is the state consulted, and
the error accepted with its true chance over that one. A shot that does not visit gets the first
Kraus operator. This thinning is exact.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from wcfq.circuits.channels import Channel
from wcfq.circuits.gates import Gate
from wcfq.core.arrays import Floats, Indices, Matrix
from wcfq.core.bits import mask_of
from wcfq.synthesis.program import Program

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
        """A trajectory's phase does not matter, so the operators are made real if they can be."""
        kraus = np.array(channel.kraus, dtype=complex)
        flat = kraus.reshape(len(kraus), -1)
        largest = flat[np.arange(len(flat)), abs(flat).argmax(axis=1)]
        kraus *= (largest.conj() / np.where(largest == 0, 1, abs(largest)))[:, None, None]
        effects = kraus.conj().transpose(0, 2, 1) @ kraus
        chance = float(np.linalg.eigvalsh(effects[1:].sum(axis=0))[-1])
        first = kraus[0] / (np.linalg.norm(kraus[0], 2) or 1)
        idle = abs(first - np.eye(len(first))).max() < 1e-15
        return cls(_real(kraus), _real(effects), chance, None if idle else _real(first))


def _real(matrix: Matrix) -> Matrix:
    return matrix if matrix.imag.any() else matrix.real.copy()


class Site(NamedTuple):
    """A noise gate, which comes after ``place`` of its leg's gates."""

    place: int
    qubits: tuple[int, ...]
    branches: Branches


@dataclass(eq=False)
class Leg:
    """``gates`` are those of a shot that visits no site. The leg is taken ``uses`` times."""

    gates: list[Gate] = field(default_factory=list)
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
        return np.array([0, *(s.place + (s.branches.quiet is not None) for s in self.sites)])

    @cached_property
    def errors(self) -> list[int]:
        """How many Kraus operators each site has beyond the first."""
        return [len(site.branches.kraus) - 1 for site in self.sites]


# A fork is a check, measure or reset gate, or a Site of frequent errors.
Piece: TypeAlias = Leg | Gate | Site


def pieces_of(program: Program) -> list[tuple[int, Piece]]:
    """Each piece with its step. The parties' outputs count as two further steps.

    Sections with the same gates share their legs.
    """
    widest = max(program.qubits.alice, program.qubits.bob) + program.qubits.message
    branches = cache(Branches.of)
    known: dict[Hashable, list[Piece]] = {}
    pieces = []
    parts = [*(section.gates for section in program.sections), *program.outputs.values()]
    for step, gates in enumerate(parts):
        # A matrix cannot be hashed.
        key = step if any(gate.name == "unitary" for gate in gates) else tuple(gates)
        if (own := known.get(key)) is None:
            cut = _cut(gates, widest, branches)
            own = known[key] = [p for p in cut if not isinstance(p, Leg) or p.gates or p.sites]
        pieces += [(step, piece) for piece in own]
    for _, piece in pieces:
        if isinstance(piece, Leg):
            piece.uses += 1
    return pieces


def _cut(
    gates: Sequence[Gate], widest: int, branches_of: Callable[[Channel], Branches]
) -> Iterator[Piece]:
    leg, masks = Leg(), cache(mask_of)
    for gate in gates:
        site = None
        if gate.name == "noise":
            site = Site(len(leg.gates), gate.qubits, branches_of(gate.params[0]))
        if site.branches.chance > _RARE if site else gate.name in ("check", "measure", "reset"):
            yield from (leg, site or gate)
            leg = Leg()
            continue
        acts = site is None or site.branches.quiet is not None
        if acts and leg.mask and (leg.mask | masks(gate.qubits)).bit_count() > widest:
            yield leg
            leg, site = Leg(), site and site._replace(place=0)
        if site and site.branches.chance > 0:
            leg.sites.append(site)
        if acts:
            leg.gates.append(
                Gate("operator", gate.qubits, (site.branches.quiet,)) if site else gate
            )
            leg.mask |= masks(gate.qubits)
    yield leg
