# What the CHOLMOD inside a wheel calls in place of BLAS: see scripts/wheels/cholmod.py.

cdef extern from *:
    """
    #ifndef HIPM_BUNDLED_CHOLMOD
    #define HIPM_BUNDLED_CHOLMOD 0
    #endif

    void *hipm_dgemm, *hipm_dgemv, *hipm_dpotrf, *hipm_dsyrk, *hipm_dtrsm, *hipm_dtrsv;
    """
    const bint HIPM_BUNDLED_CHOLMOD
    void* hipm_dgemm
    void* hipm_dgemv
    void* hipm_dpotrf
    void* hipm_dsyrk
    void* hipm_dtrsm
    void* hipm_dtrsv
