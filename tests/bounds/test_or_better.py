"""Bounds that hold for every device with at most the given noise."""

import copy
from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import expm

import wcfq
from tests.reference import loaded
from wcfq.bounds import or_better
from wcfq.bounds.error_ranges import error_ranges
from wcfq.bounds.honest_turns import turns_against
from wcfq.bounds.noisy_bound import sealed_bound
from wcfq.bounds.per_error_duals import verify_per_error_duals
from wcfq.bounds.per_error_program import propose_per_error_duals
from wcfq.cheating import adapted
from wcfq.circuits import channels
from wcfq.circuits.channels import Channel, ReadoutError
from wcfq.circuits.evolution import Evolution
from wcfq.circuits.operations import Measure, Noise
from wcfq.engines.density import exact_tally
from wcfq.engines.tally import honest_results
from wcfq.noise.devices.loading import load_device
from wcfq.noise.insertion import insert_noise
from wcfq.noise.specs import parse_noise
from wcfq.passes import noisy_circuit
from wcfq.protocols.strategy import run_circuit
from wcfq.transpile.transpile import transpile

PARTIES = ("alice", "bob")
HEADLINE = ["gate-depolarizing:2e-3,1e-4", "readout:2e-3"]
HELIOS = ["gate-depolarizing:7.9e-4,2.5e-5", "readout:4.8e-4"]


def bounds(name, noise):
    return wcfq.check(loaded(name), noise=noise, or_better=True)


def turns_of(name, noise, cheater):
    circuit = noisy_circuit(loaded(name).circuit, parse_noise(noise))
    return turns_against(cheater, loaded(name), circuit)


# From a separate prototype, which Clarabel solved.
@pytest.mark.parametrize(
    ("name", "noise", "references"),
    [
        ("spekkens-rudolph", "gate-depolarizing:1e-2", (0.70991, 0.71517)),
        ("spekkens-rudolph", "readout:0.02", (0.71296, 0.71296)),
        ("dip-dip-boom:4", "gate-depolarizing:3e-3", (0.69374, 0.69323)),
        pytest.param(
            "designed:8", "gate-depolarizing:1e-3", (0.66456, 0.66423), marks=pytest.mark.slow
        ),
        ("designed:8", HEADLINE, (0.66599, 0.66602)),
        pytest.param("designed:9", HELIOS, (0.65731, 0.65854), marks=pytest.mark.slow),
    ],
)
def test_the_reference_bounds_are_met(name, noise, references):
    report = bounds(name, noise)
    assert (report.bound_method, report.or_better) == ("per-error-duals", True)
    for party, reference in zip(PARTIES, references, strict=True):
        assert reference - 1e-3 < report.bound[party] < reference + 1e-5
        assert report.residual[party] < 1e-6


def test_a_bias_below_one_sixth_beats_classical_protocols_on_every_such_device():
    options = {"noise": HEADLINE, "or_better": True, "claim_on_abort": True, "engine": "exact"}
    result = wcfq.simulate(loaded("designed:8"), **options)
    assert max(result.bounds.alice, result.bounds.bob) < 2 / 3
    assert result.classical.beaten
    assert result.classical.tolerated == (1 - result.bounds.alice) * (1 - result.bounds.bob)
    assert "every device" in str(result)


@pytest.mark.slow
def test_spekkens_and_rudolph_beat_classical_protocols_on_boston():
    pytest.importorskip("qiskit_ibm_runtime")
    options = {"or_better": True, "claim_on_abort": True, "engine": "exact"}
    result = wcfq.simulate(loaded("spekkens-rudolph"), noise="backend:boston", **options)
    assert result.classical.beaten
    assert 2**-0.5 < result.bounds.bob < 0.715


@pytest.mark.parametrize("noise", [None, "gate-depolarizing:0", "depolarizing:0.1"])
def test_without_device_noise_it_is_the_ideal_bound(noise):
    assert bounds("designed:8", noise).bound == wcfq.check(loaded("designed:8")).bound


