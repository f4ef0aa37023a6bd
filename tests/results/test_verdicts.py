from fractions import Fraction

import pytest
from flint import arb, ctx
from hypothesis import example, given, settings
from hypothesis import strategies as st

import wcfq
from tests.reference import loaded
from wcfq.bounds.allowance import certified_bound, game_bound
from wcfq.circuits.party import PerParty
from wcfq.core.table import show_bound
from wcfq.results.estimate import estimate
from wcfq.studies.pooling import Pool
from wcfq.studies.task import NONE, Task


def at_most(count, shots, p):
    """The binomial tail, summed term by term from its largest, for p above count/shots."""
    with ctx.workprec(150):
        chance, k, rest = arb(p.numerator) / p.denominator, arb(count), arb(shots - count)
        ways = (k + rest + 1).lgamma() - (k + 1).lgamma() - (rest + 1).lgamma()
        term = float((ways + k * chance.log() + rest * (1 - chance).log()).exp())
    total, odds = 0.0, float((1 - p) / p)
    while term > 1e-17 * total:
        total, term, count = total + term, term * odds * count / (shots - count + 1), count - 1
    return total


@settings(max_examples=200)
@given(st.floats(0, 9), st.floats(0, 1), st.booleans())
@example(9, 1 / 3, False)
@example(9, 1 / 3, True)
@example(9, 0.966, False)
@example(9, 0, True)
def test_intervals_leave_the_right_tails_at_every_count(digits, share, mirrored):
    shots = round(10**digits)
    count = shots - round(shots**share) if mirrored else round(shots**share)
    found = estimate(count, shots)
    for successes, end in ((count, Fraction(found.high)), (shots - count, 1 - Fraction(found.low))):
        if successes == shots:
            assert end == 1
            continue
        # Near 1 a double resolves no more than this.
        step = min(end, 1 - end) / 10**8 + Fraction(2, 10**14) * (mirrored or count > shots / 2)
        assert (
            at_most(successes, shots, end + step) < 0.0005 < at_most(successes, shots, end - step)
        )


@pytest.mark.parametrize("engine", ["exact", "aer"])
@pytest.mark.parametrize(
    ("name", "cheat", "awaited"),
    [("phone", "bob", 0), ("phone", "alice", 1), ("spekkens-rudolph", "bob", 2)],
)
def test_only_a_loss_that_the_honest_party_notices_undoes_its_concession(
    engine, name, cheat, awaited
):
    result = wcfq.simulate(loaded(name), cheat=cheat, noise="loss:0.3", engine=engine, seed=1)
    wins = result.cheater_wins
    assert wins.low - 1e-6 < result.optimum * 0.7**awaited < wins.high + 1e-6


@pytest.mark.parametrize("method", ["exact", "trajectory-tree", "shot-by-shot"])
@pytest.mark.parametrize("strategy", ["honest", "lie"])
def test_nor_does_the_cheaters_own_abort_once_the_honest_party_has_finished(method, strategy):
    # Damping makes Bob's check fail, and that goes with Alice's bit, which is fair regardless.
    options = {"engine": "exact"} if method == "exact" else {"method": method, "shots": 4000}
    noise = ["amplitude-damping:0.6", "loss:0.2"]
    for name, expected in (("phone", 0.5), ("spekkens-rudolph", None)):
        run = {"protocol": loaded(name), "cheat": "bob", "strategy": strategy, "noise": noise}
        exact = wcfq.simulate(**run, engine="exact")
        wins = wcfq.simulate(**run, seed=1, **options).cheater_wins
        assert wins.low - 1e-12 < (expected or exact.cheater_wins.p) < wins.high + 1e-12
    assert any(a.step == len(run["protocol"].steps) and a.cause == "check" for a in exact.aborts)


def test_a_misread_check_of_the_cheaters_does_not_undo_it_either():
    result = wcfq.simulate("phone", cheat="bob", strategy="lie", noise="readout:0.2", seed=1)
    assert result.aborts[-1].party == "bob"
    assert result.cheater_wins.low < 0.8 / 2 < result.cheater_wins.high


@pytest.mark.parametrize(("loss", "beaten"), [(0.025, True), (0.03, False)])
def test_an_uneven_protocol_is_compared_by_both_its_bounds(loss, beaten):
    game = wcfq.Game(
        [
            [(0, 1, "1/2"), (1, 0, "1/2")],
            [(0, 1, "1/2"), ("2/3", 0, "1/4"), (2, 0, "1/4")],
            [(0, 1, "1/2"), ("2/3", 0, "1/4"), (2, 1, "1/4")],
            [("2/3", 1, "3/4"), ("2/3", 0, "1/4")],
            [("2/3", "3/4", 1)],
        ]
    )
    classical = wcfq.simulate(game, noise=f"loss:{loss}", engine="exact").classical
    assert classical.tolerated == pytest.approx(1 / 12)
    assert classical.beaten is beaten
    task = Task("uneven", "", "auto", NONE, NONE, "honest", "exact", 0)
    drawn = Pool(task, None, {"failure": classical.failure}, PerParty(3 / 4, 2 / 3), True, "")
    assert (drawn.bound < drawn.classical_limit.p) is beaten


def test_no_advantage_is_claimed_from_a_bound_that_does_not_hold():
    protocol = loaded("spekkens-rudolph")
    counts = {0: 500, 3 << wcfq.circuit(protocol).num_clbits - 2: 500}
    assert wcfq.result_from_counts(protocol, counts, ideal=True).classical.beaten
    for result in (
        wcfq.result_from_counts(protocol, counts),
        wcfq.result_from_counts(protocol, {0: 1000}, ideal=True),
    ):
        assert result.classical.beaten is None
        assert "no proved bound holds" in str(result)


def test_an_advantage_is_judged_by_the_bounds_under_the_noise():
    result = wcfq.simulate(loaded("spekkens-rudolph"), noise="over-rotation:0.03", engine="exact")
    assert result.classical.tolerated == (1 - result.bounds.alice) * (1 - result.bounds.bob)
    assert result.classical.tolerated != pytest.approx((1 - 2**-0.5) ** 2, abs=1e-3)


@given(st.integers(500_000, 10**6), st.integers(-200, 200), st.floats(0, 9e-9))
def test_the_printed_bound_does_not_depend_on_a_small_residual(digits, offset, residual):
    claim = Fraction(digits, 10**6) + Fraction(offset, 10**10)
    bound = certified_bound(claim, residual)
    assert min(claim + Fraction(residual), 1) <= bound <= claim + 1.1e-8
    assert show_bound(bound) == show_bound(game_bound(claim))


@pytest.mark.parametrize("name", ["phone", "designed:8"])
def test_list_show_and_check_print_the_same_bound(name, monkeypatch):
    monkeypatch.setattr("wcfq.results.catalogue.catalogue_names", lambda: [name])
    report = wcfq.check(loaded(name))
    assert f" {show_bound(report.bias)} " in str(wcfq.catalogue())
    title = wcfq.show(loaded(name)).get_suptitle()
    assert f"≤ {show_bound(report.bound.bob)}, $P_A^*$ ≤ {show_bound(report.bound.alice)}" in title
