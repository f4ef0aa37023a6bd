"""The Aer engine: choose a method, and sample a run with it."""

import math

import numpy as np

from wcfq.engines.aer_kernel import AerKernel
from wcfq.engines.aer_shots import sample_shots
from wcfq.engines.aer_trunk import sample_trunk
from wcfq.engines.budget import require_affordable, require_width
from wcfq.engines.forecast import PLAIN, Workload, forecast
from wcfq.engines.legs import Piece, pieces_of
from wcfq.engines.tally import Tally
from wcfq.engines.trajectory_tree import TREE, sample_tree
from wcfq.noise.noisy_gates import noisy_program
from wcfq.noise.specs import Noise
from wcfq.protocols.execution import Execution
from wcfq.protocols.protocol import Protocol
from wcfq.synthesis.program import Program, circuit_qubits

SAMPLES = True
# As measured on ladders and on Dip-Dip-Boom.
_GATES_PER_POINT_AND_QUBIT = 2
# Up to this width one job on all qubits is quicker than a job for each leg on its own qubits.
_TRUNK_QUBITS = 13


def require_reach(protocol: Protocol, noise: Noise) -> None:
    """Refuse a protocol that is clearly too much for Aer, before it is solved and synthesised."""
    require_width(protocol.qubits.total)
    gates = _GATES_PER_POINT_AND_QUBIT * protocol.points_moved * protocol.qubits.alice
    require_affordable(protocol.qubits.total, gates, 1)


def plan(
    execution: Execution, noise: Noise, shots: int, method: str
) -> tuple[Program, list[tuple[int, Piece]], Workload, str]:
    """The noisy program, its pieces and size, and the method; refuses work that is too large."""
    require_width(circuit_qubits(execution).total)
    program = noisy_program(execution, noise)
    require_width(width := program.qubits.total)
    pieces = pieces_of(program)
    work = Workload.of(program, pieces, noise, shots)
    if method == "auto":
        method = PLAIN if work.errors and work.seconds(PLAIN) < work.seconds("aer") else TREE
    runs = shots if method == PLAIN else math.ceil(work.gates_retaken / max(work.gates, 1))
    require_affordable(width, work.gates, runs)
    return program, pieces, work, method


def run(
    execution: Execution, noise: Noise, shots: int, method: str, rng: np.random.Generator
) -> tuple[Tally, str, list[str]]:
    """The counts of each ending, before loss; the method used; and notes for the user."""
    program, pieces, work, method = plan(execution, noise, shots, method)
    with forecast(PLAIN if method == PLAIN else "aer", work) as advance:
        if method == PLAIN:
            tally = sample_shots(program, shots, rng, advance)
        else:
            trunk = sample_trunk(program, shots, rng) if work.qubits <= _TRUNK_QUBITS else None
            tally = trunk or sample_tree(program, pieces, AerKernel(), shots, rng, advance)
    return tally, method, list(program.notes)
