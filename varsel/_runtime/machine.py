"""The cores and the memory that this process may use, within a container's and the shell's limits."""

import math
import os
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

_MEMBERSHIPS = Path("/proc/self/cgroup")
_USAGE = Path("/proc/self/statm")
_HIERARCHIES = Path("/sys/fs/cgroup")


def usable_cores() -> int:
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(math.ceil(min(allowed, _cpu_quota())), 1)


def usable_memory() -> float:
    """In bytes; infinite if it is not known."""
    limits = [math.inf]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for group in _control_groups("memory"):
        limits += _numbers(group / "memory.max", group / "memory.limit_in_bytes")
    return min(*limits, _free_address_space())


def _free_address_space() -> float:
    """What `ulimit -v` and `ulimit -d` leave. Libraries and their threads take a good part from the start."""
    if sys.platform != "linux":  # others have no such limits, or do not enforce them
        return math.inf
    import resource

    free, pages = math.inf, [0] * 7
    with suppress(OSError, ValueError):
        pages = list(map(int, _USAGE.read_text().split()))
    for kind, used in ((resource.RLIMIT_AS, pages[0]), (resource.RLIMIT_DATA, pages[5])):
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            free = min(free, max(limit - used * resource.getpagesize(), 0))
    return free


@cache  # every call that may use threads asks
def _cpu_quota() -> float:
    """In cores. Version 2 has the quota and its period in one file, and version 1 in two."""
    quotas = [math.inf]
    for group in _control_groups("cpu"):
        found = _numbers(group / "cpu.max", group / "cpu.cfs_quota_us", group / "cpu.cfs_period_us")
        if len(found) == 2:
            quotas.append(found[0] / found[1])
    return min(quotas)


def _control_groups(controller: str) -> list[Path]:
    """The folders of this process's groups and of all above them, whose limits hold for it too.

    A container often sees its own group as the root, whatever path the memberships give.
    """
    groups = [_HIERARCHIES, _HIERARCHIES / controller]
    with suppress(OSError, ValueError):
        for line in _MEMBERSHIPS.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                own = PurePosixPath(path.lstrip("/"))
                groups += [_HIERARCHIES / controllers / group for group in (own, *own.parents)]
    return groups


def _numbers(*files: Path) -> list[int]:
    """The positive ones in those files that exist: no limit is written as "max" or -1."""
    words: list[str] = []
    for file in files:
        with suppress(OSError):
            words += file.read_text().split()
    return [int(word) for word in words if word.isdecimal() and int(word) > 0]
