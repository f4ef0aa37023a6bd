import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import wcfq
from tests.studies.grids import DATA, MANY_RUNS, rows_of, swept, wait_for_rows, write_experiment
from wcfq.cli.main import run
from wcfq.figures.noise_axes import entries_of
from wcfq.games.catalogue import find_game
from wcfq.studies import executors
from wcfq.studies.results_file import read_results


def pools():
    return [entry.pool for entry in entries_of(read_results("out.csv").rows)]


def test_a_row_is_what_simulate_gives_for_its_seed(folder):
    swept(noise=[["loss:0.1", "dephasing:0.1"]], cheat="bob")
    (row,) = rows_of()
    noise, seed = row["noise"].split(" + "), int(row["run_seed"])
    result = wcfq.simulate("spekkens-rudolph", cheat="bob", noise=noise, shots=500, seed=seed)
    for name, found in (vars(result.outcomes) | {"cheater_wins": result.cheater_wins}).items():
        assert int(row[f"{name}_count"]) == found.count
        written = [float(row[name + end]) for end in ("", "_low", "_high")]
        assert written == pytest.approx([found.p, found.low, found.high], abs=1e-12)
    assert 0 <= float(row["bound"]) - result.bound <= 1e-12
    assert row["versions"].startswith(f"wcfq {wcfq.__version__} qiskit ")


def test_a_rerun_adds_nothing_and_a_larger_budget_tops_up(folder):
    assert swept(noise="loss:0.1").added == 1
    before = Path("out.csv").read_bytes()
    assert swept(noise="LOSS: 1e-1").added == swept(noise="loss:0.1", shots=100).added == 0
    assert Path("out.csv").read_bytes() == before
    assert swept(noise="loss:0.1", shots=1000).added == 1
    assert Path("out.csv").read_bytes().startswith(before)
    first, second = rows_of()
    assert (second["batch"], second["shots"]) == ("2", "500")
    assert first["run_seed"] != second["run_seed"]
    (pool,) = pools()
    assert pool.estimates["abort"].count == int(first["abort_count"]) + int(second["abort_count"])


def test_a_deleted_row_is_made_again(folder):
    swept()
    swept(shots=800)
    header, first, second = Path("out.csv").read_text().splitlines(keepends=True)
    Path("out.csv").write_text(header + second)
    swept(shots=800)
    assert Path("out.csv").read_text() == header + second + first


def test_top_ups_play_the_same_random_strategy(folder):
    exact = wcfq.simulate(
        "spekkens-rudolph", cheat="bob", strategy="random", seed=7, engine="exact"
    )
    for millions in (1, 2, 3):
        swept(cheat="bob", strategies="random", shots=millions * 10**6)
    rows = rows_of()
    assert len({row["cheater_wins_count"] for row in rows}) == 3
    for row in rows:
        assert float(row["cheater_wins_low"]) < exact.cheater_wins.p
        assert float(row["cheater_wins_high"]) > exact.cheater_wins.p


def test_seeds_are_pooled_unless_they_choose_the_strategy(folder):
    for seed in (1, 2):
        swept(cheat="bob", strategies=["lie", "random"], seed=seed)
    found = {e.strategy: e.pool.shots for e in entries_of(read_results("out.csv").rows)}
    assert found == {"lie": 1000, "random, seed 1": 500, "random, seed 2": 500}


def test_an_exact_row_needs_no_top_up(folder):
    swept(engine="exact", noise="loss:0.1")
    assert float(rows_of()[0]["abort"]) == pytest.approx(1 - 0.9**3)
    assert swept(engine="exact", noise="loss:0.1", shots=10**6).added == 0


def test_a_changed_game_file_is_a_new_protocol(folder):
    Path("study").mkdir()
    experiment = write_experiment("study/grid.toml", protocols=["mine.json"])
    for name, comment, added in (("phone", "", 1), ("phone", "x", 0), ("spekkens-rudolph", "", 1)):
        wcfq.write_game(find_game(name).game, "study/mine.json", comment=comment)
        assert wcfq.sweep(experiment, "out.csv").added == added
    assert [(p.shots, round(p.bound, 3)) for p in pools()] == [(500, 1.0), (500, 0.707)]


