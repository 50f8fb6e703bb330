"""What a solve needs to ask and to tell the OpenMP runtime."""

from cpython.mem cimport PyMem_Free, PyMem_Malloc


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
    int omp_get_max_threads()
    void omp_set_num_threads(int)
    int omp_get_thread_limit()
    int omp_get_proc_bind()
    int omp_get_num_places()
    int omp_get_place_num_procs(int place)
    void omp_get_place_proc_ids(int place, int* cpus)

cdef enum:
    UNBOUND = 0
    WITH_THE_CALLER = 2  # OMP_PROC_BIND=master


def release_threads():
    hipm_release_threads()


def set_active_levels(int levels):
    """Returns the setting before. With 0, parallel regions run on the calling thread alone."""
    before = omp_get_max_active_levels()
    omp_set_max_active_levels(levels)
    return before


def set_default_threads(int threads):
    """For the calling thread alone. Returns the setting before."""
    before = omp_get_max_threads()
    omp_set_num_threads(threads)
    return before


def thread_limit():
    return omp_get_thread_limit()


def bound_cpus():
    """The CPUs to which the environment binds a team's threads. There are none if it leaves them free."""
    cdef int binding = omp_get_proc_bind(), place, count
    cdef int places = 0 if binding == UNBOUND else omp_get_num_places()
    cdef int* ids
    cpus = set()
    for place in range(min(1, places) if binding == WITH_THE_CALLER else places):
        count = omp_get_place_num_procs(place)
        ids = <int*> PyMem_Malloc(count * sizeof(int))
        if ids == NULL:
            raise MemoryError
        omp_get_place_proc_ids(place, ids)
        cpus.update([ids[k] for k in range(count)])
        PyMem_Free(ids)
    return cpus
