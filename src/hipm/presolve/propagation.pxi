"""Constraints that other constraints imply, in the primal and in the dual.

Each constraint bounds its variables. One that holds on the box of the bounds which the others
give is redundant. In the primal that is a row, and in the dual a dominated column. The implied
bounds are never written to the model, so they cost the solver nothing and need no undo.
"""


cdef struct Implied:
    Interval bounds
    int lower_source, upper_source  # the constraints that give them, or -1


cdef struct System:
    # sides[k] bounds the product of constraints.lines[k] with a vector that lies in `box`.
    Axis* constraints
    const Interval* sides
    const Interval* box
    Implied* implied


cdef int imply_bounds(Workspace w, System* system, int variables) except -1 nogil:
    cdef const Line* line
    cdef Activity activity
    cdef Interval sides, bounds, term
    cdef Implied* best
    cdef Entry entry
    cdef int k, at
    system.implied = <Implied*>allocate(&w.scratch, variables, sizeof(Implied))
    for k in range(variables):
        system.implied[k] = Implied(system.box[k], -1, -1)
    for k in range(system.constraints.count):
        line, sides = &system.constraints.lines[k], system.sides[k]
        if line.size == 0 or infinite_ends(sides) == FREE:
            continue
        if halted(w):
            break
        w.work += line.size
        activity = activity_on(line, system.box)
        if not implies_bounds(&activity, sides):
            continue
        for at in range(line.size):
            entry = line.entries[at]
            term = scaled(system.box[entry.index], entry.value)
            bounds = divided(implied_term(&activity, sides, term, 0), entry.value)
            best = &system.implied[entry.index]
            if bounds.lower > best.bounds.lower:
                best.bounds.lower, best.lower_source = bounds.lower, k
            if bounds.upper < best.bounds.upper:
                best.bounds.upper, best.upper_source = bounds.upper, k
    return 0


cdef inline bint stands(const System* system, int source, int without) noexcept nogil:
    return source >= 0 and source != without and is_alive(system.constraints, source)


cdef Activity activity_given_others(const System* system, int k) noexcept nogil:
    """The activity of constraint k, with the bounds that other, remaining constraints imply."""
    cdef const Line* line = &system.constraints.lines[k]
    cdef Sum least = Sum(0, 0, 0), most = Sum(0, 0, 0)
    cdef const Implied* implied
    cdef Interval bounds
    cdef int at
    for at in range(line.size):
        bounds, implied = system.box[line.entries[at].index], &system.implied[line.entries[at].index]
        if stands(system, implied.lower_source, k):
            bounds.lower = implied.bounds.lower
        if stands(system, implied.upper_source, k):
            bounds.upper = implied.bounds.upper
        bounds = scaled(bounds, line.entries[at].value)
        add_term(&least, bounds.lower)
        add_term(&most, bounds.upper)
        if least.infinite and most.infinite:
            break
    return Activity(least, most)


cdef int remove_implied_rows(Workspace w) except -1 nogil:
    cdef System primal = System(&w.rows, w.rows.bounds, w.columns.bounds, NULL)
    cdef Activity activity
    cdef int i
    imply_bounds(w, &primal, w.columns.count)
    for i in range(w.rows.count):
        if halted(w):
            break
        if w.rows.lines[i].size and not is_point(w.rows.bounds[i]):
            w.work += w.rows.lines[i].size
            activity = activity_given_others(&primal, i)
            if stays_above(activity.least, w.rows.bounds[i].lower, 0):
                if stays_below(activity.most, w.rows.bounds[i].upper, 0):
                    remove_row(w, i)
    release(&w.scratch)
    return 0


cdef inline Interval dual_range(Interval bounds, double centre) noexcept nogil:
    """The values of centre − dual, for the dual of a variable with these bounds."""
    return Interval(
        -INFINITY if is_finite(bounds.lower) else centre, INFINITY if is_finite(bounds.upper) else centre
    )


cdef int fix_dominated_columns(Workspace w) except -1 nogil:
    cdef Interval* sides = <Interval*>allocate(&w.scratch, w.columns.count, sizeof(Interval))
    cdef Interval* box = <Interval*>allocate(&w.scratch, w.rows.count, sizeof(Interval))
    cdef System dual = System(&w.columns, sides, box, NULL)
    cdef Activity activity
    cdef Interval bounds
    cdef int i, j
    for j in range(w.columns.count):
        sides[j] = dual_range(w.columns.bounds[j], w.cost[j])
    for i in range(w.rows.count):
        box[i] = scaled(dual_range(w.rows.bounds[i], 0), -1)
    imply_bounds(w, &dual, w.rows.count)
    for j in range(w.columns.count):
        if halted(w):
            break
        if w.columns.lines[j].size:
            w.work += w.columns.lines[j].size
            activity, bounds = activity_given_others(&dual, j), w.columns.bounds[j]
            if fabs(bounds.lower) < HUGE_BOUND and stays_below(activity.most, w.cost[j], 0):
                fix_column(w, j, bounds.lower)
            elif fabs(bounds.upper) < HUGE_BOUND and stays_above(activity.least, w.cost[j], 0):
                fix_column(w, j, bounds.upper)
    release(&w.scratch)
    return 0
