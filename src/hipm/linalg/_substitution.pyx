"""Forward and backward substitution with the panels of `Ldl`.

Each thread owns whole subtrees. Going forward it collects what they subtract from the panels above
in a vector of its own. Above the subtrees, the threads share each large panel.
"""

import numpy as np

cimport cython
from cython.parallel cimport prange

from hipm.runtime._machine cimport inlined, prefetch, share, threads_worth, vectorized
from hipm.linalg._panels cimport Panel, Panels, real

cdef enum:
    NARROW = 4  # columns, up to which a panel's loops are unrolled
    AHEAD = 512  # entries between those in use and those that are fetched
    NODES_AHEAD = 4096  # the same for x, which a group of panels reads out of order
    CHUNK = 1024  # rows gathered at a time
    SHARED_PANEL = 16000  # entries from which a panel is worth sharing


@cython.final
cdef class Substitution:
    cdef Panels panels
    cdef const double[::1] factor
    cdef readonly const int[:, ::1] runs
    cdef const int[::1] owner, top, top_nodes
    cdef const int[:, ::1] batches  # the first and the count of narrow panels of one shape, stored in a row
    cdef const Py_ssize_t[::1] batch_start  # for each run
    cdef double[:, ::1] private
    cdef readonly int threads

    def __init__(self, Panels panels, factor, int threads):
        self.panels, self.factor = panels, factor
        cdef double work = panels.solve_work.sum()
        self.threads = threads_worth(work / 2, threads)
        if self.threads == 1:
            self.runs = np.array([[0, panels.count]], np.int32)
            self.make_batches()
            return
        plans = [self.plan(work / (fineness * self.threads)) for fineness in (0.9, 2, 6, 20)]
        _, self.runs, self.owner, self.top = min(plans, key=lambda plan: plan[0])
        self.make_batches()
        nodes = np.empty(panels.nodes, np.int32)
        cdef int[::1] node = nodes
        cdef Py_ssize_t t, j, count = 0
        for t in range(self.top.shape[0]):
            for j in range(panels.panel[self.top[t]].width):
                node[count] = panels.panel[self.top[t]].column + j
                count += 1
        self.top_nodes = nodes[:count].copy()
        self.private = np.zeros((self.threads - 1, panels.nodes))

    cdef plan(self, double limit):
        """Deal the subtrees below `limit` to the threads, largest first, and estimate the time."""
        runs, run_works, tops = self.panels.cut(self.panels.solve_work, limit)
        owners = np.empty(len(runs), np.int32)
        cdef int[::1] owner = owners, top = tops
        cdef double[::1] run_work = run_works, load = np.zeros(self.threads), work = self.panels.solve_work
        cdef Py_ssize_t[::1] by_size = np.argsort(-run_works, kind="stable")
        cdef Py_ssize_t k, worker, idlest
        cdef double above = 0
        for k in range(by_size.shape[0]):
            idlest = 0
            for worker in range(self.threads):
                idlest = worker if load[worker] < load[idlest] else idlest
            owner[by_size[k]] = idlest
            load[idlest] += run_work[by_size[k]]
        for k in range(top.shape[0]):
            above += work[top[k]] * (0.2 + 0.8 / self.threads if is_shared(&self.panels.panel[top[k]]) else 1)
        return max(load) + above, runs, owners, tops

    cdef make_batches(self):
        batches = np.empty((self.panels.count, 2), np.int32)
        starts = np.zeros(self.runs.shape[0] + 1, np.intp)
        cdef int[:, ::1] batch = batches
        cdef Py_ssize_t[::1] start = starts
        cdef const int[::1] visit = self.panels.visits(self.runs)
        cdef Panel* panel = self.panels.panel
        cdef Py_ssize_t run, k, count = 0
        for run in range(self.runs.shape[0]):
            for k in range(self.runs[run, 0], self.runs[run, 1]):
                if count > start[run] and follows(&panel[visit[k]], &panel[visit[k - 1]]):
                    batch[count - 1, 1] += 1
                else:
                    batch[count, 0], batch[count, 1] = visit[k], 1
                    count += 1
            start[run + 1] = count
        self.batches, self.batch_start = batches[:count].copy(), starts

    def solve(self, double[::1] vector, bint single):
        """Overwrite `vector` with the solution."""
        with nogil:
            if single:
                sweep(self, <float*> &self.factor[0], &vector[0])
            else:
                sweep(self, <double*> &self.factor[0], &vector[0])

    cdef void collect(self, double* x) noexcept nogil:
        cdef Py_ssize_t worker, k
        for worker in range(self.threads - 1):
            for k in range(self.top_nodes.shape[0]):
                x[self.top_nodes[k]] += self.private[worker, self.top_nodes[k]]
                self.private[worker, self.top_nodes[k]] = 0


