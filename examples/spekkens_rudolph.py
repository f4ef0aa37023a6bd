"""Spekkens and Rudolph's protocol as they gave it, built without a point game.

Alice sends half of √x|00⟩ + √(1−x)|11⟩. Bob measures E₀ = |0⟩⟨0|/(2x), wins on E₀, and announces
the result. The winner hands over its half, and the loser verifies the pair.
Then P_A* = 1/(2x) and P_B* = x.
"""

import numpy as np
from qiskit import QuantumCircuit

import wcfq

# In every step the message's qubits come first, then the party's own.
CARRIER, ANNOUNCEMENT, HALF, RESULT = range(4)
ZERO, ONE = np.diag([1, 0]), np.diag([0, 1])


def spekkens_rudolph(x):
    """The protocol for ½ ≤ x < 1. A party's RESULT qubit is 0 if Bob wins."""
    entangle = QuantumCircuit(4)
    entangle.ry(2 * np.arccos(np.sqrt(x)), HALF)
    entangle.cx(HALF, CARRIER)

    measure = QuantumCircuit(4)
    measure.swap(CARRIER, HALF)
    angle = 2 * np.arccos(np.sqrt(1 / (2 * x)))
    measure.ry(angle, RESULT)
    measure.cry(np.pi - angle, HALF, RESULT)
    measure.cx(RESULT, ANNOUNCEMENT)
    measure.cswap(RESULT, HALF, CARRIER, ctrl_state=0)

    answer = QuantumCircuit(4)
    answer.cx(ANNOUNCEMENT, RESULT)
    answer.cswap(RESULT, HALF, CARRIER)

    pair_if_alice_wins = np.sqrt([2 * x - 1, 0, 0, 2 - 2 * x])
    return wcfq.build_protocol(
        [
            ("alice", entangle),
            ("bob", measure),
            ("alice", answer, verify(ZERO, np.array([1, 0, 0, 0]))),
            ("bob", QuantumCircuit(4), verify(ONE, pair_if_alice_wins)),
        ],
        message_qubits=2,
        alice_outputs_one=np.kron(ZERO, np.eye(2)),
        bob_outputs_one=np.kron(ZERO, np.eye(2)),
        name=f"Spekkens–Rudolph, x = {x:.4f}",
    )


def verify(lost, pair):
    """The projector that, if RESULT shows a loss, requires HALF and CARRIER to be the pair."""
    on_pair = np.outer(pair, pair).reshape(2, 2, 2, 2)
    around_announcement = np.einsum("hcHC,aA->hacHAC", on_pair, np.eye(2)).reshape(8, 8)
    return np.kron(lost, around_announcement) + np.kron(np.eye(2) - lost, np.eye(8))


if __name__ == "__main__":
    protocol = spekkens_rudolph(1 / np.sqrt(2))
    print(wcfq.check(protocol, optimum=True), end="\n\n")
    print(wcfq.simulate(protocol, cheat="alice", seed=1))
