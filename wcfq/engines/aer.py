"""The Aer engine: choose a method, and sample a run with it."""

import math

import numpy as np

from wcfq.circuits.circuit import Circuit
from wcfq.engines.budget import require_affordable, require_width
from wcfq.engines.forecast import PLAIN, Workload, forecast
from wcfq.engines.segments import Piece, pieces_of
from wcfq.engines.tally import Tally
from wcfq.engines.trajectory_tree import TREE, sample_tree
from wcfq.noise.specs import NoiseProfile
from wcfq.protocols.protocol import Protocol

SAMPLES = True
# As measured on ladders and on Dip-Dip-Boom.
_GATES_PER_POINT_AND_QUBIT = 2


def needs_gates(noise: NoiseProfile) -> bool:
    """Return True: it runs the synthesised circuit."""
    return True


def require_reach(protocol: Protocol, noise: NoiseProfile) -> None:
    """Refuse a protocol that is clearly too much for Aer, before it is solved and synthesised."""
    require_width(protocol.qubits.total)
    points = protocol.construction.flip.points_moved if protocol.construction else 0
    gates = _GATES_PER_POINT_AND_QUBIT * points * protocol.qubits.alice
    require_affordable(protocol.qubits.total, gates, 1)


def plan(
    circuit: Circuit, noise: NoiseProfile, shots: int, method: str
) -> tuple[list[tuple[int, Piece]], Workload, str]:
    """Return the circuit's pieces and size, and the method; refuses work that is too large."""
    require_width(width := circuit.qubits.total)
    pieces = pieces_of(circuit)
    work = Workload.of(circuit, pieces, noise, shots)
    if method == "auto":
        method = PLAIN if work.errors and work.seconds(PLAIN) < work.seconds("aer") else TREE
    runs = shots if method == PLAIN else math.ceil(work.gates_retaken / max(work.gates, 1))
    require_affordable(width, work.gates, runs)
    return pieces, work, method


def run(
    circuit: Circuit, noise: NoiseProfile, shots: int, method: str, rng: np.random.Generator
) -> tuple[Tally, str]:
    """Return the counts of each ending, before loss, and the method used."""
    # Qiskit and Aer load only now: a refusal need not wait for them, nor the bound on another core.
    from wcfq.engines.aer_kernel import AerKernel
    from wcfq.engines.aer_shots import sample_shots

    pieces, work, method = plan(circuit, noise, shots, method)
    with forecast(PLAIN if method == PLAIN else "aer", work) as advance:
        if method == PLAIN:
            tally = sample_shots(circuit, shots, rng, advance)
        else:
            tally = sample_tree(circuit, pieces, AerKernel(), shots, rng, advance)
    return tally, method
