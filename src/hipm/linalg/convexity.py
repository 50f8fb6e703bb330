"""Whether a symmetric matrix is positive semidefinite, and if not, how little its diagonal lacks."""

import math
from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpotrf

from hipm.arrays import Indices, Marks, Vector
from hipm.arrays._sparse import Lines
from hipm.linalg import _cholmod
from hipm.linalg._hessian import correlations, dense_triangle, survey
from hipm.linalg._ldl import Ldl
from hipm.linalg._panels import Panels
from hipm.linalg._supernodes import Supernodes
from hipm.linalg.factorization import LdlFactorization, blas_threads
from hipm.runtime.clock import Clock
from hipm.runtime.resources import require_memory, require_room_for_a_thread
from hipm.tolerances import ACCUMULATED_ROUNDING, CONVEXITY_MARGIN

DENSE_WORK = 3000  # n³ for each entry, up to which a dense factorization is quicker than an ordering
THREADED_SIZE = 64  # below it, LAPACK starts no threads that would have to be held
LAPACK_SIZE = 3000  # above it, LAPACK would keep the clock and the signals waiting
THIN_FACTOR = 40  # flops for each entry of a factor, up to which supernodes do not pay
UNWATCHED, TASK = Clock(), "the test of Q's convexity"
FAILED_PIVOT = 1e20  # takes the place of one that is not positive, so that its column drops out of the rest

SINGLE_PRECISION = 2.0**-23
# The last of eight decimals. It explains nothing if an entry is far smaller, and never more than this share
# of the largest.
EIGHTH_DECIMAL, LEAST_DECIMAL_ENTRY, COARSEST_DECIMAL = 1e-8, 1e-9, 1e-4
# Independent errors of one unit, k to a column, move an eigenvalue by about 0.6·√k units. The rest of this
# multiple of √k is for what the matrix was multiplied by after it was rounded.
SPREAD = 4.0
OCTAVES, BISECTIONS = 64, 7  # a shift is sought this far below its limit, and found to a factor of √2


class Shift(NamedTuple):
    """What the diagonal of Q must gain for it to be positive semidefinite."""

    amounts: Vector
    is_explained: Marks  # by rounding each entry; the others are small only beside the largest entry
    is_rounding: bool  # all of it, in double precision


def convexifying_shift(Q: Lines, clock: Clock | None = None) -> Shift | int | None:
    """None if Q needs no shift. If it needs more than rounding explains, a column that is to blame."""
    diagonal, coupled, is_dominant, culprit = survey(Q)
    if is_dominant:
        return None
    if culprit >= 0 and diagonal.min() < -_Rounding(Q).most:
        return int(diagonal.argmin())
    triangle = partial(correlations, Q, one=1 + CONVEXITY_MARGIN)
    size, clock = len(coupled), clock or UNWATCHED
    # The quick ways can only pass a matrix, and neither heeds the clock.
    if size < THREADED_SIZE or 2 * size**3 <= DENSE_WORK * (Q.nonzeros + size):
        require_memory(8 * size**2, TASK)
        if culprit < 0 and size <= LAPACK_SIZE and _passes_lapack(triangle(diagonal, coupled)):
            return None
        coupled = coupled[_postorder(triangle(diagonal, coupled))]
    else:
        order, counts, _ = _cholmod.tree(*triangle(diagonal, coupled).arrays[:2], None, 10, clock.check)
        coupled, heights = coupled[order], np.array(counts, float)
        require_memory(10 * heights.sum(), TASK)
        is_thin = np.square(heights).sum() <= THIN_FACTOR * heights.sum()
        if culprit < 0 and is_thin and _passes_simplicial(triangle(diagonal, coupled)):
            return None
    with blas_threads.held():
        test = _Cholesky(triangle, diagonal, coupled, clock)
        failed = test.failures(0.0)
        return _least_shift(Q, test, failed) if failed.any() else None


def _passes_lapack(triangle: Lines) -> bool:
    dense = dense_triangle(triangle)
    require_room_for_a_thread()
    with nullcontext() if triangle.count < THREADED_SIZE else blas_threads.held():
        return not dpotrf(dense, lower=True, clean=False, overwrite_a=True)[1]


def _postorder(triangle: Lines) -> Indices:
    """An order with the same pivots as the given one."""
    given = np.arange(triangle.count, dtype=np.int32)
    return _cholmod.tree(*triangle.arrays[:2], given)[0] if triangle.count else given


def _passes_simplicial(triangle: Lines) -> bool:
    start, index, values = triangle.arrays
    return _cholmod.Cholmod(start, index, "simplicial").factorize(values, np.ones(triangle.count))


