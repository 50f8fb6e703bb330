"""A rule that finds the model to have no optimum states a ray, which the journal takes back at once."""


cdef int prove_row_violated(Workspace w, int i, double direction) except -1 with gil:
    """Row i cannot reach its lower side (direction 1) or its upper one (-1)."""
    cdef const Line* row = &w.rows.lines[i]
    cdef double[::1] y = np.zeros(w.rows.count), z = np.zeros(w.columns.count)
    cdef int k
    y[i] = direction
    for k in range(row.size):
        z[row.entries[k].index] = -direction * row.entries[k].value
    return conclude(w, "dual", np.zeros(w.columns.count), y, z)


cdef int prove_parallel_clash(Workspace w, int kept, int other, double ratio,
                              double direction) except -1 with gil:
    cdef double[::1] y = np.zeros(w.rows.count)
    y[kept], y[other] = direction, -direction / ratio
    return conclude(w, "dual", np.zeros(w.columns.count), y, np.zeros(w.columns.count))


cdef int prove_endless(Workspace w, int j, double direction) except -1 with gil:
    cdef double[::1] x = np.zeros(w.columns.count)
    x[j] = 1 if direction > 0 else -1
    return conclude(w, "primal", x, np.zeros(w.rows.count), np.zeros(w.columns.count))


cdef int conclude(Workspace w, str kind, double[::1] x, double[::1] y, double[::1] z) except -1:
    cdef Point ray = Point(address(x), address(y), address(z), w.costs.of, 0)
    if w.ray is None:
        undo_all(w.journal, &ray)
        w.ray, w.stopped = Rays(**{kind: np.asarray(y if kind == "dual" else x)}), True
    return 0
