"""A party whose check fails claims the win."""

import json
from collections import Counter

import numpy as np
import pytest
from qiskit import qasm2
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, ReadoutError, depolarizing_error

import wcfq
from tests.reference import assert_covers, endings, loaded
from wcfq.cli.main import run

NOISE = ["gate-depolarizing:0.03,0", "readout:0.02"]
SAMPLERS = [("aer", "trajectory-tree"), ("aer", "shot-by-shot"), ("sparse", "auto")]


def claiming(name, **options):
    return wcfq.simulate(loaded(name), **{"engine": "exact", **options}, claim_on_abort=True)


@pytest.fixture(scope="module")
def plain_aer():
    """The exported circuit's counts under NOISE, and the party of each check."""
    text = wcfq.export_qasm(loaded("dip-dip-boom:3"), format="qasm2")
    owners = []
    for line in text.splitlines():
        if line.startswith("// Step"):
            party = "alice" if line.split()[3].startswith("Alice") else "bob"
        elif line.startswith("measure") and "check" in line:
            owners.append(party)
    model = NoiseModel()
    model.add_all_qubit_quantum_error(depolarizing_error(0.03, 2), "cx")
    model.add_all_qubit_readout_error(ReadoutError([[0.98, 0.02], [0.02, 0.98]]))
    job = AerSimulator(noise_model=model).run(qasm2.loads(text), shots=6000, seed_simulator=1)
    return job.result().get_counts(), owners


def test_counts_and_the_exact_engine_agree_with_the_rule_applied_by_hand(plain_aer):
    counts, owners = plain_aer
    ends = Counter()
    for key, count in counts.items():
        bob, alice, checks = key.split()
        failed = {party for party, bit in zip(owners, checks[::-1], strict=True) if bit == "1"}
        ends["0" if "alice" in failed else alice, "1" if "bob" in failed else bob] += count
    options = {"noise": NOISE, "or_better": True, "claim_on_abort": True}
    result = wcfq.result_from_counts(loaded("dip-dip-boom:3"), counts, **options)
    by_hand = [ends["0", "0"], ends["1", "1"], ends["0", "1"] + ends["1", "0"], 0]
    assert endings(result) * 6000 == pytest.approx(by_hand)
    assert result.failed_checks.count == sum(n for k, n in counts.items() if "1" in k.split()[2])
    assert_covers(result, endings(claiming("dip-dip-boom:3", noise=NOISE)))
    assert result.verdict == "within-bound"
    assert result.bounds == wcfq.check(loaded("dip-dip-boom:3"), noise=NOISE, or_better=True).bound


@pytest.mark.parametrize(
    ("level", "verdict"), [(0.1, "within-bound"), (0.005, "bound-not-applicable")]
)
def test_counts_contradict_a_range_of_noise_only_by_failing_more(plain_aer, level, verdict):
    options = {"noise": f"gate-depolarizing:{level}", "or_better": True}
    assert (
        wcfq.result_from_counts(loaded("dip-dip-boom:3"), plain_aer[0], **options).verdict
        == verdict
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"noise": NOISE}, "only with or_better"),
        ({"or_better": True}, "give backend or noise"),
        ({"or_better": True, "noise": NOISE, "ideal": True}, "not both"),
        ({"or_better": True, "noise": "backend:boston"}, "as backend"),
    ],
)
def test_counts_need_one_statement_of_the_noise(plain_aer, options, message):
    with pytest.raises(wcfq.InputError, match=message):
        wcfq.result_from_counts(loaded("dip-dip-boom:3"), plain_aer[0], **options)


@pytest.mark.parametrize(("engine", "method"), SAMPLERS)
@pytest.mark.parametrize(
    "options",
    [
        {"noise": [*NOISE, "loss:0.03"]},
        {"noise": "depolarizing:0.2"},
        {"noise": ["readout:0.1", "loss:0.05"], "cheat": "bob"},
    ],
)
def test_all_engines_agree(engine, method, options):
    exact = claiming("dip-dip-boom:3", **options)
    found = claiming("dip-dip-boom:3", **options, engine=engine, method=method, shots=2000, seed=2)
    assert_covers(found, endings(exact))
    assert endings(found).sum() == pytest.approx(1)
    assert found.failed_checks.low < exact.failed_checks.p < found.failed_checks.high
    if exact.cheat:
        assert found.cheater_wins.low < exact.cheater_wins.p < found.cheater_wins.high


def test_fewer_runs_fail_and_the_same_checks_are_reported():
    options = {"noise": [*NOISE, "loss:0.02"], "engine": "exact"}
    aborting, result = (
        wcfq.simulate(loaded("dip-dip-boom:3"), **options),
        claiming("dip-dip-boom:3", **options),
    )
    assert result.classical.failure.p < aborting.classical.failure.p - 0.02
    assert result.bounds == aborting.bounds
    assert result.outcomes.abort.p == pytest.approx(1 - 0.98 ** loaded("dip-dip-boom:3").messages)

    def checks(found):
        return np.array([(a.step, a.probability.p) for a in found.aborts if a.cause == "check"])

    assert checks(result) == pytest.approx(checks(aborting))
    assert result.failed_checks.p == pytest.approx(checks(result)[:, 1].sum())


@pytest.mark.parametrize("cheat", ["alice", "bob"])
@pytest.mark.parametrize("strategy", ["optimal", "greedy", "random"])
def test_a_cheater_gains_nothing(cheat, strategy):
    options = {"cheat": cheat, "strategy": strategy, "seed": 1, "engine": "exact"}
    aborting, result = (
        wcfq.simulate(loaded("dip-dip-boom:4"), **options),
        claiming("dip-dip-boom:4", **options),
    )
    assert result.cheater_wins.p == pytest.approx(aborting.cheater_wins.p, abs=1e-9)
    assert result.outcomes.abort.p == 0


def test_a_strong_coin_and_a_penalty_are_refused():
    with pytest.raises(wcfq.InputError, match="strong coin"):
        claiming("berlin")
    with pytest.raises(wcfq.InputError, match="cheat penalty"):
        wcfq.result_from_counts("penalised:12", {"00": 1}, claim_on_abort=True)


def test_the_command_line_takes_both_options_for_counts(plain_aer, tmp_path, capsys):
    (path := tmp_path / "counts.json").write_text(json.dumps(plain_aer[0]))
    flags = ["--noise", NOISE[0], "--noise", NOISE[1], "--or-better", "--json"]
    assert run(["run", "dip-dip-boom:3", "--counts", str(path), "--claim-on-abort", *flags]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["or_better"], result["claim_on_abort"]) == (True, True)
    assert run(["check", "dip-dip-boom:3", *flags]) == 0
    assert json.loads(capsys.readouterr().out)["bound"] == result["bounds"]
