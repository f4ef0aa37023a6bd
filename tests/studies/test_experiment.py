import pickle
import shutil
import sys
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wcfq
from tests.studies.grids import DATA, write_experiment
from wcfq.studies.experiment import read_experiment

SAMPLE = (DATA / "experiment-v1.toml").read_text()


def test_the_version_1_sample_opens():
    experiment = read_experiment(DATA / "experiment-v1.toml")
    assert (len(experiment.tasks), experiment.shots) == (12, 2000)
    last = experiment.tasks[-1]
    assert str(last) == "game-v1.json, Bob optimal, noise loss:0.05 + dephasing:0.1"
    assert last.seed == 4_000_000_000


def test_every_kind_of_game_can_travel_to_a_worker(folder):
    protocols = ["designed:8", "mochon:2,3,10", str(DATA / "game-v1.json")]
    experiment = read_experiment(write_experiment(protocols=protocols))
    assert pickle.loads(pickle.dumps(experiment)) == experiment


@pytest.mark.parametrize(
    ("keys", "players"),
    [
        ({}, "none honest"),
        ({"cheat": "Bob"}, "bob optimal"),
        ({"strategies": ["honest", "lie", "LIE"]}, "none honest, alice lie, bob lie"),
        ({"strategies": ["lie", "honest"], "cheat": ["alice"]}, "alice lie, none honest"),
    ],
)
def test_who_plays(folder, keys, players):
    tasks = read_experiment(write_experiment(**keys)).tasks
    assert ", ".join(f"{task.cheat} {task.strategy}" for task in tasks) == players


@pytest.mark.parametrize(
    "content",
    [
        SAMPLE.encode("utf-8-sig"),
        SAMPLE.replace("\n", "\r\n").encode("utf-16"),
        SAMPLE.upper().replace("GAME-V1.JSON", "game-v1.json").encode(),
        SAMPLE.replace("2000", '"2000"').replace("0.05", " 5e-2").encode(),
        SAMPLE.replace("2000", "2e3").replace("version = 1\n", "").encode(),
    ],
    ids=["mark", "utf-16", "capitals", "quoted numbers", "no version"],
)
def test_other_spellings_give_the_same_grid(folder, content):
    shutil.copy(DATA / "game-v1.json", folder)
    Path("grid.toml").write_bytes(content)
    assert read_experiment("grid.toml") == read_experiment(DATA / "experiment-v1.toml")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"shot": 5}, "unknown key 'shot'"),
        ({"SHOTS": 5}, "'shots' appears twice"),
        ({"version": 2, "later": 1}, "newer wcfq"),
        ({"protocols": []}, "protocols: the list is empty"),
        ({"noise": []}, "noise: the list is empty"),
        ({"strategies": []}, "strategies: the list is empty"),
        ({"protocols": ["phone", 8]}, "protocols, item 2: expected text in quotes, got a number"),
        ({"protocols": ["phone", "absent.json"]}, "absent.json' is neither a file nor"),
        ({"protocols": ["phone", "mochon:2,10,100"]}, "too long to execute"),
        ({"noise": ["none", "loss:2"]}, "noise, item 2: .*probability"),
        ({"noise": [["backend:manila", "readout:0.1"]]}, "describes gates and readout itself"),
        ({"strategies": "bribe"}, "strategies: unknown strategy"),
        ({"cheat": "eve"}, "cheat: unknown party"),
        ({"shots": 0}, "shots: expected a whole number from 1"),
        ({"shots": [1, 2]}, "shots: expected one number, got a list"),
        ({"shots": True}, "shots: expected a number"),
        ({"shots": 10**10}, "10,000,000,000 shots, and the limit is"),
        ({"seed": 2**32}, "the seed is 4,294,967,296, and the limit is"),
        ({"engine": "abacus"}, "unknown engine"),
        ({"solver": "guess"}, "solver: unknown solver"),
        (
            {"noise": [f"fibre:{km}" for km in range(2600)], "strategies": ["lie", "random"]},
            "10,400 runs in the grid",
        ),
        (
            {"protocols": "designed:12", "noise": "gate-depolarizing:0.5", "shots": 10**9},
            r"gate-depolarizing:0.5: there are [\d,]+ amplitude updates",
        ),
        ({"protocols": "designed:8", "noise": ["none", "backend:manila"]}, "fake_manila"),
    ],
)
def test_bad_experiments_are_refused_before_any_work(folder, keys, message):
    with pytest.raises(wcfq.InputError, match=f"^grid.toml.*{message}"):
        wcfq.sweep(write_experiment(**keys), "out.csv")
    assert [path.name for path in folder.iterdir()] == ["grid.toml"]


def test_a_circuit_too_wide_for_aer_may_still_run_exactly(folder, monkeypatch):
    monkeypatch.setattr("wcfq.core.limits.QUBITS", 6)
    with pytest.raises(wcfq.TooLargeError, match=r"spekkens-rudolph: there are \d+ qubits for Aer"):
        read_experiment(write_experiment())
    assert wcfq.sweep(write_experiment(engine="exact"), "out.csv").added == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "'protocols' is missing"),
        ("protocols = [phone]", "not valid TOML.*line 1"),
        ("protocols = " + "[" * 20_000, "nested too deeply"),
        ("a" + ".a" * 20_000 + " = 1", "dots in one line"),
        ("protocols" + ".a" * 1000 + " = 1", "got a table"),
        ("protocols = 'phone'\nseed = 0x" + "f" * 20_000, "seed: .*too large"),
        ("seed = " + "9" * (sys.get_int_max_str_digits() + 1), "not valid TOML"),
        ("#" * 70_000, "bytes in the file"),
    ],
    ids=lambda value: value[:16],
)
def test_hostile_toml(folder, text, message):
    Path("grid.toml").write_text(text)
    with pytest.raises(wcfq.InputError, match=message):
        read_experiment("grid.toml")


WORDS = ["phone", "none", "loss:.1", "relaxation:1,", "backend:", "bob", "exact", "a\\u0000", "."]
VALUES = st.recursive(
    st.sampled_from(["1", "-1", "nan", "1e400", "true", "1979-05-27", "{a = 1}", "''"])
    | st.sampled_from(WORDS).map('"{}"'.format)
    | st.text(max_size=8).map("'{}'".format),
    lambda inner: st.lists(inner, max_size=3).map(lambda items: f"[{', '.join(items)}]"),
    max_leaves=4,
)
KEYS = st.sampled_from([line.split()[0] for line in SAMPLE.splitlines()])
FILES = st.dictionaries(KEYS, VALUES, max_size=2).map(
    lambda keys: "\n".join(f"{k} = {v}" for k, v in ({"protocols": "'phone'"} | keys).items())
)


@settings(max_examples=400)
@given(content=FILES.map(str.encode) | st.binary(max_size=30))
def test_any_file_is_read_or_refused(tmp_path_factory, content):
    path = tmp_path_factory.getbasetemp() / "fuzz.toml"
    path.write_bytes(content)
    with suppress(wcfq.InputError):
        assert read_experiment(path).tasks
