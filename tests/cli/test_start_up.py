import subprocess
import sys

import pytest


@pytest.mark.parametrize(
    "command", ["check phone", "run phone --engine sparse --noise gate-depolarizing:1e-3"]
)
def test_a_command_that_needs_no_qiskit_does_not_load_it(command):
    script = f"import sys; from wcfq.cli.main import run; status = run({command.split()});"
    script += "sys.exit(status or 'qiskit' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