cdef inline bint follows(Panel* panel, Panel* other) noexcept nogil:
    return (panel.width == other.width <= NARROW and panel.height == other.height
            and panel.rows == other.rows + other.height)


cdef void sweep(Substitution s, real* factor, double* x) noexcept nogil:
    cdef int worker
    cdef Py_ssize_t t
    if s.threads == 1:
        forward_run(s, factor, 0, x)
        backward_run(s, factor, 0, x)
        return
    for worker in prange(s.threads, num_threads=s.threads, schedule="static"):
        forward_subtrees(s, factor, worker, x)
    s.collect(x)
    for t in range(s.top.shape[0]):
        forward_top(s, factor, s.top[t], x)
    for t in reversed(range(s.top.shape[0])):
        backward_top(s, factor, s.top[t], x)
    for worker in prange(s.threads, num_threads=s.threads, schedule="static"):
        backward_subtrees(s, factor, worker, x)


cdef void forward_subtrees(Substitution s, real* factor, int worker, double* x) noexcept nogil:
    cdef double* own = x if worker == 0 else &s.private[worker - 1, 0]
    cdef Py_ssize_t run, j, begin, end
    for run in range(s.runs.shape[0]):
        if s.owner[run] == worker:
            begin = s.panels.panel[s.runs[run, 0]].column
            end = s.panels.panel[s.runs[run, 1] - 1].column + s.panels.panel[s.runs[run, 1] - 1].width
            for j in range(begin, end if worker else begin):
                own[j] = x[j]
            forward_run(s, factor, run, own)
            for j in range(begin, end if worker else begin):
                x[j] = own[j]


cdef void backward_subtrees(Substitution s, real* factor, int worker, double* x) noexcept nogil:
    cdef Py_ssize_t run
    for run in reversed(range(s.runs.shape[0])):
        if s.owner[run] == worker:
            backward_run(s, factor, run, x)


cdef void forward_top(Substitution s, real* factor, Py_ssize_t p, double* x) noexcept nogil:
    cdef Panel* panel = &s.panels.panel[p]
    cdef int part
    if not is_shared(panel):
        forward(s, factor, panel, 1, x)
        return
    forward_wide(s, panel, factor + panel.values, panel.width, x)
    for part in prange(s.threads, num_threads=s.threads, schedule="static"):
        forward_rows(s, panel, factor + panel.values, share(panel.width, panel.height, part, s.threads),
                     share(panel.width, panel.height, part + 1, s.threads), x)


cdef void backward_top(Substitution s, real* factor, Py_ssize_t p, double* x) noexcept nogil:
    cdef Panel* panel = &s.panels.panel[p]
    cdef int part
    if not is_shared(panel):
        backward(s, factor, panel, 1, x)
        return
    for part in prange(s.threads, num_threads=s.threads, schedule="static"):
        backward_columns(s, panel, factor + panel.values, share(0, panel.width, part, s.threads),
                         share(0, panel.width, part + 1, s.threads), x)
    backward_wide(s, panel, factor + panel.values, panel.width, x)


cdef inline bint is_shared(Panel* panel) noexcept nogil:
    return <Py_ssize_t> (panel.height - panel.width) * panel.width >= SHARED_PANEL


cdef void forward_run(Substitution s, real* factor, Py_ssize_t run, double* x) noexcept nogil:
    cdef Py_ssize_t b
    for b in range(s.batch_start[run], s.batch_start[run + 1]):
        prefetch(&s.panels.panel[s.batches[min(b + 4, s.batches.shape[0] - 1), 0]])
        forward(s, factor, &s.panels.panel[s.batches[b, 0]], s.batches[b, 1], x)


cdef void backward_run(Substitution s, real* factor, Py_ssize_t run, double* x) noexcept nogil:
    cdef Py_ssize_t b
    for b in reversed(range(s.batch_start[run], s.batch_start[run + 1])):
        prefetch(&s.panels.panel[s.batches[max(b - 4, 0), 0]])
        backward(s, factor, &s.panels.panel[s.batches[b, 0]], s.batches[b, 1], x)


