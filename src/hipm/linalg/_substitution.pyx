"""Forward and backward substitution with the panels of `Ldl`.

Each thread owns whole subtrees. Going forward it collects what they subtract from the panels above
in a vector of its own. Above the subtrees, the threads share each large panel.
"""

import numpy as np

cimport cython
from cython.parallel cimport prange

from hipm.runtime._machine cimport share, threads_worth, vectorized
from hipm.linalg._panels cimport Panel, Panels

cdef enum:
    CHUNK = 1024  # rows gathered at a time
    SHARED_PANEL = 16000  # entries from which a panel is worth sharing


@cython.final
cdef class Substitution:
    cdef Panels panels
    cdef const double[::1] factor, inverse_pivots
    cdef const int[:, ::1] runs
    cdef const int[::1] owner, top, top_nodes
    cdef double[:, ::1] private
    cdef int threads

    def __init__(self, Panels panels, factor, inverse_pivots, int threads):
        self.panels, self.factor, self.inverse_pivots = panels, factor, inverse_pivots
        cdef double work = panels.solve_work.sum()
        self.threads = threads_worth(work / 2, threads)
        if self.threads == 1:
            return
        plans = [self.plan(work / (fineness * self.threads)) for fineness in (0.9, 2, 6, 20)]
        _, self.runs, self.owner, self.top = min(plans, key=lambda plan: plan[0])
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

    def solve(self, double[::1] vector):
        """Overwrite `vector` with the solution."""
        cdef double* x = &vector[0]
        cdef int worker
        cdef Py_ssize_t t
        with nogil:
            if self.threads == 1:
                forward(self, 0, self.panels.count, x)
                backward(self, 0, self.panels.count, x)
            else:
                for worker in prange(self.threads, num_threads=self.threads, schedule="static"):
                    self.forward_subtrees(worker, x)
                self.collect(x)
                for t in range(self.top.shape[0]):
                    self.forward_top(self.top[t], x)
                for t in reversed(range(self.top.shape[0])):
                    self.backward_top(self.top[t], x)
                for worker in prange(self.threads, num_threads=self.threads, schedule="static"):
                    self.backward_subtrees(worker, x)

    cdef void forward_subtrees(self, int worker, double* x) noexcept nogil:
        cdef double* own = x if worker == 0 else &self.private[worker - 1, 0]
        cdef Py_ssize_t run, j, begin, end
        for run in range(self.runs.shape[0]):
            if self.owner[run] == worker:
                begin = self.panels.panel[self.runs[run, 0]].column
                end = self.panels.panel[self.runs[run, 1] - 1].column
                end += self.panels.panel[self.runs[run, 1] - 1].width
                for j in range(begin, end if worker else begin):
                    own[j] = x[j]
                forward(self, self.runs[run, 0], self.runs[run, 1], own)
                for j in range(begin, end if worker else begin):
                    x[j] = own[j]

    cdef void collect(self, double* x) noexcept nogil:
        cdef Py_ssize_t worker, k
        for worker in range(self.threads - 1):
            for k in range(self.top_nodes.shape[0]):
                x[self.top_nodes[k]] += self.private[worker, self.top_nodes[k]]
                self.private[worker, self.top_nodes[k]] = 0

    cdef void backward_subtrees(self, int worker, double* x) noexcept nogil:
        cdef Py_ssize_t run
        for run in reversed(range(self.runs.shape[0])):
            if self.owner[run] == worker:
                backward(self, self.runs[run, 0], self.runs[run, 1], x)

    cdef void forward_top(self, Py_ssize_t p, double* x) noexcept nogil:
        cdef Panel* panel = &self.panels.panel[p]
        cdef int part
        if not is_shared(panel):
            forward(self, p, p + 1, x)
            return
        forward_triangle(self, panel, x)
        for part in prange(self.threads, num_threads=self.threads, schedule="static"):
            forward_rows(self, panel, share(panel.width, panel.height, part, self.threads),
                         share(panel.width, panel.height, part + 1, self.threads), x)

    cdef void backward_top(self, Py_ssize_t p, double* x) noexcept nogil:
        cdef Panel* panel = &self.panels.panel[p]
        cdef int part
        if not is_shared(panel):
            backward(self, p, p + 1, x)
            return
        for part in prange(self.threads, num_threads=self.threads, schedule="static"):
            backward_columns(self, panel, share(0, panel.width, part, self.threads),
                             share(0, panel.width, part + 1, self.threads), x)
        backward_triangle(self, panel, x)


cdef inline bint is_shared(Panel* panel) noexcept nogil:
    return <Py_ssize_t> (panel.height - panel.width) * panel.width >= SHARED_PANEL


