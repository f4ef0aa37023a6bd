"""The strategy that follows the general SDP's primal solution.

By Uhlmann's theorem a unitary of the cheater's leads to the purification of each state in it.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from wcfq.bounds.clean_branch import CleanBranch
from wcfq.bounds.honest_turns import Turn
from wcfq.bounds.sdp import ideal_circuit
from wcfq.circuits.classical import Bit
from wcfq.circuits.gates import apply_matrix, kraus_of
from wcfq.circuits.operations import Conditional, Gate, Measure, Operation, Reset, Structured
from wcfq.circuits.party import Party, winning_bit
from wcfq.core import limits
from wcfq.core.arrays import Matrix
from wcfq.core.bits import qubits_for, scatter
from wcfq.core.errors import SolverError
from wcfq.optimize.conic import psd_factor
from wcfq.protocols.operands import Operand, step_matrices
from wcfq.protocols.protocol import Protocol
from wcfq.protocols.strategy import Strategy, keep_unsent
from wcfq.synthesis.coherent import message_wires

_NEGLIGIBLE = 1e-9


def sdp_strategy(
    protocol: Protocol, cheater: Party, branches: Sequence[CleanBranch], states: Sequence[Matrix]
) -> Strategy:
    """Return the strategy that brings about ``states`` on entry to the honest party's turns."""
    memory, unitaries = steering_unitaries(branches, states, ideal_circuit(protocol).qubits.message)
    return unitary_strategy("optimal", protocol, cheater, memory, unitaries)


def unitary_strategy(
    name: str, protocol: Protocol, cheater: Party, memory: int, unitaries: Mapping[int, Matrix]
) -> Strategy:
    """Return the strategy that replaces some steps by unitaries on memory ⊗ M, and claims the win.

    Here M has a wire for each classical message. The cheater keeps private qubits in their place:
    it loads the bits that it has heard into them, and measures them for the bits that it sends.
    """
    circuit, message = protocol.circuit, protocol.qubits.message
    # By the bit's name, the private qubit that stands for its wire.
    stand_ins = {bit: memory + wire - message for bit, wire in message_wires(circuit).items()}
    register = max([memory, *(qubit + 1 for qubit in stand_ins.values())])
    qubits = (*range(memory), *range(register, register + message), *range(memory, register))
    operations: dict[int, list[Operation]] = {}
    for index, unitary in unitaries.items():
        own = operations[index] = []
        for bit in circuit.announcements.get(index - 1, ()):
            qubit = (stand_ins[bit],)
            own += [Reset(qubit), Conditional(Bit(bit), Gate("x", qubit))]
        width = len(qubits) - memory
        matrices = step_matrices(Operand(unitary), None, memory, width, f"the strategy {name}")
        own.append(Structured(qubits, matrices))
        own += [Measure((stand_ins[bit],), bit) for bit in circuit.announcements.get(index, ())]
        own += keep_unsent(protocol, index, register, message)
    return Strategy(name, cheater, register, protocol, operations, winning_bit(cheater))


def steering_unitaries(
    branches: Sequence[CleanBranch], states: Sequence[Matrix], message: int
) -> tuple[int, dict[int, Matrix]]:
    """Return the qubits of memory, and a unitary on memory ⊗ M for the step before each turn.

    Each unitary maximises the overlap of the joint state with a purification of the next state.
    """
    purifications = [psd_factor(state, _NEGLIGIBLE) for state in states]
    memory = max(qubits_for(max(factor.shape[1] for factor in purifications)), 1)
    limits.require_at_most(
        memory + message, limits.MATRIX_QUBITS, "qubits in the optimal strategy's memory and M"
    )
    size = 2 ** branches[0].turn.register
    # Indexed [honest register, memory, M].
    joint: Matrix = np.eye(1, size << memory + message).reshape(size, 2**memory, 2**message)
    unitaries = {}
    for branch, purification in zip(branches, purifications, strict=True):
        turn = branch.turn
        if turn.steps.start:
            pieces = (branch.inputs @ purification).reshape(2 ** len(turn.wires), size, -1)
            target = np.zeros(joint.shape, dtype=pieces.dtype)
            messages = scatter(np.arange(len(pieces)), turn.wires)
            target[:, : pieces.shape[2], messages] = pieces.transpose(1, 2, 0)
            present = joint.reshape(size, -1)
            left, _, right = np.linalg.svd(target.reshape(size, -1).T @ present.conj())
            unitaries[turn.steps.start - 1] = left @ right
            joint = (present @ (left @ right).T).reshape(joint.shape)
        if branch is not branches[-1]:
            joint = _after(turn, joint, message)
    return memory, unitaries


def _after(turn: Turn, joint: Matrix, message: int) -> Matrix:
    """Return the unnormalised joint state once the honest turn has passed its checks."""
    tensor = joint.reshape((2,) * turn.register + (-1,) + (2,) * message)
    axes = [*range(turn.register)[::-1], *(turn.register + message - wire for wire in turn.wires)]
    for gate in turn.gates:
        own = [axes[qubit] for qubit in reversed(gate.qubits)]
        operator = kraus_of(gate)[0]
        if isinstance(gate, Reset):
            halves = np.moveaxis(tensor, own[0], 0).reshape(2, -1)
            weights, vectors = np.linalg.eigh(halves @ halves.conj().T)
            if weights[0] > 1e3 * _NEGLIGIBLE:
                raise SolverError(
                    f"step {turn.steps.stop} resets a qubit that is still entangled. The bound "
                    "counts that qubit as the cheater's, so no strategy need reach it"
                )
            operator = np.outer([1, 0], vectors[:, 1].conj())
        tensor = apply_matrix(operator, tensor, own)
    return tensor.reshape(joint.shape)
