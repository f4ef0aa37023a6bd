"""An honest run of the ideal gates must give the coin that is claimed, and both must agree."""

import numpy as np

from wcfq.circuits.amplitudes import Amplitudes
from wcfq.circuits.circuit import Circuit
from wcfq.circuits.operations import RESULT, Measure, quantum_operations
from wcfq.circuits.product import follow_clean_branch
from wcfq.core import limits
from wcfq.core.arrays import Floats
from wcfq.games.stakes import Stakes

TOLERANCE = 1e-9
# A user's angles have only so many digits. The bounds hold whatever an honest run does.
USERS_TOLERANCE = 1e-6


def honest_outcomes(circuit: Circuit) -> Floats:
    """Return the chances of no abort and [Alice's bit, Bob's bit], for a synthesised circuit."""
    limits.require_at_most(circuit.qubits.total, 48, "qubits in the protocol to certify")
    operations = quantum_operations(list(circuit.operations()))
    results = [op for op in operations if isinstance(op, Measure) and op.bit == RESULT]
    state = Amplitudes(np.zeros(1, dtype=np.int64), np.ones(1))
    before = [op for op in operations if not isinstance(op, Measure) or op.bit != RESULT]
    follow_clean_branch(state, before, circuit.qubits.total)
    bits = tuple(state.states >> result.qubits[0] & 1 for result in results)
    outcomes = np.zeros((2, 2))
    np.add.at(outcomes, bits, np.abs(state.values) ** 2)
    return outcomes


def honest_failures(outcomes: Floats, stakes: Stakes | None, tolerance: float) -> list[str]:
    """Return a message for each way in which these outcomes fall short of a correct coin.

    Without ``stakes`` the coin may lean either way.
    """
    failures = []
    if (aborts := 1 - outcomes.sum()) > tolerance:
        failures.append(f"an honest run aborts with probability {aborts:.3g}")
    if (split := outcomes[0, 1] + outcomes[1, 0]) > tolerance:
        failures.append(f"not correct: honest parties disagree with probability {split:.3g}")
    if stakes is None:
        if outcomes.diagonal().min() <= tolerance:
            failures.append("not a coin: one party never wins an honest run")
        return failures
    due = 0.5 if stakes.strong else float(stakes.alice_wins)
    if abs(outcomes[0, 0] - due * outcomes.trace()) > tolerance:
        failures.append(
            f"not balanced: Alice wins {outcomes[0, 0]:.9g} of honest runs "
            f"and Bob {outcomes[1, 1]:.9g}, where Alice's share should be {due:.9g}"
        )
    return failures
