"""The exact engine: NumPy on the steps' matrices. It uses neither Qiskit nor synthesis."""

import numpy as np

from wcfq.core.conic import Floats
from wcfq.core.errors import InputError
from wcfq.core.progress import track
from wcfq.engines.tally import Tally, victims_bits
from wcfq.noise.channels import RESET, Channel
from wcfq.noise.specs import Noise
from wcfq.protocols.execution import Discard, Execution
from wcfq.protocols.protocol import Protocol
from wcfq.protocols.state import SparseState
from wcfq.protocols.step import Operator

SAMPLES = False


def require_reach(protocol: Protocol, noise: Noise) -> None:
    """Refuse the noise that this engine cannot do."""
    if noise.in_devices:
        raise InputError(
            "the exact engine covers channel noise only (loss, fibre, depolarizing, dephasing, "
            "amplitude-damping); device noise needs the engine aer"
        )


def plan(execution: Execution, noise: Noise, shots: int, method: str) -> None:
    """Only a run shows how large its density matrix gets."""


def run(
    execution: Execution, noise: Noise, shots: int, method: str, rng: np.random.Generator
) -> tuple[Tally, str, list[str]]:
    """The probability of each ending, before loss; and the method."""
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
