"""The sparse engine: the gates and noise that Aer gets, on the amplitudes that are not zero."""

import numpy as np

from wcfq.core import limits
from wcfq.engines.forecast import Workload, forecast
from wcfq.engines.legs import pieces_of
from wcfq.engines.sparse_kernel import SparseKernel
from wcfq.engines.tally import Tally
from wcfq.engines.trajectory_tree import TREE, sample_tree
from wcfq.noise.noisy_gates import noisy_program
from wcfq.noise.specs import Noise
from wcfq.protocols.execution import Execution
from wcfq.protocols.protocol import Protocol
from wcfq.synthesis.program import Program

SAMPLES = True


def require_reach(protocol: Protocol, noise: Noise) -> None:
    """Refuse a protocol whose basis states do not fit into a machine word."""
    _require_width(protocol.qubits.total)


def plan(execution: Execution, noise: Noise, shots: int, method: str) -> Program:
    """The program with its noise written in. Only a run shows how many amplitudes it needs."""
    program = noisy_program(execution, noise)
    _require_width(program.qubits.total)
    return program


def run(
    execution: Execution, noise: Noise, shots: int, method: str, rng: np.random.Generator
) -> tuple[Tally, str, list[str]]:
    """The counts of each ending, before loss; the method; and notes for the user."""
    program = plan(execution, noise, shots, method)
    pieces = pieces_of(program)
    with forecast("sparse", Workload.of(program, pieces, noise, shots)) as advance:
        tally = sample_tree(program, pieces, SparseKernel(), shots, rng, advance)
    return tally, TREE, list(program.notes)


def _require_width(qubits: int) -> None:
    limits.require_at_most(qubits, limits.SPARSE_QUBITS, "qubits for the sparse engine")
