cimport cython
from libc.stdint cimport int64_t

ctypedef fused real:
    float
    double


cdef struct Panel:
    int64_t values  # where its height × width block starts, by columns
    int64_t rows  # where its row numbers start; the first `width` are its own columns
    int column, width, height, parent


cdef struct Update:
    int source  # a panel to the left
    int begin  # the first of its rows that is a column of the target


cdef struct Product:
    # into[relative[i], relative[j]] −= Σ block[i, c]·pivots[c]·block[j, c], for j < n, j ≤ i < m and c < k.
    Py_ssize_t m, n, k
    Py_ssize_t stride, height  # of the block and of the target
    const double* pivots
    const int* relative


@cython.final
cdef class Panels:
    cdef readonly Py_ssize_t count, nodes, entries, tallest, widest
    cdef readonly object factor_work, solve_work
    cdef Panel* panel
    cdef const int[::1] rows, sequence
    cdef int64_t[::1] update_start
    cdef Update* update

    cdef lay_out(self)
    cdef forget_updates(self, Py_ssize_t first, const int[:, ::1] runs)
    cdef list_updates(self, const int[::1] panel_of)
    cdef inline void list_updates_from(self, Py_ssize_t p, const int[::1] panel_of,
                                       double[::1] factor_work) noexcept nogil
    cdef double[::1] subtree_sums(self, const double[::1] work)
