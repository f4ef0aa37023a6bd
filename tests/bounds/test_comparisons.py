from itertools import product

import numpy as np
import pytest

import wcfq
from tests.reference import dense_circuit_run, loaded
from wcfq.bounds.classical import classical_limit, tolerated_failure


def classical_protocols(depth, chances):
    """(P_A*, P_B*, failure) of every binary tree, with ends that agree, abort or disagree."""
    found = {(1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 1, 1)}
    for _ in range(depth):
        known = np.array(sorted(found))
        left, right = known[:, None], known[None]
        for chance, speaker in product(chances, (0, 1)):
            mixed = chance * left + (1 - chance) * right
            mixed[..., speaker] = np.maximum(left, right)[..., speaker]
            found |= set(map(tuple, mixed.reshape(-1, 3).round(12)))
    return np.array(sorted(found))


def test_no_small_classical_protocol_beats_the_limit_and_some_meet_it():
    alice, bob, failure = classical_protocols(3, [0.5]).T
    uneven = failure - list(map(tolerated_failure, alice, bob))
    assert uneven.min() > -1e-9
    assert ((uneven < 1e-9) & (failure > 0) & (alice != bob)).any()
    room = np.maximum(alice, bob) - [classical_limit(value) for value in failure]
    assert room.min() > -1e-9
    assert ((room < 1e-9) & (failure > 0) & (failure < 1)).any()


@pytest.mark.parametrize(("factor", "beaten"), [(0.99, True), (1.01, False)])
def test_the_advantage_ends_where_the_bound_meets_the_limit(factor, beaten):
    loss = factor * (1 - (1 - (1 - 2**-0.5) ** 2) ** (1 / 3))
    options = {"protocol": loaded("spekkens-rudolph"), "noise": f"loss:{loss}"}
    assert wcfq.simulate(**options, engine="exact").classical.beaten is beaten
    assert wcfq.simulate(**options, shots=1000, seed=1).classical.beaten is None


def test_a_classical_protocol_does_not_beat_classical_ones():
    assert wcfq.simulate("phone", engine="exact").classical.beaten is False


def test_the_bound_with_misread_bits_has_its_closed_form():
    # Alice sends what she likes; Bob's check and then his result must both be read rightly.
    protocol = loaded("phone")
    assert wcfq.cheating_bound(protocol, "alice", noise="readout:0.1") == pytest.approx(
        0.81, abs=1e-7
    )
    assert wcfq.cheating_bound(protocol, "bob", noise="readout:0.1") == pytest.approx(
        0.45, abs=1e-7
    )


@pytest.mark.parametrize("kind", ["gate-depolarizing", "over-rotation", "readout"])
def test_the_bound_tends_to_the_ideal_one(kind):
    bound = wcfq.cheating_bound(loaded("spekkens-rudolph"), "bob", noise=f"{kind}:1e-7")
    assert bound == pytest.approx(2**-0.5, abs=1e-5)


def test_a_device_error_can_help_the_cheater():
    protocol = loaded("spekkens-rudolph")
    bounds = [
        wcfq.cheating_bound(protocol, "bob", noise=f"over-rotation:{e}") for e in (-0.02, 0.02)
    ]
    assert max(bounds) > 2**-0.5 + 0.005


def test_the_bound_follows_the_honest_partys_faulty_coin():
    # Bob can only let Alice's coin stand, so the bound is her chance to toss his win.
    circuit = wcfq.circuit("phone")
    alice = set(circuit.qregs[0])

    def her_over_rotation(entry):
        if not set(entry.qubits) & alice:
            return []
        if entry.name == "ry":
            return [type(entry.operation)(entry.params[0] * 0.1)]
        return [entry.operation.power(0.1)]

    hers = circuit.copy_empty_like()
    for entry in circuit.data:
        if set(entry.qubits) & alice or entry.clbits == (circuit.cregs[2][0],):
            hers.append(entry)
    _, bob_wins, disagree, _ = dense_circuit_run(hers, her_over_rotation)
    bound = wcfq.cheating_bound("phone", "bob", noise="over-rotation:0.1")
    assert bound == pytest.approx(bob_wins + disagree, abs=1e-7)
    assert abs(bound - 0.5) > 0.01