cdef void forward(Substitution s, Py_ssize_t begin, Py_ssize_t end, double* x) noexcept nogil:
    cdef Py_ssize_t p
    cdef Panel* panel
    for p in range(begin, end):
        panel = &s.panels.panel[p]
        if panel.width == 1:
            forward_narrow(1, s, panel, x)
        elif panel.width == 2:
            forward_narrow(2, s, panel, x)
        elif panel.width == 3:
            forward_narrow(3, s, panel, x)
        elif panel.width == 4:
            forward_narrow(4, s, panel, x)
        else:
            forward_triangle(s, panel, x)
            forward_rows(s, panel, panel.width, panel.height, x)


cdef void backward(Substitution s, Py_ssize_t begin, Py_ssize_t end, double* x) noexcept nogil:
    cdef Py_ssize_t p
    cdef Panel* panel
    for p in reversed(range(begin, end)):
        panel = &s.panels.panel[p]
        if panel.width == 1:
            backward_narrow(1, s, panel, x)
        elif panel.width == 2:
            backward_narrow(2, s, panel, x)
        elif panel.width == 3:
            backward_narrow(3, s, panel, x)
        elif panel.width == 4:
            backward_narrow(4, s, panel, x)
        else:
            backward_columns(s, panel, 0, panel.width, x)
            backward_triangle(s, panel, x)


cdef inline void forward_narrow(int width, Substitution s, Panel* panel, double* x) noexcept nogil:
    """Each caller's width is a constant, so the loops over it unroll."""
    cdef const double* values = &s.factor[panel.values]
    cdef const int* rows = &s.panels.rows[panel.rows]
    cdef Py_ssize_t height = panel.height, i, j
    cdef double[4] own
    cdef double total
    for i in range(width):
        own[i] = x[panel.column + i]
        for j in range(i):
            own[i] -= values[i + j * height] * own[j]
        x[panel.column + i] = own[i]
    for i in range(width, height):
        total = 0
        for j in range(width):
            total += values[i + j * height] * own[j]
        x[rows[i]] -= total


cdef inline void backward_narrow(int width, Substitution s, Panel* panel, double* x) noexcept nogil:
    cdef const double* values = &s.factor[panel.values]
    cdef const int* rows = &s.panels.rows[panel.rows]
    cdef Py_ssize_t height = panel.height, i, j
    cdef double[4] own
    for j in range(width):
        own[j] = x[panel.column + j] * s.inverse_pivots[panel.column + j]
    for i in range(width, height):
        for j in range(width):
            own[j] -= values[i + j * height] * x[rows[i]]
    for i in reversed(range(width)):
        x[panel.column + i] = own[i]
        for j in range(i):
            own[j] -= values[i + j * height] * own[i]


cdef vectorized forward_triangle(Substitution s, Panel* panel, double* x) noexcept nogil:
    cdef const double* column = &s.factor[panel.values]
    cdef Py_ssize_t i, j
    cdef double known
    x += panel.column
    for j in range(panel.width):
        known = x[j]
        for i in range(j + 1, panel.width):
            x[i] -= column[i] * known
        column += panel.height


cdef vectorized backward_triangle(Substitution s, Panel* panel, double* x) noexcept nogil:
    cdef const double* column
    cdef Py_ssize_t i, j
    cdef double total
    x += panel.column
    for j in reversed(range(panel.width)):
        column, total = &s.factor[panel.values + j * panel.height], 0
        for i in range(j + 1, panel.width):
            total += column[i] * x[i]
        x[j] -= total


cdef vectorized forward_rows(Substitution s, Panel* panel, Py_ssize_t begin, Py_ssize_t end,
                             double* x) noexcept nogil:
    """Subtract the panel's part from its rows [begin, end), four columns at a time."""
    cdef double[CHUNK] total
    cdef const double* own = x + panel.column
    cdef const double* a
    cdef Py_ssize_t h = panel.height, i, j, size
    while begin < end:
        size = min(end - begin, <Py_ssize_t> CHUNK)
        a = &s.factor[panel.values + begin]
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


cdef vectorized backward_columns(Substitution s, Panel* panel, Py_ssize_t begin, Py_ssize_t end,
                                 double* x) noexcept nogil:
    """Divide the columns [begin, end) by their pivots, and subtract the part of the rows below."""
    cdef double[CHUNK] known
    cdef double* own = x + panel.column
    cdef const double* a
    cdef Py_ssize_t h = panel.height, top = panel.width, i, j, size
    cdef double first, second, third, fourth
    for j in range(begin, end):
        own[j] *= s.inverse_pivots[panel.column + j]
    while top < h:
        size = min(h - top, <Py_ssize_t> CHUNK)
        a = &s.factor[panel.values + top]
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
