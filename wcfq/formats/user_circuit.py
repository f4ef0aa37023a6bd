"""What a user's Qiskit circuit does, with its layout and its registers' names honoured."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Barrier, BoxOp, ControlFlowOp, Delay, Gate
from qiskit.circuit.library import GlobalPhaseGate, SwapGate, UnitaryGate
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Operator

from wcfq.circuits.party import MESSAGE_REGISTER, PARTIES, Holder, Party, other
from wcfq.core import limits
from wcfq.core.arrays import Matrix
from wcfq.core.errors import InputError, quoted

# Qiskit's synthesis may round a gate by this much.
_LEAK = 1e-4

_Placed = tuple[Any, list[int]]


def read_circuit(circuit: Any, place: str, holder: Holder | None) -> tuple[Matrix, Any]:
    """The matrix, with M as its lowest qubits; and the gates, unless they need more qubits."""
    if circuit.num_parameters:
        raise _not_unitary(place, f"the free parameter {quoted(circuit.parameters[0].name)}")
    starts, ends, registers = _wires(circuit)
    own, foreign = _roles(registers, len(starts), place, holder)
    gates = list(_flattened(circuit, range(circuit.num_qubits), place))
    moves = {starts[qubit]: ends[qubit] for qubit in own}
    used = {wire for _, wires in gates for wire in wires} | set(moves.values())
    touched = [qubit for qubit in foreign if starts[qubit] in used]
    if holder and touched and circuit.layout is None:
        name = next(gate.name for gate, wires in gates if set(wires) & set(touched))
        raise _out_of_reach(place, f"the gate {name}", holder.party)
    moves |= {starts[qubit]: ends[qubit] for qubit in touched}
    order = [*moves, *sorted((used | set(moves.values())) - moves.keys())]
    limits.require_at_most(len(order), limits.MATRIX_QUBITS, f"{place}: qubits of one operator")
    padding = max(holder.message + holder.private - len(own), 0) if holder and holder.private else 0
    padding *= bool(registers)
    plain = QuantumCircuit(len(order))
    for gate, wires in [*gates, *_swaps_back(moves)]:
        plain.append(gate, [order.index(wire) for wire in wires], copy=True)
    # The transpiler's ancillas start at |0⟩, and must end there.
    whole, side = Operator(plain).data[:, : 2 ** len(moves)], 2 ** len(own)
    if np.abs(whole[2 ** len(moves) :]).max(initial=0) > _LEAK:
        raise InputError(f"{place}: the circuit does not return its layout's ancillas to |0⟩")
    matrix = whole[:side, :side]
    alone = np.kron(np.eye(2 ** len(touched)), matrix)
    if holder and np.abs(whole[: len(alone)] - alone).max() > _LEAK:
        raise _out_of_reach(place, "the circuit", holder.party)
    return np.kron(np.eye(2**padding), matrix), plain if len(order) == len(own) else None


def circuit_of(operation: Any, place: str) -> Any:
    """A circuit of this one instruction."""
    circuit = QuantumCircuit(operation.num_qubits, operation.num_clbits)
    limits.require_at_most(
        circuit.num_qubits, limits.MATRIX_QUBITS, f"{place}: qubits of one operator"
    )
    circuit.append(operation, circuit.qubits, circuit.clbits)
    return circuit


def _wires(circuit: Any) -> tuple[list[int], list[int], dict[str, list[int]]]:
    """The wires on which each of the user's qubits starts and ends; and the named registers."""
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
    """The qubits of M and then the holder's; and those of the other party."""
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


def _flattened(circuit: Any, wires: Sequence[int], place: str) -> Iterator[_Placed]:
    """Qiskit's own gates only. The transpiler knows gates by name, and users' names may clash."""
    if circuit.global_phase:
        yield GlobalPhaseGate(circuit.global_phase), []
    for entry in circuit.data:
        gate, own = entry.operation, [wires[circuit.find_bit(q).index] for q in entry.qubits]
        source = matrix_source(gate)
        if isinstance(gate, Barrier | Delay):
            continue
        if isinstance(gate, BoxOp):
            yield from _flattened(gate.blocks[0], own, place)
        elif isinstance(gate, ControlFlowOp):
            raise _not_unitary(place, f"the control flow {gate.name}")
        elif source.startswith("qiskit."):
            yield gate, own
        elif not source and getattr(gate, "definition", None) is not None:
            yield from _flattened(gate.definition, own, place)
        else:
            try:
                matrix = Operator(circuit_of(gate, place)).data
            except (QiskitError, TypeError):
                raise _not_unitary(place, f"a {gate.name}, which has no matrix") from None
            yield UnitaryGate(matrix, check_input=False), own


def matrix_source(gate: Any) -> str:
    """The module that gives the gate a matrix of its own, which Qiskit prefers to a definition."""
    method = getattr(type(gate), "to_matrix", Gate.to_matrix)
    own = getattr(gate, "__array__", None) if method is Gate.to_matrix else method
    return "" if own is None else str(own.__module__)


def _swaps_back(moves: dict[int, int]) -> Iterator[_Placed]:
    """Bring each qubit from the wire on which it ends to that on which it started."""
    now = dict(moves)
    for start in moves:
        if (end := now[start]) != start:
            yield SwapGate(), [start, end]
            now = {qubit: {start: end, end: start}.get(wire, wire) for qubit, wire in now.items()}


def _not_unitary(place: str, cause: str) -> InputError:
    return InputError(f"{place}: the circuit must be unitary, but has {cause}")


def _out_of_reach(place: str, culprit: str, party: Party) -> InputError:
    return InputError(
        f"{place}: {culprit} touches {other(party).title()}'s qubits; "
        f"{party.title()} has only M and the register {party}"
    )