def test_a_row_does_not_depend_on_the_rest_of_the_grid(folder):
    swept("one.csv", noise="loss:0.2")
    swept("many.csv", protocols=["phone", "spekkens-rudolph"], noise=["none", "loss:0.2"])
    assert rows_of("one.csv") == rows_of("many.csv")[-1:]


def test_workers_and_executors_give_the_same_bytes(folder):
    grid = write_experiment(noise=["none", "depolarizing:0.1"], strategies=["optimal", "random"])
    environment = dict(os.environ)
    wcfq.sweep(grid, "one.csv")
    wcfq.sweep(grid, "two.csv", workers=2)
    with ThreadPoolExecutor(3) as threads:
        wcfq.sweep(grid, "threads.csv", executor=threads)
        assert threads.submit(abs, -1).result() == 1
    assert len({Path(f"{name}.csv").read_bytes() for name in ("one", "two", "threads")}) == 1
    assert dict(os.environ) == environment


def test_a_failed_run_does_not_cost_the_others(folder, monkeypatch):
    def perform(run, real=executors.perform):
        if run.task.noise == "none":
            raise wcfq.SolverError("Aer failed")
        return real(run)

    with monkeypatch.context() as patch:
        patch.setattr(executors, "perform", perform)
        with pytest.raises(wcfq.SolverError, match=r"1 of 2 runs failed.*noise none: Aer failed"):
            swept(noise=["none", "loss:0.1"])
    assert [row["noise"] for row in rows_of()] == ["loss:0.1"]
    assert swept(noise=["none", "loss:0.1"]).added == 1


def test_a_torn_line_is_run_again(folder):
    swept(noise=["none", "loss:0.1"])
    whole = Path("out.csv").read_bytes()
    for size in (0, 20, len(whole) - 100, len(whole) - 2):
        Path("out.csv").write_bytes(whole[:size])
        swept(noise=["none", "loss:0.1"])
        assert Path("out.csv").read_bytes() == whole


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_a_second_sweep_is_turned_away_and_a_killed_one_resumes(folder):
    swept("whole.csv", **MANY_RUNS)
    command = ["-m", "wcfq", "sweep", "grid.toml", "-o", "out.csv", "--workers", "1"]
    with subprocess.Popen([sys.executable, *command]) as process:
        try:
            wait_for_rows("out.csv", 3, lambda: process.poll() is None)
            process.send_signal(signal.SIGSTOP)
            with pytest.raises(wcfq.InputError, match="another sweep is writing"):
                swept(**MANY_RUNS)
        finally:
            process.kill()
    kept = len(rows_of())
    assert 3 <= kept < 80
    assert swept(**MANY_RUNS).added == 80 - kept
    assert Path("out.csv").read_bytes() == Path("whole.csv").read_bytes()
    assert {path.name for path in folder.iterdir()} == {"grid.toml", "out.csv", "whole.csv"}


@pytest.mark.parametrize(
    ("output", "options", "message"),
    [
        ("grid.toml", {}, "not a results file"),
        (".", {}, "it is a folder"),
        ("absent/out.csv", {}, "does not exist"),
        ("out.csv", {"workers": 0}, "workers"),
        ("out.csv", {"workers": 10**6}, "workers"),
        ("out.csv", {"workers": 2, "scheduler": ""}, "only one of"),
    ],
)
def test_bad_arguments(folder, output, options, message):
    with pytest.raises(wcfq.InputError, match=message):
        wcfq.sweep(write_experiment(), output, **options)
    assert [path.name for path in folder.iterdir()] == ["grid.toml"]


def test_the_command_prints_a_summary_and_fails_on_a_violated_bound(folder, capsys):
    text = (DATA / "results-v1.csv").read_text()
    command = ["sweep", str(DATA / "experiment-v1.toml"), "-o", "out.csv"]
    Path("out.csv").write_text(text)
    assert run(command) == 0
    assert capsys.readouterr().out.endswith("Rows in out.csv: 12 (0 new)\n")
    Path("out.csv").write_text(text.replace("0.707106781187", "0.6"))
    assert run(command) == 1
    assert "Above its bound: spekkens-rudolph, Bob optimal, noise none" in capsys.readouterr().out
