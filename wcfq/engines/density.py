"""The exact endings of a noisy program, from a density matrix on the states that it occupies."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from wcfq.circuits.channels import Misreading, dephasing, misreading_of
from wcfq.circuits.evolution import Evolution
from wcfq.circuits.gates import Gate
from wcfq.circuits.party import PARTIES, Party
from wcfq.core.arrays import Floats, Indices, Matrix
from wcfq.core.bits import gather, mask_of, qubits_of, scatter
from wcfq.core.progress import Advance
from wcfq.engines.tally import Tally
from wcfq.synthesis.program import Program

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

    def after(self, gates: Sequence[Gate]) -> "_Density":
        """In the branch where every check reads 0."""
        density = self
        for mask, stretch in _stretches(gates, self.widest):
            density = density._after(stretch, qubits_of(mask)) if len(density.states) else density
        return density

    def _after(self, gates: Sequence[Gate], qubits: list[int]) -> "_Density":
        """A block for each two values of the other qubits; half of them are mirror images."""
        local = [gate._replace(qubits=tuple(map(qubits.index, gate.qubits))) for gate in gates]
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


def exact_tally(program: Program, advance: Advance) -> Tally:
    """The probability of each ending. ``advance`` gets the shares of the work as they are done."""
    sizes, sections = program.qubits, program.sections
    widest = max(sizes.alice, sizes.bob) + sizes.message
    state = _Density(np.zeros(1, dtype=np.int64), np.ones((1, 1)), widest)
    tally, work = Tally.empty(len(sections)), sum(1 + len(section.gates) for section in sections)
    concluded = []
    for step, section in enumerate(sections):
        if step >= program.victim_finished:
            unread = [_unread(gate) for later in sections[step:] for gate in later.gates]
            concluded.append(_outputs(state.after(unread), program))
        before, state = state.trace(), state.after(section.gates)
        if any(gate.name == "check" for gate in section.gates):
            tally.failed[step] = max(before - state.trace(), 0.0)
        advance((1 + len(section.gates)) / work)
    tally.outputs[:] = _outputs(state, program)
    if concluded:
        # The victim's outputs if the checks from each step on were ignored.
        bits = np.sum([*concluded, tally.outputs], axis=2 if program.victim == "alice" else 1)
        tally.unnoticed[program.victim_finished :] = -np.diff(bits, axis=0).clip(max=0)
    return tally


def _outputs(state: _Density, program: Program) -> Floats:
    """The chances by [Alice's bit, Bob's bit]."""
    outputs = np.zeros((2, 2))
    first, second = program.outputs
    for one, gates in _readings(program, first):
        halfway = state.after(gates)
        for two, gates in _readings(program, second):
            bits = {first: one, second: two}
            outputs[tuple(bits[party] for party in PARTIES)] = halfway.after(gates).trace()
    return outputs.clip(min=0)


def _readings(program: Program, party: Party) -> Iterator[tuple[int, list[Gate]]]:
    """Each bit that the party may output, with its gates as checks that pass for that bit."""
    gates = program.outputs[party]
    if party in program.claims:
        yield program.claims[party], list(map(_unread, gates))
        return

    def reading(gate: Gate, bit: int) -> Gate:
        if_zero, if_one = misreading_of(gate).matrix[bit]
        return Gate("check", gate.qubits, (Misreading(1 - if_zero, if_one),))

    for bit in (0, 1):
        yield bit, [reading(gate, bit) if gate.name == "measure" else gate for gate in gates]


def _unread(gate: Gate) -> Gate:
    return Gate("noise", gate.qubits, (_UNREAD,)) if gate.name in ("check", "measure") else gate


def _stretches(gates: Sequence[Gate], widest: int) -> Iterator[tuple[int, Sequence[Gate]]]:
    first = mask = 0
    for place, gate in enumerate(gates):
        if mask and (mask | mask_of(gate.qubits)).bit_count() > widest:
            yield mask, gates[first:place]
            first, mask = place, 0
        mask |= mask_of(gate.qubits)
    if mask:
        yield mask, gates[first:]
