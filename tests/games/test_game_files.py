import json
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wcfq
from tests.reference import DATA, SAMPLE_GAME

CLEAN = '{"frames": [\n[[0, 1, 0.5], [1, 0, 0.5]],\n[[0, 1, 0.5], [1, 1, 0.5]],\n[[0.5, 1, 1]]]}'


def read(tmp_path, content, reader=wcfq.read_game):
    path = tmp_path / "file.json"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return reader(path)


def test_a_game_survives_writing_and_reading(tmp_path):
    game = wcfq.read_game(SAMPLE_GAME)
    wcfq.write_game(game, tmp_path / "copy.json", comment='a "quoted"\nnote')
    assert wcfq.read_game(tmp_path / "copy.json") == game
    assert json.loads((tmp_path / "copy.json").read_text())["version"] == 1


def test_the_stored_samples_open():
    assert wcfq.read_game(SAMPLE_GAME).bias * 10_000 == 1652
    assert wcfq.read_game(DATA / "game-v1.json") == wcfq.load("phone").game
    assert wcfq.read_move(DATA / "move-v1.json") == wcfq.Move([(0, 0.5), (1, 0.5)], [(0.5, 1)])


@pytest.mark.parametrize(
    "variant",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.encode("utf-32"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("frames", " Frames"),
        CLEAN.replace("0.5", '" 1/2 "'),
        CLEAN.replace("0.5", "5E-1"),
        CLEAN.replace("[0, 1, 0.5], [1, 1, 0.5]", "[1, 1, 0.5], [0, 1, 0.5]"),
        CLEAN.replace("[1, 1, 0.5]", "[1, 1, 0.2], [1.0, 1, 0.3], [7, 7, 0]"),
        CLEAN.replace("[[0.5, 1, 1]]", "[[0.5, 1, 1]], [[0.5, 1, 1]]"),
    ],
)
def test_files_as_people_save_them_give_the_same_game(tmp_path, variant):
    assert read(tmp_path, variant) == read(tmp_path, CLEAN)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "line 1, column 1: not valid JSON"),
        ("[]", "expected a JSON object"),
        ('{"frame": []}', "unknown key 'frame'"),
        ('{"frames": [], "FRAMES": []}', "appears twice"),
        ('{"frames": []}', "empty"),
        ('{"frames": 3}', "expected a list of frames"),
        ('{"frames": [[{"x": 0, "y": 1, "w": 1}]]}', "got an object"),
        ('{"version": 3, "frames": []}', "version 3 needs a newer wcfq"),
        ('{"version": 3, "rounds": []}', "version 3 needs a newer wcfq"),
        (CLEAN.replace("[1, 1, 0.5]", "[1, 1]"), r"frame 2, point 2: expected \[x, y, weight\]"),
        (CLEAN.replace("[1, 1, 0.5]", "[1, -1, 0.5]"), "frame 2, point 2, y: -1 is negative"),
        (CLEAN.replace("[1, 1, 0.5]", "[1, NaN, 0.5]"), "frame 2, point 2, y: 'NaN'"),
        (CLEAN.replace("[1, 1, 0.5]", "[1, 1e999999999, 0.5]"), "out of range"),
        pytest.param("[" * 100_000, "21 levels of nested brackets, and the limit is 20", id="deep"),
        pytest.param(json.dumps({"frames": [[]] * 2001}), "2,001 frames", id="long"),
        pytest.param(json.dumps({"frames": [[0] * 1001]}), "1,001 points in frame 1", id="wide"),
    ],
)
def test_bad_files_are_refused_with_file_place_and_cause(tmp_path, content, cause):
    with pytest.raises(wcfq.InputError, match=rf"file\.json.*{cause}"):
        read(tmp_path, content)


def test_an_invalid_game_is_told_about_repair(tmp_path):
    with pytest.raises(wcfq.InvalidError, match=r"file\.json: transition 2.*--repair"):
        read(tmp_path, CLEAN.replace("[0.5, 1, 1]", "[0.4999, 1, 1]"))


numbers = st.sampled_from([0, 1, 2, "1/2", "1/3", 0.5, -1, "1e100", "1e-100", None, "x", True])
values = st.recursive(numbers, lambda inner: st.lists(inner, max_size=4), max_leaves=30)
damaged = st.builds(
    lambda at, cut, insert: CLEAN.encode()[:at] + insert + CLEAN.encode()[at + cut :],
    st.integers(0, len(CLEAN)),
    st.integers(0, 3),
    st.binary(max_size=3) | st.text('0123456789.,/e-[]{}"\\', max_size=3).map(str.encode),
)


@settings(max_examples=300)
@given(damaged | values.map(lambda frames: json.dumps({"frames": frames})))
def test_fuzzed_games_are_read_or_refused(tmp_path_factory, content):
    with suppress(wcfq.WcfqError):
        assert len(read(Path(tmp_path_factory.getbasetemp()), content).frames[-1]) == 1


points = st.lists(st.lists(numbers, min_size=2, max_size=2), max_size=3) | values


@settings(max_examples=300)
@given(points, points)
def test_fuzzed_moves_are_solved_or_refused(tmp_path_factory, before, after):
    content = json.dumps({"before": before, "after": after})
    with suppress(wcfq.WcfqError):
        move = read(Path(tmp_path_factory.getbasetemp()), content, wcfq.read_move)
        assert wcfq.solve_move(move).residuals.passed
