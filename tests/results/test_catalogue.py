import pytest

import wcfq
from wcfq.core.forking import sharing_cores


def test_the_list_tells_the_sizes_of_the_protocols_as_built():
    for entry in wcfq.catalogue().protocols:
        protocol = wcfq.load(entry.name)
        assert (entry.messages, entry.qubits) == (protocol.messages, protocol.qubits)
        if protocol.game:
            assert entry.executable == protocol.construction.flip.is_executable
            assert entry.bias == pytest.approx(float(protocol.game.bias), abs=1e-11)


def test_two_cores_give_the_result_of_one():
    options = {"cheat": "bob", "noise": "gate-depolarizing:1e-4", "engine": "sparse", "seed": 1}
    with sharing_cores(2):
        shared = wcfq.simulate("designed:16", shots=500, **options)
    assert shared.to_dict() == wcfq.simulate("designed:16", shots=500, **options).to_dict()
