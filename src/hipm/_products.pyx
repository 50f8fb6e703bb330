"""The products of a range of sparse lines with a vector, for the hot loop.

On short lines the loop costs more than the sum, so four neighbours of one length share a loop.
"""

cimport cython
from libc.math cimport fabs

from hipm._sparse cimport Lines


cdef void dots(Lines lines, Py_ssize_t begin, Py_ssize_t end, const double* vector,
               double* products) noexcept nogil:
    multiply(False, lines, begin, end, vector, products, NULL)


cdef void sized_dots(Lines lines, Py_ssize_t begin, Py_ssize_t end, const double* vector, double* products,
                     double* sizes) noexcept nogil:
    """With the sums of the magnitudes of their terms."""
    multiply(True, lines, begin, end, vector, products, sizes)


cdef inline void multiply(bint sized, Lines lines, Py_ssize_t begin, Py_ssize_t end, const double* vector,
                          double* products, double* sizes) noexcept nogil:
    cdef const int* start = &lines.start[begin]
    cdef const int* index
    cdef const double* value
    cdef double[4] total, size
    cdef double term
    cdef Py_ssize_t p, k, length, line = 0, count = end - begin
    while line < count:
        with cython.boundscheck(False):
            index, value = &lines.index[start[line]], &lines.value[start[line]]
        length = start[line + 1] - start[line]
        total[0] = total[1] = total[2] = total[3] = size[0] = size[1] = size[2] = size[3] = 0
        if line + 4 <= count and are_alike(start + line, length):
            for p in range(length):
                for k in range(4):
                    term = value[p + k * length] * vector[index[p + k * length]]
                    total[k] += term
                    size[k] += fabs(term)
            for k in range(4):
                products[line + k] = total[k]
                if sized:
                    sizes[line + k] = size[k]
            line += 4
            continue
        for p in range(length >> 2):
            for k in range(4):
                term = value[4 * p + k] * vector[index[4 * p + k]]
                total[k] += term
                size[k] += fabs(term)
        for p in range(length & ~3, length):
            term = value[p] * vector[index[p]]
            total[0] += term
            size[0] += fabs(term)
        products[line] = (total[0] + total[1]) + (total[2] + total[3])
        if sized:
            sizes[line] = (size[0] + size[1]) + (size[2] + size[3])
        line += 1


cdef inline bint are_alike(const int* start, int length) noexcept nogil:
    return not ((start[2] - start[1] ^ length) | (start[3] - start[2] ^ length)
                | (start[4] - start[3] ^ length))
