"""What the reductions did with the costs and assumed of them, so that they can serve other costs too.

Both are linear. A posting adds a multiple of one column's cost to another's, to the offset, or to a
premise: a sum that must not be negative. Without a ledger, nothing is posted.
"""


cdef enum:  # the targets that are no column
    OFFSET = -1
    PREMISE = -2
    END_OF_PREMISE = -3


cdef struct Posting:
    int source, target
    double factor


cdef struct Ledger:
    Posting* postings
    size_t size, capacity


cdef struct Costs:
    double* of  # each column; a removed one keeps the cost that it left with
    double* magnitude  # the largest term that went into each
    double offset, penalty_level
    Ledger* ledger
    bint has_constants  # from Q: they are not linear in the costs, so the ledger cannot replay them


cdef inline int post(Ledger* ledger, int source, int target, double factor) except -1 nogil:
    if ledger != NULL:
        if ledger.size == ledger.capacity:
            ledger.postings = <Posting*>resized(ledger.postings, (2 * ledger.size + 1) * sizeof(Posting))
            ledger.capacity = 2 * ledger.size + 1
        ledger.postings[ledger.size] = Posting(source, target, factor)
        ledger.size += 1
    return 0


cdef inline int add_cost(Costs* costs, int source, int target, double factor) except -1 nogil:
    add_amount(costs, target, factor * costs.of[source], fabs(factor) * costs.magnitude[source])
    return post(costs.ledger, source, target, factor)


cdef inline void add_constant(Costs* costs, int target, double amount) noexcept nogil:
    add_amount(costs, target, amount, 0)
    costs.has_constants = True


cdef inline void add_amount(Costs* costs, int target, double amount, double magnitude) noexcept nogil:
    if target == OFFSET:
        costs.offset += amount
    elif amount != 0:
        costs.magnitude[target] = max(costs.magnitude[target], fabs(amount), magnitude)
        costs.of[target] += amount
        if fabs(costs.of[target]) <= COST_RESOLUTION * costs.magnitude[target]:
            costs.of[target] = 0


cdef inline bint is_penalty(const Costs* costs, int j) noexcept nogil:
    """Substitution would spread such a cost over the row, and make it the row's dual for no need."""
    return fabs(costs.of[j]) > costs.penalty_level


cdef inline int assume_sign(Costs* costs, int j, double sign) except -1 nogil:
    """Column j's cost is zero or has this sign."""
    return post(costs.ledger, j, END_OF_PREMISE, sign)


cdef inline int assume_no_cost(Costs* costs, int j) except -1 nogil:
    assume_sign(costs, j, 1)
    return assume_sign(costs, j, -1)


cdef bint replay(const Ledger* ledger, Costs* costs) except -1 nogil:
    """Reduce other costs in the same way. Returns whether they meet every premise."""
    cdef double term, total = 0, magnitude = 0
    cdef Posting posting
    cdef size_t k
    for k in range(ledger.size):
        posting = ledger.postings[k]
        if posting.target >= 0 and is_penalty(costs, posting.source):
            return False
        if posting.target >= OFFSET:
            add_cost(costs, posting.source, posting.target, posting.factor)
            continue
        term = posting.factor * costs.of[posting.source]
        total, magnitude = total + term, magnitude + fabs(term)
        if posting.target == END_OF_PREMISE:
            if not total >= -rounding_of(magnitude):
                return False
            total = magnitude = 0
    return True
