import numpy as np
import pytest
from scipy.stats import unitary_group

import wcfq

ONE = np.diag([0, 1])


def permutation(private, message, rule):
    matrix = np.zeros((private * message,) * 2)
    for p, m in np.ndindex(private, message):
        matrix[np.ravel_multi_index(rule(p, m), (private, message)), p * message + m] = 1
    return matrix


def die():
    """Alice throws a die with three faces and tells. Bob refuses the face 2, and wins on 1."""
    fourier = np.exp(2j * np.pi / 3) ** np.outer(range(3), range(3)) / 3**0.5
    tell = permutation(3, 3, lambda p, m: (p, (m + p) % 3)) @ np.kron(fourier, np.eye(3))
    keep = permutation(3, 3, lambda p, m: (m, p))
    return wcfq.build_protocol(
        [("alice", tell), ("bob", keep, np.diag([1, 1, 0]))],
        message_dimension=3,
        alice_outputs_one=np.diag([0, 1, 0]),
        bob_outputs_one=np.diag([0.75, 1, 0]),
    )


def test_qutrits():
    outcomes = wcfq.simulate(die(), engine="exact").outcomes
    found = [outcomes.alice_wins.p, outcomes.bob_wins.p, outcomes.abort.p]
    assert found == pytest.approx([1 / 12, 1 / 3, 1 / 3])


def test_a_cheater_gains_nothing_from_the_spare_level():
    protocol = die()
    assert wcfq.check(protocol).bound.alice == pytest.approx(0.25, abs=1e-6)
    spare = wcfq.build_strategy(protocol, "alice", [np.eye(4)[::-1]])
    assert wcfq.simulate(
        protocol, strategy=spare, engine="exact"
    ).outcomes.abort.p == pytest.approx(1)
    third = wcfq.build_strategy(protocol, "alice", [np.eye(3)[[0, 2, 1]]])
    assert wcfq.simulate(protocol, strategy=third, engine="exact").cheater_wins.p == pytest.approx(
        0.25
    )


def test_a_matrix_must_fit_the_dimensions():
    with pytest.raises(wcfq.InputError, match=r"step 1, unitary: expected a 6×6 matrix"):
        wcfq.build_protocol(
            [("alice", np.eye(8))], message_dimension=3, alice_outputs_one=ONE, bob_outputs_one=ONE
        )


def test_check_leaves_a_large_matrix_as_it_is():
    protocol = wcfq.build_protocol(
        [("alice", unitary_group.rvs(256, random_state=0))],
        message_qubits=1,
        alice_outputs_one=np.kron(ONE, np.eye(64)),
        bob_outputs_one=ONE,
    )
    report = wcfq.check(protocol)
    assert (report.cx, report.depth, report.qubits.alice) == (None, None, 8)
    assert "not counted" in str(report)
