"""How far a point is from an optimum, in one pass over its rows and columns."""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs, isfinite, isinf, isnan

from hipm.arrays._sparse cimport Lines

from hipm import tolerances
from hipm.arrays._scans import largest_magnitude

cdef double ACCUMULATED_ROUNDING = tolerances.ACCUMULATED_ROUNDING
cdef double DATA_PRECISION = tolerances.DATA_PRECISION
cdef double DISTANT_BOUND = tolerances.DISTANT_BOUND
cdef double MOST_ROUNDING = tolerances.MOST_ROUNDING
cdef double REACH_WEIGHT = tolerances.REACH_WEIGHT
cdef double ROUNDING = tolerances.ROUNDING


cdef struct Place:
    # A row's activity or a column's value, with the magnitudes of its terms.
    double value, terms, lower, upper


cdef struct Tally:
    double primal, dual, gap, violation, whole_gap


def primal_errors(problem, const double[::1] x, double cap=MOST_ROUNDING):
    """The largest violation of a row or a bound: beyond a rounding of at most `cap`, and whole."""
    cdef const double[::1] activity, terms
    cdef const double[:] row_lower = problem.row_lower, row_upper = problem.row_upper
    cdef const double[:] lower = problem.col_lower, upper = problem.col_upper
    activity, terms = problem.A.combination(x)
    cdef Tally tally = Tally(0, 0, 0, 0, 0)
    cdef Py_ssize_t i, j
    for i in range(activity.shape[0]):
        count_violation(&tally, Place(activity[i], terms[i], row_lower[i], row_upper[i]), cap)
    for j in range(x.shape[0]):
        count_violation(&tally, Place(x[j], fabs(x[j]), lower[j], upper[j]), cap)
    return tally.primal, tally.violation


def optimality_errors(problem, const double[::1] x, const double[::1] y, const double[::1] z, gradient,
                      sums, double unit, double scale, bint is_vertex):
    """The numbers that `Errors` lists, with the gaps and the gain not yet relative to `scale`.

    A basis fixes x and y, so there the rounding of the equations that give them needs no cap. Nor does that
    of Qx, if the slope along x is as small as at a rounded optimum: an error e in x adds only eᵀQx to it.
    Without a basis, huge duals could hide any slope, so what passes the cap counts as a gain over a long way.
    """
    cdef const double[::1] activity, terms, reduced, dual_terms, hessian_terms = gradient.terms
    cdef const double[:] c = gradient.values, lower = problem.col_lower, upper = problem.col_upper
    cdef const double[:] row_lower = problem.row_lower, row_upper = problem.row_upper, cost = problem.c
    cdef Lines matrix = problem.A
    cdef Lines hessian = problem.objective.Q
    activity, terms, reduced, dual_terms = sums
    cdef Tally tally = Tally(0, 0, 0, 0, 0)
    cdef Place row, column
    cdef double largest_dual = largest_magnitude(y)
    cdef double unsupported, residual, excess, size, cap, noise, slope, reach
    cdef double own_size, excused, hidden_gain = 0, slope_along_x = 0, terms_along_x = 0
    cdef bint passes_cap = False
    cdef Py_ssize_t i, j
    with nogil:
        for i in range(y.shape[0]):
            row = Place(activity[i], terms[i], row_lower[i], row_upper[i])
            cap = INFINITY if is_vertex and y[i] != 0 else MOST_ROUNDING
            unsupported = count_pair(&tally, row, y[i], cap)
            tally.dual = worse(tally.dual, unsupported / unit)
        for j in range(x.shape[0]):
            column = Place(x[j], fabs(x[j]), lower[j], upper[j])
            unsupported = count_pair(&tally, column, z[j], MOST_ROUNDING)
            residual, size = fabs(reduced[j] - z[j]), dual_terms[j] + fabs(c[j])
            cap = INFINITY if is_vertex else DATA_PRECISION * fabs(z[j])
            if hessian is not None:
                own_size, size = size + fabs(cost[j]), size + hessian_terms[j]
                passes_cap |= min(residual, ROUNDING * hessian_terms[j]) > max(cap, MOST_ROUNDING)
                cap = max(cap, ROUNDING * hessian_terms[j])
                slope_along_x += (reduced[j] - z[j]) * x[j]
                terms_along_x += own_size * fabs(x[j])
                if (hessian.start[j + 1] - hessian.start[j] > 1
                        and residual > ACCUMULATED_ROUNDING * (unit + own_size)):
                    hidden_gain += residual * room(column, reduced[j] - z[j])
            excess = beyond(residual, rounding_allowance(size, cap))
            if hessian is not None and excess > 0:
                excused = excess - beyond(residual, ROUNDING * size)
                excess -= excused
                tally.gap += excused * DISTANT_BOUND * (1 / largest_entry(matrix, j) + fabs(x[j]))
                if excused > 0:
                    hidden_gain = INFINITY
            tally.dual = worse(tally.dual, (excess + unsupported) / (unit + fabs(c[j])))
            if excess + unsupported > 0:
                # Postsolve can leave the rounding of the largest dual in any other.
                noise = ROUNDING * largest_dual
                if hessian is not None:  # no basis will give the duals anew, so they bring it to the column
                    noise *= largest_entry(matrix, j)
                slope = beyond(min(excess + unsupported, fabs(reduced[j])), noise)
                reach = room(column, reduced[j])
                if hessian is not None and hessian.start[j + 1] - hessian.start[j] == 1:
                    reach = min(reach, slope / fabs(hessian.value[hessian.start[j]]))
                if slope > 0:
                    tally.dual = worse(tally.dual, slope * min(reach / scale, REACH_WEIGHT / (unit + size)))
            tally.gap += excess * fabs(x[j])
            tally.whole_gap += residual * fabs(x[j])
    if passes_cap:
        tally.gap += beyond(fabs(slope_along_x), ROUNDING * terms_along_x)
    return tally.primal, tally.dual, tally.gap, tally.violation, tally.whole_gap, hidden_gain


