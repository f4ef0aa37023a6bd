"""Sampling that simulates each distinct trajectory once, and only while it has shots.

All trajectories cross the circuit together, piece by piece. Where they may branch, a multinomial
draw divides their shots. Shots that abort are done, and trajectories that reach the same state
become one again. Only those with an error inside a segment take its gates singly; the others share
its matrix. The counts have the distribution of shot-by-shot sampling.

A *kernel* applies the gates: Aer, or the sparse engine's own.

Nothing is cut but rounding: amplitudes below 1e-13 are dropped, chances are rounded to 13
decimals, and states that are equal to about 1e-11 are joined.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import TypeAlias

import numpy as np

from wcfq.circuits.amplitudes import Amplitudes
from wcfq.circuits.circuit import Circuit
from wcfq.circuits.gates import is_check
from wcfq.circuits.operations import RESULT, Measure, Reset
from wcfq.circuits.party import PARTIES
from wcfq.core.arrays import Floats, Indices
from wcfq.core.progress import Advance
from wcfq.engines.segment_matrix import SegmentMatrix
from wcfq.engines.segments import Branches, Piece, Segment, Site
from wcfq.engines.tally import Tally
from wcfq.engines.trajectories import Trajectories, divide

TREE = "trajectory-tree"
# Takes each entry through the segment's gates from its start up to its stop, which is later.
Kernel: TypeAlias = Callable[[Segment, Amplitudes, Indices, Indices], Amplitudes]

# More entries than this are advanced in parts, one after the other, each to the end.
_BATCH_ENTRIES = 2**19
_KEPT_MATRIX_ENTRIES = 2**23
_TRAJECTORIES_WORTH_A_MATRIX = 4
# Up to this many more visitors than sites are placed one by one.
_FEW_VISITORS = 100
# A record has Alice's output bit and Bob's, then whether a check of each has failed, and above
# these one more than the first step that failed.
_CLAIMING, _FAILED = 2, 4


def sample_tree(
    circuit: Circuit,
    pieces: list[tuple[int, Piece]],
    kernel: Kernel,
    shots: int,
    rng: np.random.Generator,
    advance: Advance,
) -> Tally:
    """The endings of ``shots`` runs. ``advance`` gets the shares of the work as they are done."""
    walk = _Walk(circuit, kernel, rng)
    work = np.array([1 + len(p.gates) if isinstance(p, Segment) else 1 for _, p in pieces])
    left = np.append(np.cumsum(work[::-1])[::-1], 0) / work.sum() / shots
    pending = [(0, Trajectories.blank(circuit.qubits.total, shots))]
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
    elif isinstance(piece, Segment) and piece.sites:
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
    def __init__(self, circuit: Circuit, kernel: Kernel, rng: np.random.Generator) -> None:
        self.circuit, self.kernel, self.rng = circuit, kernel, rng
        self.tally = Tally.empty(len(circuit.steps))
        self.matrices: dict[Segment, SegmentMatrix] = {}
        self.kept_entries = 0
        # From this step on, a failed check does not end its shots.
        self.finished = 0 if circuit.claim_on_abort else circuit.honest_party_finished

    def cross(self, piece: Piece, step: int, batch: Trajectories, again: bool) -> Trajectories:
        """The batch after the piece; ``again`` is whether another batch will follow it."""
        if isinstance(piece, Segment):
            parts = list(self._segment(piece, batch, again or piece.uses > 1))
            return Trajectories.joined(parts).merged() if len(parts) > 1 else parts[0]
        if isinstance(piece, Site):
            qubits = np.tile(piece.qubits, (len(batch), 1))
            return batch.branched(qubits, piece.branches, 1.0, self.rng)[0].merged()
        return self._measure(piece, step, batch)

    def finish(self, batch: Trajectories) -> None:
        """Count the shots that have reached the end."""
        claims, honest = self.circuit.claims, self.circuit.honest_party
        for record, shots in zip(batch.records.tolist(), batch.shots.tolist(), strict=True):
            bits = {party: claims.get(party, record >> k & 1) for k, party in enumerate(PARTIES)}
            failed = record >> _FAILED
            if failed and self.circuit.claim_on_abort:
                claiming = [party for k, party in enumerate(PARTIES) if record >> _CLAIMING + k & 1]
                self.tally.add_claiming_runs(self.circuit, failed - 1, claiming, bits, shots)
            elif failed and honest:
                self.tally.failed[failed - 1] += shots
                self.tally.unnoticed[failed - 1, bits[honest]] += shots
            else:
                self.tally.outputs[bits["alice"], bits["bob"]] += shots

    def _measure(self, gate: Measure | Reset, step: int, batch: Trajectories) -> Trajectories:
        [qubit], circuit = gate.qubits, self.circuit
        can_err = isinstance(gate, Measure) and any(gate.error)
        if not (can_err or (batch.keys >> qubit & 1).any()):
            return batch
        # A reset reads nothing.
        reads = np.eye(2)[:, [0, 0]] if isinstance(gate, Reset) else gate.error.matrix
        chances = batch.chances(qubit)[:, None, :] * reads
        counts = divide(batch.shots, chances.reshape(-1, 4), self.rng).reshape(-1, 2, 2)
        # If the cheater aborts after the honest party's last step, that party still has a result.
        if is_check(gate) and step < self.finished:
            self.tally.failed[step] += counts[:, 1].sum()
            counts[:, 1] = 0
        parents, read, true = np.nonzero(counts)
        children = batch.take(parents, counts[parents, read, true])
        records = children.records
        if isinstance(gate, Measure) and gate.bit == RESULT:
            records = records | read << step - len(circuit.steps)
        elif is_check(gate):
            records = np.where((records == 0) & (read == 1), step + 1 << _FAILED, records)
            if circuit.claim_on_abort:
                records = records | read << _CLAIMING + PARTIES.index(circuit.steps[step].party)
        children = replace(children, records=records).collapsed(
            qubit, true, isinstance(gate, Reset)
        )
        return children.merged() if len(children) > len(batch) else children

    def _segment(
        self, segment: Segment, batch: Trajectories, again: bool
    ) -> Iterator[Trajectories]:
        """Each round takes trajectories to their next visit of a site, or to the end."""
        if not segment.sites:
            yield self._without_errors(segment, batch, again)
            return
        passed = np.zeros(len(batch), dtype=np.int64)
        while len(batch):
            parents, sites, shots = self._visits(segment, batch.shots, passed)
            if (clean := (sites == len(segment.sites)) & (passed[parents] == 0)).any():
                yield self._without_errors(segment, batch.take(parents[clean], shots[clean]), again)
                if clean.all():
                    return
                parents, sites, shots = parents[~clean], sites[~clean], shots[~clean]
            starts, stops = segment.starts[passed[parents]], segment.stops[sites]
            batch = self._moved(segment, batch.take(parents, shots), starts, stops)
            if (ended := sites == len(segment.sites)).any():
                yield batch.take(np.flatnonzero(ended))
                if ended.all():
                    return
            batch, passed = self._visit(segment, batch, sites)

    def _visits(self, segment: Segment, shots: Indices, passed: Indices) -> tuple[Indices, ...]:
        """Trajectories, the site that they visit next or one past the last, and their shots."""
        hazard, count = segment.hazard, len(segment.sites)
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

    def _visit(
        self, segment: Segment, batch: Trajectories, sites: Indices
    ) -> tuple[Trajectories, Indices]:
        """The children of those that stand at a site, and how many sites each has passed."""
        waiting: dict[Branches, list[int]] = {}
        for member, site in enumerate(sites.tolist()):
            if site < len(segment.sites):
                waiting.setdefault(segment.sites[site].branches, []).append(member)
        parts, passed = [], []
        for branches, members in waiting.items():
            own = sites[members]
            qubits = np.array([segment.sites[site].qubits for site in own.tolist()])
            part = batch.take(np.array(members))
            children, parents = part.branched(qubits, branches, branches.chance, self.rng)
            parts.append(children)
            passed.append(own[parents] + 1)
        return Trajectories.joined(parts), np.concatenate(passed)

    def _moved(
        self, segment: Segment, batch: Trajectories, starts: Indices, stops: Indices
    ) -> Trajectories:
        starts, stops = starts[batch.owners], stops[batch.owners]
        if not (moves := starts < stops).any():
            return batch
        entries = Amplitudes(batch.keys[moves], batch.values[moves])
        moved = self.kernel(segment, entries, starts[moves], stops[moves])
        keys = np.append(moved.states, batch.keys[~moves])
        return batch.holding(Amplitudes(keys, np.append(moved.values, batch.values[~moves])))

    def _without_errors(self, segment: Segment, batch: Trajectories, again: bool) -> Trajectories:
        if not segment.gates:
            return batch
        if len(batch) < _TRAJECTORIES_WORTH_A_MATRIX and not again:
            return batch.holding(self._whole(segment, Amplitudes(batch.keys, batch.values)))
        if matrix := self.matrices.pop(segment, None):
            self.kept_entries -= matrix.entries
        matrix = matrix or SegmentMatrix(segment.mask, batch.width, partial(self._whole, segment))
        image = matrix.times(batch.keys, batch.values)
        if again and self.kept_entries + matrix.entries <= _KEPT_MATRIX_ENTRIES:
            self.matrices[segment] = matrix
            self.kept_entries += matrix.entries
        return batch.holding(image)

    def _whole(self, segment: Segment, entries: Amplitudes) -> Amplitudes:
        starts = np.zeros_like(entries.states)
        return self.kernel(segment, entries, starts, starts + len(segment.gates))
