"""Elimination by approximate minimum mean fill, after Rothberg and Eisenstat.

It works on the quotient graph of Amestoy, Davis and Duff: an eliminated node stands for the clique of its
neighbours, and nodes with the same neighbours merge. But the next pivot is the node that would join the
fewest pairs which its newest clique has not joined already.
"""

import numpy as np

cimport cython
from libc.limits cimport INT_MAX
from libc.math cimport sqrt
from libc.string cimport memcpy

from hipm.linalg._buckets cimport NONE, Buckets, Link, dequeue, enqueue, take_least

cdef enum:
    # Reading a long list at every touch would take quadratic time. A node of this many times the pivot's
    # degree is no candidate yet, so it stays stale until each touch has paid for so many entries.
    STALE_DEGREE = 4
    ENTRIES_PER_TOUCH = 100

cdef enum State:
    FRESH, STALE, MERGED, CLIQUE, ABSORBED


cdef struct Node:
    Py_ssize_t start
    int length  # of its list of nodes and cliques, or of a clique's members
    int cliques  # that lead the list, while it is being updated
    State state
    int size, degree  # the nodes that it stands for, and those that it is joined to
    int outside  # how many of the latter are not in the newest clique
    int link  # the clique that absorbed it, or the next node in the same slot of `slots`
    int met, seen  # the last `step` and `visit` that came by
    int touches
    int stage  # before which it is no pivot
    int following, last  # of the nodes that it stands for
    unsigned int hash


@cython.final
cdef class Graph:
    """A lower triangle, in which pivots are taken for as long as one has at most `most_degree` neighbours."""

    cdef Node* node
    cdef int* pool
    cdef Buckets queue
    cdef unsigned char[::1] node_bytes, link_bytes
    cdef int[::1] storage, slots, pivots, remaining
    cdef Py_ssize_t used
    cdef int count, left, eliminated, step, visit, stage, most_degree

    def __init__(self, const int[::1] start, const int[::1] index, int most_degree):
        cdef int i, j, n = start.shape[0] - 1
        cdef Py_ssize_t p
        self.count = self.left = n
        self.most_degree = most_degree
        self.node_bytes, self.link_bytes = np.zeros(n * sizeof(Node), "B"), np.empty(n * sizeof(Link), "B")
        self.storage = np.empty(3 * <Py_ssize_t> index.shape[0] + 2 * n, np.int32)
        self.slots, self.pivots = np.full(2 * n + 1, NONE, np.int32), np.empty(n, np.int32)
        self.pool, self.queue.links = &self.storage[0], <Link*> &self.link_bytes[0]
        cdef Node* node = <Node*> &self.node_bytes[0]
        self.node = node
        with nogil:
            for j in range(n):
                node[j].degree += start[j + 1] - start[j] - 1
                for p in range(start[j] + 1, start[j + 1]):
                    node[index[p]].degree += 1
            for j in range(n):
                node[j].start, node[j].size, node[j].following, node[j].last = self.used, 1, NONE, j
                self.used += node[j].degree
                self.queue.links[j].bucket = NONE
                offer(self, j, 0)
            for j in range(n):
                for p in range(start[j] + 1, start[j + 1]):
                    i = index[p]
                    self.pool[node[i].start + node[i].length] = j
                    self.pool[node[j].start + node[j].length] = i
                    node[i].length += 1
                    node[j].length += 1
            self.empty_queue()

    def remainder(self):
        """The graph of the nodes that are left, with each link at both its ends, and their sizes."""
        nodes = np.empty(self.left, np.int32)
        starts, sizes = np.zeros(self.left + 1, np.int32), np.empty(self.left, np.int32)
        cdef int[::1] node_at = nodes, start = starts, size = sizes, number = np.empty(self.count, np.int32)
        cdef Py_ssize_t i, k, count = 0, links = 0
        for i in range(self.count):
            if self.node[i].state < MERGED:
                node_at[count], size[count], number[i] = i, self.node[i].size, count
                count += 1
        with nogil:
            for i in range(count):
                links += reach_of(self, node_at[i], False).count
                start[i + 1] = links
        if links > INT_MAX:
            raise MemoryError(f"the graph for the ordering has {links:.2g} entries")
        indices = np.empty(links, np.int32)
        cdef int[::1] index = indices
        with nogil:
            for i in range(count):
                for k in range(reach_of(self, node_at[i], False).count):
                    index[start[i] + k] = number[self.pool[self.used + k]]
        self.remaining = nodes[:count]
        return starts[:count + 1], indices, sizes[:count]

    def order(self, const int[::1] stages):
        """Eliminate the remainder too, each node in its stage, the lowest first."""
        cdef const Py_ssize_t[::1] by_stage = np.argsort(stages, kind="stable")
        nodes = np.empty(self.count, np.int32)
        cdef int[::1] node_at = nodes
        cdef Py_ssize_t k, place = 0
        cdef int i
        self.most_degree = self.count
        with nogil:
            for k in range(stages.shape[0]):
                self.node[self.remaining[k]].stage = stages[k]
            for k in range(stages.shape[0]):
                i, self.stage = self.remaining[by_stage[k]], stages[by_stage[k]]
                if self.node[i].state < MERGED:
                    rescore(self, i)
                if k + 1 == stages.shape[0] or stages[by_stage[k + 1]] > self.stage:
                    self.empty_queue()
            for k in range(self.eliminated):
                i = self.pivots[k]
                while i != NONE:
                    node_at[place], place, i = i, place + 1, self.node[i].following
        return nodes

    cdef int empty_queue(self) except -1 nogil:
        cdef int pivot
        while self.queue.size:
            pivot = take_least(&self.queue)
            if self.node[pivot].state == STALE:
                rescore(self, pivot)
            else:
                eliminate(self, pivot)
                self.make_room()
        return 0

    cdef inline int make_room(self) except -1 nogil:
        """For the neighbours of any node. Old cliques are kept: they are far smaller than the factor."""
        if self.used + self.left > self.storage.shape[0]:
            self.grow()
        return 0

    cdef int grow(self) except -1 with gil:
        cdef int[::1] larger = np.empty(2 * self.used + self.left, np.int32)
        memcpy(&larger[0], self.pool, self.used * sizeof(int))
        self.storage, self.pool = larger, &larger[0]
        return 0


