"""The two controls of the OpenMP runtime that a solve needs."""

cdef extern from "omp.h" nogil:
    """
    #if defined(__clang__) || __GNUC__ >= 9
    #define hipm_release_threads() omp_pause_resource_all(omp_pause_soft)
    #else
    #define hipm_release_threads() 0
    #endif
    """
    int hipm_release_threads()
    int omp_get_max_active_levels()
    void omp_set_max_active_levels(int)


def release_threads():
    hipm_release_threads()


def set_active_levels(int levels):
    """Returns the setting before. With 0, parallel regions run on the calling thread alone."""
    before = omp_get_max_active_levels()
    omp_set_max_active_levels(levels)
    return before