def test_it_tends_to_the_ideal_bound():
    report = bounds("spekkens-rudolph", ["gate-depolarizing:1e-9", "relaxation:1e9"])
    assert 2**-0.5 < report.bound.bob < 2**-0.5 + 1e-7


def test_the_two_kinds_of_bound_are_remembered_apart():
    protocol, noise = wcfq.load("spekkens-rudolph"), "gate-depolarizing:1e-2"
    exact = wcfq.check(protocol, noise=noise).bound
    assert exact.bob < 2**-0.5 < wcfq.check(protocol, noise=noise, or_better=True).bound.bob
    assert wcfq.check(protocol, noise=noise).bound == exact
    assert wcfq.cheating_bound(protocol, "bob", noise=noise, or_better=True) > 2**-0.5
    with pytest.raises(wcfq.InputError, match="sealed"):
        wcfq.cheating_bound(protocol, "bob", or_better=True, adversary="purification")


def test_longer_lifetimes_are_promised_only_where_they_are_covered():
    from qiskit_aer.noise import NoiseModel, thermal_relaxation_error

    model, promise = NoiseModel(), "T1 and T2 may be longer"
    model.add_all_qubit_quantum_error(thermal_relaxation_error(20, 20, 1), ["ry"])
    notes = " ".join(bounds("phone", model).notes)
    assert promise not in notes
    assert "not another mix of its causes" in notes
    assert promise in " ".join(bounds("phone", "relaxation:20").notes)


def share(rng):
    """The ends of a range are the likeliest to break a bound."""
    return rng.choice([0.0, 1.0, rng.random()], p=[0.4, 0.4, 0.2])


def weakened(source, rng):
    kraus, side, part = source.channel.kraus, len(source.channel.kraus[0]), share(rng)
    if source.kind == "mixture":
        return Channel([np.sqrt(1 - part) * np.eye(side), *(np.sqrt(part) * k for k in kraus)])
    if source.kind == "decay":
        jump = np.sqrt(part) * kraus[1]
        return Channel([np.sqrt(np.eye(side) - jump.T @ jump), jump])
    phases = np.angle(np.linalg.eigvals(kraus[0]))
    axis = np.linalg.qr(rng.normal(size=(side, side)) + 1j * rng.normal(size=(side, side)))[0]
    return Channel([expm(1j * part * axis @ np.diag(phases) @ axis.conj().T)])


def better_device(circuit, rng):
    """The circuit with a strength of its own for every source of error."""

    def change(step):
        for operation in step.operations:
            if isinstance(operation, Noise):
                for source in operation.channel.sources:
                    qubits = tuple(operation.qubits[k] for k in source.qubits)
                    yield Noise(qubits, weakened(source, rng))
            elif isinstance(operation, Measure):
                error = ReadoutError(*(share(rng) * chance for chance in operation.error))
                yield replace(operation, error=error)
            else:
                yield operation

    return circuit.map_operations(lambda step: list(change(step)))


RANGES = [
    ("spekkens-rudolph", ["gate-depolarizing:0.03", "readout:0.04"]),
    ("spekkens-rudolph", ["relaxation:15,20"]),
    ("spekkens-rudolph", ["over-rotation:0.01", "readout:0.01"]),
    ("dip-dip-boom:3", ["gate-depolarizing:0.01,0.002", "relaxation:40,80", "readout:0.02"]),
    pytest.param("spekkens-rudolph", ["backend:jakarta"], marks=pytest.mark.slow),
]


@pytest.mark.parametrize(("name", "specs"), RANGES)
@pytest.mark.parametrize("seeds", [[0], pytest.param(range(1, 5), marks=pytest.mark.slow)])
def test_no_executed_see_saw_attack_on_a_better_device_beats_it(name, specs, seeds, monkeypatch):
    protocol, report = loaded(name), bounds(name, specs)
    for seed in seeds:
        cheater = PARTIES[(seed + 1) % 2]
        noise, target = replace(parse_noise(specs), spared=cheater), PARTIES.index(cheater)

        def on_better_device(circuit, noise, seed=seed):
            return better_device(noisy_circuit(circuit, noise), np.random.default_rng(seed))

        monkeypatch.setattr(adapted, "noisy_circuit", on_better_device)
        monkeypatch.setattr(adapted, "_ROOMY_QUBITS", 0)
        strategy = adapted.adapted_strategy(protocol, cheater, noise, target)
        run = on_better_device(run_circuit(protocol, strategy), noise)
        wins = honest_results(exact_tally(run, lambda _: None).outputs, run)[target]
        assert 0.55 < wins <= report.bound[cheater]


