"""What the benchmarks share: timing, and Markdown tables."""

import json
import subprocess
import sys
import time
from pathlib import Path

MEASURE = Path(__file__).parents[1] / "measure.py"


def timed(work):
    """The work's result, and its seconds."""
    started = time.perf_counter()
    result = work()
    return result, time.perf_counter() - started


def whole_process(command: str) -> dict:
    """The ``output``, ``seconds`` and peak ``bytes`` of a wcfq command that takes --json."""
    line = [sys.executable, MEASURE, sys.executable, "-m", "wcfq", *command.split(), "--json"]
    return json.loads(subprocess.run(line, capture_output=True, check=True).stdout)


def print_table(header: list[str], rows: list[list[str]]) -> None:
    for cells in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(cells)} |")
    print(flush=True)
