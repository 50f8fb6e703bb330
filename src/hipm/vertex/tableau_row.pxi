"""A row of the tableau from the row of B⁻¹, in whichever of three ways reads least."""

cdef double LINE_WORK = 6  # entries that take as long as the end of a sparse line
cdef double SCAN_SPEED_UP = 5  # of a pass over all variables in order, beside visits of some at random
cdef double UNDERFLOW = 1e-300


cdef int price(Tableau t, Packed weights) except -1 nogil:
    cdef Py_ssize_t work = 0
    cdef int i, k
    for k in range(weights.size):
        i = weights.index[k]
        work += t.rows.start[i + 1] - t.rows.start[i]
    t.row.size = 0
    cdef double lines = LINE_WORK * weights.size
    cdef double nonbasic_share = 1 - <double> t.m / t.size
    cdef double by_columns = nonbasic_share * (t.rows.nonzeros + LINE_WORK * t.size)
    if by_columns + t.size < work + lines:
        price_by_columns(t, weights)
        return spend(t.meter, by_columns + 2 * t.size)
    if SCAN_SPEED_UP * work > t.size:
        price_by_long_rows(t, weights)
        return spend(t.meter, 2 * work + lines + t.size)
    price_by_rows(t, weights)
    return spend(t.meter, 3 * work + lines)


cdef inline void keep(Tableau t, int j, double rate) noexcept nogil:
    push_if(t.row, j, rate, is_movable(t, j) & (fabs(rate) > DROP_TOLERANCE))


cdef void price_by_columns(Tableau t, Packed weights) noexcept nogil:
    cdef double* spread = first(t.priced)
    cdef int j, k, count = 0
    for k in range(weights.size):
        spread[weights.index[k]] = weights.value[k]
    for j in range(t.size):
        t.row.index[count] = j
        count += is_movable(t, j)
    for k in range(count):
        keep(t, t.row.index[k], dot(t.columns, t.row.index[k], spread))
    for k in range(weights.size):
        spread[weights.index[k]] = 0


cdef void add_rows(Lines rows, Packed weights, double* total) noexcept nogil:
    cdef Py_ssize_t p
    cdef double weight
    cdef int i, k
    for k in range(weights.size):
        i, weight = weights.index[k], weights.value[k]
        for p in range(rows.start[i], rows.start[i + 1]):
            total[rows.index[p]] += weight * rows.value[p]


cdef void price_by_long_rows(Tableau t, Packed weights) noexcept nogil:
    cdef double* priced = first(t.priced)
    cdef int j, reached = 0
    add_rows(t.rows, weights, priced)
    for j in range(t.size):
        t.row.index[reached] = j
        reached += priced[j] != 0
    gather_row(t, reached)


cdef void price_by_rows(Tableau t, Packed weights) noexcept nogil:
    cdef double* priced = first(t.priced)
    cdef int* index = t.row.index
    cdef Py_ssize_t p
    cdef int i, j, k, reached = 0
    cdef double weight, total
    for k in range(weights.size):
        i, weight = weights.index[k], weights.value[k]
        for p in range(t.rows.start[i], t.rows.start[i + 1]):
            j = index[reached] = t.rows.index[p]
            reached += priced[j] == 0
            total = priced[j] + weight * t.rows.value[p]
            priced[j] = total + UNDERFLOW  # 0 means not reached
    gather_row(t, reached)


cdef inline void gather_row(Tableau t, int reached) noexcept nogil:
    cdef int j, k
    for k in range(reached):
        j = t.row.index[k]
        keep(t, j, t.priced[j])
        t.priced[j] = 0
