"""The page's facts, against the circuits and the executed strategies."""

import sys
from fractions import Fraction
from functools import cache

import pytest
from hypothesis import given
from hypothesis import strategies as st

import wcfq
from examples.spekkens_rudolph import spekkens_rudolph
from tests.reference import DATA, loaded
from wcfq.cli.main import run
from wcfq.core.table import show_bound
from wcfq.figures.page_content import exact_text, page_content
from wcfq.studies import limits

GAMES = ["phone", "spekkens-rudolph", "designed:8"]


@cache
def content_of(name):
    return page_content(loaded(name))


def steps_in_time(content):
    return [step for view in reversed(content["views"][1:]) for step in view["steps"]]


def exact(text):
    return Fraction(text.split(" ≈ ")[0])


@given(st.fractions(0), st.integers(0, 60))
def test_exact_text_loses_nothing(number, decimals):
    for value in (number, Fraction(number.numerator, 10**decimals), Fraction(1, 2**decimals)):
        assert exact(exact_text(value)) == value


@pytest.mark.parametrize("name", GAMES)
def test_the_frames_are_the_games_and_the_arrows_lead_from_each_to_the_next(name):
    content = content_of(name)
    frames = [[tuple(map(exact, p["exact"])) for p in f["points"]] for f in content["frames"]]
    assert wcfq.Game(frames) == loaded(name).game
    for view in content["views"][1:]:
        before, after = frames[view["before"]], frames[view["frame"]]
        change = {(x, y): -float(weight) for x, y, weight in after}
        for x, y, weight in before:
            change[x, y] = change.get((x, y), 0) + float(weight)
        for start, end, weight in (arrow for move in view["moves"] for arrow in move["arrows"]):
            change[before[start][:2]] -= weight
            change[after[end][:2]] += weight
        assert max(map(abs, change.values())) < 1e-12


def test_spekkens_and_rudolph_split_raise_and_merge_twice():
    moves = [move for view in content_of("spekkens-rudolph")["views"][1:] for move in view["moves"]]
    assert [(move["kind"], move["solver"]) for move in moves] == [
        ("split 1 → 2", "blinkered"),
        ("raise", None),
        ("merge 2 → 1", "blinkered"),
        ("merge 2 → 1", "blinkered"),
    ]


@pytest.mark.parametrize("name", GAMES)
def test_the_steps_and_bounds_are_those_of_the_circuit(name):
    protocol, content = loaded(name), content_of(name)
    steps = steps_in_time(content)
    assert [(s["number"], s["party"], s["sent"], "sends" in s["does"]) for s in steps] == [
        (number, step.party, step.sent, step.sends) for number, step in enumerate(protocol.steps, 1)
    ]
    counts = wcfq.circuit(protocol).count_ops()
    assert sum(step["cx"] for step in steps) == counts.get("cx", 0)
    assert sum(step["checks"] for step in steps) == counts["measure"] - 2
    report, summary = wcfq.check(protocol), dict(content["summary"])
    assert summary["A cheating Alice wins"] == f"≤ {show_bound(report.bound.alice)}"
    assert summary["A cheating Bob wins"] == f"≤ {show_bound(report.bound.bob)}"
    assert summary["Bias"] == f"≤ {show_bound(report.bias)}"


@pytest.mark.parametrize("name", GAMES)
@pytest.mark.parametrize(("party", "axis"), [("bob", "x"), ("alice", "y")])
def test_the_cheaters_weights_are_those_of_the_executed_strategy(name, party, axis):
    content = content_of(name)
    result = wcfq.simulate(loaded(name), cheat=party, engine="exact")
    frames = [frame["points"] for frame in content["frames"]]
    for view in content["views"][1:]:
        numbers = [step["number"] for step in view["steps"]]
        aborts = sum(abort.probability.p for abort in result.aborts if abort.step in numbers)
        entering, leaving = (sum(p[party] for p in frames[view[k]]) for k in ("frame", "before"))
        assert entering - leaving == pytest.approx(aborts, abs=1e-7)
    # Weak duality: the mean coordinate can only fall from the bound to what the cheater gets.
    means = [sum(point[party] * point[axis] for point in frame) for frame in frames]
    assert means[0] == pytest.approx(result.cheater_wins.p, abs=1e-7)
    assert means == pytest.approx(sorted(means), abs=1e-7)


