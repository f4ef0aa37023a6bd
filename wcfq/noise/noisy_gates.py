"""Write noise into a program. Every gate passes through here, so none can escape it."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np

from wcfq.circuits.channels import Channel, Misreading, depolarizing
from wcfq.circuits.gates import Gate, gate_matrix
from wcfq.circuits.party import PARTIES
from wcfq.noise.specs import IDEAL, Noise
from wcfq.protocols.execution import Execution
from wcfq.synthesis.program import Program, synthesise

_NOT_GATES = ("check", "measure", "reset")
_depolarizing = lru_cache(maxsize=8)(depolarizing)


def noisy_program(execution: Execution, noise: Noise) -> Program:
    """The gates that a run takes under this noise, with the noise written in."""
    if noise.model is not None:
        # These load Qiskit and Aer, which other noise does not need.
        from wcfq.noise.devices.device_noise import with_device_noise
        from wcfq.noise.devices.loading import load_device
        from wcfq.transpile.transpile import device_run

        run = device_run(execution, load_device(noise.model), noise.spared)
        return with_noise(with_device_noise(run), noise)
    lowered = [party for party in PARTIES if noise.on_gates and party != noise.spared]
    return with_noise(synthesise(execution, elementary=lowered), noise)


def with_noise(program: Program, noise: Noise) -> Program:
    """The program with a ``noise`` gate, which holds a Channel, wherever a channel acts.

    A measurement that can err gets its Misreading. Loss is classical, and is drawn afterwards.
    """
    own = {party: IDEAL if party == noise.spared else noise for party in PARTIES}
    idle = [gate for p in PARTIES for gate in waiting(program.qubits.register(p), own[p])]
    sections = []
    for section in program.sections:
        gates = list(faulty(section.gates, own[section.party]))
        if section.sent:
            sent = program.qubits.channel()[: section.sent]
            gates += [Gate("noise", (q,), (c,)) for c in noise.on_messages for q in sent]
            gates += idle
        sections.append(replace(section, gates=gates))
    outputs = {party: list(faulty(gates, own[party])) for party, gates in program.outputs.items()}
    return replace(program, sections=sections, outputs=outputs)


def waiting(qubits: Iterable[int], noise: Noise) -> list[Gate]:
    """What private qubits suffer while one message travels."""
    return [Gate("noise", (qubit,), (c,)) for qubit in qubits for c in noise.while_waiting]


def faulty(gates: Iterable[Gate], noise: Noise) -> Iterator[Gate]:
    """Each gate, followed by its over-rotation and its depolarizing error."""
    for gate in gates:
        misread = noise.readout and gate.name in ("check", "measure")
        yield gate._replace(params=(Misreading(noise.readout, noise.readout),)) if misread else gate
        if gate.name in _NOT_GATES:
            continue
        if noise.over_rotation:
            excess = gate_matrix(_excess(gate, noise.over_rotation))
            yield Gate("noise", gate.qubits, (Channel([excess]),))
        if chance := noise.gate_depolarizing if gate.qubits[1:] else noise.one_qubit_depolarizing:
            yield Gate("noise", gate.qubits, (_depolarizing(chance, len(gate.qubits)),))


def _excess(gate: Gate, fraction: float) -> Gate:
    """The gate to the power ``fraction``."""
    if gate.name == "ry":
        return Gate("ry", gate.qubits, (gate.params[0] * fraction,))
    matrix = gate_matrix(gate)
    identity = np.eye(len(matrix))
    if gate.name == "u":
        # As a rotation of the Bloch sphere by at most π.
        matrix = matrix / np.sqrt(np.linalg.det(matrix))
        matrix = matrix * (1 if matrix.trace().real >= 0 else -1)
        half = np.arccos(min(matrix.trace().real / 2, 1.0))
        ratio = fraction * np.sinc(fraction * half / np.pi) / np.sinc(half / np.pi)
        power = np.cos(fraction * half) * identity + ratio * (matrix - matrix.conj().T) / 2
    else:
        power = (identity + matrix + np.exp(1j * np.pi * fraction) * (identity - matrix)) / 2
    return Gate("unitary", gate.qubits, (power,))
