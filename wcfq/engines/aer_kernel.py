"""Aer's way to apply a segment's gates: many vectors side by side in one state vector.

Its low qubits are those that the segment touches. The next ones number the values of all other
qubits, and then the *spans*: the distinct pairs of a start and a stop. With several spans, the
gates are controlled on one last qubit, which is flipped where a span begins and where it ends.
"""

from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, Qubit
from qiskit.circuit.library import CCXGate, CRYGate, CXGate, MCXGate
from qiskit_aer.library import SaveStatevector, SetStatevector

from wcfq.circuits.amplitudes import Amplitudes
from wcfq.circuits.gates import VectorMap, gate_matrix, is_flip
from wcfq.circuits.operations import Gate, GateName
from wcfq.core.arrays import Indices, Matrix, real_if_possible
from wcfq.core.bits import distinct, gather, qubits_for, qubits_of, subcube
from wcfq.engines import aer_jobs
from wcfq.engines.segments import Segment
from wcfq.engines.trajectories import CANCELLED
from wcfq.formats.qiskit_writer import matrix_gate, qiskit_gate

# Up to this many qubits, giving Aer a gate takes longer than applying it.
_STACK_QUBITS = 16


class AerKernel:
    """It remembers the instructions of the latest segment, which its rounds share."""

    def __init__(self) -> None:
        self._qubits = [Qubit() for _ in range(64)]
        self._segment: Segment | None = None
        self._instructions: dict[bool, list[Any]] = {}

    def __call__(
        self, segment: Segment, entries: Amplitudes, starts: Indices, stops: Indices
    ) -> Amplitudes:
        touched = qubits_of(segment.mask)
        local, rests = gather(entries.states, touched), entries.states & ~segment.mask
        # A column is one value of the other qubits in one trajectory, and so has one span.
        rests, firsts, columns = distinct(rests)
        spans = np.stack([starts[firsts], stops[firsts]], axis=1)
        spelled = subcube(0, touched)
        keys, values = [], []
        for members, slots, own in _stacks(spans, _STACK_QUBITS - len(touched)):
            places = np.full(len(rests), -1)
            places[members] = slots
            inside = places[columns] >= 0
            table = np.zeros((2 ** qubits_for(int(slots.max()) + 1), len(spelled)), dtype=complex)
            table[places[columns[inside]], local[inside]] = entries.values[inside]
            table = self._evolved(segment, table, own)[slots]
            rows, states = np.nonzero(abs(table) > CANCELLED)
            keys.append(rests[members[rows]] | spelled[states])
            values.append(table[rows, states])
        joined = np.concatenate(values)
        return Amplitudes(np.concatenate(keys), real_if_possible(joined))

    def _evolved(self, segment: Segment, table: Matrix, spans: Sequence[Sequence[int]]) -> Matrix:
        """The rows of the table, shared out equally among a power of two of spans, evolved."""
        first, last = min(start for start, _ in spans), max(stop for _, stop in spans)
        width, controlled = qubits_for(table.size), len(spans) > 1
        switch, numbering = self._qubits[-1], self._qubits[width - qubits_for(len(spans)) : width]
        qubits = [*self._qubits[:width], switch] if controlled else self._qubits[:width]
        norm = np.linalg.norm(table)
        state = np.zeros(
            (1 + controlled, 2 ** len(numbering), table.size >> len(numbering)), complex
        )
        flips: dict[int, list[Any]] = {}
        for number, (start, stop) in enumerate(spans):
            state[int(controlled and start == first), number] = (
                table.reshape(state.shape[1:])[number] / norm
            )
            for place in {start, stop} - {first, last}:
                flip = CircuitInstruction(_flip(len(numbering), number), [*numbering, switch])
                flips.setdefault(place, []).append(flip)
        circuit = QuantumCircuit(qubits, name="segment")
        circuit._append(CircuitInstruction(SetStatevector(state.ravel()), qubits))
        instructions = self._instructions_of(segment, controlled)
        for place in range(first, last):
            for instruction in (*flips.get(place, ()), instructions[place]):
                circuit._append(instruction)
        circuit._append(CircuitInstruction(SaveStatevector(len(qubits)), qubits))
        evolved: Matrix = aer_jobs.final_state(circuit).reshape(-1, *table.shape).sum(axis=0) * norm
        return evolved

    def _instructions_of(self, segment: Segment, controlled: bool) -> list[Any]:
        if segment is not self._segment:
            self._segment, self._instructions = segment, {}
        if controlled not in self._instructions:
            places = dict(zip(qubits_of(segment.mask), self._qubits, strict=False))
            make, control = (_controlled, self._qubits[-1:]) if controlled else (_plain, [])
            self._instructions[controlled] = [
                CircuitInstruction(make(gate), control + [places[q] for q in gate.qubits])
                for gate in segment.gates
            ]
        return self._instructions[controlled]


def _stacks(spans: Indices, room: int) -> Iterator[tuple[Indices, Indices, list[list[int]]]]:
    """The columns of each state vector, their rows in it, and its spans; in ``room`` qubits."""
    _, firsts, numbers = distinct(spans[:, 0] << 32 | spans[:, 1])
    groups = np.split(numbers.argsort(kind="stable"), np.bincount(numbers).cumsum()[:-1])
    most = 2 ** max(room, 0)
    parts = [
        (group[k : k + most], span)
        for group, span in zip(groups, spans[firsts].tolist(), strict=True)
        for k in range(0, len(group), most)
    ]
    while parts:
        count, rows = 1, qubits_for(len(parts[0][0]))
        for members, _ in parts[1:]:
            if (wider := max(rows, qubits_for(len(members)))) + qubits_for(count + 1) + 1 > room:
                break
            count, rows = count + 1, wider
        taken, parts = parts[:count], parts[count:]
        slots = [(k << rows) + np.arange(len(members)) for k, (members, _) in enumerate(taken)]
        yield np.concatenate([m for m, _ in taken]), np.concatenate(slots), [s for _, s in taken]


@cache
def _flip(controls: int, number: int) -> Any:
    return MCXGate(controls, ctrl_state=number)


@lru_cache(maxsize=256)
def _elementary(name: GateName, angles: tuple[float, ...]) -> Any:
    return qiskit_gate(Gate(name, (), angles))


def _plain(gate: VectorMap) -> Any:
    return (
        _elementary(gate.name, gate.angles) if isinstance(gate, Gate) else matrix_gate(gate.matrix)
    )


def _controlled(gate: VectorMap) -> Any:
    """Return the gate with a control in front of its qubits."""
    if is_flip(gate):
        return CXGate() if gate.name == "x" else CCXGate()
    if isinstance(gate, Gate) and gate.name == "ry":
        return CRYGate(*gate.angles)
    matrix = gate_matrix(gate)
    full = np.eye(2 * len(matrix), dtype=complex)
    full[1::2, 1::2] = matrix
    return matrix_gate(full)
