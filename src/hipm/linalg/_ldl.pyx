"""A left-looking supernodal L·D·Lᵀ for quasi-definite matrices, with signed and repaired pivots.

Threads take tasks in a fixed order: first whole subtrees, then the panels above them. A panel
gathers its updates in a fixed order too, and waits only when it meets a source that is not done.
So dense trailing blocks run as a pipeline, and the bits do not depend on the number of threads.

The panels hold doubles, or floats in the first half of the same memory.
"""

import numpy as np

cimport cython
from cython.parallel cimport prange
from libc.math cimport fabs, fabsf
from libc.string cimport memset
from scipy.linalg.cython_blas cimport dgemm, sgemm

from hipm.runtime._machine cimport (
    acquire, flush_subnormals, inlined, prefetch, release, restore_subnormals, sched_yield, take_ticket,
    threads_worth, vectorized,
)
from hipm.linalg._panels cimport Panel, Panels, Update, real

cdef enum:
    NARROW = 4  # a source of at most this width updates straight into its target
    SMALL_PRODUCT = 400  # multiply-adds below which a call to BLAS costs more than it saves
    BASE_WIDTH = 8  # where the recursive factorization of a panel stops calling BLAS
    ROW_CHUNK = 384  # rows of an update that are formed at a time, to stay in the cache
    LONG_RUN = 12  # consecutive rows, on average, from which vector instructions beat scattering
    BATCH = 48  # columns of thin sources that are gathered for one product
    STRIP = 48  # columns at a time on the diagonal, where half of a square product is wasted
    SCATTER_COST = 24  # multiply-adds of BLAS that take as long as one scattered subtraction

cdef double TASK_WORK = 3e4  # nanoseconds: smaller tasks lose more to waiting than they gain
cdef double POLL_WORK = 2e9  # multiply-adds between two questions whether to stop


cdef struct Workspace:
    int* place  # for each node, its row in the target
    int* relative  # for each row of the source, its row in the target
    void* scaled  # rows of the source times its pivots
    void* product
    void* gross  # for each pivot of the target, the sum of the magnitudes that went into it
    void* batch  # columns of thin sources, spread out to the target's rows
    double* batch_pivots
    int batched
    double unpolled
    bint polls


