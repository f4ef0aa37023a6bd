"""The passes that lead from a run's circuit to the one that engines and bounds take."""

from wcfq.circuits.circuit import Circuit
from wcfq.circuits.party import PARTIES
from wcfq.core.errors import InputError
from wcfq.noise.insertion import insert_noise
from wcfq.noise.specs import NoiseProfile
from wcfq.synthesis.synthesise import synthesise


def noisy_circuit(circuit: Circuit, noise: NoiseProfile, *, gates: bool = True) -> Circuit:
    """Return the circuit in the gates that it takes under this noise, with the noise in it.

    Without ``gates`` it is not synthesised, which only channel noise allows.
    """
    if circuit.unclear_owner and (noise.in_devices or noise.on_messages):
        raise InputError(circuit.unclear_owner)
    if noise.model is not None:
        # These load Qiskit and Aer, which other noise does not need.
        from wcfq.noise.devices.loading import load_device
        from wcfq.transpile.transpile import transpile

        device = load_device(noise.model)
        return insert_noise(transpile(circuit, device, noise.spared), noise, device)
    if gates:
        lowered = [party for party in PARTIES if noise.on_gates and party != noise.spared]
        circuit = synthesise(circuit, elementary=lowered)
    return insert_noise(circuit, noise)
