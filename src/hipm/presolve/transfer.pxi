"""From the model's arrays into a workspace, and back."""


cdef int load_axis(Workspace w, Axis* axis, const double[::1] lower, const double[::1] upper) except -1 nogil:
    cdef int k, count = lower.shape[0]
    axis.count = axis.alive = count
    axis.lines = <Line*>allocate(&w.arena, count, sizeof(Line))
    axis.bounds = <Interval*>allocate(&w.arena, count, sizeof(Interval))
    axis.magnitude = <double*>allocate(&w.arena, count, sizeof(double))
    axis.hashes = <uint32_t*>allocate(&w.arena, count, sizeof(uint32_t))
    axis.position = <int*>allocate(&w.arena, count, sizeof(int))
    axis.queue = <int*>allocate(&w.arena, count, sizeof(int))
    for k in range(count):
        axis.bounds[k] = Interval(lower[k], upper[k])
        touch(axis, k)
    return 0


cdef int place_lines(Workspace w, Axis* axis) except -1 nogil:
    cdef Entry* entries = <Entry*>allocate(&w.arena, w.nonzeros, sizeof(Entry))
    cdef int k
    for k in range(axis.count):
        axis.lines[k].entries = entries
        entries += axis.lines[k].capacity
    return 0


cdef Workspace load(lp, double[::1] cost, should_stop):
    """`cost` minimizes, and is reduced where it is."""
    cdef Workspace w = Workspace()
    cdef const int[::1] starts = lp.A.indptr, indices = lp.A.indices
    cdef const double[::1] values = lp.A.data
    cdef Line* row
    cdef Line* column
    cdef int j, k
    w.should_stop = should_stop
    load_axis(w, &w.rows, lp.row_lower, lp.row_upper)
    load_axis(w, &w.columns, lp.col_lower, lp.col_upper)
    w.costs = Costs(address(cost), w.columns.magnitude, 0, lp._penalty_level(), NULL, False)
    if lp._hessian is not None:
        load_hessian(w, Lines.of(lp._hessian), -1 if lp.maximize else 1)
    with nogil:
        w.nonzeros = starts[w.columns.count]
        w.work_limit = WORK_LIMIT * model_size(w)
        w.activities = <Activity*>allocate(&w.arena, w.rows.count, sizeof(Activity))
        w.lost = <Interval*>allocate(&w.arena, w.rows.count, sizeof(Interval))
        for j in range(w.columns.count):
            w.columns.lines[j].size = w.columns.lines[j].capacity = starts[j + 1] - starts[j]
        for k in range(w.nonzeros):
            w.rows.lines[indices[k]].capacity += 1
        place_lines(w, &w.rows)
        place_lines(w, &w.columns)
        for j in range(w.columns.count):
            column = &w.columns.lines[j]
            w.work += column.size
            halted(w)  # only polls: a model that is half loaded could not be handed back
            for k in range(column.size):
                row = &w.rows.lines[indices[starts[j] + k]]
                column.entries[k] = Entry(indices[starts[j] + k], row.size, values[starts[j] + k])
                row.entries[row.size] = Entry(j, k, values[starts[j] + k])
                row.size += 1
    return w


cdef tuple unload_axis(const Axis* axis):
    """The indices and the bounds of the lines that are left."""
    kept, lower, upper = np.empty(axis.alive, np.int32), np.empty(axis.alive), np.empty(axis.alive)
    cdef int[::1] kept_view = kept
    cdef double[::1] lower_view = lower, upper_view = upper
    cdef int k, at = 0
    with nogil:
        for k in range(axis.count):
            if is_alive(axis, k):
                kept_view[at], lower_view[at], upper_view[at] = k, axis.bounds[k].lower, axis.bounds[k].upper
                at += 1
    return kept, lower, upper


cdef tuple unload_matrix(Workspace w, const int[::1] rows, const int[::1] columns):
    """The starts, indices and values of its columns, sorted."""
    starts = np.zeros(w.columns.alive + 1, np.int32)
    values, indices = np.empty(w.nonzeros), np.empty(w.nonzeros, np.int32)
    cdef double[::1] value_view = values
    cdef int[::1] start_view = starts, index_view = indices
    cdef int* cursor = w.columns.position
    cdef const Line* row
    cdef int i, j, k
    with nogil:
        for k in range(columns.shape[0]):
            j = columns[k]
            cursor[j] = start_view[k]
            start_view[k + 1] = start_view[k] + w.columns.lines[j].size
        for i in range(rows.shape[0]):
            row = &w.rows.lines[rows[i]]
            for k in range(row.size):
                j = row.entries[k].index
                index_view[cursor[j]], value_view[cursor[j]] = i, row.entries[k].value
                cursor[j] += 1
    return starts, indices, values
