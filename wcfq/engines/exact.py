"""The exact engine: NumPy on the steps' matrices, or under device noise on the noisy gates.

The first way uses neither Qiskit nor synthesis, so it checks them.
"""

import numpy as np

from wcfq.circuits.channels import RESET, Channel
from wcfq.core.arrays import Floats
from wcfq.core.progress import track
from wcfq.engines.budget import require_density
from wcfq.engines.density import exact_tally
from wcfq.engines.forecast import Workload, forecast
from wcfq.engines.legs import pieces_of
from wcfq.engines.tally import Tally, victims_bits
from wcfq.noise.noisy_gates import noisy_program
from wcfq.noise.specs import Noise
from wcfq.protocols.execution import Discard, Execution
from wcfq.protocols.protocol import Protocol
from wcfq.protocols.state import SparseState
from wcfq.protocols.step import Operator
from wcfq.synthesis.program import Program

SAMPLES = False


def require_reach(protocol: Protocol, noise: Noise) -> None:
    """Refuse device noise on a protocol that is too wide."""
    if noise.in_devices:
        require_density(protocol.qubits.total)


def plan(execution: Execution, noise: Noise, shots: int, method: str) -> Program | None:
    """The gates, if the noise needs them. Without, only a run shows how large the state gets."""
    if not noise.in_devices:
        return None
    program = noisy_program(execution, noise)
    require_density(program.qubits.total)
    return program


def run(
    execution: Execution, noise: Noise, shots: int, method: str, rng: np.random.Generator
) -> tuple[Tally, str, list[str]]:
    """The probability of each ending, before loss; the method; and notes for the user."""
    if (program := plan(execution, noise, shots, method)) is None:
        return _on_matrices(execution, noise)
    with forecast("exact", Workload.of(program, pieces_of(program), noise, shots)) as advance:
        return exact_tally(program, advance), "gate-density-matrix", list(program.notes)


def _on_matrices(execution: Execution, noise: Noise) -> tuple[Tally, str, list[str]]:
    qubits = execution.qubits
    state, tally = SparseState(qubits), Tally.empty(len(execution.actions))

    def disturb(channel: Channel, qubit: int) -> None:
        state.apply([Operator.from_dense(k) for k in channel.kraus], [qubits.channel()[qubit]])

    def concluded() -> Floats:
        return victims_bits(state.outcomes(execution.outputs), execution)

    finished = execution.victim_finished
    for index, action in enumerate(track(execution.actions, "Running", len(execution.actions))):
        before = state.trace()
        decided = concluded() if index >= finished else None
        for operation in action.operations:
            if isinstance(operation, Discard):
                for qubit in operation.message:
                    disturb(RESET, qubit)
            else:
                state.take(operation)
        tally.failed[index] = max(before - state.trace(), 0.0)
        if decided is not None:
            tally.unnoticed[index] = (decided - concluded()).clip(min=0)
        for channel in noise.on_messages:
            for qubit in range(action.sent):
                disturb(channel, qubit)
    tally.outputs[:] = state.outcomes(execution.outputs)
    return tally, "sparse-statevector" if state.is_pure else "sparse-density-matrix", []
