"""A compressed sparse matrix for the compiled code, without the cost of building a SciPy one."""

import numpy as np
import scipy.sparse as sp

cimport cython
from libc.math cimport fabs, isfinite

from hipm.runtime._fma cimport has_fma

HAS_FMA = has_fma()


@cython.final
cdef class Lines:
    """`count` sparse vectors of one `length`: the columns of a matrix, or its rows."""

    def __init__(self, start, index, value, Py_ssize_t length):
        self.arrays = (start, index, value)
        self.start, self.index, self.value = start, index, value
        self.count, self.length = len(start) - 1, length
        self.nonzeros = self.start[self.count]

    @staticmethod
    def of(matrix):
        """The columns of a canonical CSC matrix."""
        try:
            return Lines(matrix.indptr, matrix.indices, matrix.data, matrix.shape[0])
        except ValueError:  # an array has strides
            arrays = map(np.ascontiguousarray, (matrix.indptr, matrix.indices, matrix.data))
            return Lines(*arrays, matrix.shape[0])

    def as_scipy(self):
        """The CSC matrix with these columns. It shares their arrays."""
        return sp.csc_array(self.arrays[::-1], shape=(self.length, self.count))

    cdef Py_ssize_t share(self, int part, int parts) noexcept nogil:
        """The line at which the given one of `parts` shares of about equal work begins."""
        cdef Py_ssize_t low = 0, high = self.count, middle
        cdef Py_ssize_t work = (self.nonzeros + 3 * self.count) * part // parts
        while low < high:
            middle = (low + high) // 2
            if self.start[middle] + 3 * middle < work:
                low = middle + 1
            else:
                high = middle
        return low

    def __reduce__(self):
        return Lines, (*self.arrays, self.length)

    def times(self, double factor):
        return self if factor == 1 else Lines(*self.arrays[:2], factor * self.arrays[2], self.length)

    def sizes(self):
        return self.arrays[0][1:] - self.arrays[0][:self.count]

    def transposed(self):
        """The same matrix by its other lines, each sorted."""
        starts = np.zeros(self.length + 2, np.int32)
        indices, values = np.empty(self.nonzeros, np.int32), np.empty(self.nonzeros)
        cdef int[::1] cursor = starts, index = indices
        cdef double[::1] value = values
        cdef Py_ssize_t line, p, q
        with nogil:
            for p in range(self.nonzeros):
                cursor[self.index[p] + 2] += 1
            for line in range(self.length):
                cursor[line + 2] += cursor[line + 1]
            for line in range(self.count):
                for p in range(self.start[line], self.start[line + 1]):
                    q = cursor[self.index[p] + 1]
                    cursor[self.index[p] + 1] += 1
                    index[q], value[q] = line, self.value[p]
        return Lines(starts[:self.length + 1], indices, values, self.count)

    def taken(self, const Py_ssize_t[::1] lines):
        """The given lines, in the given order."""
        starts = np.zeros(lines.shape[0] + 1, np.int32)
        cdef int[::1] start = starts
        cdef Py_ssize_t k, p, q = 0
        for k in range(lines.shape[0]):
            start[k + 1] = start[k] + self.start[lines[k] + 1] - self.start[lines[k]]
        indices, values = np.empty(start[lines.shape[0]], np.int32), np.empty(start[lines.shape[0]])
        cdef int[::1] index = indices
        cdef double[::1] value = values
        with nogil:
            for k in range(lines.shape[0]):
                for p in range(self.start[lines[k]], self.start[lines[k] + 1]):
                    index[q], value[q] = self.index[p], self.value[p]
                    q += 1
        return Lines(starts, indices, values, self.length)

    def plain_dots(self, const double[::1] vector):
        """Each line's product with `vector`, rounded as NumPy and SciPy would."""
        products = np.empty(self.count)
        cdef double[::1] product = products
        cdef Py_ssize_t line
        with nogil:
            for line in range(self.count):
                product[line] = dot(self, line, first(vector))
        return products

    # These two sums are as if taken in twice the precision and then rounded. Each begins at `start`.

    def dots(self, const double[::1] vector, start=None):
        """Each line's product with `vector`, and the sum of the magnitudes of its terms."""
        products, sizes = np.zeros(self.count) if start is None else start.copy(), np.empty(self.count)
        cdef double[::1] product = products, size = sizes
        cdef bint fuses = HAS_FMA
        with nogil:
            add_dots(self, first(vector), first(product), first(size), fuses)
        return products, sizes

    def combination(self, const double[::1] weights, start=None):
        """The weighted sum of the lines, and the sums of the magnitudes of its terms."""
        totals, sizes = np.zeros(self.length) if start is None else start.copy(), np.zeros(self.length)
        cdef double[::1] total = totals, size = sizes, error = np.zeros(self.length)
        cdef bint fuses = HAS_FMA
        with nogil:
            add_combination(self, first(weights), first(total), first(error), first(size), fuses)
        return totals, sizes


def exact_dot(const double[:] left, const double[:] right, double start):
    """`start` plus the product, as if taken in twice the precision, and the magnitudes of its terms."""
    cdef double error = 0, size = 0
    cdef bint fuses = HAS_FMA
    cdef Py_ssize_t k
    for k in range(left.shape[0]):
        add_product(&start, &error, left[k], right[k], fuses)
        size += fabs(left[k] * right[k])
    return start + error if isfinite(error) else start, size


cdef inline void add_product(double* total, double* error, double a, double b, bint fuses) noexcept nogil:
    """total += a·b, and what rounding takes from it goes to `error`: Ogita, Rump and Oishi's Dot2."""
    cdef double product = a * b
    error[0] += lost_in_sum(total[0], product) + lost_in_product(a, b, fuses)
    total[0] += product


cdef void add_dots(Lines lines, const double* vector, double* products, double* sizes,
                   bint fuses) noexcept nogil:
    cdef Py_ssize_t line, p
    cdef double total, error, size
    for line in range(lines.count):
        total, error, size = products[line], 0, 0
        for p in range(lines.start[line], lines.start[line + 1]):
            add_product(&total, &error, lines.value[p], vector[lines.index[p]], fuses)
            size += fabs(lines.value[p] * vector[lines.index[p]])
        products[line], sizes[line] = total + error, size


cdef void add_combination(Lines lines, const double* weights, double* totals, double* errors, double* sizes,
                          bint fuses) noexcept nogil:
    cdef Py_ssize_t line, p, at
    for line in range(lines.count):
        if weights[line] != 0:
            for p in range(lines.start[line], lines.start[line + 1]):
                at = lines.index[p]
                add_product(&totals[at], &errors[at], lines.value[p], weights[line], fuses)
                sizes[at] += fabs(lines.value[p] * weights[line])
    for at in range(lines.length):
        totals[at] += errors[at]