cdef void forward(Substitution s, real* factor, Panel* panel, Py_ssize_t count, double* x) noexcept nogil:
    cdef const int* rows = &s.panels.rows[panel.rows]
    cdef real* values = factor + panel.values
    if panel.width == 1:
        if panel.height == 3:
            forward_narrow(1, 3, count, rows, values, x)
        else:
            forward_narrow(1, panel.height, count, rows, values, x)
    elif panel.width == 2:
        forward_narrow(2, panel.height, count, rows, values, x)
    elif panel.width == 3:
        forward_narrow(3, panel.height, count, rows, values, x)
    elif panel.width == 4:
        forward_narrow(4, panel.height, count, rows, values, x)
    elif panel.height <= CHUNK:
        forward_wide(s, panel, values, panel.height, x)
    else:
        forward_wide(s, panel, values, panel.width, x)
        forward_rows(s, panel, values, panel.width, panel.height, x)


cdef void backward(Substitution s, real* factor, Panel* panel, Py_ssize_t count, double* x) noexcept nogil:
    cdef const int* rows = &s.panels.rows[panel.rows]
    cdef real* values = factor + panel.values
    if panel.width == 1:
        if panel.height == 3:
            backward_narrow(1, 3, count, rows, values, x)
        else:
            backward_narrow(1, panel.height, count, rows, values, x)
    elif panel.width == 2:
        backward_narrow(2, panel.height, count, rows, values, x)
    elif panel.width == 3:
        backward_narrow(3, panel.height, count, rows, values, x)
    elif panel.width == 4:
        backward_narrow(4, panel.height, count, rows, values, x)
    elif panel.height <= CHUNK:
        backward_wide(s, panel, values, panel.height, x)
    else:
        backward_columns(s, panel, values, 0, panel.width, x)
        backward_wide(s, panel, values, panel.width, x)


# Each caller's width is a constant in these four, so the loops over it unroll.

cdef inlined forward_narrow(int width, Py_ssize_t height, Py_ssize_t count, const int* rows, real* values,
                            double* x) noexcept nogil:
    cdef Py_ssize_t _, i, j, column
    cdef double[NARROW] own
    cdef double total
    for _ in range(count):
        column = rows[0]
        prefetch(rows + AHEAD)
        prefetch(x + column + NODES_AHEAD)
        for i in range(width):
            prefetch(values + AHEAD + 8 * i)
            own[i] = x[column + i]
            for j in range(i):
                own[i] -= values[i + j * height] * own[j]
            if i:
                x[column + i] = own[i]
        for i in range(width, height):
            total = x[rows[i]]
            for j in range(width):
                total -= values[i + j * height] * own[j]
            x[rows[i]] = total
        rows, values = rows + height, values + width * height


cdef inlined backward_narrow(int width, Py_ssize_t height, Py_ssize_t count, const int* rows, real* values,
                             double* x) noexcept nogil:
    cdef Py_ssize_t _, i, j, column
    cdef double[NARROW] own
    rows, values = rows + count * height, values + count * width * height
    for _ in range(count):
        rows, values = rows - height, values - width * height
        column = rows[0]
        prefetch(rows - AHEAD)
        prefetch(x + column - NODES_AHEAD)
        for j in range(width):
            prefetch(values - AHEAD - 8 * j)
            own[j] = x[column + j] * values[j + j * height]
        for i in range(width, height):
            for j in range(width):
                own[j] -= values[i + j * height] * x[rows[i]]
        for i in reversed(range(width)):
            x[column + i] = own[i]
            for j in range(i):
                own[j] -= values[i + j * height] * own[i]


