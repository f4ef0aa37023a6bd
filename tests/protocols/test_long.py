from dataclasses import replace

import pytest
from qiskit_aer import AerSimulator

import wcfq
from tests.reference import assert_covers, endings, loaded
from wcfq.bounds.certificate import certify
from wcfq.core import limits
from wcfq.protocols.tef import solving


def test_the_ladder_below_one_sixth_needs_only_closed_forms():
    report = wcfq.check(loaded("mochon:2,25,300"))
    assert report.certified
    assert set(report.solvers) == {"blinkered", "analytic"}
    assert report.tipg_bias < report.bias <= report.tipg_bias + 0.001 < 1 / 6
    assert report.messages > 10**8
    assert report.cx is None


def test_a_finer_ladder_is_certified_by_ema():
    # The study `ladders` certifies those below 1/10, which take a minute each.
    report = wcfq.check(wcfq.load("mochon:3,20,200", solver="ema"))
    assert report.certified
    assert report.bias < 0.1601
    assert set(report.solvers) == {"ema"}
    assert report.solvers["ema"] > 150


def test_certifying_by_moves_agrees_with_certifying_the_unrolled_steps(monkeypatch):
    unrolled = wcfq.check("mochon:2,3,7")
    monkeypatch.setattr(limits, "UNROLLED_POINTS", 1)
    rolled = wcfq.check("mochon:2,3,7")
    assert rolled.certified
    assert rolled.cx is None
    # Each adds its own allowance for rounding, which on the gates grows with their number.
    proved = [report.bound.bob - report.residual.bob for report in (rolled, unrolled)]
    assert proved[0] == pytest.approx(proved[1], abs=1e-11)
    assert unrolled.residual.bob < 1e-9
    assert (rolled.messages, rolled.qubits) == (unrolled.messages, unrolled.qubits)


@pytest.mark.parametrize(("flaw", "cause"), [("excess", "residuals add"), ("honest", "drift")])
def test_a_residual_of_double_precision_fails_a_long_protocol(flaw, cause):
    protocol = wcfq.load("mochon:3,12,120")
    assert protocol.game.length > 10**7
    assert certify(protocol).failures == ()
    for move, solved in protocol.construction.solutions.items():
        protocol.construction.solutions[move] = replace(
            solved, proof=replace(solved.proof, **{flaw: 1e-12})
        )
    assert cause in certify(protocol).failures[0]


def test_workers_give_the_same_blocks(monkeypatch):
    monkeypatch.setattr(solving, "_SECONDS_WORTH_SHARING", 0)
    alone, shared = (wcfq.load("mochon:3,5,20", workers=n).construction.solutions for n in (1, 2))
    assert all((alone[move].block == shared[move].block).all() for move in alone)


def test_a_long_protocol_is_refused_with_its_size_and_what_fits():
    for action in (wcfq.simulate, wcfq.export_qasm):
        with pytest.raises(
            wcfq.TooLargeError, match=r"103,\d+,\d+ transitions.*mochon:2,3,10 fits"
        ):
            action("mochon:2,25,300")


@pytest.mark.parametrize("cheat", [None, "alice", "bob"])
def test_a_coarse_ladder_runs_whole_on_aer(cheat):
    protocol = loaded("mochon:2,3,7")
    assert protocol.construction.solver_counts["analytic"] > 0
    result = wcfq.simulate(protocol, cheat=cheat, seed=5)
    assert_covers(result, endings(wcfq.simulate(protocol, cheat=cheat, engine="exact")))
    assert result.verdict == "within-bound"
    assert result.bounds.alice < 1


def test_single_transitions_fit_together_into_a_fair_run():
    protocol = loaded("mochon:2,3,6")
    parts = [wcfq.transition_circuit(protocol, n) for n in range(protocol.game.length, 0, -1)]
    whole = parts[0].copy_empty_like()
    whole.remove_final_measurements()
    for part in parts:
        for entry in part.data:
            if entry.name != "measure":
                whole.append(entry.operation, [part.find_bit(q).index for q in entry.qubits])
    whole.save_statevector()
    state = AerSimulator().run(whole, shots=1).result().get_statevector()
    reached = {k: p for k, p in enumerate(state.probabilities()) if p > 1e-12}
    sizes = protocol.qubits
    assert list(reached.values()) == pytest.approx([0.5, 0.5])
    for joint in reached:
        alice = joint % 2 ** (sizes.alice - 1)
        assert joint == alice | alice << (sizes.alice + sizes.message)


@pytest.mark.slow
def test_any_transition_of_a_long_protocol_has_a_circuit():
    protocol = loaded("mochon:2,10,100")
    assert protocol.is_long
    middle = wcfq.transition_circuit(protocol, protocol.game.length // 2)
    assert middle.num_qubits == protocol.qubits.total
    assert set(middle.count_ops()) <= {"x", "z", "ry", "cx", "measure", "reset"}
    assert middle.count_ops()["cx"] > 90
    with pytest.raises(wcfq.InputError, match="has transitions 1 to"):
        wcfq.transition_circuit(protocol, 0)
