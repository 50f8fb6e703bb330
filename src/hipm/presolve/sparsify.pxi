"""Subtract an equation from a row that contains most of it."""


cdef struct AddedEquation:
    Step step
    int equation, target
    double factor


cdef int sparsify(Workspace w) except -1 nogil:
    cdef Line* row
    cdef int i
    for i in range(w.rows.count):
        row = &w.rows.lines[i]
        allow_search(w, row)
        if row.flags & TO_SPARSIFY and row.size > 2 and is_point(w.rows.bounds[i]):
            if halted(w):
                break
            sparsify_with(w, i)
    return 0


cdef int sparsify_with(Workspace w, int i) except -1 nogil:
    """Try the rows that share the equation's two shortest columns, in the same proportion."""
    cdef Line* row = &w.rows.lines[i]
    cdef int first_at = shortest_column(w, row, -1), second_at = shortest_column(w, row, first_at)
    if second_at < 0:
        return 0
    cdef Entry first = row.entries[first_at], second = row.entries[second_at], entry
    cdef const Line* column = &w.columns.lines[first.index]
    cdef double factor
    cdef int k, at, size
    w.work += row.size
    if 2 * <int64_t>column.size > balance(w):
        return 0
    row.flags &= ~TO_SPARSIFY
    mark_positions(row, &w.columns)
    for k in reversed(range(column.size)):  # an entry that cancels is replaced by the last
        if balance(w) < 0:
            break
        entry = column.entries[k]
        w.work += 1
        size = w.rows.lines[entry.index].size
        if entry.index == i or 2 * size <= row.size or size // ENTRIES_PER_CHANGE > row.size:
            continue
        factor = -entry.value / first.value
        at = find_entry(w, entry.index, second.index)
        if at >= 0 and cancels(w.columns.lines[second.index].entries[at].value, factor * second.value):
            if is_worth_adding(w, entry.index, factor, row):
                subtract_equation(w, entry.index, factor, i)
    clear_positions(row, &w.columns)
    return 0


cdef int shortest_column(Workspace w, const Line* row, int without) noexcept nogil:
    """The position in the row of its shortest column that has another row, or -1."""
    cdef int k, size, best = -1, shortest = INT_MAX
    for k in range(row.size):
        size = w.columns.lines[row.entries[k].index].size
        if 1 < size < shortest and k != without:
            best, shortest = k, size
    return best


cdef bint is_worth_adding(Workspace w, int target, double factor, const Line* equation) noexcept nogil:
    """Does the target get shorter, without much larger entries? The equation's positions are marked."""
    cdef const Line* row = &w.rows.lines[target]
    cdef int k, at, saved = -equation.size
    w.work += row.size
    for k in range(row.size):
        at = w.columns.position[row.entries[k].index] - 1
        if at >= 0:
            saved += 1 + cancels(row.entries[k].value, factor * equation.entries[at].value)
    return saved > 0 and PIVOT_THRESHOLD * fabs(factor) * largest_entry(equation) <= largest_entry(row)


cdef int subtract_equation(Workspace w, int target, double factor, int i) except -1 nogil:
    cdef AddedEquation* r = <AddedEquation*>record(
        w.journal, undo_added_equation, redo_added_equation, sizeof(AddedEquation), 0
    )
    r[0] = AddedEquation(r.step, i, target, factor)
    cdef const Line* row = &w.rows.lines[i]
    cdef int k, j
    for k in range(row.size):
        j = row.entries[k].index
        add_to_entry(w, target, j, find_entry(w, target, j), factor * row.entries[k].value)
    add_side(w, target, factor, i, w.rows.bounds[i].lower)
    touch(&w.rows, target)
    touch_crossing(w, row, &w.columns)
    return 0


cdef void undo_added_equation(const void* data, Point* point) noexcept nogil:
    cdef const AddedEquation* r = <const AddedEquation*>data
    point.y[r.equation] = clean_sum(point.y[r.equation], r.factor * point.y[r.target])


cdef void redo_added_equation(const void* data, Point* point) noexcept nogil:
    cdef const AddedEquation* r = <const AddedEquation*>data
    point.y[r.equation] -= r.factor * point.y[r.target]
