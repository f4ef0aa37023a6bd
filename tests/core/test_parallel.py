import os
import subprocess
import sys
from types import SimpleNamespace

import pytest

from wcfq import WcfqError
from wcfq.core import parallel

SWEEP = 'import wcfq\nwcfq.sweep("grid.toml", "out.csv", workers=2)'
POOL = """from wcfq.core.parallel import process_pool
with process_pool(2) as pool:
    list(pool.map(abs, [1, 2]))"""


@pytest.mark.parametrize("script", [SWEEP, POOL], ids=["sweep", "pool"])
def test_a_script_without_a_main_guard_is_told_just_that(script, tmp_path):
    (tmp_path / "grid.toml").write_text('protocols = "phone"\nnoise = ["none", "loss:0.1"]\n')
    (tmp_path / "go.py").write_text(script)
    done = subprocess.run([sys.executable, "go.py"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 1
    assert done.stderr.count("Traceback") == 1
    assert "InputError: this script needs a main guard" in done.stderr.splitlines()[-1]


@pytest.mark.parametrize(("platform", "started"), [("win32", 61), ("linux", 128)])
def test_windows_gets_no_more_workers_than_it_allows(platform, started, monkeypatch):
    def pool(workers, *_):
        return SimpleNamespace(workers=workers, shutdown=lambda **_: None)

    monkeypatch.setattr(parallel, "sys", SimpleNamespace(platform=platform))
    monkeypatch.setattr(parallel, "ProcessPoolExecutor", pool)
    with parallel.process_pool(128) as made:
        assert made.workers == started


def test_a_worker_that_dies_gives_an_error_of_ours():
    with pytest.raises(WcfqError, match="ended abruptly"), parallel.process_pool(1) as pool:
        pool.submit(os._exit, 1).result()
