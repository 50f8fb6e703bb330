"""From the Newton system to the reduced one and back.

With Θ = 1/(D + ρ) on the eliminated columns E, and K the kept ones:

    [ δ + A_E·Θ·A_Eᵀ      A_K    ] [ dy ]   [ r + A_E·Θ·g_E ]
    [     A_Kᵀ        −(D + ρ)_K ] [dx_K] = [      g_K      ],      dx_E = Θ·(A_Eᵀ·dy − g_E)
"""

import numpy as np

cimport cython
from cython.parallel cimport prange
from libc.math cimport fabs

from hipm.runtime._machine cimport share, threads_worth
from hipm._sparse cimport Lines, dot, first

cdef enum:
    ROW_BIAS, ROW_ROUNDING, COLUMN_BIAS, COLUMN_ROUNDING, ERRORS


@cython.final
cdef class Reduction:
    """Whole vectors are [rows | columns], and reduced ones are in the order of the nodes."""

    cdef readonly object theta
    cdef Lines rows, eliminated, eliminated_rows, kept
    cdef const int[::1] eliminated_index, kept_index, node_of, diagonal_at
    cdef double[::1] inverse, weighted
    cdef double[:, ::1] worst
    cdef Py_ssize_t m
    cdef int parts

    def __init__(self, split, order, diagonal_at, int threads):
        self.rows, self.kept, self.kept_index = split.rows, split.kept, split.kept_index.astype(np.int32)
        self.eliminated, self.eliminated_rows = split.eliminated, split.eliminated_rows
        self.eliminated_index = np.flatnonzero(~split.keep).astype(np.int32)
        self.diagonal_at, self.m = diagonal_at, split.rows.count
        node_of = np.empty(len(order), np.int32)
        node_of[order] = np.arange(len(order), dtype=np.int32)
        self.node_of = node_of
        self.inverse = self.theta = np.empty(self.eliminated.count)
        self.weighted = np.empty(self.eliminated.count)
        self.parts = threads_worth(self.rows.nonzeros + 3 * (self.m + self.rows.length), threads)
        self.worst = np.zeros((self.parts, 8))

    def invert(self, const double[::1] weights, const double[::1] shift):
        """Compute `theta`."""
        cdef Py_ssize_t e, j
        for e in prange(self.eliminated.count, nogil=True, num_threads=self.parts, schedule="static"):
            j = self.eliminated_index[e]
            self.inverse[e] = 1 / (weights[self.m + j] + shift[self.m + j])

    def set_diagonal(self, const double[::1] weights, const double[::1] shift, double[::1] values):
        """Finish the matrix once A·Θ·Aᵀ is in `values`."""
        cdef Py_ssize_t i, k, j
        for i in prange(self.m, nogil=True, num_threads=self.parts, schedule="static"):
            values[self.diagonal_at[self.node_of[i]]] += weights[i] + shift[i]
        for k in prange(self.kept.count, nogil=True, num_threads=self.parts, schedule="static"):
            j = self.kept_index[k]
            values[self.diagonal_at[self.node_of[self.m + k]]] = -(weights[self.m + j] + shift[self.m + j])

    def reduce(self, const double[::1] rhs, double[::1] reduced):
        cdef Py_ssize_t e, i, k, m = self.m, kept = self.kept.count
        cdef int part, parts = self.parts
        for e in prange(self.eliminated.count, nogil=True, num_threads=parts, schedule="static"):
            self.weighted[e] = self.inverse[e] * rhs[m + self.eliminated_index[e]]
        cdef const double* weighted = first(self.weighted)
        for part in prange(parts, nogil=True, num_threads=parts):
            for i in range(self.eliminated_rows.share(part, parts),
                           self.eliminated_rows.share(part + 1, parts)):
                reduced[self.node_of[i]] = rhs[i] + dot(self.eliminated_rows, i, weighted)
            for k in range(share(0, kept, part, parts), share(0, kept, part + 1, parts)):
                reduced[self.node_of[m + k]] = rhs[m + self.kept_index[k]]

    def expand(self, const double[::1] reduced, const double[::1] rhs, double[::1] solution):
        cdef Py_ssize_t e, i, j, k, m = self.m, kept = self.kept.count
        cdef int part, parts = self.parts
        for part in prange(parts, nogil=True, num_threads=parts):
            for i in range(share(0, m, part, parts), share(0, m, part + 1, parts)):
                solution[i] = reduced[self.node_of[i]]
            for k in range(share(0, kept, part, parts), share(0, kept, part + 1, parts)):
                solution[m + self.kept_index[k]] = reduced[self.node_of[m + k]]
        cdef const double* dy = first(solution)
        for part in prange(parts, nogil=True, num_threads=parts):
            for e in range(self.eliminated.share(part, parts), self.eliminated.share(part + 1, parts)):
                j = m + self.eliminated_index[e]
                solution[j] = self.inverse[e] * (dot(self.eliminated, e, dy) - rhs[j])

    def residual(self, const double[::1] weights, const double[::1] shift, const double[::1] rhs,
                 const double[::1] solution, const double[::1] size, double[::1] residual):
        """What an expanded `solution` leaves of `rhs` in the system without `shift`, over `size`.

        Returns the largest magnitudes that `system.Errors` lists.
        """
        cdef int part, k
        for part in prange(self.parts, nogil=True, num_threads=self.parts):
            self.residual_share(weights, shift, rhs, solution, size, residual, part)
        for part in range(1, self.parts):
            for k in range(ERRORS):
                self.worst[0, k] = max(self.worst[0, k], self.worst[part, k])
        return [self.worst[0, k] for k in range(ERRORS)]

    cdef void residual_share(self, const double[::1] weights, const double[::1] shift, const double[::1] rhs,
                             const double[::1] solution, const double[::1] size, double[::1] residual,
                             int part) noexcept nogil:
        cdef Py_ssize_t e, i, j, k, m = self.m, count = self.eliminated.count
        cdef const double* dy = first(solution)
        cdef double[ERRORS] worst = [0, 0, 0, 0]
        cdef double bias, inverse
        for i in range(self.rows.share(part, self.parts), self.rows.share(part + 1, self.parts)):
            inverse = 1 / size[i]
            residual[i] = (rhs[i] - dot(self.rows, i, dy + m) - weights[i] * dy[i]) * inverse
            bias = shift[i] * dy[i] * inverse
            worst[ROW_BIAS] = max(worst[ROW_BIAS], fabs(bias))
            worst[ROW_ROUNDING] = max(worst[ROW_ROUNDING], fabs(residual[i] - bias))
        for k in range(self.kept.share(part, self.parts), self.kept.share(part + 1, self.parts)):
            j = m + self.kept_index[k]
            inverse = 1 / size[j]
            residual[j] = (rhs[j] - dot(self.kept, k, dy) + weights[j] * solution[j]) * inverse
            bias = -shift[j] * solution[j] * inverse
            worst[COLUMN_BIAS] = max(worst[COLUMN_BIAS], fabs(bias))
            worst[COLUMN_ROUNDING] = max(worst[COLUMN_ROUNDING], fabs(residual[j] - bias))
        # An eliminated column meets its regularized equation by construction.
        for e in range(share(0, count, part, self.parts), share(0, count, part + 1, self.parts)):
            j = m + self.eliminated_index[e]
            residual[j] = -shift[j] * solution[j] / size[j]
            worst[COLUMN_BIAS] = max(worst[COLUMN_BIAS], fabs(residual[j]))
        for k in range(ERRORS):
            self.worst[part, k] = worst[k]
