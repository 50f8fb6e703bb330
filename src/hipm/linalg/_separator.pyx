"""A light set of nodes that cuts a graph in two, by the multilevel method.

Neighbours are merged in pairs until the graph is tiny. It is cut there, and the cut is improved at each level
on the way back by the moves of Fiduccia and Mattheyses. Calls share nothing, so they may run at once.
"""

import numpy as np

from libc.stdlib cimport free, malloc
from libc.string cimport memcpy, memset

from hipm.linalg._buckets cimport NONE, Buckets, Link, dequeue, enqueue, take_least
from hipm.linalg._coarsening cimport Graph, contract, match

cdef enum:
    SEPARATOR = 2  # the sides are 0 and 1
    COARSEST = 150  # nodes
    SEEDS = 4  # from which separators are grown there
    PATIENCE = 400  # moves without a gain, at most
    SWAP_PATIENCE = 100
    SWAP_PASSES = 2

cdef double LARGEST_SIDE = 0.75  # as a share of the weight
cdef double LEAST_SHRINKING = 0.95  # a level that keeps more of the nodes is the last


cdef struct Work:
    bint by_links
    Buckets[2] queues  # of the candidates on each side. A separator has the first.
    int* listed  # the separator's nodes, and those that have left it in this pass
    int size  # of that list
    int* pull  # for each of them, the weight that its move would pull into the separator
    int* scratch
    double link_badness
    int[3] weight  # of each side, and of the separator
    int total


def separate(const int[::1] start, const int[::1] index, const int[::1] weight, bint by_links):
    """For each node its side, 0 or 1, or 2 in the separator. Each link is listed at both its ends.

    `by_links` looks for few links between the sides, and only then for nodes that cover them. That is not
    misled where merging puts light nodes of a good separator into heavy ones.
    """
    cdef int count = weight.shape[0]
    sides = np.empty(count, np.int8)
    cdef signed char[::1] side = sides
    cdef int[::1] strength = np.ones(index.shape[0], np.int32)
    cdef int[:, ::1] lists = np.empty((3, count + 1), np.int32)
    cdef signed char[::1] links = np.full(count * sizeof(Link), NONE, np.int8)
    cdef Graph graph = Graph(count, <int*> &start[0], <int*> &index[0], &strength[0], <int*> &weight[0])
    cdef Work work
    memset(&work, 0, sizeof(work))
    work.queues[0].links = work.queues[1].links = <Link*> &links[0]
    work.total, work.by_links = np.sum(weight), by_links
    work.listed, work.pull, work.scratch = &lists[0, 0], &lists[1, 0], &lists[2, 0]
    with nogil:
        cut(&graph, &side[0], &work)
        if by_links:
            cover_links(&graph, &side[0], &work)
    return sides


cdef int cut(Graph* g, signed char* side, Work* work) except -1 nogil:
    cdef size_t count = g.count, links = g.start[g.count], i
    cdef int* mate = <int*> malloc((4 * count + 2 * links + 3) * sizeof(int) + count)
    if mate == NULL:
        with gil:
            raise MemoryError("cannot allocate a graph for the ordering")
    cdef int* coarse_of = mate + count
    cdef Graph coarse
    coarse.weight, coarse.start, coarse.index = mate + 2 * count, mate + 3 * count, mate + 4 * count + 1
    coarse.count, coarse.strength = count, coarse.index + links + 1
    cdef signed char* other_side = <signed char*> (coarse.strength + links + 1)
    try:
        if count > COARSEST:
            match(g, mate, <int> (1.5 * work.total / <int> COARSEST) + 1, work.scratch)
            contract(g, mate, coarse_of, &coarse, work.scratch)
        if coarse.count > LEAST_SHRINKING * count:
            cut_directly(g, side, other_side, work)
        else:
            cut(&coarse, other_side, work)
            for i in range(count):
                side[i] = other_side[coarse_of[i]]
            improve(g, side, work)
    finally:
        free(mate)
    return 0


