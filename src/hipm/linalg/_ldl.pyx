"""A left-looking supernodal L·D·Lᵀ for quasi-definite matrices, with signed and repaired pivots.

Threads take tasks in a fixed order: first whole subtrees, then the panels above them. A panel
gathers its updates in a fixed order too, and waits only when it meets a source that is not done.
So dense trailing blocks run as a pipeline, and the bits do not depend on timing.

Where a few nodes are joined to all others, every small panel updates the last ones: the crown. Gathering
those would be serial, and would fetch each source from memory again. So a panel in a subtree hands its
update at once to its task's own copy of the crown, and the crown adds up the copies.

The panels hold doubles, or floats in the first half of the same memory.
"""

import numpy as np

cimport cython
from cython.parallel cimport prange
from libc.math cimport fabs, fabsf
from libc.string cimport memset

from hipm.runtime._machine cimport (
    acquire, flush_subnormals, inlined, prefetch, release, restore_subnormals, sched_yield, take_ticket,
    threads_worth, vectorized,
)
from hipm.linalg._avx2_tiles cimport subtract_tiles as subtract_avx2_tiles
from hipm.linalg._avx512_tiles cimport subtract_tiles as subtract_avx512_tiles
from hipm.linalg._panels cimport Panel, Panels, Product, Update, real

include "blas_updates.pxi"

cdef enum:
    SMALL_TILE = 100  # multiply-adds below which tiles cost more than they save
    NARROW = 4  # a source of at most this width updates straight into its target
    BASE_WIDTH = 8  # where the recursive factorization of a panel stops
    CROWN_ENTRIES = 100000  # at most, so that a copy stays in the cache
    CROWN_SHARE = 16  # all copies together have at most one in so many of the factor's entries

cdef double TASK_WORK = 3e4  # nanoseconds: smaller tasks lose more to waiting than they gain
cdef double POLL_FLOPS = 2e9  # multiply-adds between two questions whether to stop


cdef struct Workspace:
    int* place  # for each node, its row in the target
    int* relative  # for each row of the source, its row in the target
    void* scaled  # rows of the source times its pivots
    void* product
    void* gross  # for each pivot of the target, the sum of the magnitudes that went into it
    void* batch  # columns of thin sources, spread out to the target's rows
    double* batch_pivots
    int batched
    bint may_batch
    double unpolled
    bint polls


