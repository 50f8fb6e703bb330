"""Rules that look at one row: empty, singleton, redundant and forcing rows."""


cdef int visit_row(Workspace w, int i) except -1 nogil:
    cdef const Line* row = &w.rows.lines[i]
    if row.size == 1 and w.rules & SINGLETON_ROWS:
        return remove_singleton_row(w, i)
    if row.size == 2 and is_point(w.rows.bounds[i]) and w.rules & DOUBLETON_EQUATIONS:
        return substitute_doubleton(w, i)

    measure_row(w, i)
    cdef Sum least = w.activities[i].least, most = w.activities[i].most
    cdef Interval sides = w.rows.bounds[i]
    cdef double magnitude = w.rows.magnitude[i]
    if not least.infinite and is_violated(least.finite - sides.upper, least.magnitude + magnitude):
        return prove_row_violated(w, i, -1)
    if not most.infinite and is_violated(sides.lower - most.finite, most.magnitude + magnitude):
        return prove_row_violated(w, i, 1)
    if w.rules & REDUNDANT_ROWS:
        if row.size == 0 or drop_sides(w, i, &w.activities[i]):
            return remove_row(w, i)
    if w.rules & FORCING_ROWS:
        if stays_above(least, sides.upper, magnitude):
            return remove_forcing_row(w, i, -1)
        if stays_below(most, sides.lower, magnitude):
            return remove_forcing_row(w, i, 1)
    hint_implied_bounds(w, i)
    return 0


cdef bint drop_sides(Workspace w, int i, const Activity* activity) except -1 nogil:
    """Is the row redundant? If only one side of a range is, that side goes."""
    cdef Interval sides = w.rows.bounds[i]
    cdef bint low = stays_above(activity.least, sides.lower, w.rows.magnitude[i])
    cdef bint high = stays_below(activity.most, sides.upper, w.rows.magnitude[i])
    if low != high and not infinite_ends(sides) and not is_point(sides):
        hand_over(w, redo_dual_handover, i, 0, 1 if low else -1, 0)
        set_sides(w, i, without_ends(sides, LOWER_IMPLIED if low else UPPER_IMPLIED))
    return low and high


cdef void hint_implied_bounds(Workspace w, int i) noexcept nogil:
    """Point out columns to the substitution pass, which need not look at the others."""
    cdef const Line* row = &w.rows.lines[i]
    cdef Activity activity = w.activities[i]
    cdef Interval sides = w.rows.bounds[i], bounds
    cdef int k, j, ends
    if not implies_bounds(&activity, sides):
        return
    w.work += row.size
    for k in range(row.size):
        j = row.entries[k].index
        bounds = w.columns.bounds[j]
        ends = implied_ends(&activity, sides, row.entries[k].value, bounds) & ~infinite_ends(bounds)
        if ends:
            w.columns.lines[j].flags |= ends | TO_SUBSTITUTE


# A singleton row becomes bounds on its column.

cdef struct SingletonRow:
    Step step
    int row, column
    double coefficient
    bint gave_lower, gave_upper, pinned


cdef int remove_singleton_row(Workspace w, int i) except -1 nogil:
    cdef int j = w.rows.lines[i].entries[0].index
    cdef const Line* column = &w.columns.lines[j]
    cdef int k
    if absorb_singleton_row(w, i):
        # New bounds concern the whole column: take all its singleton rows before saying so once.
        for k in reversed(range(column.size)):
            if w.rows.lines[column.entries[k].index].size == 1:
                absorb_singleton_row(w, column.entries[k].index)
        touch_crossing(w, column, &w.rows)
    return 0


cdef bint absorb_singleton_row(Workspace w, int i) except -1 nogil:
    """Returns whether a bound was tightened."""
    cdef Entry entry = w.rows.lines[i].entries[0]
    cdef Interval* bounds = &w.columns.bounds[entry.index]
    cdef Interval sides = w.rows.bounds[i], term = scaled(bounds[0], entry.value)
    cdef double magnitude = w.rows.magnitude[i]
    if is_violated(term.lower - sides.upper, magnitude + fabs(term.lower)):
        return prove_row_violated(w, i, -1)
    if is_violated(sides.lower - term.upper, magnitude + fabs(term.upper)):
        return prove_row_violated(w, i, 1)
    remove_row(w, i)

    cdef Interval wanted = divided(sides, entry.value)
    cdef bint gives_lower = exceeds(wanted.lower, bounds.lower)
    cdef bint gives_upper = exceeds(bounds.upper, wanted.upper)
    if not (gives_lower or gives_upper):
        return False
    cdef SingletonRow* r = <SingletonRow*>record(w.journal, undo_singleton_row, NULL, sizeof(SingletonRow), 0)
    r[0] = SingletonRow(r.step, i, entry.index, entry.value, gives_lower, gives_upper, False)
    if gives_lower:
        bounds.lower = min(wanted.lower, bounds.upper)
    if gives_upper:
        bounds.upper = max(wanted.upper, bounds.lower)
    r.pinned = is_point(bounds[0]) and gives_lower != gives_upper
    return True


cdef void undo_singleton_row(const void* data, Point* point) noexcept nogil:
    cdef const SingletonRow* r = <const SingletonRow*>data
    cdef double taken, z = point.z[r.column]
    if r.gave_lower if z > 0 else r.gave_upper:
        taken = with_margin(z) if r.pinned else z
        point.y[r.row], point.z[r.column] = taken / r.coefficient, z - taken


cdef inline double with_margin(double multiplier) noexcept nogil:
    """For a row that pins its columns, where any larger dual serves too.

    Along a chain of such rows the duals must grow geometrically. Without the margin, rounding would
    then choose the signs of the reduced costs.
    """
    return multiplier * (1 + SIGN_MARGIN) if fabs(multiplier) > LARGE_TERM else multiplier


# A forcing row holds only at one corner of the box, which fixes all its columns.

cdef struct ForcingRow:
    Step step
    int row, size  # the row's terms follow
    double direction  # 1 if the activity is forced to its largest value, -1 if to its least


cdef int remove_forcing_row(Workspace w, int i, double direction) except -1 nogil:
    cdef const Line* row = &w.rows.lines[i]
    cdef int k, j, size = row.size
    cdef ForcingRow* r = <ForcingRow*>record(w.journal, undo_forcing_row, NULL, sizeof(ForcingRow), size)
    r[0] = ForcingRow(r.step, i, size, direction)
    copy_terms(<Term*>(r + 1), row, -1)
    remove_row(w, i)
    for k in range(size):  # a removed line's entries stay readable
        j = row.entries[k].index
        fix_column(w, j, end(w.columns.bounds[j], direction * row.entries[k].value))
    return 0


cdef void undo_forcing_row(const void* data, Point* point) noexcept nogil:
    """The smallest dual that gives every reduced cost the sign of the bound it is fixed at."""
    cdef const ForcingRow* r = <const ForcingRow*>data
    cdef const Term* terms = <const Term*>(r + 1)
    cdef double y = 0
    cdef int k
    for k in range(r.size):
        y = max(y, r.direction * point.z[terms[k].index] / terms[k].value)
    y = r.direction * with_margin(y)
    point.y[r.row] = y
    for k in range(r.size):
        point.z[terms[k].index] = clean_sum(point.z[terms[k].index], -terms[k].value * y)
