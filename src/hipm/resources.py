"""The processors and the memory that this process may use."""

import math
import os
import resource
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from threadpoolctl import ThreadpoolController

from hipm import _openmp

CGROUP = Path("/sys/fs/cgroup")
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
        raise MemoryError(f"{purpose} needs {size / 2**30:.2f} GiB, and {usable / 2**30:.2f} GiB are available")


def usable_memory() -> float:
    """The bytes that can still be allocated and used, as far as the system tells."""
    limits: list[float] = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    own = _kilobyte_fields(Path("/proc/self/status"))
    if "MemAvailable" in (machine := _kilobyte_fields(Path("/proc/meminfo"))):
        limits.append(machine["MemAvailable"] + machine.get("SwapFree", 0))
    for file in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            limits.append(int((CGROUP / file).read_text()) - own.get("VmRSS", 0))
    if (address_space := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
        limits.append(address_space - own.get("VmSize", 0))
    return max(0, min(limits))


def _kilobyte_fields(file: Path) -> dict[str, int]:
    try:
        lines = [line.split() for line in file.read_text().splitlines() if line.endswith(" kB")]
    except OSError:
        return {}
    return {words[0].rstrip(":"): 1024 * int(words[1]) for words in lines}


class BlasThreads:
    """Holds the BLAS libraries to one thread while any solve runs, and then puts them back.

    hipm's own threads call BLAS side by side, and BLAS's pool would fight them for the cores.
    The setting belongs to the whole process, so solves in several Python threads share one hold.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._holders = 0
        self._before: list[int] = []
        self._libraries: list[Any] | None = None

    @contextmanager
    def held(self) -> Iterator[None]:
        with self._lock:
            if self._libraries is None:
                self._libraries = ThreadpoolController().select(user_api="blas").lib_controllers
            if not self._holders:
                self._before = [library.num_threads for library in self._libraries]
                self._set([1] * len(self._before))
            self._holders += 1
        try:
            yield
        finally:
            with self._lock:
                self._holders -= 1
                if not self._holders:
                    self._set(self._before)

    @contextmanager
    def lent(self, threads: int) -> Iterator[None]:
        """Give the threads to BLAS in place of OpenMP, of which CHOLMOD would take four."""
        levels = _openmp.set_active_levels(0)
        with self._lock:
            if self._holders == 1:
                self._set([threads] * len(self._before))
        try:
            yield
        finally:
            _openmp.set_active_levels(levels)
            with self._lock:
                if self._holders:
                    self._set([1] * len(self._before))

    def renew_lock(self) -> None:
        self._lock = threading.Lock()

    def _set(self, counts: list[int]) -> None:
        for library, count in zip(self._libraries or (), counts, strict=True):
            library.set_num_threads(count)


blas_threads = BlasThreads()

# A forked child would wait for ever for OpenMP threads that only its parent has.
os.register_at_fork(before=_openmp.release_threads, after_in_child=blas_threads.renew_lock)