cdef inlined fetch(real* begin, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t line
    for line in range(count * sizeof(real) // 64 + 1):
        prefetch(<char*> begin + 64 * line)


cdef inlined forward_strip(int width, real* strip, Py_ssize_t stride, Py_ssize_t height,
                           double* x) noexcept nogil:
    """Some columns of a panel from their diagonal down, with x gathered."""
    cdef Py_ssize_t i, j
    cdef double[4] own
    cdef double total
    for i in range(width):
        own[i] = x[i]
        for j in range(i):
            own[i] -= strip[i + j * stride] * own[j]
        x[i] = own[i]
    for i in range(width, height):
        total = x[i]
        for j in range(width):
            total -= strip[i + j * stride] * own[j]
        x[i] = total


cdef inlined backward_strip(int width, real* strip, Py_ssize_t stride, Py_ssize_t height,
                            double* x) noexcept nogil:
    cdef Py_ssize_t i, j
    cdef double[4] own
    for j in range(width):
        own[j] = 0
    for i in range(width, height):
        for j in range(width):
            own[j] += strip[i + j * stride] * x[i]
    for i in reversed(range(width)):
        x[i] -= own[i]
        for j in range(i):
            own[j] += strip[i + j * stride] * x[i]


cdef vectorized forward_wide(Substitution s, Panel* panel, real* values, Py_ssize_t height,
                             double* x) noexcept nogil:
    """The panel's first rows: its triangle alone, or all."""
    cdef double[CHUNK] near
    cdef const int* rows = &s.panels.rows[panel.rows]
    cdef Py_ssize_t stride = panel.height, width = panel.width, i, j = 0
    for i in range(height):
        near[i] = x[rows[i]]
    while j + 4 <= width:
        fetch(values + j * stride + max(4 * stride, AHEAD), 4 * height)
        forward_strip(4, values + j * (stride + 1), stride, height - j, near + j)
        j += 4
    while j < width:
        forward_strip(1, values + j * (stride + 1), stride, height - j, near + j)
        j += 1
    for i in range(height):
        x[rows[i]] = near[i]


cdef vectorized backward_wide(Substitution s, Panel* panel, real* values, Py_ssize_t height,
                              double* x) noexcept nogil:
    """All of the panel's rows, or the triangle that `backward_columns` leaves."""
    cdef double[CHUNK] near
    cdef const int* rows = &s.panels.rows[panel.rows]
    cdef Py_ssize_t stride = panel.height, width = panel.width, i, j = width
    for i in range(height):
        near[i] = x[rows[i]]
    for i in range(width if height == stride else 0):
        near[i] *= values[i + i * stride]
    while j % 4:
        j -= 1
        backward_strip(1, values + j * (stride + 1), stride, height - j, near + j)
    while j:
        j -= 4
        fetch(values + j * stride - max(4 * stride, AHEAD), 4 * height)
        backward_strip(4, values + j * (stride + 1), stride, height - j, near + j)
    for i in range(width):
        x[panel.column + i] = near[i]


cdef vectorized forward_rows(Substitution s, Panel* panel, real* values, Py_ssize_t begin, Py_ssize_t end,
                             double* x) noexcept nogil:
    """Subtract the panel's part from its rows [begin, end), four columns at a time."""
    cdef double[CHUNK] total
    cdef const double* own = x + panel.column
    cdef real* a
    cdef Py_ssize_t h = panel.height, i, j, size
    while begin < end:
        size = min(end - begin, <Py_ssize_t> CHUNK)
        a = values + begin
        for i in range(size):
            total[i] = a[i] * own[0] + a[i + h] * own[1] if panel.width > 1 else a[i] * own[0]
        j = min(2, panel.width)
        while j + 4 <= panel.width:
            for i in range(size):
                total[i] += (a[i + j * h] * own[j] + a[i + (j + 1) * h] * own[j + 1]
                             + a[i + (j + 2) * h] * own[j + 2] + a[i + (j + 3) * h] * own[j + 3])
            j += 4
        while j < panel.width:
            for i in range(size):
                total[i] += a[i + j * h] * own[j]
            j += 1
        for i in range(size):
            x[s.panels.rows[panel.rows + begin + i]] -= total[i]
        begin += size


cdef vectorized backward_columns(Substitution s, Panel* panel, real* values, Py_ssize_t begin, Py_ssize_t end,
                                 double* x) noexcept nogil:
    """Divide the columns [begin, end) by their pivots, and subtract the part of the rows below."""
    cdef double[CHUNK] known
    cdef double* own = x + panel.column
    cdef real* a
    cdef Py_ssize_t h = panel.height, top = panel.width, i, j, size
    cdef double first, second, third, fourth
    for j in range(begin, end):
        own[j] *= values[j + j * h]
    while top < h:
        size = min(h - top, <Py_ssize_t> CHUNK)
        a = values + top
        for i in range(size):
            known[i] = x[s.panels.rows[panel.rows + top + i]]
        j = begin
        while j + 4 <= end:
            first = second = third = fourth = 0
            for i in range(size):
                first += a[i + j * h] * known[i]
                second += a[i + (j + 1) * h] * known[i]
                third += a[i + (j + 2) * h] * known[i]
                fourth += a[i + (j + 3) * h] * known[i]
            own[j] -= first
            own[j + 1] -= second
            own[j + 2] -= third
            own[j + 3] -= fourth
            j += 4
        while j < end:
            first = 0
            for i in range(size):
                first += a[i + j * h] * known[i]
            own[j] -= first
            j += 1
        top += size
