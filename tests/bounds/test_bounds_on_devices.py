import pytest
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit_aer.noise import NoiseModel, depolarizing_error

import wcfq
from tests.qasm import HEADER, NOTE, TOSS, written

# Unless the check is Alice's, Bob can turn her coin over with msg[1].
DISPUTED = "cx msg[1], bob[1];\nmeasure msg[1] -> check[0];\ncx msg[1], alice[0];\n"


def slight_noise():
    model = NoiseModel()
    model.add_all_qubit_quantum_error(depolarizing_error(1e-6, 2), ["cx"])
    return model


def disputed(folder):
    return wcfq.load(written(folder, TOSS + NOTE + DISPUTED, HEADER.replace("msg[1]", "msg[2]")))


@pytest.mark.parametrize("device", [slight_noise, lambda: GenericBackendV2(7, seed=1)])
def test_a_disputed_check_protects_nobody_on_a_device(folder, device):
    protocol, noise = disputed(folder), device()
    assert wcfq.check(protocol, noise=noise).bound.bob > 0.9
    result = wcfq.simulate(protocol, cheat="bob", noise=noise, engine="exact", ideal_cheater=True)
    assert 0.9 < result.cheater_wins.p <= result.bound


def test_a_cheaters_circuit_for_a_backend_has_the_bits_that_its_counts_are_read_by(folder):
    protocol, backend = disputed(folder), GenericBackendV2(7, seed=1)
    assert wcfq.circuit(protocol, backend=backend).num_clbits == 3
    assert wcfq.circuit(protocol, cheat="bob", strategy="random", backend=backend).num_clbits == 2
    result = wcfq.result_from_counts(
        protocol, {"1 1": 10}, cheat="bob", strategy="random", backend=backend
    )
    assert result.cheater_wins.p == 1


def test_an_ideal_cheater_needs_no_room_on_the_device():
    backend, options = GenericBackendV2(4, seed=1), {"cheat": "bob", "engine": "exact"}
    with pytest.raises(wcfq.TooLargeError):
        wcfq.simulate("spekkens-rudolph", noise=backend, **options)
    result = wcfq.simulate("spekkens-rudolph", noise=backend, ideal_cheater=True, **options)
    assert 0.65 < result.cheater_wins.p <= result.bound < 0.8
    assert 0.65 < result.bounds.alice < 0.8
