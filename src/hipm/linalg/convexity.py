"""Whether a symmetric matrix is positive semidefinite, to within the rounding of its entries."""

from bisect import bisect_left

import numpy as np
import scipy.sparse as sp
from scipy.linalg.lapack import dpotrf

from hipm._sparse import Lines
from hipm._validation import Indices, Vector
from hipm.linalg import _cholmod
from hipm.linalg._hessian import correlations, dense_triangle, survey
from hipm.linalg.factorization import blas_threads
from hipm.runtime.resources import require_memory
from hipm.tolerances import CONVEXITY_MARGIN

DENSE_WORK = 3000  # n³ for each entry, up to which a dense factorization is quicker than an ordering
THREADED_SIZE = 64  # below it, LAPACK starts no threads that would have to be held


def concave_column(Q: sp.csc_array, sense: float) -> int | None:
    """A column that takes part in a direction d with sense·dᵀQd < 0, or None if there is no such d."""
    matrix = Lines.of(Q)
    diagonal, coupled, is_dominant, culprit = survey(matrix, sense)
    if culprit >= 0 or is_dominant:
        return None if culprit < 0 else culprit

    def triangle(columns: Indices) -> Lines:
        return correlations(matrix, sense, diagonal, columns, 1 + CONVEXITY_MARGIN)

    whole = triangle(coupled)
    if whole.count < THREADED_SIZE:
        return _first_bad_pivot(whole, coupled)
    with blas_threads.held():
        if whole.count**3 <= DENSE_WORK * whole.nonzeros:
            return _first_bad_pivot(whole, coupled)
        order, counts = _cholmod.order(*whole.arrays[:2], False, 10) or ((), ())
        require_memory(10 * float(np.sum(counts, dtype=float)), "the test of Q's convexity")
        coupled = coupled[order]
        if _is_definite(*triangle(coupled).arrays):
            return None
        sizes = range(1, len(coupled) + 1)
        last = bisect_left(sizes, True, key=lambda size: not _is_definite(*triangle(coupled[:size]).arrays))
    return int(coupled[last])


def _first_bad_pivot(triangle: Lines, columns: Indices) -> int | None:
    failed = dpotrf(dense_triangle(triangle), lower=True, clean=False, overwrite_a=True)[1]
    return int(columns[failed - 1]) if failed else None


def _is_definite(start: Indices, index: Indices, values: Vector) -> bool:
    return _cholmod.Cholmod(start, index, "auto").factorize(values, np.ones(len(start) - 1))
