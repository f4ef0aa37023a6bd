import lzma
import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from qiskit_aer.noise import (
    NoiseModel,
    ReadoutError,
    amplitude_damping_error,
    depolarizing_error,
)

import wcfq
from tests.random_games import random_game
from tests.reference import DATA, loaded
from wcfq.bounds import dual_program, noisy_bound
from wcfq.bounds.certificate import known_bounds
from wcfq.bounds.clean_branch import clean_branches
from wcfq.bounds.error_branch import error_branches
from wcfq.bounds.error_rate import error_rate_bound
from wcfq.bounds.honest_turns import honest_turns
from wcfq.bounds.residuals import noisy_residuals, proved_bound
from wcfq.circuits.circuit import Circuit, Qubits, Step
from wcfq.circuits.operations import RESULT, Gate, Measure, Noise, check
from wcfq.circuits.party_view import party_view
from wcfq.noise.insertion import insert_noise
from wcfq.noise.specs import parse_noise
from wcfq.optimize import interior_point

PARTIES = ("alice", "bob")


@cache
def released(name):
    """The gates that version 0.1.0 exported, cut into steps by the file's own comments."""
    text = lzma.decompress((DATA / "circuits-v1" / f"{name}.qasm.xz").read_bytes()).decode()
    sizes = Qubits(*map(int, re.findall(r"qreg \w+\[(\d+)\]", text)))
    steps, outputs = [], {}
    for block in re.split(r"\n\n(?=// )", text)[2:]:
        party, operations = re.search("Alice|Bob", block)[0].lower(), []
        first = {party: 0, "msg": sizes.of(party)}
        for name, angle, rest in re.findall(r"^(\w+)(?:\((.*)\))? (.*);", block, re.MULTILINE):
            places = re.findall(r"(alice|msg|bob)\[(\d+)\]", rest)
            qubits = tuple(first[register] + int(k) for register, k in places)
            if name == "measure":
                operations += check(*qubits) if "check" in rest else [Measure(qubits, RESULT)]
            else:
                operations.append(Gate(name, qubits, (float(angle),) if angle else ()))
        if block.startswith("// Step"):
            sent = block.partition("sends")[2].count("msg")
            steps.append(Step(party, sizes.of(party), sizes.message, operations, sent))
        else:
            outputs[party] = Step(party, sizes.of(party), 0, operations)
    return Circuit(sizes, steps, outputs)


def turns(name, noise, cheater):
    circuit = insert_noise(released(name), parse_noise(noise))
    honest, payoff = {"alice": ("bob", (1, 0)), "bob": ("alice", (0, 1))}[cheater]
    return honest_turns(party_view(circuit, honest), payoff)


# The ceilings are from a separate prototype with a plain barrier method, on the same gates. It cuts
# at every step, where we cut at every turn, so we may do better. Our own values are pinned from
# both sides, since a bound that sinks is as suspect as one that rises.
@pytest.mark.parametrize(
    ("name", "noise", "method", "values", "ceilings"),
    [
        (
            "spekkens-rudolph",
            "gate-depolarizing:1e-2",
            "two-duals",
            (0.661750, 0.664119),
            (0.66259, 0.66412),
        ),
        (
            "designed-8",
            "gate-depolarizing:1e-5",
            "two-duals",
            (0.661133, 0.661162),
            (0.66114, 0.66118),
        ),
        (
            "designed-8",
            "gate-depolarizing:1e-3",
            "two-duals",
            (0.645312, 0.648065),
            (0.64590, 0.64940),
        ),
        ("designed-8", "readout:0.01", "two-duals", (0.588646, 0.595147), (0.58865, 0.59515)),
        (
            "designed-12",
            "gate-depolarizing:3e-4",
            "first-error",
            (0.638245, 0.646757),
            (0.64249, 0.65082),
        ),
        (
            "designed-20",
            "gate-depolarizing:1e-4",
            "first-error",
            (0.625647, 0.626953),
            (0.63071, 0.63203),
        ),
        ("designed-39", "gate-depolarizing:3e-5", "first-error", (0.612160,), (0.61949,)),
    ],
)
def test_the_reference_bounds_are_met(name, noise, method, values, ceilings):
    for party, value, ceiling in zip(PARTIES, values, ceilings, strict=False):
        bound = noisy_bound.sealed_bound(turns(name, noise, party), None)
        assert bound.method == method
        assert bound.residual < 1e-6
        assert bound.value == pytest.approx(value, abs=1e-5)
        assert bound.value < ceiling + 1e-5