class _Cholesky:
    """Factors the coupled columns in their order, on one thread, and goes on past bad pivots."""

    def __init__(
        self, triangle: Callable[[Vector, Indices], Lines], diagonal: Vector, coupled: Indices, clock: Clock
    ) -> None:
        self._triangle, self.diagonal, self.coupled, self._clock = triangle, diagonal, coupled, clock
        if len(coupled):
            start, index, _ = triangle(diagonal, coupled).arrays
            panels = Panels(Supernodes(start, index, LdlFactorization.RELAXATION))
            self._ldl = Ldl(panels, start, index, np.ones(len(coupled)), 1, LdlFactorization.PRODUCTS)
            require_room_for_a_thread()

    def failures(self, shift: Vector | float) -> Marks:
        """The columns whose pivots are not positive, with this added to the diagonal."""
        self._clock.check()
        diagonal = self.diagonal + shift
        failed = diagonal < 0
        if len(self.coupled):
            values = self._triangle(diagonal, self.coupled).arrays[2]
            if not self._ldl.factorize(values, False, 0.0, FAILED_PIVOT, self._clock.should_stop):
                self._clock.check()
            # A good pivot is at most its diagonal entry, which is about 1.
            is_good = np.asarray(self._ldl.pivots) < 2
            failed[self.coupled] = ~is_good | (diagonal[self.coupled] <= 0)
        return failed


class _Rounding:
    """How far each kind of rounding can move an eigenvalue of Q."""

    def __init__(self, Q: Lines) -> None:
        magnitudes, spread = abs(Q.arrays[2]), SPREAD * math.sqrt(Q.sizes().max())
        largest, has_decimals = magnitudes.max(), magnitudes.min() >= LEAST_DECIMAL_ENTRY
        self.single_share = spread * SINGLE_PRECISION
        self.double = spread * ACCUMULATED_ROUNDING * largest
        self.decimal = spread * min(EIGHTH_DECIMAL, COARSEST_DECIMAL * largest) * has_decimals
        self.most = max(self.single_share * largest, self.decimal)


def _least_shift(Q: Lines, test: _Cholesky, failed: Marks) -> Shift | int:
    """Each block of columns that Q joins gets its own, so that a convex block stays exactly as it is.

    Single precision errs by a share of each entry, which a share of the diagonal mends whatever the columns'
    units are. Where that is not enough, as after rounding to decimals, the block's columns all gain the same.
    """
    from scipy.sparse.csgraph import connected_components

    count, block = connected_components(Q.as_scipy(), directed=False)
    diagonal, rounding = test.diagonal, _Rounding(Q)

    def in_blocks_of(marks: Marks) -> Marks:
        return (np.bincount(block[marks], minlength=count) > 0)[block]

    def beyond_margin(shift: Vector) -> Vector:
        return np.where(shift > CONVEXITY_MARGIN * diagonal, shift, 0.0)

    def lowered(ceiling: Vector, shift: Vector) -> Vector:
        """The shift, cut off at the least share of the ceiling with which its block still passes."""
        for step in OCTAVES / 2.0 ** np.arange(1, BISECTIONS + 1):
            trial = ceiling * 2.0**-step
            fails = in_blocks_of(test.failures(beyond_margin(np.minimum(trial, shift))))
            ceiling = np.where(fails, ceiling, trial)
        return np.minimum(ceiling, shift)

    is_alone = np.bincount(block)[block] == 1
    own_error = rounding.single_share * np.maximum(diagonal, 0.0)
    limit = in_blocks_of(failed) * own_error
    is_uniform = in_blocks_of(test.failures(limit))
    limit[is_uniform] = rounding.most
    if is_uniform.any() and (failed := test.failures(limit)).any():
        is_flat = in_blocks_of(failed) & (diagonal <= 0)
        return int(is_flat.argmax() if is_flat.any() else test.coupled[failed[test.coupled].argmax()])

    if limit[~is_alone].any():
        limit = np.minimum(limit, lowered(limit, limit) * np.where(is_uniform, 1, 2))
    if limit[~is_uniform].any():
        # The small columns set the share, and the large ones seldom need as much.
        limit = lowered(np.where(is_uniform, np.inf, limit.max()), limit)
    amounts = np.where(is_alone, np.maximum(-diagonal, 0.0), beyond_margin(limit))
    # No rounding of its own makes a lone diagonal entry negative.
    is_explained = (amounts <= own_error) | (~is_alone & (amounts <= max(rounding.double, rounding.decimal)))
    return Shift(amounts, is_explained, bool(amounts.max() <= rounding.double))
