"""Keep the thread pools of the BLAS libraries out of the way of hipm's own threads."""

import ctypes
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import product
from typing import Any, NamedTuple

from threadpoolctl import ThreadpoolController

from hipm.runtime import _openmp

# A new pool of OpenBLAS spins for 0.1 s, and takes the cores from a solve that follows the import.
SPIN_VARIABLE, SPIN_EXPONENT = "OPENBLAS_THREAD_TIMEOUT", "22"  # 2²² cycles, which is 1 or 2 ms


@contextmanager
def brief_spinning() -> Iterator[None]:
    """The idle threads of an OpenBLAS that is loaded within this sleep soon, unless the user has said."""
    is_ours = SPIN_VARIABLE not in os.environ
    os.environ.setdefault(SPIN_VARIABLE, SPIN_EXPONENT)
    try:
        yield
    finally:
        if is_ours:
            del os.environ[SPIN_VARIABLE]


class Pool(NamedTuple):
    get: Callable[[], int]
    set: Callable[[int], object]


def _pool(library: Any) -> Pool:
    """OpenBLAS is called directly: threadpoolctl lets only one Python thread ever set it."""
    if library.internal_api == "openblas":
        handle = ctypes.CDLL(library.filepath)
        for prefix, suffix in product(("", "scipy_"), ("", "64_", "_64")):
            names = [f"{prefix}openblas_{verb}_num_threads{suffix}" for verb in ("get", "set")]
            if all(hasattr(handle, name) for name in names):
                return Pool(*(getattr(handle, name) for name in names))
    return Pool(library.get_num_threads, library.set_num_threads)


class BlasThreads:
    """Holds the BLAS libraries to one thread while any solve runs, and then puts them back.

    hipm's own threads call BLAS side by side, and BLAS's pool would fight them for the cores.
    The setting belongs to the whole process, so solves in several Python threads share one hold.
    It covers the libraries that are loaded when it is made.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._holders = 0
        self._before: list[int] = []
        libraries = ThreadpoolController().select(user_api="blas").lib_controllers
        self._pools = [_pool(library) for library in libraries]
        self._on_openmp = [getattr(library, "threading_layer", "") == "openmp" for library in libraries]
        os.register_at_fork(after_in_child=self._renew_lock)

    @contextmanager
    def held(self) -> Iterator[None]:
        # A BLAS on OpenMP goes by a setting that each Python thread has for itself.
        own = _openmp.set_default_threads(1) if any(self._on_openmp) else None
        with self._lock:
            if not self._holders:
                self._before = [pool.get() for pool in self._pools]
                self._set([1] * len(self._before))
            self._holders += 1
        try:
            yield
        finally:
            with self._lock:
                self._holders -= 1
                if not self._holders:
                    self._set(self._before)
            if own:
                _openmp.set_default_threads(own)

    @contextmanager
    def lent(self, threads: int, with_openmp: bool = False) -> Iterator[None]:
        """Give the threads to BLAS, and by default none to OpenMP, of which CHOLMOD would take four.

        A BLAS that itself runs on OpenMP then keeps to one thread: it would wait for ever for the others.
        """
        levels = _openmp.set_active_levels(int(with_openmp))
        with self._lock:
            if self._holders == 1:
                self._set([1 if on_openmp and not with_openmp else threads for on_openmp in self._on_openmp])
        try:
            yield
        finally:
            _openmp.set_active_levels(levels)
            with self._lock:
                if self._holders:
                    self._set([1] * len(self._before))

    def _renew_lock(self) -> None:
        self._lock = threading.Lock()

    def _set(self, counts: list[int]) -> None:
        for pool, count in zip(self._pools, counts, strict=True):
            pool.set(count)


# A forked child would wait for ever for OpenMP threads that only its parent has.
os.register_at_fork(before=_openmp.release_threads)