@cython.final
cdef class Ldl:
    """`factor` holds the panels of L, with 1/D in place of its diagonal of ones."""

    cdef readonly object factor
    cdef Panels panels
    cdef const int[::1] start, index
    cdef const double[::1] sign, matrix
    cdef double[::1] values, pivots
    cdef int[:, ::1] tasks, integers
    cdef double[:, ::1] reals, crowns
    cdef readonly Py_ssize_t crown, runs  # its first panel, and the tasks that have a copy
    cdef int[::1] done, counting, visit
    cdef readonly int threads
    cdef int ticket, stopped
    cdef double noise, replacement
    cdef bint is_single, has_tiles, has_avx512
    cdef object should_stop, error

    def __init__(self, Panels panels, start, index, sign, int threads, str products):
        """`products` names who makes them: "avx512", "avx2" or "blas"."""
        self.has_tiles, self.has_avx512 = products != "blas", products == "avx512"
        self.counting = np.arange(panels.tallest, dtype=np.int32)
        self.panels, self.start, self.index, self.sign = panels, start, index, sign
        cdef double work = panels.factor_work.sum()
        self.threads = threads_worth(work / 10, threads)
        self.tasks, self.crown = np.array([[0, panels.count]], np.int32), panels.count
        if self.threads > 1 or panels.entries > CROWN_ENTRIES:
            self.plan(work)
        self.visit = panels.visits(self.tasks)
        self.values = self.factor = np.empty(panels.entries)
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
        self.tasks = np.concatenate((runs[np.argsort(-run_work, kind="stable")], chains))
        self.choose_crown(runs, top)

    cdef choose_crown(self, const int[:, ::1] runs, const int[::1] top):
        """As many of the last panels as are dense, above all subtrees, and cheap to copy."""
        cdef Py_ssize_t entries = 0, t, copies = max(1, runs.shape[0])
        cdef Py_ssize_t most = min(self.panels.entries // (CROWN_SHARE * copies), CROWN_ENTRIES)
        cdef Panel* panel
        for t in reversed(range(top.shape[0])):
            panel = &self.panels.panel[top[t]]
            if top[t] + 1 != self.crown or panel.column + panel.height != self.panels.nodes:
                break
            if entries + copy_size(panel) > most:
                break
            self.crown, entries = top[t], entries + copy_size(panel)
        if entries:
            self.runs, self.crowns = runs.shape[0], np.empty((runs.shape[0], entries + 8))
            self.panels.forget_updates(self.crown, runs)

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
        space.batch, space.batched, space.may_batch = space.batch_pivots + BATCH, 0, True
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
        if space.unpolled < POLL_FLOPS:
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
    cdef Py_ssize_t k, p
    cdef int task = take_ticket(&ldl.ticket)
    while task < ldl.tasks.shape[0]:
        if task < ldl.runs:
            memset(&ldl.crowns[task, 0], 0, ldl.crowns.shape[1] * sizeof(real))
        for k in range(ldl.tasks[task, 0], ldl.tasks[task, 1]):
            p = ldl.visit[k]
            if k + 12 < ldl.panels.count:
                fetch_ahead(ldl, factor, &ldl.visit[k])
            finish_panel(ldl, factor, p, <real*> &ldl.crowns[task, 0] if task < ldl.runs else NULL, space)
            if acquire(&ldl.stopped):
                return
            release(&ldl.done[p], True)
        task = take_ticket(&ldl.ticket)


cdef inlined fetch_ahead(Ldl ldl, real* factor, const int* visit) noexcept nogil:
    """Each address comes from what the stage before has fetched."""
    cdef Panel* panel = &ldl.panels.panel[visit[4]]
    prefetch(&ldl.panels.panel[visit[12]])
    prefetch(&ldl.panels.update_start[visit[12]])
    prefetch(&ldl.start[ldl.panels.panel[visit[8]].column])
    prefetch(&ldl.index[ldl.start[panel.column]])
    prefetch(&ldl.matrix[ldl.start[panel.column]])
    prefetch(&ldl.matrix[ldl.start[panel.column]] + 8)
    prefetch(&ldl.sign[panel.column])
    prefetch(&ldl.panels.update[ldl.panels.update_start[visit[4]]])
    prefetch(&ldl.panels.rows[panel.rows])
    prefetch(factor + panel.values)
    prefetch(factor + panel.values + 8)


cdef vectorized finish_panel(Ldl ldl, real* factor, Py_ssize_t p, real* crown,
                             Workspace* space) noexcept nogil:
    cdef Panel* target = &ldl.panels.panel[p]
    cdef Panel* source
    cdef Update* update = ldl.panels.update
    cdef real* values = factor + target.values
    cdef Py_ssize_t u, c, last = ldl.panels.update_start[p + 1]
    load(ldl, target, values, space)
    for u in range(ldl.panels.update_start[p], last):
        if u + 8 < last:
            prefetch(&ldl.panels.panel[update[u + 8].source])
            source = &ldl.panels.panel[update[u + 4].source]
            prefetch(factor + source.values + update[u + 4].begin)
            prefetch(&ldl.panels.rows[source.rows + update[u + 4].begin])
            prefetch(&ldl.pivots[source.column])
        if u + 1 < last:
            source = &ldl.panels.panel[update[u + 1].source]
            for c in range(1, min(source.width, 32) if source.height > 16 else 0):
                prefetch(factor + source.values + update[u + 1].begin + c * source.height)
                prefetch(factor + source.values + update[u + 1].begin + c * source.height + 8)
        if not has_waited(ldl, update[u].source, space):
            return
        source = &ldl.panels.panel[update[u].source]
        subtract_update(ldl, factor, source, update[u].begin, target, values, space)
        if not ldl.goes_on(space, <double> (source.height - update[u].begin) * source.width * target.width):
            return
    if space.batched:
        subtract_batch(target, values, space)
    if p >= ldl.crown:
        add_crowns(ldl, p, values, space)
    if target.width == 1:
        factor_few(1, ldl, target, values, 0, space)
    else:
        factor_columns(ldl, target, values, 0, target.width, space)
    if crown != NULL:
        update_crown(ldl, factor, target, crown, space)


cdef inline bint has_waited(Ldl ldl, Py_ssize_t p, Workspace* space) noexcept nogil:
    """Until a panel is done, unless the work is stopped first."""
    while not acquire(&ldl.done[p]):
        sched_yield()
        if not ldl.goes_on(space, 1e5):
            return False
    return True


cdef inline Py_ssize_t copy_size(const Panel* panel) noexcept nogil:
    """A copy of the crown has each panel's values, and then its `gross`."""
    return (panel.height + 1) * <Py_ssize_t> panel.width


cdef inlined update_crown(Ldl ldl, real* factor, Panel* source, real* copy, Workspace* space) noexcept nogil:
    cdef const int* rows = &ldl.panels.rows[source.rows]
    cdef Panel* target = &ldl.panels.panel[ldl.crown]
    cdef Py_ssize_t begin = source.height
    while rows[begin - 1] >= target.column:
        begin -= 1
    if begin == source.height:
        return
    cdef Workspace own = space[0]
    own.may_batch = False
    while begin < source.height:
        if rows[begin] < target.column + target.width:
            own.place, own.gross = &ldl.counting[0] - target.column, copy + copy_size(target) - target.width
            subtract_update(ldl, factor, source, begin, target, copy, &own)
            while begin < source.height and rows[begin] < target.column + target.width:
                begin += 1
        copy, target = copy + copy_size(target), target + 1


cdef inlined add_crowns(Ldl ldl, Py_ssize_t p, real* values, Workspace* space) noexcept nogil:
    cdef Panel* panel = &ldl.panels.panel[p]
    cdef Py_ssize_t task, i, offset = 0, size = <Py_ssize_t> panel.height * panel.width
    cdef real* copy
    for i in range(ldl.crown, p):
        offset += copy_size(&ldl.panels.panel[i])
    for task in range(ldl.runs):
        if not has_waited(ldl, ldl.visit[ldl.tasks[task, 1] - 1], space):
            return
        copy = <real*> &ldl.crowns[task, 0] + offset
        for i in range(size):
            values[i] += copy[i]
        for i in range(panel.width):
            (<real*> space.gross)[i] += copy[size + i]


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


cdef inlined subtract_update(Ldl ldl, real* factor, Panel* source, Py_ssize_t begin, Panel* target,
                             real* into, Workspace* space) noexcept nogil:
    """target −= L[begin:]·D·L[begin:begin + n]ᵀ, where n of the source's rows are the target's columns."""
    cdef const int* rows = &ldl.panels.rows[source.rows + begin]
    cdef real* block = factor + source.values + begin
    cdef const double* pivots = &ldl.pivots[source.column]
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
    if ldl.has_tiles:
        if n > 1 and m * n * k > SMALL_TILE:
            subtract_tiles(ldl, Product(m, n, k, stride, target.height, pivots, space.relative), block, into,
                           space)
            return
    elif (space.may_batch and target.width >= BATCH and 2 * k <= BATCH
            and SCATTER_COST * m * n > k * target.height * (target.width + 8)):
        add_to_batch(block, stride, pivots, m, k, target, into, space)
        return
    elif k > NARROW and m * n * k > SMALL_PRODUCT:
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


cdef inlined subtract_tiles(Ldl ldl, Product product, real* block, real* into,
                            Workspace* space) noexcept nogil:
    if ldl.has_avx512:
        subtract_avx512_tiles(product, block, into, <real*> space.gross, <real*> space.scaled)
    else:
        subtract_avx2_tiles(product, block, into, <real*> space.gross, <real*> space.scaled)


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
    cdef Product product = Product(height - middle, end - middle, middle - begin, height, height,
                                   &ldl.pivots[panel.column + begin], &ldl.counting[middle])
    if ldl.has_tiles:
        subtract_tiles(ldl, product, left, values, space)
    else:
        scale_rows(left, height, product.pivots, product.n, product.k, scaled, <real*> space.gross + middle)
        subtract_trapezoid(left, height, scaled, product.m, product.n, product.k,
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
        ldl.pivots[node + i] = pivot
        block[i + i * height] = inverse[i] = <real> (1 / pivot)
    for i in range(k, height - begin):
        for j in range(k):
            row[j] = block[i + j * height]
            for c in range(j):
                row[j] -= row[c] * triangle[j][c]
        for j in range(k):
            block[i + j * height] = row[j] * inverse[j]
