"""The passes that lead from a run's circuit to the one that engines and bounds take."""

from dataclasses import replace

from wcfq.circuits.circuit import Circuit
from wcfq.circuits.operations import Structured, has_delays
from wcfq.circuits.party import PARTIES, Party
from wcfq.core.errors import InputError
from wcfq.noise.as_written import place_as_written
from wcfq.noise.devices.device import Device
from wcfq.noise.insertion import insert_noise
from wcfq.noise.specs import NoiseProfile
from wcfq.synthesis.coherent import make_coherent
from wcfq.synthesis.synthesise import synthesise

_AS_WRITTEN_NOTE = (
    "The noise model acts on the circuit as it is written, as in Aer. To have the circuit fitted "
    "to a device's own gates and qubits, give the backend itself."
)
_IDLE_DELAY_NOTE = "The circuit's delays have no effect, since this noise gives waiting no error."


def noisy_circuit(circuit: Circuit, noise: NoiseProfile, *, gates: bool = True) -> Circuit:
    """Return the circuit in the gates that it takes under this noise, with the noise in it.

    Its classical bits are then held on qubits. Without ``gates`` it is not synthesised, which
    only channel noise allows.
    """
    if circuit.unclear_owner and (noise.in_devices or noise.on_messages):
        raise InputError(circuit.unclear_owner)
    if noise.model is not None:
        return make_coherent(_with_device_noise(circuit, noise))
    if gates:
        lowered = [party for party in PARTIES if noise.on_gates and party != noise.spared]
        circuit = synthesise(circuit, elementary=lowered)
    if noise.in_devices and circuit.written_qubits is not None and _has_delays(circuit):
        circuit = replace(circuit, notes=(*circuit.notes, _IDLE_DELAY_NOTE))
    return make_coherent(insert_noise(circuit, noise))


def fit_to_device(circuit: Circuit, device: Device, spared: Party | None = None) -> Circuit:
    """Return the circuit as the device carries it out. A ``spared`` party has its own device."""
    # These load Qiskit, which other noise does not need.
    from wcfq.transpile.feed_forward import fit_classical_bits
    from wcfq.transpile.transpile import transpile

    return transpile(fit_classical_bits(circuit, device), device, spared)


def _with_device_noise(circuit: Circuit, noise: NoiseProfile) -> Circuit:
    # These load Qiskit and Aer, which other noise does not need.
    from wcfq.noise.devices.loading import load_device
    from wcfq.transpile.transpile import count_uses

    device = load_device(noise.model)
    if not noise.is_aer_model or circuit.written_qubits is None:
        return insert_noise(fit_to_device(circuit, device, noise.spared), noise, device)
    # Only a cheater that nobody wrote as gates needs any.
    unwritten = {
        s.party for s in circuit.steps for op in s.operations if isinstance(op, Structured)
    }
    gates = synthesise(circuit, elementary=unwritten - {noise.spared})
    placed = place_as_written(gates, device, noise.spared)
    uses = count_uses(placed)
    notes = device.remarks(uses)
    if any(len(qubits) > 1 and not device.error((name, qubits)) for name, qubits in uses):
        notes.append(_AS_WRITTEN_NOTE)
    if _has_delays(circuit) and not device.timing and all(name != "delay" for name, _ in uses):
        notes.append(_IDLE_DELAY_NOTE)
    return insert_noise(replace(placed, notes=(*placed.notes, *notes)), noise, device)


def _has_delays(circuit: Circuit) -> bool:
    return any(has_delays(step.operations) for step in circuit.all_steps())
