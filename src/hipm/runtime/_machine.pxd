# What Cython cannot say for itself: vector instructions chosen at run time, atomic flags, and teams of one.

cdef extern from *:
    """
    #include <sched.h>
    #include <stdlib.h>
    #if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && __GNUC__ >= 12
    #define HIPM_VECTORIZED __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
    #else
    #define HIPM_VECTORIZED
    #endif
    #define HIPM_INLINED inline __attribute__((always_inline)) void
    #ifdef __SSE__
    #define hipm_restore_subnormals(mode) __builtin_ia32_ldmxcsr(mode)
    static inline unsigned hipm_flush_subnormals(void) {
        unsigned mode = __builtin_ia32_stmxcsr();
        __builtin_ia32_ldmxcsr(mode | 0x8000);
        return mode;
    }
    #else
    #define hipm_restore_subnormals(mode) ((void) (mode))
    #define hipm_flush_subnormals() 0
    #endif
    #define hipm_acquire(flag) __atomic_load_n(flag, __ATOMIC_ACQUIRE)
    #define hipm_release(flag, value) __atomic_store_n(flag, value, __ATOMIC_RELEASE)
    #define hipm_take_ticket(counter) __atomic_fetch_add(counter, 1, __ATOMIC_RELAXED)

    /* GCC's runtime makes a system call even for a team of one, which costs more than a small model's
       whole pass. The linker sends every parallel region here (see setup.py). */
    #if !defined(__APPLE__) && !defined(__clang__)
    #include <omp.h>
    void __real_GOMP_parallel(void (*)(void*), void*, unsigned, unsigned);
    __attribute__((used, visibility("hidden")))
    void __wrap_GOMP_parallel(void (*region)(void*), void* data, unsigned threads, unsigned flags) {
        if (threads == 1 && omp_get_num_threads() == 1)
            region(data);
        else
            __real_GOMP_parallel(region, data, threads, flags);
    }
    #endif
    """
    # A function declared `cdef vectorized f(...)` returns nothing, and is compiled for AVX-512,
    # AVX2 and the baseline. The loader picks the best that the processor has.
    ctypedef void vectorized "HIPM_VECTORIZED void"
    # One declared `cdef inlined f(...)` takes on its caller's instructions and constant arguments.
    ctypedef void inlined "HIPM_INLINED"

    unsigned int flush_subnormals "hipm_flush_subnormals"() noexcept nogil  # in this thread, to zero
    void restore_subnormals "hipm_restore_subnormals"(unsigned int mode) noexcept nogil
    int acquire "hipm_acquire"(const int* flag) noexcept nogil
    void release "hipm_release"(int* flag, int value) noexcept nogil
    int take_ticket "hipm_take_ticket"(int* counter) noexcept nogil
    int sched_yield() noexcept nogil
    void prefetch "__builtin_prefetch"(const void* address) noexcept nogil


cdef inline Py_ssize_t share(Py_ssize_t begin, Py_ssize_t end, int part, int parts) noexcept nogil:
    """Where the given one of `parts` equal shares of [begin, end) begins."""
    return begin + (end - begin) * part // parts


cdef inline int threads_worth(double operations, int threads) noexcept nogil:
    """Waking a thread costs as much as some ten thousand operations."""
    return threads if operations > 10000.0 * threads else 1
