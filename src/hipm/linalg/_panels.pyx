"""The shape of the factor: CHOLMOD's supernodes cut into panels, and who updates whom."""

import numpy as np

cimport cython
from libc.stdint cimport int64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy

# Wide enough for dgemm to run near its peak, and narrow enough to keep several threads busy.
cdef enum:
    PANEL_WIDTH = 256
    NARROW_PANEL = 96  # a smaller supernode needs narrower panels for that,
    LEAST_PIECES = 6  # until it has so many
    LATE_SHARE = 16  # a source is near the root if its subtree has more than one in so many of the entries
    # Neighbours that are sorted by shape: so many at most, with so many entries. They stay in the cache.
    GROUP_BITS = 11
    GROUP_ENTRIES = 40000
    SHAPE_BITS = 10


cdef void* allocated(size_t count, size_t size) except NULL:
    cdef void* memory = malloc((count + 1) * size)
    if memory == NULL:
        raise MemoryError(f"cannot allocate {count * size} bytes for the structure of the factor")
    return memory


cdef inline Py_ssize_t pieces_of(Py_ssize_t width) noexcept:
    cdef int widest = min(<int> PANEL_WIDTH, max(<int> NARROW_PANEL, <int> width // LEAST_PIECES))
    return (width + widest - 1) // widest


@cython.final
cdef class Panels:
    """Panels are numbered in postorder. The two `*_work` arrays estimate each one's nanoseconds.

    A small panel costs less than the branches that the processor mispredicts on it. So they are stored and
    visited in a `sequence` in which like follows like, as one hour's follow another's.
    """

    def __init__(self, const int64_t[::1] first_column, const int64_t[::1] row_start, const int[::1] rows):
        cdef Py_ssize_t supernodes = first_column.shape[0] - 1, s, piece, pieces, width, begin, end, p = 0, j
        self.rows, self.nodes = rows, first_column[supernodes]
        for s in range(supernodes):
            self.count += pieces_of(first_column[s + 1] - first_column[s])
        self.panel = <Panel*> allocated(self.count, sizeof(Panel))
        cdef int[::1] panel_of = np.empty(self.nodes, np.int32)
        cdef Panel* panel
        for s in range(supernodes):
            width = first_column[s + 1] - first_column[s]
            pieces = pieces_of(width)
            for piece in range(pieces):
                begin, end = width * piece // pieces, width * (piece + 1) // pieces
                panel = &self.panel[p]
                panel.column, panel.width = first_column[s] + begin, end - begin
                panel.rows, panel.height = row_start[s] + begin, row_start[s + 1] - row_start[s] - begin
                self.tallest, self.widest = max(self.tallest, panel.height), max(self.widest, panel.width)
                for j in range(panel.column, panel.column + panel.width):
                    panel_of[j] = p
                p += 1
        for p in range(self.count):
            panel = &self.panel[p]
            panel.parent = panel_of[rows[panel.rows + panel.width]] if panel.height > panel.width else -1
        self.lay_out()
        self.list_updates(panel_of)

    def __dealloc__(self):
        free(self.panel)
        free(self.update)

    cdef lay_out(self):
        """Sort each group of neighbours by their level in the tree, and then by shape."""
        keys = np.zeros(self.count, np.int64)
        cdef int64_t[::1] key = keys
        cdef Py_ssize_t p, k, group = 0, end = 0, entries, listed = 0
        cdef int64_t level, shape
        cdef Panel* panel
        with nogil:
            for p in range(self.count):
                if p == end:
                    group, entries = p, 0
                    while end < self.count and end - group < 1 << GROUP_BITS and entries < GROUP_ENTRIES:
                        entries += <Py_ssize_t> self.panel[end].height * self.panel[end].width
                        end += 1
                panel, level = &self.panel[p], key[p]
                if 0 <= panel.parent < end:
                    key[panel.parent] = max(key[panel.parent], level + 1)
                shape = min(panel.width, 7) << 7 | min(panel.height, 127)
                key[p] = ((group << GROUP_BITS | level) << SHAPE_BITS | shape) << GROUP_BITS | p - group
                listed += panel.height
        keys.sort()
        groups, places = keys >> 2 * GROUP_BITS + SHAPE_BITS, keys & (1 << GROUP_BITS) - 1
        self.sequence = (groups + places).astype(np.int32)
        cdef int[::1] rows = np.empty(listed, np.int32)
        with nogil:
            listed = 0
            for k in range(self.count):
                panel = &self.panel[self.sequence[k]]
                memcpy(&rows[listed], &self.rows[panel.rows], panel.height * sizeof(int))
                panel.values, panel.rows = self.entries, listed
                self.entries += <int64_t> panel.height * panel.width
                listed += panel.height
        self.rows = rows

    def visits(self, const int[:, ::1] runs):
        """The panels, with those of each run [begin, end) in their sequence. The others keep their places."""
        visited = np.arange(self.count, dtype=np.int32)
        cdef int[::1] visit = visited, run_of = np.full(self.count, -1, np.int32)
        cdef int[::1] cursor = np.empty(runs.shape[0], np.int32)
        cdef Py_ssize_t k, run
        for run in range(runs.shape[0]):
            run_of[runs[run, 0]:runs[run, 1]], cursor[run] = run, runs[run, 0]
        for k in range(self.count):
            run = run_of[self.sequence[k]]
            if run >= 0:
                visit[cursor[run]] = self.sequence[k]
                cursor[run] += 1
        return visited

    cdef list_updates(self, const int[::1] panel_of):
        self.update_start = np.zeros(self.count + 2, np.int64)
        self.factor_work, self.solve_work = np.empty(self.count), np.empty(self.count)
        cdef double[::1] factor_work = self.factor_work, solve_work = self.solve_work
        cdef Py_ssize_t p, i, target, previous
        cdef Panel* panel
        with nogil:
            for p in range(self.count):
                panel, previous = &self.panel[p], -1
                solve_work[p] = 10 + panel.height * (0.7 + 0.5 * panel.width)
                factor_work[p] = 30 + <double> panel.height * panel.width * (2 + panel.width / 20.0)
                for i in range(panel.width, panel.height):
                    target = panel_of[self.rows[panel.rows + i]]
                    self.update_start[target + 2] += target != previous
                    previous = target
            for p in range(self.count):
                self.update_start[p + 2] += self.update_start[p + 1]
        self.update = <Update*> allocated(self.update_start[self.count + 1], sizeof(Update))
        cdef double[::1] below = self.subtree_sums(solve_work)
        cdef double large = self.solve_work.sum() / <int> LATE_SHARE
        cdef int late
        with nogil:
            # Sources near the root may be unfinished when their target begins, so they come last.
            for late in range(2):
                for p in range(self.count):
                    if (below[p] > large) == late:
                        self.list_updates_from(p, panel_of, factor_work)

    cdef inline void list_updates_from(self, Py_ssize_t p, const int[::1] panel_of,
                                       double[::1] factor_work) noexcept nogil:
        cdef Panel* panel = &self.panel[p]
        cdef Py_ssize_t i, target, previous = -1
        for i in range(panel.width, panel.height):
            target = panel_of[self.rows[panel.rows + i]]
            if target != previous:
                self.update[self.update_start[target + 1]] = Update(p, i)
                self.update_start[target + 1] += 1
                factor_work[target] += 20
            factor_work[target] += (panel.height - i) * (0.7 + panel.width / 25.0)
            previous = target

    cdef forget_updates(self, Py_ssize_t first, const int[:, ::1] runs):
        """Those of the panels from `first` on whose source is in one of the runs."""
        cdef unsigned char[::1] is_in_run = np.zeros(self.count, np.uint8)
        cdef Py_ssize_t run, p, u = self.update_start[first], kept = u
        for run in range(runs.shape[0]):
            is_in_run[runs[run, 0]:runs[run, 1]] = True
        for p in range(first, self.count):
            while u < self.update_start[p + 1]:
                self.update[kept] = self.update[u]
                kept += not is_in_run[self.update[u].source]
                u += 1
            self.update_start[p + 1] = kept

    cdef double[::1] subtree_sums(self, const double[::1] work):
        cdef double[::1] below = np.array(work)
        cdef Py_ssize_t p
        for p in range(self.count):
            if self.panel[p].parent >= 0:
                below[self.panel[p].parent] += below[p]
        return below

    def cut(self, const double[::1] work, double limit):
        """Cut the tree where a subtree's work passes `limit`.

        Returns runs [begin, end) of whole subtrees, which depend on no other panel, their work,
        and the panels above them.
        """
        cdef double[::1] below = self.subtree_sums(work)
        runs, run_works = np.empty((self.count, 2), np.int32), np.zeros(self.count)
        tops = np.empty(self.count, np.int32)
        cdef int[:, ::1] run = runs
        cdef double[::1] run_work = run_works
        cdef int[::1] top = tops
        cdef Py_ssize_t p, parent, run_count = 0, top_count = 0, begin = 0
        with nogil:
            for p in range(self.count):
                parent = self.panel[p].parent
                if below[p] > limit:
                    top[top_count] = p
                    top_count += 1
                    begin = p + 1
                elif parent < 0 or below[parent] > limit:
                    if not (run_count and run[run_count - 1, 1] == begin
                            and run_work[run_count - 1] + below[p] <= limit / 4):
                        run[run_count, 0] = begin
                        run_count += 1
                    run[run_count - 1, 1] = begin = p + 1
                    run_work[run_count - 1] += below[p]
        return runs[:run_count].copy(), run_works[:run_count].copy(), tops[:top_count].copy()