@pytest.mark.parametrize(
    ("name", "level", "references"),
    [("spekkens-rudolph", 1e-2, (0.66858, 0.66412)), ("designed-8", 1e-3, (0.65173, 0.69093))],
)
def test_the_reference_bounds_against_the_purification_are_met(name, level, references):
    for party, reference in zip(PARTIES, references, strict=True):
        found = noisy_bound.purified_bound(turns(name, f"gate-depolarizing:{level}", party))
        assert found.value == pytest.approx(reference, abs=1e-5)


@pytest.mark.parametrize("level", [1e-4, 0.02, 0.3])
def test_states_that_no_error_reaches_do_not_stall_the_solver(level):
    report = wcfq.check(loaded("spekkens-rudolph"), noise=f"readout:{level}")
    assert report.bound_method == "two-duals"
    assert max(report.residual.alice, report.residual.bob) < 1e-6


def test_both_adversaries_are_offered():
    options = {"protocol": loaded("designed:8"), "party": "bob", "noise": "gate-depolarizing:1e-3"}
    sealed = wcfq.cheating_bound(**options, adversary="sealed")
    assert sealed == wcfq.check(loaded("designed:8"), noise=options["noise"]).bound.bob
    assert sealed < wcfq.cheating_bound(**options) - 1e-4
    with pytest.raises(wcfq.InputError, match="purification or sealed"):
        wcfq.cheating_bound(**options, adversary="kind")
    with pytest.raises(wcfq.TooLargeError, match="sealed"):
        wcfq.cheating_bound(loaded("designed:12"), "bob", noise="gate-depolarizing:1e-3")


@pytest.mark.parametrize("flaw", ["clean", "erred", "nan"])
def test_a_broken_proposal_proves_no_less_than_a_right_one(flaw):
    branches = error_branches(clean_branches(turns("designed-8", "readout:0.01", "bob")), True)
    right = dual_program.propose_noisy(branches, True, 1e-8)
    broken = {
        "clean": replace(right, clean=[0.9 * dual for dual in right.clean]),
        "erred": replace(right, erred=[0.5 * dual for dual in right.erred]),
        "nan": replace(right, erred=[np.nan * dual for dual in right.erred]),
    }[flaw]
    bound = proved_bound("", broken.first, noisy_residuals(branches, broken.clean, broken.erred), 0)
    assert bound.residual > 0.01
    assert bound.value >= right.first


def fail(*_, **__):
    raise np.linalg.LinAlgError


def test_each_fallback_is_named_and_looser(monkeypatch):
    noisy = turns("designed-8", ["gate-depolarizing:1e-3", "over-rotation:1e-4"], "bob")
    found = [noisy_bound.sealed_bound(noisy, None)]
    monkeypatch.setattr(noisy_bound, "propose_noisy", fail)
    found.append(noisy_bound.sealed_bound(noisy, None))
    monkeypatch.setattr(noisy_bound, "_AMPLITUDE_UPDATES", 0)
    found.append(noisy_bound.sealed_bound(noisy, None))
    monkeypatch.setattr(noisy_bound, "_DENSE_UPDATES", 0)
    found.append(noisy_bound.sealed_bound(noisy, None))
    monkeypatch.setattr(noisy_bound, "propose_clean", fail)
    found.append(noisy_bound.sealed_bound(noisy, None))
    methods = ["two-duals", "first-error", "leak", "error-rate", "trivial"]
    assert [bound.method for bound in found] == methods
    assert np.diff([bound.value for bound in found]).min() > 1e-4


def test_a_solver_that_stops_early_still_gives_a_bound(monkeypatch):
    noisy = turns("designed-8", "gate-depolarizing:1e-3", "bob")
    tight = noisy_bound.sealed_bound(noisy, None).value
    monkeypatch.setattr(interior_point, "_MOST_STEPS", 9)
    assert tight + 1e-4 < noisy_bound.sealed_bound(noisy, 0.661302).value < 0.7


