import subprocess
import sys
from pathlib import Path

SCRIPT = Path(__file__).parents[2] / "experiments" / "benchmarks" / "solvers.py"


def test_the_benchmark_prints_its_tables():
    result = subprocess.run(
        [sys.executable, "-X", "utf8", SCRIPT, "--moves", "10"],
        capture_output=True,
        encoding="utf-8",
        check=True,
    )
    assert "| all | 10/10 |" in result.stdout
    assert "| 5→4 moves |" in result.stdout