def test_the_best_attack_on_one_sided_readout_meets_the_bound():
    """Here the worst device is known, so the bound must be that device's own."""
    turns = turns_of("spekkens-rudolph", "readout:0.02", "bob")

    def lenient(operation):
        is_check = isinstance(operation, Measure)
        return replace(operation, error=ReadoutError(0, 0.02)) if is_check else operation

    worst = [replace(turn, operations=list(map(lenient, turn.operations))) for turn in turns]
    worst[-1] = replace(worst[-1], result=replace(turns[-1].result, error=ReadoutError(0.02, 0)))
    found = or_better.or_better_bound(turns, None).value
    assert found == pytest.approx(sealed_bound(worst, None).value, abs=2e-6)


def choi_matrix(operations, qubits):
    side = 2**qubits
    images = Evolution(operations, qubits).forward(np.eye(side**2).reshape(-1, side, side))
    return images.reshape((side,) * 4).transpose(0, 2, 1, 3).reshape(side**2, -1)


@pytest.mark.parametrize("excited", [0.0, 0.2])
def test_the_sources_of_a_wait_make_up_shorter_waits_and_longer_lifetimes(excited):
    *decays, blur = channels.relaxation(0.3, 0.25, excited).sources
    for t1, t2 in [(0.3, 0.25), (0.1, 0.25), (0.2, 0.1), (0.003, 0.0025)]:
        *fewer, _ = channels.relaxation_sources(t1, t2, excited)
        for less, most in zip(fewer, decays, strict=True):
            assert abs(less.channel.kraus[1]).max() <= abs(most.channel.kraus[1]).max()
        rest = channels.dephasing(-np.expm1(t1 / 2 - t2))
        assert rest.paulis.get("Z", 0) <= blur.channel.paulis["Z"]
        made = [Noise((0,), channel) for channel in [*(s.channel for s in fewer), rest]]
        wanted = [Noise((0,), channels.relaxation(t1, t2, excited))]
        assert choi_matrix(made, 1) == pytest.approx(choi_matrix(wanted, 1), abs=1e-12)


@pytest.mark.parametrize("chance", [0.0, 0.01, 0.2, 0.4])
def test_the_cover_of_a_decay_lies_above_every_weaker_decay(chance):
    [turn, *_] = turns_of("phone", None, "bob")
    [error] = error_ranges(
        [replace(turn, operations=[Noise((0,), channels.amplitude_damping(0.4))])]
    )
    part = (1 - np.sqrt(1 - chance)) / (1 - np.sqrt(0.6))
    identity, *errors = error.cover.envelope.kraus
    kraus = [np.sqrt(1 - part * error.cover.lost) * identity, *(np.sqrt(part) * k for k in errors)]
    above = choi_matrix([Noise((0,), Channel(kraus))], 1)
    below = choi_matrix([Noise((0,), channels.amplitude_damping(chance))], 1)
    assert np.linalg.eigvalsh(above - below)[0] > -1e-12


def test_the_sources_of_a_stored_bit_make_up_its_readout_error_under_a_condition():
    channel = channels.controlled_channel(channels.readout_error_channel(ReadoutError(0.1, 0.3)))
    made = Evolution([Noise(s.qubits, s.channel) for s in channel.sources], 2)
    moved = made.forward(np.array([np.diag(row) for row in np.eye(4)])).diagonal(axis1=1, axis2=2)
    wanted = [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 0.9, 0.1], [0, 0, 0.3, 0.7]]
    assert moved == pytest.approx(np.array(wanted))
    assert all(source.channel.is_flat for source in channel.sources)


