"""The cores and the memory that this process may use, also inside a container or a batch job."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

_MEMBERSHIP = Path("/proc/self/cgroup")
_GROUPS = Path("/sys/fs/cgroup")


def available_cores() -> int:
    """The cores that this process may use."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    shares = [cores or 1]
    for group in _control_groups("cpu"):
        quota = _numbers(group / "cpu.max") or [
            *_numbers(group / "cpu.cfs_quota_us"),
            *_numbers(group / "cpu.cfs_period_us"),
        ]
        if len(quota) == 2 and min(quota) > 0:
            shares.append(math.ceil(quota[0] / quota[1]))
    return min(shares)


def available_memory() -> int | None:
    """The bytes of memory that this process may use, if the system tells."""
    sizes = [
        size
        for group in _control_groups("memory")
        for name in ("memory.max", "memory.limit_in_bytes")
        for size in _numbers(group / name)
    ]
    with suppress(AttributeError, ValueError, OSError):
        sizes.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    return min((size for size in sizes if size > 0), default=None)


def _control_groups(controller: str) -> Iterator[Path]:
    """The folders of our Linux control group, of version 1 or 2, and of all groups above it."""
    for line in _content(_MEMBERSHIP).splitlines():
        controllers, _, path = line.partition(":")[2].partition(":")
        if not controllers or controller in controllers.split(","):
            group = PurePosixPath(path.lstrip("/"))
            # A container may see its own group as the root, whatever the path says.
            for folder in (group, *group.parents):
                yield _GROUPS / (controller if controllers else "") / folder


def _numbers(path: Path) -> list[int]:
    """None at all if the file is missing, or says ``max`` for no limit."""
    try:
        return [int(word) for word in _content(path).split()]
    except ValueError:
        return []


def _content(path: Path) -> str:
    try:
        return os.fsdecode(path.read_bytes())
    except OSError:
        return ""
