from dataclasses import replace

import numpy as np
import pytest
from qiskit.quantum_info import random_unitary
from scipy import sparse

import wcfq
from tests.reference import loaded
from wcfq.bounds.certificate import certify
from wcfq.bounds.residuals import clean_residuals
from wcfq.bounds.sdp import ideal_bound, ideal_branches, ideal_circuit
from wcfq.circuits.gates import is_check, is_cx
from wcfq.core import limits
from wcfq.optimize.conic import ConicProgram


def with_gates(name, change):
    """For each gate that ``change`` takes on, the protocol with that one gate changed."""
    circuit = ideal_circuit(loaded(name))
    for k, step in enumerate(circuit.steps):
        for place, gate in enumerate(step.operations):
            if (instead := change(gate)) is not None:
                # A check goes together with its abort.
                end = place + (2 if is_check(gate) else 1)
                gates = [*step.operations[:place], *instead, *step.operations[end:]]
                steps = [
                    *circuit.steps[:k],
                    replace(step, operations=gates),
                    *circuit.steps[k + 1 :],
                ]
                protocol = wcfq.load(loaded(name).game)
                protocol.remember("ideal circuit", lambda s=steps: replace(circuit, steps=s))
                yield protocol


@pytest.mark.parametrize(
    "change",
    [
        lambda gate: (
            [gate._replace(angles=(gate.angles[0] + 0.01,))]
            if getattr(gate, "name", "") == "ry"
            else None
        ),
        lambda gate: [gate._replace(qubits=gate.qubits[::-1])] if is_cx(gate) else None,
    ],
    ids=["turned", "reversed"],
)
def test_one_damaged_gate_loses_the_certificate(change):
    damaged = list(with_gates("spekkens-rudolph", change))
    assert len(damaged) >= 5
    assert all(certify(protocol).failures for protocol in damaged)


def test_a_missing_check_loses_the_certificate_unless_it_never_mattered():
    lost = 0
    for protocol in with_gates("spekkens-rudolph", lambda g: [] if is_check(g) else None):
        certificate = certify(protocol)
        best = {party: ideal_bound(protocol, party).value for party in ("alice", "bob")}
        assert all(best[party] <= certificate.bound[party] + 1e-8 for party in best)
        lost += max(best.values()) > 2**-0.5 + 0.01 and bool(certificate.failures)
    assert lost >= 2


def test_an_infeasible_dual_gets_its_residual():
    branches = ideal_branches(loaded("spekkens-rudolph"), "bob")
    ones = [sparse.eye_array(branch.before) for branch in branches]
    assert sum(clean_residuals(branches, ones)) < 1e-12
    assert sum(clean_residuals(branches, [0.75 * ones[0], *ones[1:]])) == pytest.approx(0.25)


def random_protocol(register, message, turns, real=False):
    def matrix(seed):
        unitary = random_unitary(2 ** (register + message), seed=seed).data
        return np.linalg.qr(unitary.real)[0] if real else unitary

    passing = np.kron(np.eye(2 ** (register + message - 2)), np.diag([1, 1, 1, 0]))
    steps = [(party, matrix(k), passing) for k, party in enumerate(["bob", "alice"] * turns)]
    one = np.kron(np.diag([0, 1]), np.eye(2 ** (register - 1)))
    return wcfq.build_protocol(
        steps, message_qubits=message, alice_outputs_one=one, bob_outputs_one=one
    )


def test_the_solver_agrees_with_clarabel_on_the_plain_dense_primal():
    protocol, size = random_protocol(2, 1, 3, real=True), 4
    program, previous = ConicProgram(), None
    units = np.eye(size * size).reshape(-1, size, size)
    for step in protocol.steps[1::2]:
        state = program.psd_matrix(2 * size)
        marginal = np.array([np.kron(np.eye(2), unit).ravel() for unit in units])
        if previous is None:
            program.require_zero(state.ravel(), marginal, -np.eye(1, size * size)[0])
        else:
            both = np.append(state, previous[0])
            program.require_zero(both, np.hstack([marginal, -previous[1]]), 0)
        kraus = np.matmul(*step.dense()[::-1])
        previous = state, marginal @ np.kron(kraus, kraus)
    prize = np.diag([0, 0, 1, 1]).ravel() @ previous[1]
    expected = program.maximise(state.ravel(), prize, tolerance=1e-9, acceptable=1e-6).value
    assert 0.1 < expected < 0.99
    assert wcfq.cheating_bound(protocol, "bob") == pytest.approx(expected, abs=1e-5)


def test_a_program_that_is_too_large_falls_back_on_diagonal_duals(monkeypatch):
    tight = wcfq.check(random_protocol(4, 1, 3))
    monkeypatch.setattr(limits, "SDP_WORK", 10**7)
    loose = wcfq.check(random_protocol(4, 1, 3))
    assert (tight.bound_method, loose.bound_method) == ("sdp", "diagonal-duals")
    assert tight.bound.bob + 1e-3 < loose.bound.bob


@pytest.mark.parametrize("party", ["alice", "bob"])
def test_the_general_sdp_finds_the_blocks_of_a_long_game(party):
    protocol = loaded("designed:12")
    chain = wcfq.optimal_cheating(protocol, party).wins
    assert chain <= wcfq.cheating_bound(protocol, party) <= chain + 1e-7