@cython.final
cdef class Ldl:
    """`factor` holds unit lower panels and `inverse_pivots` holds 1/D."""

    cdef readonly object factor, inverse_pivots
    cdef Panels panels
    cdef const int[::1] start, index
    cdef const double[::1] sign, matrix
    cdef double[::1] values, pivots, inverses
    cdef int[:, ::1] tasks, integers
    cdef double[:, ::1] reals
    cdef int[::1] done
    cdef int threads, ticket, stopped
    cdef double noise, replacement
    cdef bint is_single
    cdef object should_stop, error

    def __init__(self, Panels panels, start, index, sign, int threads):
        self.panels, self.start, self.index, self.sign = panels, start, index, sign
        cdef double work = panels.factor_work.sum()
        self.threads = threads_worth(work / 10, threads)
        self.tasks = self.plan(work) if self.threads > 1 else np.array([[0, panels.count]], np.int32)
        self.values = self.factor = np.empty(panels.entries)
        self.inverses = self.inverse_pivots = np.empty(panels.nodes)
        self.pivots, self.done = np.empty(panels.nodes), np.empty(panels.count, np.int32)
        self.integers = np.empty((self.threads, panels.nodes + panels.tallest + 16), np.int32)
        self.reals = np.empty((self.threads, panels.widest * (panels.widest + ROW_CHUNK + 1)
                               + BATCH * (panels.tallest + 1)))

    cdef plan(self, double work):
        runs, run_work, top = self.panels.cut(self.panels.factor_work, work / (4 * self.threads))
        # Neighbours at the top share a task while they are small.
        bucket = np.cumsum(self.panels.factor_work[top]) // TASK_WORK
        opens = np.ones(len(top), bool)
        opens[1:] = (np.diff(top) > 1) | (np.diff(bucket) > 0)
        chains = np.column_stack((top[opens], top[np.roll(opens, -1)] + 1))
        return np.concatenate((runs[np.argsort(-run_work, kind="stable")], chains))

    def factorize(self, const double[::1] matrix, bint single, double noise, double replacement, should_stop):
        """Factor, unless `should_stop()` says otherwise, and return whether it got to the end.

        Each pivot grows by `noise` times the magnitudes that were summed into it, which outweighs
        their rounding. One that still lacks its sign becomes `replacement` times those magnitudes.
        """
        cdef int worker
        self.matrix, self.noise, self.replacement, self.should_stop = matrix, noise, replacement, should_stop
        self.done[:] = 0
        self.is_single, self.ticket, self.stopped = single, 0, False
        for worker in prange(self.threads, nogil=True, num_threads=self.threads, schedule="static"):
            self.work(worker)
        error, self.error, self.should_stop = self.error, None, None
        if error is not None:
            raise error
        return not self.stopped

    cdef void work(self, int worker) noexcept nogil:
        cdef Py_ssize_t widest = self.panels.widest
        cdef Workspace space
        space.place, space.relative = &self.integers[worker, 0], &self.integers[worker, self.panels.nodes]
        space.gross, space.scaled = &self.reals[worker, 0], &self.reals[worker, widest]
        space.product = <double*> space.scaled + widest * widest
        space.batch_pivots = <double*> space.product + widest * ROW_CHUNK
        space.batch, space.batched = space.batch_pivots + BATCH, 0
        # Signals reach Python only in the caller's thread, which is worker 0.
        space.unpolled, space.polls = 0, worker == 0
        cdef unsigned int mode
        if self.is_single:
            mode = flush_subnormals()  # fill decays into them, and they are a hundred times slower
            take_tasks(self, <float*> &self.values[0], &space)
            restore_subnormals(mode)
        else:
            take_tasks(self, &self.values[0], &space)

    cdef void poll(self) noexcept with gil:
        try:
            if self.should_stop():
                release(&self.stopped, True)
        except BaseException as error:
            self.error = error
            release(&self.stopped, True)

    cdef inline bint goes_on(self, Workspace* space, double work) noexcept nogil:
        space.unpolled += work
        if space.unpolled < POLL_WORK:
            return True
        space.unpolled = 0
        if space.polls:
            self.poll()
        return not acquire(&self.stopped)


cdef inline real magnitude(real value) noexcept nogil:
    if real is float:
        return fabsf(value)
    else:
        return fabs(value)


cdef inline void take_tasks(Ldl ldl, real* factor, Workspace* space) noexcept nogil:
    cdef Py_ssize_t p
    cdef int task = take_ticket(&ldl.ticket)
    while task < ldl.tasks.shape[0]:
        for p in range(ldl.tasks[task, 0], ldl.tasks[task, 1]):
            finish_panel(ldl, factor, p, space)
            if acquire(&ldl.stopped):
                return
            release(&ldl.done[p], True)
        task = take_ticket(&ldl.ticket)


cdef vectorized finish_panel(Ldl ldl, real* factor, Py_ssize_t p, Workspace* space) noexcept nogil:
    cdef Panel* target = &ldl.panels.panel[p]
    cdef Panel* source
    cdef Update* update = ldl.panels.update
    cdef real* values = factor + target.values
    cdef Py_ssize_t u, last = ldl.panels.update_start[p + 1]
    load(ldl, target, values, space)
    for u in range(ldl.panels.update_start[p], last):
        if u + 8 < last:
            prefetch(&ldl.panels.panel[update[u + 8].source])
            source = &ldl.panels.panel[update[u + 4].source]
            prefetch(factor + source.values + update[u + 4].begin)
            prefetch(&ldl.panels.rows[source.rows + update[u + 4].begin])
            prefetch(&ldl.pivots[source.column])
        while not acquire(&ldl.done[update[u].source]):
            sched_yield()
            if not ldl.goes_on(space, 1e5):
                return
        source = &ldl.panels.panel[update[u].source]
        subtract_update(ldl, factor, source, update[u].begin, target, space)
        if not ldl.goes_on(space, <double> (source.height - update[u].begin) * source.width * target.width):
            return
    if space.batched:
        subtract_batch(target, values, space)
    if target.width == 1:
        factor_few(1, ldl, target, values, 0, space)
    else:
        factor_columns(ldl, target, values, 0, target.width, space)


