"""Work is counted in steps, about one for each entry that is read, and is paid for by what it removes."""


cdef inline int64_t model_size(Workspace w) noexcept nogil:
    return w.nonzeros + LINE_SIZE * (<int64_t>w.rows.alive + w.columns.alive)


cdef inline void open_budget(Workspace w) noexcept nogil:
    """In a small model a thorough search costs little, and may start a long chain of reductions."""
    w.budget = w.work + FREE_WORK + min(THOROUGH_WORK * w.nonzeros, <int64_t>MOST_THOROUGH_WORK)
    w.budget += WORK_PER_GAIN * model_size(w)


cdef inline void allow_search(Workspace w, const Line* line) noexcept nogil:
    """Granted line by line, so that a barren part of the model cannot use up the share of the rest."""
    w.budget += SEARCH_WORK * <int64_t>line.size


cdef inline int64_t balance(Workspace w) noexcept nogil:
    """The steps that this pass may still take. It grows as the model shrinks."""
    return w.budget - WORK_PER_GAIN * model_size(w) - w.work
