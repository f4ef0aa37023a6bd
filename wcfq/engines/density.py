"""The exact endings of a noisy circuit, from a density matrix on the states that it occupies."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from wcfq.circuits.channels import ReadoutError, dephasing
from wcfq.circuits.circuit import Circuit
from wcfq.circuits.evolution import Evolution
from wcfq.circuits.operations import Measure, Noise, QuantumOperation, on_qubits, quantum_operations
from wcfq.circuits.party import PARTIES, Party
from wcfq.core.arrays import Floats, Indices, Matrix
from wcfq.core.bits import gather, mask_of, qubits_of, scatter
from wcfq.core.progress import Advance
from wcfq.engines.tally import Tally

# This many entries stay in the processor's cache while they take all their gates.
_CACHED_ENTRIES = 2**16
_UNREAD = dephasing(1.0)


@dataclass(frozen=True, eq=False)
class _Density:
    """Never renormalised. It is evolved on at most ``widest`` qubits at a time."""

    states: Indices
    matrix: Matrix
    widest: int

    def trace(self) -> float:
        return float(self.matrix.trace().real)

    def after(self, gates: Sequence[QuantumOperation]) -> "_Density":
        """Return the unnormalised state after these gates, if every check reads 0."""
        density = self
        for mask, stretch in _stretches(gates, self.widest):
            density = density._after(stretch, qubits_of(mask)) if len(density.states) else density
        return density

    def _after(self, gates: Sequence[QuantumOperation], qubits: list[int]) -> "_Density":
        """A block for each two values of the other qubits; half of them are mirror images."""
        local = [on_qubits(gate, tuple(map(qubits.index, gate.qubits))) for gate in gates]
        evolution, side = Evolution(local, len(qubits)), 2 ** len(qubits)
        rests, numbers = np.unique(self.states & ~mask_of(qubits), return_inverse=True)
        places = numbers * side + gather(self.states, qubits)
        full = np.zeros(
            (len(rests) * side,) * 2, self.matrix.dtype if evolution.is_real else complex
        )
        full[np.ix_(places, places)] = self.matrix
        blocks = full.reshape(len(rests), side, len(rests), side)
        kets, bras = np.nonzero(np.triu(blocks.any(axis=(1, 3))))
        count = max(_CACHED_ENTRIES // side**2, 1)
        for first in range(0, len(kets), count):
            ket, bra = kets[first : first + count], bras[first : first + count]
            evolved = evolution.forward(blocks[ket, :, bra, :])
            blocks[bra, :, ket, :] = evolved.conj().transpose(0, 2, 1)
            blocks[ket, :, bra, :] = evolved
        states = (rests[:, None] | scatter(np.arange(side), qubits)).ravel()
        if (occupied := full.any(axis=1)).all():
            return _Density(states, full, self.widest)
        return _Density(states[occupied], full[np.ix_(occupied, occupied)], self.widest)


def exact_tally(circuit: Circuit, advance: Advance) -> Tally:
    """The probability of each ending. ``advance`` gets the shares of the work as they are done."""
    sizes = circuit.qubits
    steps = [quantum_operations(circuit.placed(step)) for step in circuit.steps]
    widest = max(sizes.alice, sizes.bob) + sizes.message
    state = _Density(np.zeros(1, dtype=np.int64), np.ones((1, 1)), widest)
    tally, work = Tally.empty(len(steps)), sum(1 + len(gates) for gates in steps)
    concluded = []
    for step, gates in enumerate(steps):
        if step >= circuit.honest_party_finished:
            unread = [_unread(gate) for later in steps[step:] for gate in later]
            concluded.append(_outputs(state.after(unread), circuit))
        before, state = state.trace(), state.after(gates)
        if any(isinstance(gate, Measure) for gate in gates):
            tally.failed[step] = max(before - state.trace(), 0.0)
        advance((1 + len(gates)) / work)
    tally.outputs[:] = _outputs(state, circuit)
    if concluded:
        # The honest party's outputs if the checks from each step on were ignored.
        bits = np.sum([*concluded, tally.outputs], axis=2 if circuit.honest_party == "alice" else 1)
        tally.unnoticed[circuit.honest_party_finished :] = -np.diff(bits, axis=0).clip(max=0)
    return tally


def _outputs(state: _Density, circuit: Circuit) -> Floats:
    """The chances by [Alice's bit, Bob's bit]."""
    outputs = np.zeros((2, 2))
    first, second = PARTIES
    for one, gates in _readings(circuit, first):
        halfway = state.after(gates)
        for two, gates in _readings(circuit, second):
            outputs[one, two] = halfway.after(gates).trace()
    return outputs.clip(min=0)


def _readings(circuit: Circuit, party: Party) -> Iterator[tuple[int, list[QuantumOperation]]]:
    """Each bit that the party may output, with its gates as checks that pass for that bit."""
    gates = quantum_operations(circuit.placed(circuit.outputs[party]))
    if party in circuit.claims:
        yield circuit.claims[party], list(map(_unread, gates))
        return

    def reading(gate: Measure, bit: int) -> Measure:
        if_zero, if_one = gate.error.matrix[bit]
        return Measure(gate.qubits, error=ReadoutError(1 - if_zero, if_one))

    for bit in (0, 1):
        yield bit, [reading(gate, bit) if isinstance(gate, Measure) else gate for gate in gates]


def _unread(gate: QuantumOperation) -> QuantumOperation:
    return Noise(gate.qubits, _UNREAD) if isinstance(gate, Measure) else gate


def _stretches(
    gates: Sequence[QuantumOperation], widest: int
) -> Iterator[tuple[int, Sequence[QuantumOperation]]]:
    first = mask = 0
    for place, gate in enumerate(gates):
        if mask and (mask | mask_of(gate.qubits)).bit_count() > widest:
            yield mask, gates[first:place]
            first, mask = place, 0
        mask |= mask_of(gate.qubits)
    if mask:
        yield mask, gates[first:]
