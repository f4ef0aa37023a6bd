"""What the benchmarks share: timing, baselines, and Markdown tables."""

import compileall
import io
import json
import os
import shlex
import shutil
import subprocess
import sys
import tarfile
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).parents[2]
MEASURE = ROOT / "experiments" / "measure.py"


def timed(work):
    """The work's result, and its seconds."""
    started = time.perf_counter()
    result = work()
    return result, time.perf_counter() - started


@contextmanager
def checkout(source: str | Path = ROOT):
    """A folder with the package of a checkout or a git revision, compiled as an install is."""
    with tempfile.TemporaryDirectory() as folder:
        if Path(source, "wcfq").is_dir():
            unwanted = shutil.ignore_patterns("__pycache__")
            shutil.copytree(Path(source, "wcfq"), Path(folder, "wcfq"), ignore=unwanted)
            for inner in Path(folder).glob("**"):
                inner.chmod(0o700)
        else:
            line = ["git", "-C", ROOT, "archive", source, "wcfq"]
            archive = subprocess.run(line, stdout=subprocess.PIPE, check=False)
            if archive.returncode:
                sys.exit(f"The baseline {source} is neither a checkout of wcfq nor a git revision.")
            with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
                files.extractall(folder, filter="data")
        compileall.compile_dir(folder, quiet=1)
        yield folder


def whole_process(command: str, folder: str | Path = ROOT) -> dict:
    """The ``output``, ``seconds``, ``cpu`` seconds and peak ``bytes`` of a wcfq command.

    It runs the package in ``folder``, with --json.
    """
    line = [sys.executable, MEASURE, sys.executable, "-m", "wcfq", *shlex.split(command), "--json"]
    settings = os.environ | {"PYTHONPATH": str(folder)}
    done = subprocess.run(line, capture_output=True, check=True, cwd=folder, env=settings)
    return json.loads(done.stdout)


def print_table(header: list[str], rows: list[list[str]]) -> None:
    for cells in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(cells)} |")
    print(flush=True)