def drop_unsupported(double[::1] multipliers, const double[::1] values, const double[:] lower,
                     const double[:] upper, const double[::1] noise):
    """Zero each multiplier that has no bound, or a far one and is no more than its noise."""
    cdef Py_ssize_t k
    cdef double distance
    for k in range(multipliers.shape[0]):
        distance = fabs((lower[k] if multipliers[k] > 0 else upper[k]) - values[k])
        if not (distance <= DISTANT_BOUND * (1 + fabs(values[k]))
                or isfinite(distance) and fabs(multipliers[k]) > noise[k]):
            multipliers[k] *= 0
        multipliers[k] += 0.0  # −0 is 0


cdef inline double count_violation(Tally* tally, Place place, double cap) noexcept nogil:
    """Returns the rounding allowance."""
    cdef double nearest = min(max(place.value, place.lower), place.upper)
    cdef double violation = fabs(place.value - nearest)
    cdef double rounding = rounding_allowance(place.terms, max(cap, 2 * DBL_EPSILON * fabs(nearest)))
    tally.violation = worse(tally.violation, violation)
    tally.primal = worse(tally.primal, violation - rounding)
    return rounding


cdef inline double count_pair(Tally* tally, Place place, double multiplier, double cap) noexcept nogil:
    """Returns the size of the multiplier if its bound is infinite.

    The two objectives differ by the sum of such products, whose signs must not let them cancel.
    """
    cdef double rounding = count_violation(tally, place, cap)
    cdef double side = place.lower if multiplier > 0 else place.upper
    cdef double distance = fabs(place.value - (0 if isinf(side) else side))
    tally.gap += fabs(multiplier) * beyond(distance, rounding)
    tally.whole_gap += fabs(multiplier) * distance
    return fabs(multiplier) if isinf(side) else 0


cdef inline double room(Place place, double slope) noexcept nogil:
    """How far it can move downhill."""
    return place.value - place.lower if slope > 0 else place.upper - place.value


cdef inline double largest_entry(Lines matrix, Py_ssize_t j) noexcept nogil:
    """And at least 1."""
    cdef double largest = 1
    cdef Py_ssize_t p
    for p in range(matrix.start[j], matrix.start[j + 1]):
        largest = max(largest, fabs(matrix.value[p]))
    return largest


cdef inline double rounding_allowance(double terms, double higher_cap) noexcept nogil:
    return min(ROUNDING * terms, max(MOST_ROUNDING, higher_cap))


# A NaN must not pass through these unseen.

cdef inline double beyond(double error, double rounding) noexcept nogil:
    return 0 if error <= rounding else error - rounding


cdef inline double worse(double worst, double error) noexcept nogil:
    return INFINITY if isnan(error) else max(worst, error)
