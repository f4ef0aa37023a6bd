"""A Qiskit circuit as one operator, with its layout and the names of its registers honoured."""

import cmath
from collections.abc import Iterator
from typing import Any

import numpy as np
from qiskit import QuantumCircuit

from wcfq.circuits.operations import on_qubits, relocate
from wcfq.circuits.party import MESSAGE_REGISTER, PARTIES, Holder, Party, other
from wcfq.core import limits
from wcfq.core.arrays import Matrix
from wcfq.core.errors import InputError, blaming
from wcfq.formats.qiskit_reader import GateCollector, Walker
from wcfq.formats.qiskit_writer import append_operations
from wcfq.formats.standard_gates import AnyGate, apply_definitions, multiply_gates, standard_gate

# Qiskit's synthesis may round a gate by this much.
_LEAK = 1e-4


def read_operator(circuit: Any, place: str, holder: Holder | None) -> tuple[Matrix, Any]:
    """Return the matrix, with M as its lowest qubits; and its circuit, unless that has ancillas."""
    starts, ends, registers = _wires(circuit)
    own, foreign = _roles(registers, len(starts), place, holder)
    found = GateCollector()
    with blaming(place):
        Walker(found, {}, rounded=True).walk(circuit, range(circuit.num_qubits))
    moves = {starts[qubit]: ends[qubit] for qubit in own}
    used = {wire for gate in found.gates for wire in gate.qubits} | set(moves.values())
    touched = [qubit for qubit in foreign if starts[qubit] in used]
    if holder and touched and circuit.layout is None:
        name = next(gate.name for gate in found.gates if set(gate.qubits) & set(touched))
        raise _out_of_reach(place, f"the gate {name}", holder.party)
    moves |= {starts[qubit]: ends[qubit] for qubit in touched}
    order = [*moves, *sorted((used | set(moves.values())) - moves.keys())]
    limits.require_at_most(len(order), limits.MATRIX_QUBITS, f"{place}: qubits of one operator")
    places = [order.index(wire) if wire in order else -1 for wire in range(circuit.num_qubits)]
    gates = relocate([*found.gates, *_swaps_back(moves)], places)
    # The transpiler's ancillas start at |0⟩, and must end there.
    whole = cmath.exp(1j * found.global_phase) * multiply_gates(gates, len(order))
    whole, side = whole[:, : 2 ** len(moves)], 2 ** len(own)
    if np.abs(whole[2 ** len(moves) :]).max(initial=0) > _LEAK:
        raise InputError(f"{place}: the circuit does not return its layout's ancillas to |0⟩")
    matrix: Matrix = whole[:side, :side]
    alone = np.kron(np.eye(2 ** len(touched)), matrix)
    if holder and np.abs(whole[: len(alone)] - alone).max() > _LEAK:
        raise _out_of_reach(place, "the circuit", holder.party)
    if registers and holder and holder.private:
        # Named registers may leave out the party's last qubits.
        matrix = np.kron(np.eye(2 ** max(holder.message + holder.private - len(own), 0)), matrix)
    if len(order) > len(own):
        return matrix, None
    # The transpiler knows gates by name, and users' names may clash, so these are elementary.
    plain = QuantumCircuit(len(order))
    append_operations(plain, apply_definitions(gates))
    return matrix, plain


def circuit_of(operation: Any, place: str) -> Any:
    """Return a circuit of this one instruction."""
    circuit = QuantumCircuit(operation.num_qubits, operation.num_clbits)
    limits.require_at_most(
        circuit.num_qubits, limits.MATRIX_QUBITS, f"{place}: qubits of one operator"
    )
    circuit.append(operation, circuit.qubits, circuit.clbits)
    return circuit


def _wires(circuit: Any) -> tuple[list[int], list[int], dict[str, list[int]]]:
    """Return the wires on which each of the user's qubits starts and ends, and the registers."""
    if (layout := circuit.layout) is None:
        starts = ends = list(range(circuit.num_qubits))
        registers, numbers = circuit.qregs, {qubit: k for k, qubit in enumerate(circuit.qubits)}
    else:
        starts = layout.initial_index_layout(filter_ancillas=True)
        ends = layout.final_index_layout(filter_ancillas=True)
        numbers = layout.input_qubit_mapping
        registers = [*circuit.qregs, *layout.initial_layout.get_registers()]
    named = {
        register.name.lower(): [numbers[qubit] for qubit in register]
        for register in registers
        if register.name.lower() in (MESSAGE_REGISTER, *PARTIES)
    }
    return starts, ends, named


def _roles(
    registers: dict[str, list[int]], count: int, place: str, holder: Holder | None
) -> tuple[list[int], list[int]]:
    """Return the qubits of M and then the holder's; and those of the other party."""
    if holder is None or not registers:
        return list(range(count)), []
    private, foreign = (registers.get(party, []) for party in (holder.party, other(holder.party)))
    if holder.private is not None and len(private) == count == holder.message + holder.private:
        # One register for all that the party holds says nothing about the order.
        return private, []
    rest = [qubit for qubit in range(count) if qubit not in {*private, *foreign}]
    message = registers.get(MESSAGE_REGISTER, rest)
    if len(message) != holder.message:
        raise InputError(
            f"{place}: the register {MESSAGE_REGISTER} must have {holder.message} qubits"
        )
    return message + private + [qubit for qubit in rest if qubit not in message], foreign


def _swaps_back(moves: dict[int, int]) -> Iterator[AnyGate]:
    """Bring each qubit from the wire on which it ends to that on which it started."""
    now = dict(moves)
    for start in moves:
        if (end := now[start]) != start:
            yield on_qubits(standard_gate("swap"), (start, end))
            now = {qubit: {start: end, end: start}.get(wire, wire) for qubit, wire in now.items()}


def _out_of_reach(place: str, culprit: str, party: Party) -> InputError:
    return InputError(
        f"{place}: {culprit} touches {other(party).title()}'s qubits; "
        f"{party.title()} has only M and the register {party}"
    )