cdef inline void load(Ldl ldl, Panel* panel, real* column, Workspace* space) noexcept nogil:
    cdef Py_ssize_t i, j, q
    for i in range(panel.height):
        space.place[ldl.panels.rows[panel.rows + i]] = i
    memset(column, 0, <size_t> panel.height * panel.width * sizeof(real))
    for j in range(panel.width):
        for q in range(ldl.start[panel.column + j], ldl.start[panel.column + j + 1]):
            column[space.place[ldl.index[q]]] = <real> ldl.matrix[q]
        (<real*> space.gross)[j] = magnitude(column[j])
        column += panel.height


cdef inline void subtract_update(Ldl ldl, real* factor, Panel* source, Py_ssize_t begin, Panel* target,
                                 Workspace* space) noexcept nogil:
    """target −= L[begin:]·D·L[begin:begin + n]ᵀ, where n of the source's rows are the target's columns."""
    cdef const int* rows = &ldl.panels.rows[source.rows + begin]
    cdef real* block = factor + source.values + begin
    cdef const double* pivots = &ldl.pivots[source.column]
    cdef real* into = factor + target.values
    cdef Py_ssize_t m = source.height - begin, n = 1, k = source.width, stride = source.height, i, j, c
    cdef real weight
    while n < m and rows[n] < target.column + target.width:
        n += 1
    if k == 1 and n == 1:
        into += (rows[0] - target.column) * <Py_ssize_t> target.height
        weight = block[0] * <real> pivots[0]
        (<real*> space.gross)[rows[0] - target.column] += magnitude(weight * block[0])
        for i in range(m):
            into[space.place[rows[i]]] -= weight * block[i]
        return
    for i in range(m):
        space.relative[i] = space.place[rows[i]]
    if (target.width >= BATCH and 2 * k <= BATCH
            and SCATTER_COST * m * n > k * target.height * (target.width + 8)):
        add_to_batch(block, stride, pivots, m, k, target, into, space)
        return
    if k > NARROW and m * n * k > SMALL_PRODUCT:
        subtract_product(block, stride, pivots, m, n, k, into, target.height, space)
        return
    for j in range(n):
        c = 0
        while k - c >= 4:
            subtract_columns(4, block + c * stride, stride, pivots + c, j, m, into, target.height, space)
            c += 4
        if k - c == 3:
            subtract_columns(3, block + c * stride, stride, pivots + c, j, m, into, target.height, space)
        elif k - c == 2:
            subtract_columns(2, block + c * stride, stride, pivots + c, j, m, into, target.height, space)
        elif k - c == 1:
            subtract_columns(1, block + c * stride, stride, pivots + c, j, m, into, target.height, space)


cdef inline void add_to_batch(real* block, Py_ssize_t stride, const double* pivots, Py_ssize_t m,
                              Py_ssize_t k, Panel* target, real* into, Workspace* space) noexcept nogil:
    """Thin sources that cover much of their target are cheaper to pad with zeros and multiply together."""
    cdef Py_ssize_t i, c
    cdef real* column
    for c in range(k):
        if space.batched == BATCH:
            subtract_batch(target, into, space)
        column = <real*> space.batch + space.batched * <Py_ssize_t> target.height
        memset(column, 0, target.height * sizeof(real))
        for i in range(m):
            column[space.relative[i]] = block[i + c * stride]
        space.batch_pivots[space.batched] = pivots[c]
        space.batched += 1


cdef void subtract_batch(Panel* target, real* into, Workspace* space) noexcept nogil:
    cdef real* batch = <real*> space.batch
    cdef real* scaled = <real*> space.scaled
    scale_rows(batch, target.height, space.batch_pivots, target.width, space.batched, scaled,
               <real*> space.gross)
    subtract_trapezoid(batch, target.height, scaled, target.height, target.width, space.batched, into,
                       target.height)
    space.batched = 0


