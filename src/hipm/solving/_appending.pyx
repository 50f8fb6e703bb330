"""Append entries to the columns of a CSC matrix in one pass."""

import numpy as np

from libc.string cimport memcpy

from hipm._sparse cimport Lines


def appended(Lines old, const int[:] rows, const int[:] columns, const double[:] values, Py_ssize_t width):
    """The starts, indices and values of `width` columns. Each gets its new entries last, in their order."""
    cdef Py_ssize_t j, k, p, size, count = rows.shape[0]
    starts = np.zeros(width + 2, np.int32)
    indices, entries = np.empty(old.nonzeros + count, np.int32), np.empty(old.nonzeros + count)
    cdef int[::1] cursor = starts, index = indices
    cdef double[::1] value = entries
    cdef int added = 0, moved = 0
    for k in range(count):
        cursor[columns[k] + 1] += 1
    for j in range(width):
        p, k = old.start[min(j + 1, old.count)], cursor[j + 1]
        cursor[j + 1] = p + added
        size = p - moved if k or j == width - 1 else 0
        if size:
            memcpy(&index[moved + added], &old.index[moved], size * sizeof(int))
            memcpy(&value[moved + added], &old.value[moved], size * sizeof(double))
        moved, added = moved + size, added + k
    for k in range(count):
        p = cursor[columns[k] + 1]
        index[p], value[p], cursor[columns[k] + 1] = rows[k], values[k], p + 1
    return starts[:width + 1], indices, entries
