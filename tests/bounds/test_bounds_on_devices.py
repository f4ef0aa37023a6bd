import pytest
from qiskit.providers.fake_provider import GenericBackendV2

import wcfq


def test_an_ideal_cheater_needs_no_room_on_the_device():
    backend, options = GenericBackendV2(4, seed=1), {"cheat": "bob", "engine": "exact"}
    with pytest.raises(wcfq.TooLargeError):
        wcfq.simulate("spekkens-rudolph", noise=backend, **options)
    result = wcfq.simulate("spekkens-rudolph", noise=backend, ideal_cheater=True, **options)
    assert 0.65 < result.cheater_wins.p <= result.bound < 0.8
    assert 0.65 < result.bounds.alice < 0.8
