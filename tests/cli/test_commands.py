import json
import os
import pty
import signal
import subprocess
import sys
from contextlib import suppress

import numpy as np
import pytest

import wcfq
from tests.reference import DATA, ENDINGS, SAMPLE_GAME
from wcfq.cli.main import run

WCFQ = [sys.executable, "-m", "wcfq"]


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(line, status=0):
        assert run(line.split() if isinstance(line, str) else line) == status
        out, err = capsys.readouterr()
        return json.loads(out) if "--json" in line and out else (out, err)

    return call


def test_list(command):
    listed = command("list --json")
    entry = next(entry for entry in listed["protocols"] if entry["name"] == "spekkens-rudolph")
    assert (round(entry["bias"], 6), entry["messages"]) == (0.207107, 3)
    assert "greedy" in listed["strategies"]
    assert {"loss:P", "gate-depolarizing:P", "gate-depolarizing:P[,P1]"} <= set(listed["noise"])


def test_check(command):
    report = command("check SPEKKENS-Rudolph --optimum --json")
    assert report["certified"] is True
    for key in ("bound", "optimum"):
        assert report[key] == pytest.approx({"alice": 2**-0.5, "bob": 2**-0.5})
    assert (report["transitions"], report["solvers"]) == (4, {"blinkered": 3})
    assert set(report["qubits"]) == {"alice", "message", "bob"}
    assert "tipg_bias" not in report
    assert command("check mochon:2,3,10 --json")["tipg_bias"] == pytest.approx(0.41155, abs=1e-5)


def test_run(command):
    result = command("run designed:8 --cheat bob --shots 1e5 --seed 1 --json")
    assert result == wcfq.simulate("designed:8", cheat="bob", shots=10**5, seed=1).to_dict()
    assert sum(result["outcomes"][name]["p"] for name in ENDINGS) == pytest.approx(1)
    assert result["cheater_wins"]["low"] < result["optimum"] <= result["bound"] < 2 / 3
    assert [result[key] for key in ("verdict", "engine", "shots", "seed")] == [
        "within-bound",
        "aer",
        10**5,
        1,
    ]
    honest = command("run phone --engine exact --noise loss:0.5 --noise loss:0.5 --json")
    assert honest["agreement"] == pytest.approx({"p": 0.25, "low": 0.25, "high": 0.25})
    assert honest["cheater_wins"] is honest["bound"] is honest["optimum"] is None


def test_solve_keeps_the_files_order(command, tmp_path):
    move = {"before": [[1, "1/4"], [9, 0], [0, "1/2"], [1, "1/4"]], "after": [["1/2", 1]]}
    (tmp_path / "move.json").write_text(json.dumps(move))
    solved = command("solve move.json --solver ema --json")
    assert solved["solver"] == "ema"
    assert np.array(solved["unitary"]) @ np.sqrt([0.25, 0, 0.5, 0.25, 0]) == pytest.approx(
        [0, 0, 0, 0, 1]
    )
    assert "blinkered" in command(["solve", str(DATA / "move-v1.json")])[0]


def test_an_invalid_move_or_game_exits_1_with_its_lambda(command, tmp_path):
    (tmp_path / "move.json").write_text('{"before": [[1, 1]], "after": [[0.5, 1]]}')
    assert "move.json: the validity condition fails at λ = " in command("solve move.json", 1)[1]
    assert float(command("solve move.json --json", 1)["lambda"]) > 0
    (tmp_path / "game.json").write_text(
        (DATA / "game-v1.json").read_text().replace('[["1/2"', '[["0.4"')
    )
    assert command("check game.json --json", 1)["certified"] is False
    assert "transition 2" in command("run game.json", 1)[1]


def test_repair(command, tmp_path):
    frames = [
        [[round(float(v), 5) for v in (*p, w)] for p, w in f.items()]
        for f in wcfq.read_game(SAMPLE_GAME).frames
    ]
    (tmp_path / "typed.json").write_text(json.dumps({"frames": frames}))
    assert "--repair" in command("check typed.json", 1)[1]
    report = command("check typed.json --repair -o fixed.json --json")
    assert report["certified"]
    assert float(wcfq.read_game("fixed.json").bias) <= 0.1652 + 2e-4


def test_repair_restores_points_whose_weight_was_rounded_to_zero(command, tmp_path):
    game = wcfq.load("designed:16").game
    frames = [[[round(float(v), 3) for v in (*p, w)] for p, w in f.items()] for f in game.frames]
    assert any(point[2] == 0 for frame in frames for point in frame)
    (tmp_path / "typed.json").write_text(json.dumps({"frames": frames}))
    repaired = command("check typed.json --repair -o fixed.json --json")
    assert repaired["bias"] <= max(frames[-1][0][0] - 0.5, game.bias) + 2e-4


def test_export(command, tmp_path):
    out, _ = command("export phone --format qasm2 --cheat bob --strategy lie")
    assert out == wcfq.export_qasm("phone", format="qasm2", cheat="bob", strategy="lie")
    command("export phone -o phone.qasm")
    command("export phone --format quil -o phone.qasm", 2)
    assert (tmp_path / "phone.qasm").read_text() == wcfq.export_qasm("phone")


