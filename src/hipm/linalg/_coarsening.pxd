# Merge the nodes of a weighted graph in pairs.

from libc.string cimport memset

from hipm.linalg._buckets cimport NONE


cdef struct Graph:
    int count
    int* start
    int* index
    int* strength  # of each link: how many of the finest graph's it stands for
    int* weight


cdef inline void match(Graph* g, int* mate, int heaviest, int* scratch) noexcept nogil:
    """Pair each node with the free neighbour whose link is strongest for its weight.

    The first nodes get the best mates. In a model they tend to be atypical, so this begins further on.
    """
    cdef int i, j, k, p, alone = 0, first = <int> (0.4 * g.count)
    cdef float closest
    memset(mate, NONE, g.count * sizeof(int))
    for k in range(g.count):
        i = k + first if k < g.count - first else k - (g.count - first)
        if mate[i] != NONE:
            continue
        mate[i], closest = i, 0
        for p in range(g.start[i], g.start[i + 1]):
            j = g.index[p]
            if mate[j] == NONE and g.weight[i] + g.weight[j] <= heaviest:
                if g.strength[p] > closest * g.weight[j]:
                    mate[i], closest = j, <float> g.strength[p] / g.weight[j]
        mate[mate[i]] = i
        alone += mate[i] == i
    if alone > g.count // 4:
        match_through_neighbours(g, mate, heaviest, scratch)


cdef inline void match_through_neighbours(Graph* g, int* mate, int heaviest, int* waiting) noexcept nogil:
    """Without this the leaves of a star would merge one at each level."""
    cdef int i, p, closest, isolated = NONE
    cdef int* other
    memset(waiting, NONE, g.count * sizeof(int))
    for i in range(g.count):
        if mate[i] != i or g.weight[i] > heaviest // 2:
            continue
        closest = g.start[i]
        for p in range(g.start[i], g.start[i + 1]):
            closest = p if g.strength[p] > g.strength[closest] else closest
        other = &waiting[g.index[closest]] if closest < g.start[i + 1] else &isolated
        if other[0] == NONE:
            other[0] = i
        else:
            mate[i], mate[other[0]] = other[0], i
            other[0] = NONE


cdef inline void contract(Graph* g, const int* mate, int* coarse_of, Graph* coarse,
                          int* place) noexcept nogil:
    cdef int i, j, p, member, own, begin, size = 0
    cdef bint is_new
    coarse.count = coarse.start[0] = 0
    for i in range(g.count):
        if mate[i] >= i:
            coarse_of[i] = coarse_of[mate[i]] = coarse.count
            place[coarse.count] = NONE
            coarse.count += 1
    for i in range(g.count):
        if mate[i] < i:
            continue
        own, begin, member = coarse_of[i], size, i
        coarse.weight[own] = 0
        while True:
            coarse.weight[own] += g.weight[member]
            for p in range(g.start[member], g.start[member + 1]):
                j = coarse_of[g.index[p]]
                if j != own:
                    is_new = place[j] < begin
                    place[j] = size if is_new else place[j]
                    coarse.index[size], coarse.strength[size] = j, 0
                    coarse.strength[place[j]] += g.strength[p]
                    size += is_new
            if member == mate[i]:
                break
            member = mate[i]
        coarse.start[own + 1] = size
