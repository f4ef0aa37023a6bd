"""The exact engine: NumPy on the steps' matrices, or under device noise on the noisy gates.

The first way uses neither Qiskit nor synthesis, so it checks them.
"""

import numpy as np

from wcfq.circuits.circuit import Circuit
from wcfq.core.arrays import Floats
from wcfq.core.progress import track
from wcfq.engines.budget import require_density
from wcfq.engines.claims import exact_claims
from wcfq.engines.density import exact_tally
from wcfq.engines.forecast import Workload, forecast
from wcfq.engines.segments import pieces_of
from wcfq.engines.sparse_state import SparseState
from wcfq.engines.tally import Tally, honest_results
from wcfq.noise.specs import NoiseProfile
from wcfq.protocols.protocol import Protocol

SAMPLES = False


def needs_gates(noise: NoiseProfile) -> bool:
    """Return whether the noise is in the devices. Any other acts on the steps' matrices."""
    return noise.in_devices


def require_reach(protocol: Protocol, noise: NoiseProfile) -> None:
    """Refuse device noise on a protocol that is too wide."""
    if noise.in_devices:
        require_density(protocol.qubits.total)


def plan(circuit: Circuit, noise: NoiseProfile, shots: int, method: str) -> None:
    """Refuse a dense matrix that is too large. Only a run shows how large a sparse one gets."""
    if noise.in_devices:
        require_density(circuit.qubits.total)


def run(
    circuit: Circuit, noise: NoiseProfile, shots: int, method: str, rng: np.random.Generator
) -> tuple[Tally, str]:
    """Return the probability of each ending, before loss, and the method used."""
    plan(circuit, noise, shots, method)
    if circuit.claim_on_abort:
        methods = []

        def tally_of(aborting: Circuit) -> Tally:
            tally, used = run(aborting, noise, shots, method, rng)
            methods.append(used)
            return tally

        return exact_claims(circuit, tally_of), methods[-1]
    if not noise.in_devices:
        return _run_on_matrices(circuit)
    with forecast("exact", Workload.of(circuit, pieces_of(circuit), noise, shots)) as advance:
        return exact_tally(circuit, advance), "gate-density-matrix"


def _run_on_matrices(circuit: Circuit) -> tuple[Tally, str]:
    state, tally = SparseState(circuit.qubits), Tally.empty(len(circuit.steps))

    def concluded() -> Floats:
        return honest_results(state.outcomes(circuit), circuit)

    finished = circuit.honest_party_finished
    for index, step in enumerate(track(circuit.steps, "Running", len(circuit.steps))):
        before = state.trace()
        decided = concluded() if index >= finished else None
        state.take(step)
        tally.failed[index] = max(before - state.trace(), 0.0)
        if decided is not None:
            tally.unnoticed[index] = (decided - concluded()).clip(min=0)
    tally.outputs[:] = state.outcomes(circuit)
    return tally, "sparse-statevector" if state.is_pure else "sparse-density-matrix"
