import os

import pytest

from wcfq import TooLargeError
from wcfq.core import machine
from wcfq.engines.budget import require_width

GIB = 2**30


@pytest.fixture
def container(tmp_path, monkeypatch):
    monkeypatch.setattr(machine, "_MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(machine, "_GROUPS", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(os, "sysconf", lambda _: 2**18, raising=False)

    def lay_out(files):
        for name, content in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{content}\n")

    return lay_out


@pytest.mark.parametrize(
    "files",
    [
        {"membership": "0::/", "memory.max": GIB, "cpu.max": "250000 100000"},
        {
            "membership": "0::/job/step",
            "job/step/memory.max": "max",
            "job/memory.max": GIB,
            "job/step/cpu.max": "max 100000",
            "job/cpu.max": "300000 100000",
        },
        {
            "membership": "4:memory:/docker/a\n3:cpu,cpuacct:/docker/a",
            "memory/memory.limit_in_bytes": GIB,
            "cpu/cpu.cfs_quota_us": 300000,
            "cpu/cpu.cfs_period_us": 100000,
        },
    ],
    ids=["version 2", "a limit further up", "version 1"],
)
def test_a_containers_limits_count(container, files):
    container(files)
    assert (machine.available_memory(), machine.available_cores()) == (GIB, 3)
    require_width(25)
    with pytest.raises(
        TooLargeError, match="26 qubits for Aer on this machine, and the limit is 25"
    ):
        require_width(26)


def test_without_limits_the_machine_counts(container):
    assert (machine.available_memory(), machine.available_cores()) == (64 * GIB, 64)
    container(
        {
            "membership": "4:memory:/\n3:cpu:/",
            "memory/memory.limit_in_bytes": 2**63 - 4096,
            "cpu/cpu.cfs_quota_us": -1,
            "cpu/cpu.cfs_period_us": 100000,
        }
    )
    assert (machine.available_memory(), machine.available_cores()) == (64 * GIB, 64)