cdef inline void offer(Graph g, int i, double joined) noexcept nogil:
    """Queue a node of whose neighbours `joined` form a clique, unless it must wait."""
    cdef double degree = g.node[i].degree, fill = (degree * (degree - 1) - joined * (joined - 1)) / 2
    if g.node[i].stage <= g.stage and degree <= g.most_degree:
        enqueue(&g.queue, i, 1 + max(fill, 0.0) / sqrt(g.node[i].size))


cdef inline int standing_for(Node* node, int i) noexcept nogil:
    while node[i].state == ABSORBED:
        if node[node[i].link].state == ABSORBED:
            node[i].link = node[node[i].link].link
        i = node[i].link
    return i


cdef struct Reach:
    int count, degree, largest_clique


cdef Reach reach_of(Graph g, int pivot, bint absorbs) noexcept nogil:
    """List the neighbours of a node at the end of the pool, and mark them as met."""
    cdef Node* node = g.node
    cdef Reach reach = Reach(0, 0, 0)
    cdef Py_ssize_t p, q
    cdef int i
    g.step += 1
    node[pivot].met = g.step
    for p in range(node[pivot].start, node[pivot].start + node[pivot].length):
        i = standing_for(node, g.pool[p])
        if node[i].state != CLIQUE:
            meet(g, i, &reach)
        elif node[i].met != g.step:
            node[i].met, reach.largest_clique = g.step, max(reach.largest_clique, node[i].degree)
            for q in range(node[i].start, node[i].start + node[i].length):
                meet(g, g.pool[q], &reach)
            if absorbs:
                node[i].state, node[i].link = ABSORBED, pivot
    return reach


cdef inline void meet(Graph g, int i, Reach* reach) noexcept nogil:
    if g.node[i].state < MERGED and g.node[i].met != g.step:
        g.node[i].met, g.pool[g.used + reach.count] = g.step, i
        reach.count += 1
        reach.degree += g.node[i].size


cdef void rescore(Graph g, int i) noexcept nogil:
    cdef Reach reach = reach_of(g, i, False)
    g.node[i].state, g.node[i].degree = FRESH, reach.degree
    offer(g, i, max(0, reach.largest_clique - g.node[i].size))