cdef vectorized scale_rows(real* block, Py_ssize_t stride, const double* pivots, Py_ssize_t n, Py_ssize_t k,
                           real* scaled, real* gross) noexcept nogil:
    """Put block[:n]·D into `scaled`, and add the magnitudes that go into the diagonal to `gross`."""
    cdef Py_ssize_t j, c
    cdef real pivot, entry
    for c in range(k):
        pivot = <real> pivots[c]
        for j in range(n):
            entry = block[j + c * stride]
            scaled[j + c * n] = entry * pivot
            gross[j] += magnitude(entry * pivot * entry)


cdef inlined subtract_columns(int k, real* block, Py_ssize_t stride, const double* pivots, Py_ssize_t j,
                              Py_ssize_t m, real* into, Py_ssize_t height, Workspace* space) noexcept nogil:
    """One column of the update from k ≤ 4 columns. Each caller's k is a constant, so this unrolls."""
    cdef real[4] weight
    cdef real total = 0
    cdef const int* relative = space.relative
    cdef real* column = into + relative[j] * height
    cdef Py_ssize_t i, c
    for c in range(k):
        weight[c] = block[j + c * stride] * <real> pivots[c]
        total += magnitude(weight[c] * block[j + c * stride])
    (<real*> space.gross)[relative[j]] += total
    for i in range(j, m):
        total = 0
        for c in range(k):
            total += block[i + c * stride] * weight[c]
        column[relative[i]] -= total


cdef vectorized subtract_product(real* block, Py_ssize_t stride, const double* pivots, Py_ssize_t m,
                                 Py_ssize_t n, Py_ssize_t k, real* into, Py_ssize_t height,
                                 Workspace* space) noexcept nogil:
    cdef const int* relative = space.relative
    cdef real* product = <real*> space.product
    cdef real* scaled = <real*> space.scaled
    cdef real* column
    cdef int[ROW_CHUNK + 1] run_start
    cdef Py_ssize_t i, j, top = 0, rows, columns, run, runs, shift
    memset(product, 0, n * sizeof(real))
    scale_rows(block, stride, pivots, n, k, scaled, product)
    for j in range(n):
        (<real*> space.gross)[relative[j]] += product[j]

    if relative[m - 1] - relative[0] == m - 1:
        subtract_trapezoid(block, stride, scaled, m, n, k, into + relative[0] * (height + 1), height)
        return
    while top < m:
        rows = min(m - top, <Py_ssize_t> (STRIP if top + STRIP < n else ROW_CHUNK))
        columns = min(n, top + rows)
        multiply(rows, columns, k, 1, block + top, stride, scaled, n, 0, product, rows)
        runs = 0
        for i in range(rows):
            run_start[runs] = i
            runs += i == 0 or relative[top + i] != relative[top + i - 1] + 1
        run_start[runs] = rows
        for j in range(columns):
            column = into + relative[j] * height
            if runs * LONG_RUN > rows:
                for i in range(max(0, j - top), rows):
                    column[relative[top + i]] -= product[i + j * rows]
            else:
                for run in range(runs):
                    shift = relative[top + run_start[run]] - run_start[run]
                    for i in range(run_start[run], run_start[run + 1]):
                        column[shift + i] -= product[i + j * rows]
        top += rows


cdef inline void subtract_trapezoid(real* block, Py_ssize_t stride, real* scaled, Py_ssize_t m, Py_ssize_t n,
                                    Py_ssize_t k, real* into, Py_ssize_t height) noexcept nogil:
    """into −= block·scaledᵀ on and below the diagonal. What lies above it is never read."""
    cdef Py_ssize_t top = 0
    while top + 2 * STRIP <= n:
        multiply(STRIP, top + STRIP, k, -1, block + top, stride, scaled, n, 1, into + top, height)
        top += STRIP
    multiply(m - top, n, k, -1, block + top, stride, scaled, n, 1, into + top, height)


cdef inline void multiply(int m, int n, int k, int sign, real* a, int a_stride, real* b, int b_stride,
                          bint adds, real* c, int c_stride) noexcept nogil:
    """Put sign·a·bᵀ into c, or add it."""
    cdef real alpha = sign, beta = adds
    if real is float:
        sgemm(b"N", b"T", &m, &n, &k, &alpha, a, &a_stride, b, &b_stride, &beta, c, &c_stride)
    else:
        dgemm(b"N", b"T", &m, &n, &k, &alpha, a, &a_stride, b, &b_stride, &beta, c, &c_stride)


