"""How the sparse engine applies a segment's gates: NumPy, on the amplitudes that are not zero."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise, zip_longest

import numpy as np

from wcfq.circuits.amplitudes import Amplitudes
from wcfq.circuits.gates import VectorMap, apply_matrix, fuse_gates, gate_matrix, is_cx
from wcfq.circuits.operations import Unitary
from wcfq.core import limits
from wcfq.core.arrays import Indices
from wcfq.core.bits import gather, qubits_of, scatter
from wcfq.engines.multiplexed_runs import Spans, runs_of
from wcfq.engines.segments import Segment
from wcfq.engines.trajectories import CANCELLED

# From this many entries on, a table of which one in _FILLING is taken beats sorting them.
_MANY_ENTRIES, _FILLING = 2**11, 4
_FUSED_QUBITS = 4


class SparseKernel:
    """It remembers the runs of the latest segment, which its rounds share."""

    def __init__(self) -> None:
        self._runs_of = lru_cache(maxsize=1)(lambda segment: runs_of(segment.gates))

    def __call__(
        self, segment: Segment, entries: Amplitudes, starts: Indices, stops: Indices
    ) -> Amplitudes:
        if (runs := self._runs_of(segment)) is None:
            return _gate_by_gate(segment, entries, starts, stops)
        spans, first, last = (
            Spans(entries.states, entries.values, starts, stops),
            starts.min(),
            stops.max(),
        )
        for run, following in zip_longest(runs, runs[1:]):
            if run.place < last and (following is None or following.place > first):
                run.apply(spans)
                _require_room(len(spans.keys))
        return Amplitudes(spans.keys, spans.values)


def _gate_by_gate(
    segment: Segment, entries: Amplitudes, starts: Indices, stops: Indices
) -> Amplitudes:
    """All vectors take each gate together; each joins at its start and leaves at its stop."""
    cuts = np.unique(np.concatenate([starts, stops]))
    # Each entry carries its stop in the bits above its key.
    shift = (int(entries.states.max()) | segment.mask).bit_length()
    limits.require_at_most(shift + len(cuts).bit_length(), 62, "bits in the index of an amplitude")
    order = np.argsort(starts, kind="stable")
    keys = (entries.states | np.searchsorted(cuts, stops) << shift)[order]
    values, ends = entries.values[order], set(np.unique(stops).tolist())
    joining = pairwise(np.searchsorted(starts[order], cuts).tolist())
    active, done = Amplitudes(keys[:0], values[:0]), []
    spans = zip(pairwise(cuts.tolist()), joining, strict=True)
    for number, ((start, stop), (first, last)) in enumerate(spans, 1):
        if first < last:
            active.states = np.concatenate([active.states, keys[first:last]])
            active.values = np.concatenate([active.values, values[first:last]])
        if len(active.states):
            _apply(segment.gates[start:stop], segment.mask, active)
        if stop in ends:
            staying = active.states >= number + 1 << shift
            done.append((active.states[~staying], active.values[~staying]))
            active.states, active.values = active.states[staying], active.values[staying]
    states, values = map(np.concatenate, zip(*done, strict=True))
    return Amplitudes(states & (1 << shift) - 1, values)


def _apply(gates: Sequence[VectorMap], mask: int, vectors: Amplitudes) -> None:
    size = len(vectors.states)
    if size >= _MANY_ENTRIES and any(isinstance(gate, Unitary) for gate in gates):
        rests, columns = np.unique(vectors.states & ~mask, return_inverse=True)
        if len(rests) << mask.bit_count() <= min(_FILLING * size, limits.SPARSE_AMPLITUDES):
            _apply_densely(gates, qubits_of(mask), vectors, rests, columns)
            return
    if len(gates) > 1 and size << mask.bit_count() > limits.SPARSE_AMPLITUDES:
        changed = {q for gate in gates for q in (gate.qubits[1:] if is_cx(gate) else gate.qubits)}
        if size << len(changed) > limits.SPARSE_AMPLITUDES:
            _apply(gates[: len(gates) // 2], mask, vectors)
            _apply(gates[len(gates) // 2 :], mask, vectors)
            return
    vectors.apply(gates)
    _require_room(len(vectors.states))


def _require_room(entries: int) -> None:
    limits.require_at_most(
        entries,
        limits.SPARSE_AMPLITUDES,
        "amplitudes that are not zero",
        "This noise or strategy spreads the state too widely for a protocol of this size.",
    )


def _apply_densely(
    gates: Sequence[VectorMap],
    qubits: list[int],
    vectors: Amplitudes,
    rests: Indices,
    columns: Indices,
) -> None:
    table = np.zeros((2 ** len(qubits), len(rests)), dtype=vectors.values.dtype)
    table[gather(vectors.states, qubits), columns] = vectors.values
    tensor = table.reshape((2,) * len(qubits) + (-1,))
    for gate in fuse_gates(gates, _FUSED_QUBITS):
        axes = [len(qubits) - 1 - qubits.index(qubit) for qubit in reversed(gate.qubits)]
        tensor = apply_matrix(gate_matrix(gate), tensor, axes)
    states = scatter(np.arange(len(table)), qubits)[:, None] | rests
    kept = abs(table := tensor.reshape(table.shape)) > CANCELLED
    vectors.states, vectors.values = states[kept], table[kept]