cdef void eliminate(Graph g, int pivot) noexcept nogil:
    cdef Node* node = g.node
    cdef Reach reach = reach_of(g, pivot, True)
    cdef int* members = g.pool + g.used
    cdef int k, i, due = 0, kept = 0, degree = reach.degree
    node[pivot].state = CLIQUE
    g.left -= node[pivot].size
    for k in range(reach.count):
        i = members[k]
        node[i].touches += 1
        if node[i].length // ENTRIES_PER_TOUCH >= node[i].touches and node[i].degree // STALE_DEGREE > degree:
            node[i].state, node[i].degree = STALE, min(node[i].degree + degree, g.left)
        else:
            node[i].state, node[i].touches = FRESH, 0
            dequeue(&g.queue, i)
            prune(g, i, pivot)
            members[k], members[due] = members[due], i
            due += 1
    for k in range(due):
        i = members[k]
        count_outside(g, i, pivot)
        # A node with no neighbour but the pivot's goes with it.
        if node[i].length == 1 and node[i].stage <= g.stage:
            merge(node, i, pivot)
            degree -= node[i].size
            g.left -= node[i].size
        else:
            merge_with_twin(g, i, node[i].hash % (2 * due + 1))
    for k in range(due):
        i = members[k]
        g.slots[node[i].hash % (2 * due + 1)] = NONE
        if node[i].state == FRESH:
            node[i].degree = min(node[i].outside + degree, g.left) - node[i].size
            offer(g, i, degree - node[i].size)
    for k in range(reach.count):
        members[kept] = members[k]
        kept += node[members[k]].state < MERGED
    node[pivot].start, node[pivot].length, node[pivot].degree = g.used, kept, degree
    g.used += kept
    g.pivots[g.eliminated] = pivot
    g.eliminated += 1


cdef inline void prune(Graph g, int i, int pivot) noexcept nogil:
    """Drop from a list what the pivot's clique covers, and take the node off its other cliques' `outside`."""
    cdef Node* node = g.node
    cdef Node* other
    cdef int* listed = g.pool + node[i].start
    cdef int k, j, kept = 0, cliques = 0, outside = 0, size = node[i].size, step = g.step, visit = g.visit + 1
    cdef unsigned int hash = 0
    g.visit = node[pivot].seen = visit
    for k in range(node[i].length):
        j = standing_for(node, listed[k])
        other = &node[j]
        if other.state == CLIQUE and other.seen != visit:
            other.outside = (other.outside if other.met == step else other.degree) - size
            other.met, other.seen = step, visit
            listed[kept] = listed[cliques]
            listed[cliques] = j
            kept, cliques = kept + 1, cliques + 1
        elif other.state < MERGED and other.met != step:
            listed[kept] = j
            kept, outside, hash = kept + 1, outside + other.size, hash + j
    listed[kept] = pivot
    node[i].length, node[i].cliques, node[i].outside, node[i].hash = kept + 1, cliques, outside, hash


cdef inline void count_outside(Graph g, int i, int pivot) noexcept nogil:
    """Add what a node's other cliques have outside the pivot's, which absorbs those that have nothing."""
    cdef Node* own = &g.node[i]
    cdef Node* clique
    cdef int* listed = g.pool + own.start
    cdef Py_ssize_t k, outside = own.outside
    for k in reversed(range(own.cliques)):
        clique = &g.node[listed[k]]
        if clique.outside:
            outside += clique.outside
            own.hash += listed[k]
        else:
            clique.state, clique.link = ABSORBED, pivot
            own.length -= 1
            listed[k] = listed[own.length]
    own.outside = min(outside, min(own.degree, g.left))


cdef inline void merge(Node* node, int i, int into) noexcept nogil:
    node[i].state, node[node[into].last].following = MERGED, i
    node[into].size, node[into].last = node[into].size + node[i].size, node[i].last


cdef inline void merge_with_twin(Graph g, int i, unsigned int slot) noexcept nogil:
    cdef Node* node = g.node
    cdef int twin = g.slots[slot]
    while twin != NONE:
        if (node[twin].hash == node[i].hash and node[twin].length == node[i].length
                and node[twin].stage == node[i].stage and covers(g, i, twin)):
            merge(node, i, twin)
            return
        twin = node[twin].link
    node[i].link, g.slots[slot] = g.slots[slot], i


cdef inline bint covers(Graph g, int i, int j) noexcept nogil:
    """Whether the list of i holds all of that of j."""
    cdef Py_ssize_t p
    g.visit += 1
    for p in range(g.node[i].start, g.node[i].start + g.node[i].length):
        g.node[g.pool[p]].seen = g.visit
    for p in range(g.node[j].start, g.node[j].start + g.node[j].length):
        if g.node[g.pool[p]].seen != g.visit:
            return False
    return True
