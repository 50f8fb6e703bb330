"""Checks of arrays in one pass. On a small model NumPy's calls for them would outlast the solve."""

import numpy as np

from libc.math cimport INFINITY, fabs, isfinite, isnan
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

from hipm.arrays._sparse cimport first
from hipm.runtime._machine cimport vectorized

cdef object ARRAY = np.ndarray, FLOAT = np.dtype(np.float64), INDEX = np.dtype(np.int32)


def first_not_finite(const double[::1] values):
    """Its position, or -1."""
    cdef Py_ssize_t k
    for k in range(values.shape[0]):
        if not isfinite(values[k]):
            return k
    return -1


def widen_bounds(double[::1] bounds, double infinite):
    """Make the bounds of this magnitude infinite. Returns the position of the first NaN, or -1."""
    cdef Py_ssize_t k
    for k in range(bounds.shape[0]):
        if isnan(bounds[k]):
            return k
        if fabs(bounds[k]) >= infinite:
            bounds[k] *= INFINITY
    return -1


def copy_if_clean(values, Py_ssize_t size, double infinite, bint are_bounds):
    """A copy of floats, or one bound for all, that needs no conversion and no complaint. Otherwise None."""
    cdef double[::1] entry
    if are_bounds and isinstance(values, float) and (fabs(values) < infinite or fabs(values) == INFINITY):
        entry = copied = np.empty(size)
        entry[:] = <double> values
        return copied
    if type(values) is not ARRAY or values.dtype != FLOAT or values.ndim != 1 or len(values) != size:
        return None
    copied = values.copy()
    entry = copied
    cdef Py_ssize_t others
    count_outside(first(entry), size, infinite, INFINITY if are_bounds else 0, &others)
    return None if others else copied


cdef vectorized count_outside(const double* values, Py_ssize_t size, double limit, double allowed,
                              Py_ssize_t* count) noexcept nogil:
    """The magnitudes that are neither below the limit nor the one that is allowed."""
    cdef Py_ssize_t k, others = 0
    for k in range(size):
        others += not ((fabs(values[k]) < limit) | (fabs(values[k]) == allowed))
    count[0] = others


def first_crossed(const double[:] lower, const double[:] upper):
    """The position of the first pair of bounds that no number meets, or -1."""
    cdef Py_ssize_t k
    for k in range(lower.shape[0]):
        if lower[k] > upper[k] or lower[k] == INFINITY or upper[k] == -INFINITY:
            return k
    return -1


def are_codes(values, Py_ssize_t size, unsigned int largest):
    """Whether they are a vector of 32-bit integers from 0 to `largest`."""
    if type(values) is not ARRAY or values.dtype != INDEX or values.ndim != 1 or len(values) != size:
        return False
    cdef const int[:] codes = values
    cdef Py_ssize_t k
    for k in range(size):
        if <unsigned int> codes[k] > largest:
            return False
    return True


def are_narrow(const int64_t[:] indices):
    """Whether they fit in 31 bits."""
    cdef Py_ssize_t k
    for k in range(indices.shape[0]):
        if indices[k] >> 31:
            return False
    return True


def largest_magnitude(const double[:] values):
    cdef Py_ssize_t k
    cdef double largest = 0
    if values.shape[0] and values.strides[0] == sizeof(double):
        return largest_of(&values[0], values.shape[0])
    for k in range(values.shape[0]):
        largest = max(largest, fabs(values[k]))
    return largest


def magnitude_range(const double[:] values):
    """The least and the largest magnitude of the nonzeros."""
    cdef Py_ssize_t k
    cdef double least = INFINITY, most = 0
    for k in range(values.shape[0]):
        least, most = min(least, fabs(values[k]) if values[k] else INFINITY), max(most, fabs(values[k]))
    return least, most


def is_canonical(const int[::1] start, const int[::1] index, const double[::1] value, int rows,
                 Py_ssize_t columns):
    """Whether the arrays are a CSC matrix of this shape, sorted, with finite and nonzero entries."""
    cdef Py_ssize_t j, p, wrong = 0
    if start.shape[0] != columns + 1 or start[0] or not start[columns] == index.shape[0] == value.shape[0]:
        return False
    for j in range(columns):
        if not start[j] <= start[j + 1] <= start[columns]:
            return False
        p = start[j]
        if 0 < p < start[j + 1]:
            wrong -= index[p] <= index[p - 1]  # the only places where the index may fall
    if index.shape[0]:
        count_bad_entries(&index[0], &value[0], index.shape[0], rows, &wrong)
    return wrong == 0


cdef vectorized count_bad_entries(const int* index, const double* value, Py_ssize_t size, unsigned int rows,
                                  Py_ssize_t* count) noexcept nogil:
    cdef Py_ssize_t p, falls = 0, others = 0
    for p in range(1, size):
        falls += index[p] <= index[p - 1]
    for p in range(size):
        others += not ((<unsigned int> index[p] < rows) & (0 < fabs(value[p])) & (fabs(value[p]) < INFINITY))
    count[0] += falls + others


def is_symmetric(const int[:] start, const int[:] index, const double[:] value):
    """Of a canonical square matrix. Read by columns, the entries of each row come in rising order too."""
    cdef int[::1] cursor = np.array(start)
    cdef Py_ssize_t i, j, p
    for j in range(start.shape[0] - 1):
        for p in range(start[j], start[j + 1]):
            i = index[p]
            if cursor[i] == start[i + 1] or index[cursor[i]] != j or value[cursor[i]] != value[p]:
                return False
            cursor[i] += 1
    return True


def checksum(const int[:] start, const int[:] index, const double[:] value):
    """Of a compressed matrix, to notice that it has been written into."""
    cdef uint64_t total = 0, bits = 0
    cdef Py_ssize_t p
    for p in range(start.shape[0]):
        total += stirred(<uint64_t> p << 32 | <uint64_t> start[p])
    for p in range(value.shape[0]):
        memcpy(&bits, &value[p], 8)
        total += stirred(bits + stirred(<uint64_t> ~p << 32 | <uint64_t> index[p]))
    return total


cdef inline uint64_t stirred(uint64_t word) noexcept:
    word = (word ^ word >> 32) * 0x9E3779B97F4A7C15ULL
    return word ^ word >> 29


def compressed(const double[:, :] dense):
    """The starts, indices and values of its columns."""
    cdef Py_ssize_t i, j, count = 0
    for i in range(dense.shape[0]):
        for j in range(dense.shape[1]):
            count += dense[i, j] != 0
    arrays = np.zeros(dense.shape[1] + 1, np.int32), np.empty(count, np.int32), np.empty(count)
    cdef int[::1] start = arrays[0], index = arrays[1]
    cdef double[::1] value = arrays[2]
    count = 0
    for j in range(dense.shape[1]):
        for i in range(dense.shape[0]):
            if dense[i, j] != 0:
                index[count], value[count] = i, dense[i, j]
                count += 1
        start[j + 1] = count
    return arrays


def typical(const double[:] values, double of_zeros=1):
    """The mean magnitude of those that are not zero."""
    cdef Py_ssize_t k, count = 0
    cdef double total = 0
    for k in range(values.shape[0]):
        total, count = total + fabs(values[k]), count + (values[k] != 0)
    return total / count if count else of_zeros