def test_design(command, tmp_path):
    found = command("design --transitions 4 --grid 0.45,8,1.14 -o game.json --json")
    assert found["bias"] == float(wcfq.read_game("game.json").bias) < 2**-0.5 - 0.5 + 1e-3
    assert "wcfq design --transitions 4 --grid 0.45,8,1.14" in (tmp_path / "game.json").read_text()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("run phone --shots 0", "shots: expected a whole number from 1 up"),
        ("run phone --seed -1", "seed: expected a whole number from 0 up"),
        ("run phone --engine fast", "choose from aer, exact"),
        ("run phone --solver best", "choose from auto, blinkered"),
        ("run mochon:2,25,300", "too long to execute"),
        ("check dip-dip-boom:1000000000", "the limit is 200"),
        ("check missing.json", "neither a file nor"),
        ("check .", "cannot be read"),
        ("check phone --repair", "go together"),
        ("solve missing.json", "missing.json: cannot be read"),
        ("export phone -o nowhere/x.qasm", "does not exist"),
        ("design --transitions 4 --grid 1,x -o game.json", "grid"),
    ],
)
def test_unusable_input_exits_2_with_one_line(command, line, cause):
    out, err = command(line, 2)
    assert out == ""
    assert cause in err
    assert err.count("\n") == 1


def test_a_usage_error_exits_2(command):
    assert "--colour" in command("run phone --colour", 2)[1]


def test_help_imports_no_heavy_library():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "wcfq", "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    assert "check" in done.stdout
    assert not any(name in done.stderr for name in ("qiskit", "numpy", "matplotlib"))


def test_a_closed_pipe_ends_quietly():
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([*WCFQ, "export", "phone"], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.slow
def test_ctrl_c_ends_quietly():
    line = "run designed:8 --method shot-by-shot --shots 100000"
    with subprocess.Popen([*WCFQ, *line.split()], stderr=subprocess.PIPE, text=True) as process:
        assert "%" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode == 130


def test_a_terminal_gets_progress_bars():
    controller, terminal = pty.openpty()
    line, shown = [*WCFQ, "run", "phone"], b""
    with subprocess.Popen(line, stderr=terminal, env=os.environ | {"TERM": "xterm"}) as process:
        os.close(terminal)
        with suppress(OSError):
            while chunk := os.read(controller, 4096):
                shown += chunk
    os.close(controller)
    assert process.returncode == 0
    assert b"\x1b[?25h" in shown


@pytest.mark.slow
def test_ctrl_c_is_left_to_the_system_during_a_long_job_of_aers():
    script = """
import signal, sys
from wcfq.cli.main import main
from wcfq.engines import aer_jobs as aer

def run(*arguments, **options):
    signal.raise_signal(signal.SIGINT)

aer.AerSimulator.run = run
aer._JOB_UPDATES = int(sys.argv.pop())
main()
"""
    endings = [
        subprocess.run([sys.executable, "-c", script, "run", "phone", size]).returncode
        for size in ("1", "1000000")
    ]
    assert endings == [-signal.SIGINT, 130]


def test_output_survives_a_terminal_without_unicode():
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    done = subprocess.run(
        [*WCFQ, "check", "phone"], env=environment, capture_output=True, check=True
    )
    assert b"<= 0.5" in done.stdout
    assert b"\\" not in done.stdout


def test_a_rounded_move_is_refused_with_advice_and_then_repaired(command, tmp_path):
    (tmp_path / "m.json").write_text('{"before": [[3, 0.6667], [0, 0.3333]], "after": [[2, 1]]}')
    assert "--repair" in command("solve m.json", 1)[1]
    assert "none to a coordinate" in command("solve m.json --repair")[0]
    solved = command("solve m.json --repair --json")
    assert [x for x, _ in solved["repaired"]["before"]] == ["3", "0"]
    (tmp_path / "exact.json").write_text(json.dumps(solved["repaired"]))
    assert command("solve exact.json --json")["unitary"] == solved["unitary"]
    assert command("solve exact.json --repair --json") == solved


def test_a_search_that_fails_says_why(command, monkeypatch):
    monkeypatch.setattr("wcfq.optimize.banded_solver._MOST_ITERATIONS", 1)
    assert "the search failed: the interior" in command("design --transitions 4 -o g.json", 1)[1]
    found = command("design --transitions 4 -o g.json --json", 1)
    assert found["stopped"] == "solver-failure"
    assert "did not converge" in found["error"]


def test_a_search_with_stakes_reports_scores_and_can_go_on_in_place(command, tmp_path):
    found = command("design --transitions 2 --penalty 1 --alice-wins 1/4 -o g.json --json")
    assert (found["score"], found["bias"]) == ({"alice": 1, "bob": 0.75}, 0.75)
    found = command("design --transitions 3 --from g.json -o g.json --json")
    assert (found["transitions"], found["stakes"]["alice_wins"]) == (3, 0.25)
    text = (tmp_path / "g.json").read_text()
    assert "--transitions 3 --from g.json" in text
    assert "lost" in command("design --transitions 3 --from g.json --max-points 2 -o g.json", 2)[1]
    assert (tmp_path / "g.json").read_text() == text
