"""An honest run of the ideal gates must give the coin that is claimed, and both must agree."""

import numpy as np

from wcfq.bounds.clean_branch import follow
from wcfq.circuits.amplitudes import Amplitudes
from wcfq.circuits.party import PARTIES
from wcfq.core import limits
from wcfq.core.arrays import Floats
from wcfq.games.stakes import Stakes
from wcfq.synthesis.program import Program

TOLERANCE = 1e-9


def honest_outcomes(program: Program) -> Floats:
    """The chances of no abort and [Alice's bit, Bob's bit]."""
    limits.require_at_most(program.qubits.total, 48, "qubits of a protocol that is certified")
    state = Amplitudes(np.zeros(1, dtype=np.int64), np.ones(1))
    follow(
        state, [gate for gate in program.gates() if gate.name != "measure"], program.qubits.total
    )
    bits = tuple(state.states >> program.outputs[party][-1].qubits[0] & 1 for party in PARTIES)
    outcomes = np.zeros((2, 2))
    np.add.at(outcomes, bits, np.abs(state.values) ** 2)
    return outcomes


def honest_failures(outcomes: Floats, stakes: Stakes | None) -> list[str]:
    """How those chances fall short. Without ``stakes`` a coin may lean either way."""
    failures = []
    if (aborts := 1 - outcomes.sum()) > TOLERANCE:
        failures.append(f"an honest run aborts with probability {aborts:.3g}")
    if (split := outcomes[0, 1] + outcomes[1, 0]) > TOLERANCE:
        failures.append(f"not correct: honest parties disagree with probability {split:.3g}")
    if stakes is None:
        if outcomes.diagonal().min() <= TOLERANCE:
            failures.append("not a coin: one party never wins an honest run")
        return failures
    due = 0.5 if stakes.strong else float(stakes.alice_wins)
    if abs(outcomes[0, 0] - due * outcomes.trace()) > TOLERANCE:
        failures.append(
            f"not balanced: Alice wins {outcomes[0, 0]:.9g} of honest runs "
            f"and Bob {outcomes[1, 1]:.9g}, where Alice's share should be {due:.9g}"
        )
    return failures
