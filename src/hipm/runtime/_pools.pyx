"""Hold the thread pools of BLAS libraries to one thread. Every solve does, so it must be cheap."""

import threading

cimport cython

from hipm.runtime import _openmp


@cython.final
cdef class Pool:
    """`getter` and `setter` are Python's functions, or the addresses of C's."""

    cdef object getter, setter
    cdef int (*get_in_c)() noexcept
    cdef void (*set_in_c)(int) noexcept
    cdef int before

    def __init__(self, getter, setter):
        self.getter, self.setter = getter, setter
        if isinstance(getter, int):
            self.get_in_c = <int (*)() noexcept> <size_t> getter
            self.set_in_c = <void (*)(int) noexcept> <size_t> setter

    cpdef int get(self) except? -1:
        return self.get_in_c() if self.get_in_c else self.getter()

    cpdef int set(self, int threads) except -1:
        if self.set_in_c:
            self.set_in_c(threads)
        else:
            self.setter(threads)
        return 0


@cython.final
cdef class Hold:
    """A context that any threads may be in at once. The last to leave puts the pools back."""

    cdef list pools
    cdef object lock, own
    cdef int holders

    def __init__(self, list pools, bint on_openmp):
        # A BLAS on OpenMP goes by a setting that each Python thread has for itself.
        self.pools, self.own = pools, threading.local() if on_openmp else None
        self.renew_lock()

    def renew_lock(self):
        self.lock = threading.Lock()

    def __enter__(self):
        cdef Pool pool
        if self.own is not None:
            vars(self.own).setdefault("before", []).append(_openmp.set_default_threads(1))
        with self.lock:
            if not self.holders:
                for pool in self.pools:
                    pool.before = pool.get()
                for pool in self.pools:
                    pool.set(1)
            self.holders += 1

    def __exit__(self, *_):
        cdef Pool pool
        with self.lock:
            self.holders -= 1
            if not self.holders:
                for pool in self.pools:
                    pool.set(pool.before)
        if self.own is not None:
            _openmp.set_default_threads(self.own.before.pop())
