"""The processors and the memory that this process may use."""

import math
import os
import resource
from contextlib import suppress
from functools import cache
from pathlib import Path

CGROUP = Path("/sys/fs/cgroup")
THREAD_BYTES = 200 * 2**20  # a stack, a malloc arena and OpenBLAS's largest buffer
UNCHECKED_BYTES = 2**25  # asking the system would take longer than a small solve


def usable_cpus() -> int:
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, int(min(allowed, _cpu_quota())))


@cache
def _cpu_quota() -> float:
    """A container's share of the processors, which the affinity mask does not show."""
    for files in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):
        with suppress(OSError, ValueError):
            quota, period = (int(word) for file in files for word in (CGROUP / file).read_text().split())
            if quota > 0:
                return math.ceil(quota / period)
    return math.inf


def require_memory(size: float, purpose: str) -> None:
    """Refuse now what the system would grant, and then kill the process for using."""
    if size > UNCHECKED_BYTES and size > (usable := usable_memory()):
        raise MemoryError(
            f"{purpose} needs {size / 2**30:.2f} GiB, and {usable / 2**30:.2f} GiB are available"
        )


def usable_memory() -> float:
    """The bytes that can still be allocated and used, as far as the system tells."""
    limits: list[float] = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    own = _kilobyte_fields(Path("/proc/self/status"))
    if "MemAvailable" in (machine := _kilobyte_fields(Path("/proc/meminfo"))):
        limits.append(machine["MemAvailable"] + machine.get("SwapFree", 0))
    for file in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            limits.append(int((CGROUP / file).read_text()) - own.get("VmRSS", 0))
    return max(0, min(*limits, _free_addresses()))


def require_room_for_threads(threads: int) -> None:
    """OpenMP and OpenBLAS end the process when they cannot map a stack or a buffer."""
    if (size := threads * THREAD_BYTES) > (free := _free_addresses()):
        raise MemoryError(
            f"the threads need {size >> 20} MiB of address space, and {free / 2**20:.0f} MiB are left"
        )


def _free_addresses() -> float:
    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    if limit == resource.RLIM_INFINITY:
        return math.inf
    return limit - _kilobyte_fields(Path("/proc/self/status")).get("VmSize", 0)


def _kilobyte_fields(file: Path) -> dict[str, int]:
    try:
        lines = [line.split() for line in file.read_text().splitlines() if line.endswith(" kB")]
    except OSError:
        return {}
    return {words[0].rstrip(":"): 1024 * int(words[1]) for words in lines}
