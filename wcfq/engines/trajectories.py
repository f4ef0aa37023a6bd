"""Many trajectories as arrays: their nonzero amplitudes, and the shots that are on each."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wcfq.circuits.amplitudes import Amplitudes
from wcfq.core.arrays import Floats, Indices, Matrix
from wcfq.engines.segments import Branches

# What is left of an amplitude that should have cancelled, in a state of norm 1.
CANCELLED = 1e-13
# States whose overlaps with two pseudo-random vectors agree this well are the same state.
_SAME = 1e-11
_SCRAMBLERS = np.array([0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9], dtype=np.uint64)


@dataclass(frozen=True, eq=False)
class Trajectories:
    """Entry k has the amplitude ``values[k]``; the entries of one trajectory are neighbours.

    Attributes:
        width: the number of qubits.
        keys: each entry's basis state, with its trajectory's number in the bits above.
        shots: how many are on each trajectory.
        records: what each has to remember of its measurements, as one number.
    """

    width: int
    keys: Indices
    values: Matrix
    shots: Indices
    records: Indices

    @classmethod
    def blank(cls, width: int, shots: int) -> "Trajectories":
        """Return one trajectory in |0…0⟩ that holds all the shots."""
        zero = np.zeros(1, dtype=np.int64)
        return cls(width, zero, np.ones(1), zero + shots, zero)

    @classmethod
    def joined(cls, parts: Sequence["Trajectories"]) -> "Trajectories":
        """Return the trajectories of all the parts as one batch, in order."""
        if len(parts := [part for part in parts if len(part)] or parts[:1]) == 1:
            return parts[0]
        firsts = np.cumsum([0, *map(len, parts)])
        return cls(
            parts[0].width,
            np.concatenate([p.keys + (n << p.width) for p, n in zip(parts, firsts, strict=False)]),
            np.concatenate([part.values for part in parts]),
            np.concatenate([part.shots for part in parts]),
            np.concatenate([part.records for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.shots)

    @cached_property
    def owners(self) -> Indices:
        """The trajectory of each entry."""
        return self.keys >> self.width

    @cached_property
    def sizes(self) -> Indices:
        """The number of entries of each trajectory."""
        return np.bincount(self.owners, minlength=len(self))

    def take(self, parents: Indices, shots: Indices | None = None) -> "Trajectories":
        """Copies of these trajectories, with other numbers of shots if given."""
        shots = self.shots[parents] if shots is None else shots
        if len(parents) == len(self) and (parents == np.arange(len(self))).all():
            return replace(self, shots=shots)
        owners, entries = _copies(self.sizes, parents)
        keys = self.keys[entries] & (1 << self.width) - 1 | owners << self.width
        return Trajectories(self.width, keys, self.values[entries], shots, self.records[parents])

    def holding(self, amplitudes: Amplitudes) -> "Trajectories":
        """The same shots with these entries, which are put in order and normalised."""
        keys, values = amplitudes.states, amplitudes.values
        owners = keys >> self.width
        if (owners[1:] < owners[:-1]).any():
            order = np.argsort(owners, kind="stable")
            keys, values, owners = keys[order], values[order], owners[order]
        values = values / np.sqrt(np.bincount(owners, abs(values) ** 2))[owners]
        kept = abs(values) > CANCELLED
        return replace(self, keys=keys[kept], values=values[kept])

    def chances(self, qubit: int) -> Floats:
        """The chance of each value of the qubit, by [trajectory, bit]."""
        places = self.owners << 1 | self.keys >> qubit & 1
        sums = np.bincount(places, abs(self.values) ** 2, 2 * len(self))
        return np.asarray(sums, dtype=float).reshape(-1, 2)

    def collapsed(self, qubit: int, bits: Indices, blanked: bool) -> "Trajectories":
        """Return the trajectories once the qubit has read ``bits``; reset, if ``blanked``."""
        kept = self.keys >> qubit & 1 == bits[self.owners]
        return self.holding(Amplitudes(self.keys[kept] & ~(blanked << qubit), self.values[kept]))

    def branched(
        self, qubits: Indices, branches: Branches, visiting: float, rng: np.random.Generator
    ) -> tuple["Trajectories", Indices]:
        """Divide the shots among a channel's branches; returns the children and their parents.

        ``qubits`` has a row for each trajectory. These shots are the share ``visiting`` of all.
        """
        side = 2 ** qubits.shape[1]
        patterns = np.arange(side)[:, None] >> np.arange(qubits.shape[1]) & 1
        spelled = (1 << qubits) @ patterns.T
        local = (self.keys[:, None] >> qubits[self.owners] & 1) @ (1 << np.arange(qubits.shape[1]))
        rests, rows = np.unique(self.keys ^ spelled[self.owners, local], return_inverse=True)
        table = np.zeros((len(rests), side), dtype=self.values.dtype)
        table[rows, local] = self.values
        sizes = np.bincount(rests >> self.width)
        products = (table.conj()[:, :, None] * table[:, None, :]).reshape(len(rests), -1)
        reduced = np.add.reduceat(products, np.cumsum(sizes) - sizes)
        chances = (reduced @ branches.effects.reshape(-1, side**2).T).real / visiting
        chances[:, 0] = 1 - chances[:, 1:].sum(axis=1)
        counts = divide(self.shots, chances, rng)
        parents, taken = np.nonzero(counts)
        owners, rows = _copies(sizes, parents)
        values = np.einsum("rij,rj->ri", branches.kraus[taken[owners]], table[rows]).ravel()
        keys = rests[rows] & (1 << self.width) - 1 | owners << self.width
        keys = (keys[:, None] | spelled[parents[owners]]).ravel()
        children = replace(self, shots=counts[parents, taken], records=self.records[parents])
        return children.holding(Amplitudes(keys[values != 0], values[values != 0])), parents

    def merged(self) -> "Trajectories":
        """Return the batch with trajectories of equal record and state, up to phase, joined."""
        if len(self) < 2:
            return self
        mixed = (self.keys & (1 << self.width) - 1).astype(np.uint64) + np.uint64(1)
        marks = []
        for scrambler in _SCRAMBLERS:
            for _ in range(2):
                mixed = mixed * scrambler
                mixed ^= mixed >> np.uint64(29)
            # Complex, or a state could not be told from its conjugate.
            probe = mixed.view(np.int32).astype(float).view(complex) / 2**31
            marks.append(
                abs(np.add.reduceat(probe * self.values, self.sizes.cumsum() - self.sizes))
            )
        order = np.lexsort((marks[0], self.records))
        steps = abs(np.diff(np.array([*marks, self.records])[:, order])).max(axis=0)
        firsts = np.flatnonzero(np.append(True, steps > _SAME))
        if len(firsts) == len(self):
            return self
        # In their old order, which does not depend on rounding.
        shots = np.zeros_like(self.shots)
        shots[np.minimum.reduceat(order, firsts)] = np.add.reduceat(self.shots[order], firsts)
        return self.take(np.flatnonzero(shots), shots[shots > 0])


def divide(shots: Indices, chances: Floats, rng: np.random.Generator) -> Indices:
    """A multinomial draw for each row. Rounding must not shift the random stream."""
    rounded = np.round(chances, 13).clip(min=0)
    # The generator gives what is left over to the last branch, so that must be a possible one.
    order = np.argsort(rounded > 0, axis=1, kind="stable")
    rows = np.arange(len(order))[:, None]
    counts = np.empty_like(order)
    counts[rows, order] = rng.multinomial(
        shots, rounded[rows, order] / rounded.sum(axis=1)[:, None]
    )
    return counts


def _copies(sizes: Indices, parents: Indices) -> tuple[Indices, Indices]:
    """For copies of some consecutive runs of entries: each entry's copy, and its original."""
    own = sizes[parents]
    copies = np.repeat(np.arange(len(parents)), own)
    shifts = np.cumsum(sizes)[parents] - np.cumsum(own)
    return copies, np.arange(len(copies)) + shifts[copies]