def test_a_protocol_with_classical_bits_has_a_bound_above_the_ideal_one():
    report = bounds("berlin", ["gate-depolarizing:0.004", "readout:0.004"])
    assert min(report.bound.alice, report.bound.bob) > 0.9
    assert max(report.bound.alice, report.bound.bob) < 0.91


def test_less_work_gives_looser_bounds_that_say_so(monkeypatch):
    turns, found = turns_of("dip-dip-boom:4", "gate-depolarizing:3e-3", "bob"), []
    for name, value in [
        ("_DENSE_QUBITS", 8),
        ("_FOLLOWED_QUBITS", 0),
        ("_SOLVER_STEP", 8 * 10**6),
        ("_DENSE_QUBITS", 0),
    ]:
        monkeypatch.setattr(or_better, name, value)
        found.append(or_better.or_better_bound(turns, None))
    methods = ["per-error-duals", "per-error-first", "largest-errors", "error-sum"]
    assert [bound.method for bound in found] == methods
    assert [bound.value for bound in found] == sorted(bound.value for bound in found)
    clean = np.prod([error.toll.kept**2 for error in error_ranges(turns)])
    ideal = wcfq.check(loaded("dip-dip-boom:4")).bound.bob
    assert found[-1].value == pytest.approx(clean * ideal + 1 - clean, abs=1e-7)


def test_the_verifier_does_not_believe_broken_duals():
    turns = turns_of("dip-dip-boom:4", ["gate-depolarizing:0.02", "readout:0.01"], "alice")
    ranged = or_better.ranged_turns(turns, error_ranges(turns), follow=True)
    good = propose_per_error_duals(ranged, follow=True)
    optimum = verify_per_error_duals("", ranged, good).value
    assert optimum == pytest.approx(good.clean[0][0, 0], abs=1e-9)
    rng = np.random.default_rng(0)

    def spoil(scale, noise):
        def each(matrix):
            return (
                None if matrix is None else scale * matrix + noise * rng.normal(size=matrix.shape)
            )

        clean, erred = [each(z) for z in good.clean], [each(y) for y in good.erred]
        within = [{place: each(z) for place, z in own.items()} for own in good.within]
        yield replace(good, clean=clean)
        yield replace(good, clean=clean, within=within)
        yield replace(good, clean=clean, within=within, erred=erred)

    for scale, noise in [(0.0, 0.0), (0.99, 0.0), (-1.0, 0.0), (0.999, 1e-3), (np.nan, 0.0)]:
        for broken in spoil(scale, noise):
            assert verify_per_error_duals("", ranged, broken).value > optimum - 2e-6


def better_calibration(target, rng):
    """Each error and duration is smaller by a share of its own, and each lifetime longer."""
    better = copy.deepcopy(target)
    for name in set(better.operation_names) - {"delay"}:
        for properties in filter(None, (better[name] or {}).values()):
            properties.error = properties.error and properties.error * share(rng)
            properties.duration = properties.duration and properties.duration * share(rng)
    for qubit in better.qubit_properties:
        qubit.t1, qubit.t2 = (time / max(share(rng), 0.01) for time in (qubit.t1, qubit.t2))
    return better


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_no_attack_beats_it_on_a_better_calibration_with_a_quicker_cheater(seed, monkeypatch):
    target = pytest.importorskip("qiskit_ibm_runtime.fake_provider").FakeJakartaV2().target
    protocol, cheater = loaded("spekkens-rudolph"), PARTIES[seed % 2]
    noise = replace(parse_noise(target), spared=cheater)
    better = load_device(better_calibration(target, np.random.default_rng(seed)))

    def on_better_device(circuit, noise):
        return insert_noise(transpile(circuit, noise.model, cheater), noise, better)

    monkeypatch.setattr(adapted, "noisy_circuit", on_better_device)
    strategy = adapted.adapted_strategy(protocol, cheater, noise, seed % 2)
    run = on_better_device(run_circuit(protocol, strategy), noise)
    wins = honest_results(exact_tally(run, lambda _: None).outputs, run)[seed % 2]
    assert 0.6 < wins <= wcfq.check(protocol, noise=target, or_better=True).bound[cheater]
