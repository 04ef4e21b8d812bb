"""How many processors and how much memory this process may use."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

_CGROUPS = Path("/sys/fs/cgroup")
_MEMBERSHIP = Path("/proc/self/cgroup")


def default_threads() -> int:
    """Read the thread count anew, since a worker process may be pinned after the import."""
    if setting := os.environ.get("EQUIRISK_NUM_THREADS", "").strip():
        if not setting.isdecimal() or int(setting) < 1:
            raise ValueError(f"EQUIRISK_NUM_THREADS must be a positive integer, got {setting!r}")
        return int(setting)
    cpus = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    # joblib gives each of its workers a share in this way. A list is for nested levels.
    share = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    return min(cpus, _cpu_quota() or cpus, (share.isdecimal() and int(share)) or cpus)


@cache
def memory() -> float:
    """Return the bytes of memory that the machine or its container has, or infinity."""
    limits = [math.inf]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for folder in _control_groups("memory"):
        limits += _numbers(folder / "memory.max", folder / "memory.limit_in_bytes")
    return min(limits)


@cache
def _cpu_quota() -> int | None:
    """Return the CPUs' worth of time that a container grants, rounded up."""
    found = (
        _numbers(folder / "cpu.max", folder / "cpu.cfs_quota_us", folder / "cpu.cfs_period_us")
        for folder in _control_groups("cpu")
    )
    return min((math.ceil(pair[0] / pair[1]) for pair in found if len(pair) == 2), default=None)


def _control_groups(controller: str) -> Iterator[Path]:
    """Yield the folders of this process's control group and those above it, in either version."""
    with suppress(OSError):
        for line in _MEMBERSHIP.read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                own = Path(group.lstrip("/"))
                yield from (_CGROUPS / controllers / part for part in (own, *own.parents))


def _numbers(*files: Path) -> list[int]:
    """Read those of the files that exist. No limit is written as "max" or -1, and gives nothing."""
    words = []
    for file in files:
        with suppress(OSError):
            words += file.read_text().split()
    return [int(word) for word in words if word.isdecimal()]
