"""Attacks and honest runs on an exported circuit, with dense matrices and nothing of wcfq."""

import re

import numpy as np
from qiskit import qasm2
from scipy.linalg import polar
from scipy.stats import unitary_group

MEMORY = 8


def _apply(entry, qubits, state):
    """One operation on a state [qubit 0, qubit 1, …, rest, what resets have discarded]."""
    if entry.name == "barrier":
        return state
    if entry.name == "reset":
        halves = np.concatenate([state.take(bit, qubits[0]) for bit in (0, 1)], axis=-1)
        halves = halves[..., np.abs(halves).reshape(-1, halves.shape[-1]).max(axis=0) > 0]
        return np.stack([halves, 0 * halves], axis=qubits[0])
    matrix = np.diag([1, 0]) if entry.name == "measure" else entry.operation.to_matrix()
    moved = np.moveaxis(state, qubits[::-1], range(len(qubits)))
    applied = matrix @ moved.reshape(len(matrix), moved.size // len(matrix))
    return np.moveaxis(applied.reshape(moved.shape), range(len(qubits)), qubits[::-1])


def _run(circuit, registers, state):
    """The state in the branch in which no check fails, and the axis of each result."""
    axes = [qubit for name in registers for r in circuit.qregs if r.name == name for qubit in r]
    results = []
    for entry in circuit.data:
        qubits = [axes.index(qubit) for qubit in entry.qubits]
        if entry.clbits and circuit.find_bit(entry.clbits[0]).registers[0][0].name != "check":
            results += qubits
        elif state.size:
            state = _apply(entry, qubits, state)
    return state, results


def honest_chances(text):
    """The chances of no abort and [Alice's result, Bob's result]."""
    circuit = qasm2.loads(text, strict=True)
    blank = np.eye(2**circuit.num_qubits, 1).reshape((2,) * circuit.num_qubits + (1,))
    state, results = _run(circuit, ("alice", "msg", "bob"), blank)
    return (np.abs(np.moveaxis(state, results, (0, 1))) ** 2).sum(tuple(range(2, state.ndim)))


def _turn_matrices(text, party):
    """Each turn of the party as [discarded, register ⊗ M, register ⊗ M], and more about it."""
    header, *parts = re.split(r"// (?:Step \d+: )?(Alice|Bob)(?:'s result)?\n", text)
    owners, bodies = [name.lower() for name in parts[::2]], parts[1::2]
    sizes = {register.name: register.size for register in qasm2.loads(header).qregs}
    qubits, turns = sizes[party] + sizes["msg"], []
    for k, (owner, body) in enumerate(zip(owners, bodies, strict=True)):
        if owner == party and k and owners[k - 1] == party:
            turns[-1] += body
        elif owner == party:
            turns.append(body)
    matrices = []
    for body in turns:
        identity = np.eye(2**qubits).reshape((2,) * qubits + (-1, 1))
        image, results = _run(qasm2.loads(header + body), (party, "msg"), identity)
        matrices.append(image.reshape(2**qubits, 2**qubits, image.shape[-1]).transpose(2, 0, 1))
    result = np.arange(2**qubits) >> qubits - 1 - results[0] & 1
    return matrices, result, 2 ** sizes["msg"], owners[0] == party


def attack_score(text, cheater, scores, sweeps=150):
    """The mean score of a real attack, which a see-saw over the cheater's unitaries finds."""
    party = "bob" if cheater == "alice" else "alice"
    turns, result, message, opens = _turn_matrices(text, party)
    side, register = message * MEMORY, len(result) // message
    moves = [unitary_group.rvs(side, random_state=k) for k in range(len(turns))]
    if opens:
        moves[0] = np.eye(side)
    if not all(len(turn) for turn in turns):
        return 0.0
    score = 0.0
    for _ in range(sweeps):
        # A state is [discarded, register, M ⊗ memory].
        states = [np.eye(1, register * side).reshape(1, register, side)]
        for turn, move in zip(turns, moves, strict=True):
            sent = (states[-1] @ move.T).reshape(-1, 1, len(result), MEMORY)
            states.append((turn @ sent).reshape(-1, register, side))
        final = states.pop().reshape(-1, len(result), MEMORY)
        pulled = np.array(scores)[result, None] * final
        score, last = np.vdot(final, pulled).real, score
        if abs(score - last) < 1e-13:
            break
        for k in reversed(range(len(turns))):
            pulled = pulled.reshape(-1, len(turns[k]), len(result), MEMORY)
            pulled = (turns[k].conj().swapaxes(1, 2) @ pulled).sum(axis=1).reshape(-1, side)
            if k or not opens:
                moves[k] = polar(pulled.T @ states[k].reshape(-1, side).conj())[0]
            pulled = pulled @ moves[k].conj()
    return score
