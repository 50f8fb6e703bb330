# What the CHOLMOD inside a wheel calls in place of BLAS and of signals: see scripts/wheels/cholmod.py.

cdef extern from *:
    """
    #include <signal.h>
    #include <stdlib.h>
    #ifndef HIPM_BUNDLED_CHOLMOD
    #define HIPM_BUNDLED_CHOLMOD 0
    #endif

    void *hipm_dgemm, *hipm_dgemv, *hipm_dpotrf, *hipm_dsyrk, *hipm_dtrsm, *hipm_dtrsv;

    /* METIS raises SIGABRT and SIGTERM only to jump back to its entry, which needs no real signal. */
    typedef void (*hipm_trap)(int);
    static __thread hipm_trap hipm_traps[2];

    hipm_trap hipm_signal(int number, hipm_trap trap) {
        hipm_trap before = hipm_traps[number == SIGTERM];
        hipm_traps[number == SIGTERM] = trap;
        return before;
    }

    int hipm_raise(int number) {
        if (hipm_traps[number == SIGTERM])
            hipm_traps[number == SIGTERM](number);
        abort();
    }
    """
    const bint HIPM_BUNDLED_CHOLMOD
    void* hipm_dgemm
    void* hipm_dgemv
    void* hipm_dpotrf
    void* hipm_dsyrk
    void* hipm_dtrsm
    void* hipm_dtrsv