cdef void cut_directly(Graph* g, signed char* side, signed char* trial, Work* work) noexcept nogil:
    cdef Py_ssize_t attempt
    cdef double least = 0, found
    for attempt in range(SEEDS):
        grow(g, trial, attempt * g.count // <int> SEEDS, work)
        found = improve(g, trial, work)
        if attempt == 0 or found < least:
            least = found
            memcpy(side, trial, g.count)


cdef void grow(Graph* g, signed char* side, int seed, Work* work) noexcept nogil:
    """Side 0 spreads breadth first, until it outweighs side 1."""
    cdef int i, p, head = 0, tail = 0, inside = 0, outside = work.total
    cdef int* reached = work.scratch
    memset(side, 1, g.count)
    while inside < (work.total - inside if work.by_links else outside):
        if head == tail:
            while side[seed] != 1:
                seed = (seed + 1) % g.count
            reached[tail], tail, outside = seed, tail + 1, outside - g.weight[seed]
        i, head = reached[head], head + 1
        side[i], inside = 0, inside + g.weight[i]
        for p in range(g.start[i], g.start[i + 1]):
            if side[g.index[p]] == 1:
                side[g.index[p]], reached[tail] = SEPARATOR, g.index[p]
                tail, outside = tail + 1, outside - g.weight[g.index[p]]
    if work.by_links:
        for i in range(g.count):
            side[i] = side[i] != 0


cdef double improve(Graph* g, signed char* side, Work* work) noexcept nogil:
    """Returns the badness that is left."""
    if not work.by_links:
        refine(g, side, work)
        return badness(work.weight[<int> SEPARATOR], work)
    for _ in range(SWAP_PASSES):
        if not swap(g, side, work):
            break
    return work.link_badness


cdef inline double badness(double size, Work* work) noexcept nogil:
    """The size of a cut, for each pair that it parts."""
    return (size + 0.5) / ((work.weight[0] + 0.1) * (work.weight[1] + 0.1))


cdef void refine(Graph* g, signed char* side, Work* work) noexcept nogil:
    cdef int i, failures = 0
    work.size = work.weight[0] = work.weight[1] = work.weight[<int> SEPARATOR] = 0
    for i in range(g.count):
        work.weight[side[i]] += g.weight[i]
        work.listed[work.size] = i
        work.size += side[i] == SEPARATOR
    cdef int to = work.weight[1] < work.weight[0]
    while failures < 2:
        failures = 0 if push(g, side, to, work) else failures + 1
        to = 1 - to


cdef inline void offer(Graph* g, int i, Work* work) noexcept nogil:
    dequeue(&work.queues[0], i)
    enqueue(&work.queues[0], i, 1 + 16 * <float> work.pull[i] / g.weight[i])


cdef bint push(Graph* g, signed char* side, int to, Work* work) noexcept nogil:
    """Move nodes of the separator to one side, the cheapest first, and go back to the best state passed.

    Returns whether that is a new one.
    """
    cdef int i, k, p, listed, moves = 0, best_moves = 0, best_size = work.size
    cdef int* moved = work.scratch
    cdef int patience = min(3 * work.size, <int> PATIENCE)
    cdef double least = badness(work.weight[<int> SEPARATOR], work)
    for k in range(work.size):
        i = work.listed[k]
        work.pull[i] = 0
        for p in range(g.start[i], g.start[i + 1]):
            work.pull[i] += g.weight[g.index[p]] * (side[g.index[p]] == 1 - to)
        offer(g, i, work)
    while work.queues[0].size and moves - best_moves < patience:
        i = take_least(&work.queues[0])
        if work.weight[to] + g.weight[i] > LARGEST_SIDE * work.total:
            break
        assign(g, side, i, to, work)
        moved[moves], moves = i, moves + 1
        for p in range(g.start[i], g.start[i + 1]):
            if side[g.index[p]] == 1 - to:
                pull_in(g, side, g.index[p], work)
        if badness(work.weight[<int> SEPARATOR], work) < least:
            least = badness(work.weight[<int> SEPARATOR], work)
            best_moves, best_size = moves, work.size
    for k in range(best_moves, moves):
        assign(g, side, moved[k], SEPARATOR, work)
    for k in range(best_size, work.size):
        assign(g, side, work.listed[k], 1 - to, work)
    listed, work.size = work.size, 0
    for k in range(listed):
        i = work.listed[work.size] = work.listed[k]
        dequeue(&work.queues[0], i)
        work.size += side[i] == SEPARATOR
    return best_moves > 0


cdef inline void assign(Graph* g, signed char* side, int i, int to, Work* work) noexcept nogil:
    work.weight[side[i]] -= g.weight[i]
    work.weight[to] += g.weight[i]
    side[i] = to


cdef inline void pull_in(Graph* g, signed char* side, int i, Work* work) noexcept nogil:
    cdef int j, p, former = side[i]
    assign(g, side, i, SEPARATOR, work)
    work.listed[work.size], work.pull[i] = i, 0
    work.size += 1
    for p in range(g.start[i], g.start[i + 1]):
        j = g.index[p]
        if side[j] == former:
            work.pull[i] += g.weight[j]
        elif side[j] == SEPARATOR:
            work.pull[j] -= g.weight[i]
            offer(g, j, work)
    offer(g, i, work)


cdef bint swap(Graph* g, signed char* side, Work* work) noexcept nogil:
    """Like `push`, for a cut through links: nodes of the heavier side change over."""
    cdef int i, j, p, k, former, moves = 0, best_moves = 0
    cdef int patience = min(max(15, g.count // 20), <int> SWAP_PATIENCE)
    cdef int* within = work.listed  # the strength of a node's links on its side, or NONE once it has moved
    cdef int* across = work.pull
    cdef int* moved = work.scratch
    cdef double size = 0
    work.weight[0] = work.weight[1] = 0
    for i in range(g.count):
        work.weight[side[i]] += g.weight[i]
        within[i] = across[i] = 0
        for p in range(g.start[i], g.start[i + 1]):
            within[i] += g.strength[p] * (side[g.index[p]] == side[i])
            across[i] += g.strength[p] * (side[g.index[p]] != side[i])
        size += across[i] / 2.0
        offer_swap(&work.queues[side[i]], i, within[i], across[i])
    work.link_badness = badness(size, work)
    while moves - best_moves < patience:
        former = work.weight[1] > work.weight[0]
        if not work.queues[former].size:
            break
        i = take_least(&work.queues[former])
        assign(g, side, i, 1 - former, work)
        size += within[i] - across[i]
        moved[moves], moves, within[i] = i, moves + 1, NONE
        for p in range(g.start[i], g.start[i + 1]):
            j = g.index[p]
            if within[j] != NONE:
                k = g.strength[p] if side[j] == former else -g.strength[p]
                within[j], across[j] = within[j] - k, across[j] + k
                offer_swap(&work.queues[side[j]], j, within[j], across[j])
        if badness(size, work) < work.link_badness:
            work.link_badness, best_moves = badness(size, work), moves
    for i in range(g.count):
        dequeue(&work.queues[side[i]], i)
    for k in range(best_moves, moves):
        side[moved[k]] = 1 - side[moved[k]]
    return best_moves > 0


cdef inline void offer_swap(Buckets* queue, int i, int within, int across) noexcept nogil:
    dequeue(queue, i)
    if across:
        enqueue(queue, i, 1 + 16 * <float> within / across)


cdef void cover_links(Graph* g, signed char* side, Work* work) noexcept nogil:
    """Make a separator of both ends of the links that cross, and thin it."""
    cdef int i, p, count = 0
    for i in range(g.count):
        for p in range(g.start[i], g.start[i + 1]):
            if side[g.index[p]] != side[i]:
                work.scratch[count], count = i, count + 1
                break
    for i in range(count):
        side[work.scratch[i]] = SEPARATOR
    refine(g, side, work)
