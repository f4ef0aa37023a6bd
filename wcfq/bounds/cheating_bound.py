"""How much a cheater gains when the honest party's own device is noisy."""

from collections.abc import Iterable, Sequence

import numpy as np

from wcfq.bounds.sdp import Device, ideal_solution, solve_sdp
from wcfq.core import limits
from wcfq.core.conic import Matrix
from wcfq.core.errors import InputError
from wcfq.core.gates import Gate, apply_matrix, gate_matrix, relocated
from wcfq.noise.channels import passed_check
from wcfq.noise.noisy_gates import faulty, waiting
from wcfq.noise.specs import Noise, NoiseSpecs, parse_noise
from wcfq.protocols.execution import Action, execution
from wcfq.protocols.loading import Source, load
from wcfq.protocols.party import Party, other, parse_party, winning_bit
from wcfq.protocols.protocol import Protocol, Qubits
from wcfq.protocols.step import Step
from wcfq.synthesis.program import circuit_qubits, output_gates, section_of


def cheating_bound(protocol: Source, party: str, *, noise: NoiseSpecs = None) -> float:
    """An upper bound on ``party``'s cheating, from the general SDP's dual with its residual.

    The device noise in ``noise`` acts on the honest party's synthesised gates. The cheater is
    ideal, and is granted all that the noise leaks. Channel noise changes nothing: the cheater
    can replace the channel.

    >>> round(cheating_bound("phone", "bob", noise="readout:0"), 6)
    0.5
    """
    loaded, cheater, parsed = load(protocol), parse_party(party), parse_noise(noise)
    if parsed.model is not None:
        raise InputError("the SDP takes gate-depolarizing, over-rotation, readout and relaxation")
    if not parsed.in_devices:
        return ideal_solution(loaded, cheater).bound
    return solve_sdp(loaded, cheater, _noisy_device(loaded, cheater, parsed)).bound


def _noisy_device(protocol: Protocol, cheater: Party, noise: Noise) -> Device:
    honest = other(cheater)
    sizes: Qubits = circuit_qubits(execution(protocol))
    register = sizes.of(honest)
    limits.require_at_most(
        register + sizes.message, limits.NOISY_SDP_QUBITS, "qubits of a noisy party and M"
    )
    own = sizes.register(honest) + sizes.channel()
    local = [own.index(qubit) if qubit in own else -1 for qubit in range(sizes.total)]
    idle = waiting(range(register), noise)

    def turn(steps: Sequence[Step], width: int) -> Matrix:
        first = protocol.steps.index(steps[0])
        gates = idle * (first > 0 and protocol.steps[first - 1].sends)
        for step in steps:
            section = section_of(Action(honest, [step], 0), sizes, noise.on_gates)
            gates += [*faulty(relocated(section.gates, local), noise), *idle * step.sends]
        return _kraus(gates, register + width, noise.readout)

    final = output_gates(protocol.measurements[honest], honest, sizes, noise.on_gates)
    *turning, measurement = relocated(final, local)
    kraus = _kraus(faulty(turning, noise), register, noise.readout)
    right = (np.arange(2**register) >> measurement.qubits[0] & 1) == winning_bit(cheater)
    reading = np.where(right, 1 - noise.readout, noise.readout)
    return Device(register, turn, np.einsum("kai,a,kaj->ij", kraus.conj(), reading, kraus))


def _kraus(gates: Iterable[Gate], qubits: int, readout: float) -> Matrix:
    """Kraus operators of the branch in which every check reads 0, from its Choi matrix."""
    side = 2**qubits
    pairs = np.eye(side).ravel()
    # Axes: the output's qubits from the highest, the input; then the same for the bra.
    choi: Matrix = np.outer(pairs, pairs).reshape(((2,) * qubits + (side,)) * 2)
    for gate in gates:
        operators = _operators(gate, readout)
        action = np.real_if_close(sum(np.kron(k, k.conj()) for k in operators))
        kets = [qubits - 1 - qubit for qubit in reversed(gate.qubits)]
        choi = apply_matrix(action, choi, kets + [axis + qubits + 1 for axis in kets])
    values, vectors = np.linalg.eigh(choi.reshape(side * side, -1))
    kept = values > 1e-14 * values[-1]
    kraus: Matrix = (vectors[:, kept] * np.sqrt(values[kept])).T.reshape(-1, side, side)
    return kraus if kept.any() else np.zeros((1, side, side))


def _operators(gate: Gate, readout: float) -> Sequence[Matrix]:
    match gate.name:
        case "check":
            return passed_check(readout).kraus
        case "noise":
            return list(gate.params[0].kraus)
    return [gate_matrix(gate)]