cdef void factor_columns(Ldl ldl, Panel* panel, real* values, Py_ssize_t begin, Py_ssize_t end,
                         Workspace* space) noexcept nogil:
    """Factor the left half, update the right half with it, and factor that."""
    if end - begin <= BASE_WIDTH:
        factor_narrow(ldl, panel, values, begin, end, space)
        return
    cdef Py_ssize_t height = panel.height
    cdef Py_ssize_t middle = begin + (end - begin + 2 * BASE_WIDTH - 1) // (2 * BASE_WIDTH) * BASE_WIDTH
    cdef real* left = values + middle + begin * height
    cdef real* scaled = <real*> space.scaled
    factor_columns(ldl, panel, values, begin, middle, space)
    scale_rows(left, height, &ldl.pivots[panel.column + begin], end - middle, middle - begin, scaled,
               <real*> space.gross + middle)
    subtract_trapezoid(left, height, scaled, height - middle, end - middle, middle - begin,
                       values + middle * (height + 1), height)
    factor_columns(ldl, panel, values, middle, end, space)


cdef vectorized factor_narrow(Ldl ldl, Panel* panel, real* values, Py_ssize_t begin, Py_ssize_t end,
                              Workspace* space) noexcept nogil:
    cdef Py_ssize_t height = panel.height, i, j, c
    cdef real[4] weight
    cdef real* left
    while end - begin >= 4:
        factor_few(4, ldl, panel, values, begin, space)
        left, begin = values + begin * height, begin + 4
        for j in range(begin, end):
            for c in range(4):
                weight[c] = left[j + c * height] * <real> ldl.pivots[panel.column + begin - 4 + c]
                (<real*> space.gross)[j] += magnitude(weight[c] * left[j + c * height])
            for i in range(j, height):
                values[i + j * height] -= (left[i] * weight[0] + left[i + height] * weight[1]
                                           + left[i + 2 * height] * weight[2]
                                           + left[i + 3 * height] * weight[3])
    if end - begin == 3:
        factor_few(3, ldl, panel, values, begin, space)
    elif end - begin == 2:
        factor_few(2, ldl, panel, values, begin, space)
    elif end - begin == 1:
        factor_few(1, ldl, panel, values, begin, space)


cdef inlined factor_few(int k, Ldl ldl, Panel* panel, real* values, Py_ssize_t begin,
                        Workspace* space) noexcept nogil:
    """k ≤ 4 columns: their triangle, and then the rows below in one pass. Each caller's k is a constant."""
    cdef Py_ssize_t height = panel.height, i, j, c, node = panel.column + begin
    cdef real* block = values + begin * (height + 1)
    cdef real[4][4] triangle
    cdef real[4] inverse, row
    cdef double pivot, gross
    for i in range(k):
        pivot, gross = block[i + i * height], (<real*> space.gross)[begin + i]
        for j in range(i):
            row[j] = block[i + j * height]
            for c in range(j):
                row[j] -= row[c] * triangle[j][c]
            triangle[i][j] = block[i + j * height] = row[j] * inverse[j]
            pivot -= row[j] * triangle[i][j]
            gross += magnitude(row[j] * triangle[i][j])
        pivot += ldl.sign[node + i] * ldl.noise * gross
        if pivot * ldl.sign[node + i] <= 0.5 * ldl.noise * gross:
            pivot = ldl.sign[node + i] * max(ldl.replacement * gross, fabs(pivot), 1e-300)
        ldl.pivots[node + i], ldl.inverses[node + i] = pivot, 1 / pivot
        inverse[i] = <real> ldl.inverses[node + i]
    for i in range(k, height - begin):
        for j in range(k):
            row[j] = block[i + j * height]
            for c in range(j):
                row[j] -= row[c] * triangle[j][c]
        for j in range(k):
            block[i + j * height] = row[j] * inverse[j]