def test_the_error_rate_bound_has_its_closed_form():
    noisy = turns("designed-8", "gate-depolarizing:1e-3", "bob")
    sizes = [len(gate.qubits) for turn in noisy for gate in turn.gates if isinstance(gate, Noise)]
    clean = np.prod([1 - 1e-3 * (1 - 4.0**-size) for size in sizes])
    assert error_rate_bound(noisy, 0.6).value == pytest.approx(0.6 * clean + 1 - clean, abs=1e-10)


def damping_model():
    model = NoiseModel()
    decay = amplitude_damping_error(0.01)
    model.add_all_qubit_quantum_error(decay, ["sx", "x"])
    model.add_all_qubit_quantum_error(
        depolarizing_error(0.01, 2).compose(decay.tensor(decay)), "cz"
    )
    model.add_all_qubit_readout_error(ReadoutError([[0.99, 0.01], [0.06, 0.94]]))
    return model


def mixture(rng):
    kinds = {
        "gate-depolarizing": 10 ** rng.uniform(-4, -2),
        "over-rotation": rng.uniform(-0.02, 0.02),
        "readout": 10 ** rng.uniform(-3, -1),
        "relaxation": 10 ** rng.uniform(1, 3),
        "dephasing": 0.02,
    }
    return [f"{kind}:{kinds[kind]}" for kind in rng.choice(list(kinds), 3, replace=False)]


@pytest.mark.parametrize("seed", range(8))
def test_no_executed_strategy_beats_the_bound(seed):
    rng = np.random.default_rng(seed)
    games = (wcfq.load(random_game(100 * seed + k, 2)) for k in range(100))
    protocol = next(game for game in games if game.qubits.total <= 9)
    noise, party = mixture(rng) if seed else damping_model(), PARTIES[seed % 2]
    wins = {}
    for strategy in ("adapted", "optimal", "lie", "random"):
        options = {"cheat": party, "strategy": strategy, "seed": seed, "engine": "exact"}
        result = wcfq.simulate(protocol, noise=noise, ideal_cheater=True, **options)
        assert result.cheater_wins.p <= result.bound + 1e-12
        wins[strategy] = result.cheater_wins.p
    assert wins["adapted"] >= max(wins.values()) - 1e-3


@pytest.mark.parametrize(
    ("noise", "gap"), [("gate-depolarizing:1e-3", 0.012), ("over-rotation:0.01", 5e-4)]
)
def test_the_adapted_cheater_comes_close_to_the_bound(noise, gap):
    options = {"cheat": "bob", "noise": noise, "engine": "exact", "ideal_cheater": True}
    adapted, optimal = (
        wcfq.simulate(loaded("designed:8"), strategy=name, **options)
        for name in ("adapted", "optimal")
    )
    assert optimal.cheater_wins.p + 1e-3 < adapted.cheater_wins.p <= adapted.bound
    assert adapted.bound - adapted.cheater_wins.p < gap
    assert {abort.party for abort in adapted.aborts} == {"alice"}


def test_only_the_honest_party_is_noisy_against_an_ideal_cheater():
    options = {"cheat": "bob", "noise": "gate-depolarizing:0.02", "engine": "exact"}
    noisy, ideal = (
        wcfq.simulate(loaded("spekkens-rudolph"), ideal_cheater=flag, **options)
        for flag in (False, True)
    )
    assert noisy.cheater_wins.p + 0.005 < ideal.cheater_wins.p <= ideal.bound == noisy.bound
    with pytest.raises(wcfq.InputError, match="needs a cheater"):
        wcfq.simulate("phone", ideal_cheater=True)


def test_a_model_has_the_bound_of_the_noise_kind_that_it_equals():
    model = NoiseModel()
    model.add_all_qubit_readout_error(ReadoutError([[0.98, 0.02], [0.02, 0.98]]))
    protocol = loaded("spekkens-rudolph")
    bounds = [wcfq.check(protocol, noise=noise).bound for noise in (model, "readout:0.02")]
    assert bounds[0].bob == pytest.approx(bounds[1].bob, abs=1e-6)


def test_channel_noise_changes_no_bound_and_says_so():
    protocol = wcfq.load("spekkens-rudolph")
    report = wcfq.check(protocol, noise="loss:0.1")
    assert report.bound == report.ideal_bound
    assert "replace the channel" in report.notes[0]
    for noise in ("readout:0.01", ["readout:0.01", "depolarizing:0.1"]):
        wcfq.check(protocol, noise=noise)
    assert len(known_bounds(protocol)) == 2
