"""The sparse engine: the gates and noise that Aer gets, on the amplitudes that are not zero."""

import numpy as np

from wcfq.circuits.circuit import Circuit
from wcfq.core import limits
from wcfq.engines.forecast import Workload, forecast
from wcfq.engines.segments import pieces_of
from wcfq.engines.sparse_kernel import SparseKernel
from wcfq.engines.tally import Tally
from wcfq.engines.trajectory_tree import TREE, sample_tree
from wcfq.noise.specs import NoiseProfile
from wcfq.protocols.protocol import Protocol

SAMPLES = True


def needs_gates(noise: NoiseProfile) -> bool:
    """Return True: it runs the synthesised circuit."""
    return True


def require_reach(protocol: Protocol, noise: NoiseProfile) -> None:
    """Refuse a protocol whose basis states do not fit into a machine word."""
    _require_width(protocol.qubits.total)


def plan(circuit: Circuit, noise: NoiseProfile, shots: int, method: str) -> None:
    """Refuse a circuit that is too wide. Only a run shows how many amplitudes it needs."""
    _require_width(circuit.qubits.total)


def run(
    circuit: Circuit, noise: NoiseProfile, shots: int, method: str, rng: np.random.Generator
) -> tuple[Tally, str]:
    """Return the counts of each ending, before loss, and the method used."""
    plan(circuit, noise, shots, method)
    pieces = pieces_of(circuit)
    with forecast("sparse", Workload.of(circuit, pieces, noise, shots)) as advance:
        tally = sample_tree(circuit, pieces, SparseKernel(), shots, rng, advance)
    return tally, TREE


def _require_width(qubits: int) -> None:
    limits.require_at_most(qubits, limits.SPARSE_QUBITS, "qubits for the sparse engine")