def test_a_penalised_page_is_about_scores():
    protocol = loaded(str(DATA / "penalised-4.json"))
    content, report = page_content(protocol), wcfq.check(protocol, optimum=True)
    summary, first = dict(content["summary"]), content["frames"][0]["points"]
    assert summary["A cheating Bob scores"] == f"≤ {show_bound(report.score.bob)}"
    assert summary["Bias"] == f"≤ {show_bound(report.bias)}"
    assert [(p["x"], p["y"]) for p in first] == [(0.5, 1), (1, 0.5)]
    assert sum(p["bob"] * p["x"] for p in first) == pytest.approx(report.optimum.bob, abs=1e-7)
    assert f"Bob scores ≤ {show_bound(report.score.bob)}" in wcfq.show(protocol).get_suptitle()


def test_a_strong_page_has_the_coins_bounds_and_the_flips_steps():
    protocol = loaded(str(DATA / "strong-6.json"))
    content, report = page_content(protocol), wcfq.check(protocol)
    summary = dict(content["summary"])
    assert summary["A cheating Bob forces a bit"] == f"≤ {show_bound(report.bound.bob)}"
    assert summary["Bias"] == f"≤ {show_bound(report.bias)}"
    steps = [protocol.steps[step["number"] - 1] for step in steps_in_time(content)]
    assert steps == list(protocol.flip.steps)
    assert f"$P_B^*$ ≤ {show_bound(report.bound.bob)}" in wcfq.show(protocol).get_suptitle()


def test_a_protocol_without_a_game_has_frames_and_moves_alone():
    content = page_content(spekkens_rudolph(0.75))
    assert "not built from a game" in content["notes"][0]
    assert content["cheaters"] == []
    assert all(view["moves"] and view["steps"] is None for view in content["views"][1:])


def test_a_long_ladder_has_a_selection_and_says_so(monkeypatch):
    monkeypatch.setattr("wcfq.core.limits.UNROLLED_POINTS", 100)
    protocol = wcfq.load("mochon:2,3,10")
    content, frames = page_content(protocol), f"{protocol.game.length + 1:,}"
    assert len(content["views"]) == limits.FRAMES_SHOWN
    assert content["frames"][content["views"][-1]["frame"]]["number"] == frames
    assert f"16 of {frames} frames" in content["notes"][0]


def test_a_large_game_keeps_its_frames_and_names_the_limit(monkeypatch):
    monkeypatch.setattr(limits, "POINTS_EXPLAINED", 8)
    content = page_content(loaded("spekkens-rudolph"))
    assert "have 9 points, and the limit is 8" in content["notes"][0]
    assert (len(content["views"]), content["cheaters"]) == (5, [])


def test_the_command_and_the_function_write_the_same_page(folder):
    assert run(["show", "phone", "-o", "command.HTML"]) == 0
    assert len(wcfq.show("phone", folder / "function.html").axes) == 3
    assert (folder / "command.HTML").read_bytes() == (folder / "function.html").read_bytes()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("phone -o page.html --view circuit", "a page shows frames"),
        ("phone -o page.htm", "must end in .png, .svg, .pdf or .html"),
        ("phone -o nowhere/page.html", "the folder nowhere does not exist"),
        ("phone -o page.html", 'pip install ".[page]"'),
    ],
)
def test_refusals(arguments, message, folder, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "plotly.offline", None)
    assert run(["show", *arguments.split()]) == 2
    assert message in capsys.readouterr().err
    assert list(folder.iterdir()) == []
