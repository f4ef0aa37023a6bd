"""Sampling that simulates each distinct trajectory once, and only while it has shots.

All trajectories cross the program together, piece by piece. Where they may branch, a multinomial
draw divides their shots. Shots that abort are done, and trajectories that reach the same state
become one again. Only those with an error inside a leg take its gates singly; the others share
its matrix. The counts have the distribution of shot-by-shot sampling.

A *kernel* applies the gates: Aer, or the sparse engine's own.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import TypeAlias

import numpy as np

from wcfq.circuits.amplitudes import Amplitudes
from wcfq.circuits.channels import misreading_of
from wcfq.circuits.gates import Gate
from wcfq.circuits.party import PARTIES
from wcfq.core.arrays import Floats, Indices
from wcfq.core.progress import Advance
from wcfq.engines.leg_matrix import LegMatrix
from wcfq.engines.legs import Branches, Leg, Piece, Site
from wcfq.engines.tally import Tally
from wcfq.engines.trajectories import Trajectories, divide
from wcfq.synthesis.program import Program

TREE = "trajectory-tree"
# Takes each entry through the leg's gates from its start up to its stop, which is later.
Kernel: TypeAlias = Callable[[Leg, Amplitudes, Indices, Indices], Amplitudes]

# More entries than this are advanced in parts, one after the other, each to the end.
_BATCH_ENTRIES = 2**19
_KEPT_MATRIX_ENTRIES = 2**23
_TRAJECTORIES_WORTH_A_MATRIX = 4
# Up to this many more visitors than sites are placed one by one.
_FEW_VISITORS = 100
# A record has Alice's output bit, Bob's, and above them one more than the step that failed.
_FAILED = 2


def sample_tree(
    program: Program,
    pieces: list[tuple[int, Piece]],
    kernel: Kernel,
    shots: int,
    rng: np.random.Generator,
    advance: Advance,
) -> Tally:
    """The endings of ``shots`` runs. ``advance`` gets the shares of the work as they are done."""
    walk = _Walk(program, kernel, rng)
    work = np.array([1 + len(p.gates) if isinstance(p, Leg) else 1 for _, p in pieces])
    left = np.append(np.cumsum(work[::-1])[::-1], 0) / work.sum() / shots
    pending = [(0, Trajectories.blank(program.qubits.total, shots))]
    while pending:
        first, batch = pending.pop()
        for place in range(first, len(pieces)):
            step, piece = pieces[place]
            while parts := _halves(batch, piece):
                batch = parts[0]
                pending.append((place, parts[1]))
            before = batch.shots.sum() * left[place]
            batch = walk.cross(piece, step, batch, bool(pending))
            advance(before - batch.shots.sum() * left[place + 1])
            if not len(batch):
                break
        walk.finish(batch)
    return walk.tally


def _halves(batch: Trajectories, piece: Piece) -> tuple[Trajectories, Trajectories] | None:
    """The batch in two, if it may outgrow its room in this piece."""
    children: Floats | float = 0.0
    if isinstance(piece, Site):
        children = np.minimum(batch.shots, len(piece.branches.kraus)) - 1.0
    elif isinstance(piece, Leg) and piece.sites:
        rate, errors = piece.hazard[-1], piece.errors
        patterns = math.prod(n + 1 for n in errors[:30])
        visits = batch.shots * min(rate, 1.0)
        children = np.minimum(np.minimum(visits, sum(errors) + visits * rate), float(patterns))
    load = np.cumsum(batch.sizes * (1 + children))
    if load[-1] <= _BATCH_ENTRIES or (len(batch) == 1 and np.max(children) < 2):
        return None
    if len(batch) == 1:
        half = batch.shots // 2
        return replace(batch, shots=half), replace(batch, shots=batch.shots - half)
    cut = min(int(np.searchsorted(load, load[-1] / 2)) + 1, len(batch) - 1)
    return batch.take(np.arange(cut)), batch.take(np.arange(cut, len(batch)))


class _Walk:
    def __init__(self, program: Program, kernel: Kernel, rng: np.random.Generator) -> None:
        self.program, self.kernel, self.rng = program, kernel, rng
        self.tally = Tally.empty(len(program.sections))
        self.matrices: dict[Leg, LegMatrix] = {}
        self.kept_entries = 0

    def cross(self, piece: Piece, step: int, batch: Trajectories, again: bool) -> Trajectories:
        """The batch after the piece; ``again`` is whether another batch will follow it."""
        if isinstance(piece, Leg):
            parts = list(self._leg(piece, batch, again or piece.uses > 1))
            return Trajectories.joined(parts).merged() if len(parts) > 1 else parts[0]
        if isinstance(piece, Site):
            qubits = np.tile(piece.qubits, (len(batch), 1))
            return batch.branched(qubits, piece.branches, 1.0, self.rng)[0].merged()
        return self._measure(piece, step, batch)

    def finish(self, batch: Trajectories) -> None:
        """Count the shots that have reached the end."""
        claims, victim = self.program.claims, self.program.victim
        for record, shots in zip(batch.records.tolist(), batch.shots.tolist(), strict=True):
            bits = {party: claims.get(party, record >> k & 1) for k, party in enumerate(PARTIES)}
            if victim and (failed := record >> _FAILED):
                self.tally.failed[failed - 1] += shots
                self.tally.unnoticed[failed - 1, bits[victim]] += shots
            else:
                self.tally.outputs[bits["alice"], bits["bob"]] += shots

    def _measure(self, gate: Gate, step: int, batch: Trajectories) -> Trajectories:
        [qubit], program = gate.qubits, self.program
        misreading = misreading_of(gate)
        if not (any(misreading) or (batch.keys >> qubit & 1).any()):
            return batch
        # A reset reads nothing.
        reads = np.eye(2)[:, [0, 0]] if gate.name == "reset" else misreading.matrix
        chances = batch.chances(qubit)[:, None, :] * reads
        counts = divide(batch.shots, chances.reshape(-1, 4), self.rng).reshape(-1, 2, 2)
        # A cheater's abort after its victim's last step leaves the victim's output to be found.
        if gate.name == "check" and step < program.victim_finished:
            self.tally.failed[step] += counts[:, 1].sum()
            counts[:, 1] = 0
        parents, read, true = np.nonzero(counts)
        children = batch.take(parents, counts[parents, read, true])
        records = children.records
        if gate.name == "measure":
            party = list(program.outputs)[step - len(program.sections)]
            records = records | read << PARTIES.index(party)
        else:
            records = np.where((records == 0) & (read == 1), step + 1 << _FAILED, records)
        children = replace(children, records=records).collapsed(qubit, true, gate.name == "reset")
        return children.merged() if len(children) > len(batch) else children

    def _leg(self, leg: Leg, batch: Trajectories, again: bool) -> Iterator[Trajectories]:
        """Each round takes trajectories to their next visit of a site, or to the end."""
        if not leg.sites:
            yield self._without_errors(leg, batch, again)
            return
        passed = np.zeros(len(batch), dtype=np.int64)
        while len(batch):
            parents, sites, shots = self._visits(leg, batch.shots, passed)
            if (clean := (sites == len(leg.sites)) & (passed[parents] == 0)).any():
                yield self._without_errors(leg, batch.take(parents[clean], shots[clean]), again)
                if clean.all():
                    return
                parents, sites, shots = parents[~clean], sites[~clean], shots[~clean]
            starts, stops = leg.starts[passed[parents]], leg.stops[sites]
            batch = self._moved(leg, batch.take(parents, shots), starts, stops)
            if (ended := sites == len(leg.sites)).any():
                yield batch.take(np.flatnonzero(ended))
                if ended.all():
                    return
            batch, passed = self._visit(leg, batch, sites)

    def _visits(self, leg: Leg, shots: Indices, passed: Indices) -> tuple[Indices, ...]:
        """Trajectories, the site that they visit next or one past the last, and their shots."""
        hazard, count = leg.hazard, len(leg.sites)
        chances = -np.expm1(hazard[passed] - hazard[-1])
        visitors = self.rng.binomial(shots, chances)
        many = np.flatnonzero(visitors > count + _FEW_VISITORS)
        singly = np.repeat(
            np.arange(len(shots)), np.where(visitors > count + _FEW_VISITORS, 0, visitors)
        )
        depths = -np.log1p(-self.rng.random(len(singly)) * chances[singly])
        sites = np.searchsorted(hazard[:-1], hazard[passed[singly]] + depths, side="right") - 1
        pairs, counts = np.unique(singly * count + sites, return_counts=True)
        table = np.zeros((0, count), dtype=np.int64)
        if len(many):
            weights = -np.diff(np.exp((hazard[passed[many], None] - hazard).clip(max=0)))
            table = divide(visitors[many], weights / weights.sum(axis=1)[:, None], self.rng)
        rows, columns = np.nonzero(table)
        staying = np.flatnonzero(shots - visitors)
        return (
            np.concatenate([staying, pairs // count, many[rows]]),
            np.concatenate([np.full(len(staying), count), pairs % count, columns]),
            np.concatenate([(shots - visitors)[staying], counts, table[rows, columns]]),
        )

    def _visit(self, leg: Leg, batch: Trajectories, sites: Indices) -> tuple[Trajectories, Indices]:
        """The children of those that stand at a site, and how many sites each has passed."""
        waiting: dict[Branches, list[int]] = {}
        for member, site in enumerate(sites.tolist()):
            if site < len(leg.sites):
                waiting.setdefault(leg.sites[site].branches, []).append(member)
        parts, passed = [], []
        for branches, members in waiting.items():
            own = sites[members]
            qubits = np.array([leg.sites[site].qubits for site in own.tolist()])
            part = batch.take(np.array(members))
            children, parents = part.branched(qubits, branches, branches.chance, self.rng)
            parts.append(children)
            passed.append(own[parents] + 1)
        return Trajectories.joined(parts), np.concatenate(passed)

    def _moved(
        self, leg: Leg, batch: Trajectories, starts: Indices, stops: Indices
    ) -> Trajectories:
        starts, stops = starts[batch.owners], stops[batch.owners]
        if not (moves := starts < stops).any():
            return batch
        entries = Amplitudes(batch.keys[moves], batch.values[moves])
        moved = self.kernel(leg, entries, starts[moves], stops[moves])
        keys = np.append(moved.states, batch.keys[~moves])
        return batch.holding(Amplitudes(keys, np.append(moved.values, batch.values[~moves])))

    def _without_errors(self, leg: Leg, batch: Trajectories, again: bool) -> Trajectories:
        if not leg.gates:
            return batch
        if len(batch) < _TRAJECTORIES_WORTH_A_MATRIX and not again:
            return batch.holding(self._whole(leg, Amplitudes(batch.keys, batch.values)))
        if matrix := self.matrices.pop(leg, None):
            self.kept_entries -= matrix.entries
        matrix = matrix or LegMatrix(leg.mask, batch.width, partial(self._whole, leg))
        image = matrix.times(batch.keys, batch.values)
        if again and self.kept_entries + matrix.entries <= _KEPT_MATRIX_ENTRIES:
            self.matrices[leg] = matrix
            self.kept_entries += matrix.entries
        return batch.holding(image)

    def _whole(self, leg: Leg, entries: Amplitudes) -> Amplitudes:
        starts = np.zeros_like(entries.states)
        return self.kernel(leg, entries, starts, starts + len(leg.gates))
