"""A program cut into *forks*, where every trajectory may branch, and the *legs* between them.

Rare errors stay inside a leg. Each of its noise gates is a *site*, which a shot visits with a
fixed chance: the most that the channel errs on any state. Only then is the state consulted, and
the error accepted with its true chance over that one. A shot that does not visit gets the first
Kraus operator. This thinning is exact.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import TypeAlias

import numpy as np

from wcfq.core.bits import mask_of
from wcfq.core.conic import Floats, Indices, Matrix
from wcfq.core.gates import Gate
from wcfq.noise.channels import Channel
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


@dataclass(frozen=True)
class Site:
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

    Sections that share their list of gates share their legs.
    """
    widest = max(program.qubits.alice, program.qubits.bob) + program.qubits.message
    branches = cache(Branches.of)
    known: dict[int, list[Piece]] = {}
    pieces = []
    parts = [*(section.gates for section in program.sections), *program.outputs.values()]
    for step, gates in enumerate(parts):
        if id(gates) not in known:
            items = [
                Site(0, g.qubits, branches(g.params[0])) if g.name == "noise" else g for g in gates
            ]
            cut = _cut(items, widest)
            known[id(gates)] = [p for p in cut if not isinstance(p, Leg) or p.gates or p.sites]
        pieces += [(step, piece) for piece in known[id(gates)]]
    for _, piece in pieces:
        if isinstance(piece, Leg):
            piece.uses += 1
    return pieces


def _cut(items: Sequence[Gate | Site], widest: int) -> Iterator[Piece]:
    leg, masks = Leg(), cache(mask_of)
    for item in items:
        if isinstance(item, Site):
            forks, quiet = item.branches.chance > _RARE, item.branches.quiet
            gate = None if quiet is None else Gate("operator", item.qubits, (quiet,))
        else:
            forks, gate = item.name in ("check", "measure", "reset"), item
        if forks or (gate and (leg.mask | masks(gate.qubits)).bit_count() > widest):
            yield leg
            leg = Leg()
        if forks:
            yield item
            continue
        if isinstance(item, Site) and item.branches.chance > 0:
            leg.sites.append(Site(len(leg.gates), item.qubits, item.branches))
        if gate:
            leg.gates.append(gate)
            leg.mask |= masks(gate.qubits)
    yield leg
