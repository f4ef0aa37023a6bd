import subprocess
import sys

import pytest


def loads(command, *modules):
    script = f"import sys; from wcfq.cli.main import run; assert run({command.split()}) == 0;"
    script += f"print([name for name in {modules} if name in sys.modules])"
    printed = subprocess.check_output([sys.executable, "-c", script], text=True)
    return printed.splitlines()[-1].strip("[]")


@pytest.mark.parametrize(
    "command", ["check phone", "run phone --engine sparse --noise gate-depolarizing:1e-3"]
)
def test_a_command_that_needs_no_qiskit_does_not_load_it(command):
    assert not loads(command, "qiskit")


def test_the_list_loads_neither_qiskit_nor_the_solvers_of_scipy():
    assert not loads("list", "qiskit", "scipy.sparse", "scipy.linalg", "scipy.optimize")
