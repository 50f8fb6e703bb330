"""A compressed sparse matrix for the compiled code, without the cost of building a SciPy one."""

import numpy as np

cimport cython
from libc.math cimport fabs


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
        arrays = map(np.ascontiguousarray, (matrix.indptr, matrix.indices, matrix.data))
        return Lines(*arrays, matrix.shape[0])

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

    def dots(self, const double[::1] vector):
        """Each line's product with `vector`, and the sum of the magnitudes of its terms."""
        products, sizes = np.empty(self.count), np.empty(self.count)
        cdef double[::1] product = products, size = sizes
        cdef Py_ssize_t line, p
        cdef double term, total, magnitude
        with nogil:
            for line in range(self.count):
                total = magnitude = 0
                for p in range(self.start[line], self.start[line + 1]):
                    term = self.value[p] * vector[self.index[p]]
                    total += term
                    magnitude += fabs(term)
                product[line], size[line] = total, magnitude
        return products, sizes

    def combination(self, const double[::1] weights):
        """The weighted sum of the lines, and the sums of the magnitudes of its terms."""
        totals, sizes = np.zeros(self.length), np.zeros(self.length)
        cdef double[::1] total = totals, size = sizes
        cdef Py_ssize_t line, p
        cdef double term
        with nogil:
            for line in range(self.count):
                if weights[line] != 0:
                    for p in range(self.start[line], self.start[line + 1]):
                        term = self.value[p] * weights[line]
                        total[self.index[p]] += term
                        size[self.index[p]] += fabs(term)
        return totals, sizes
