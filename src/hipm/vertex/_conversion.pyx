"""A model's data and a basis into the scaled form, and a tableau's point and basis back.

Each is one pass, since a re-solve of a few pivots does little else.
"""

import numpy as np

from libc.math cimport fabs, isfinite

from hipm.vertex._tableau cimport Tableau, is_basic

from hipm.result import Basis
from hipm.vertex import tuning

cdef int AT_LOWER = Basis.AT_LOWER, BASIC = Basis.BASIC, AT_UPPER = Basis.AT_UPPER, AT_ZERO = Basis.AT_ZERO
cdef double PRICE_SHARE = tuning.PRICE_SHARE, USER_SHARE = tuning.USER_SHARE
cdef double REFINED_ZERO = tuning.REFINED_ZERO


def primal_units(const double[::1] row_factor, const double[::1] column_factor,
                 const double[::1] largest_of_columns):
    """Each variable's factor, the largest change that moves nothing of the user's by more than 1, and the
    scale of its tolerance."""
    cdef Py_ssize_t j, n = column_factor.shape[0], size = n + row_factor.shape[0]
    units = np.empty(size), np.empty(size), np.empty(size)
    cdef double[::1] factor = units[0], unit = units[1], scale = units[2]
    for j in range(size):
        factor[j] = column_factor[j] if j < n else 1 / row_factor[j - n]
        unit[j] = (1 / largest_of_columns[j] if j < n else 1.0) / factor[j]
        scale[j] = min(1.0, USER_SHARE * unit[j])
    return units


def scaled_data(lp, const double[::1] factor, const double[::1] largest_of_rows, double cost_unit):
    """The costs, the lower and upper bounds, and the scale of each multiplier's tolerance."""
    cdef const double[:] c = lp.c, col_lower = lp.col_lower, col_upper = lp.col_upper
    cdef const double[:] row_lower = lp.row_lower, row_upper = lp.row_upper
    cdef Py_ssize_t j, n = c.shape[0], size = factor.shape[0]
    data = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    cdef double[::1] cost = data[0], lower = data[1], upper = data[2], scale = data[3]
    cdef double inverse, largest = 0, sense = -1 if lp.maximize else 1
    for j in range(n):
        cost[j], inverse = sense * c[j] * factor[j], 1 / factor[j]
        lower[j], upper[j] = col_lower[j] * inverse, col_upper[j] * inverse
        scale[j], largest = (cost_unit + fabs(c[j])) * factor[j], max(largest, fabs(cost[j]))
    for j in range(n, size):
        cost[j], inverse = 0, 1 / factor[j]
        lower[j], upper[j] = row_lower[j - n] * inverse, row_upper[j - n] * inverse
        scale[j] = cost_unit / largest_of_rows[j - n] * factor[j]
    largest = min(1.0, largest) if largest else 1.0
    for j in range(size):
        scale[j] = min(largest + PRICE_SHARE * fabs(cost[j]), USER_SHARE * scale[j])
    return data


def load(Tableau t, basis):
    """Any codes will do: slacks complete too few columns, and those too many start on a bound."""
    cdef const int[::1] columns = basis.columns, rows = basis.rows
    cdef int j, code, count = 0, n = columns.shape[0]
    cdef bint is_new = False
    cdef double place
    cdef const double[:, ::1] bounds = t.bounds
    members = np.empty(t.size, np.int32)
    cdef int[::1] member = members
    for j in range(t.size):
        member[count], code = j, columns[j] if j < n else rows[j - n]
        count += code == BASIC
        is_new |= (code == BASIC) != is_basic(t, j)
    if is_new or not count:
        t.lu.factorize(members[:count])
        t.keeps_values = t.keeps_duals = False
    for j in range(t.size):
        code = columns[j] if j < n else rows[j - n]
        place = bounds[code == AT_UPPER, j]
        if (not is_basic(t, j)) & ((place != t.x[j]) | (code == AT_ZERO)):
            if code == AT_ZERO or not isfinite(place):
                place = t.upper[j] if fabs(t.upper[j]) < fabs(t.lower[j]) else t.lower[j]
            place = place if isfinite(place) else 0
            t.keeps_values, t.x[j] = t.keeps_values and place == t.x[j], place
    for j in range(0 if t.keeps_values else t.size):
        t.x[j] *= not is_basic(t, j)


def basis_of(Tableau t):
    cdef int j, n = t.size - t.m
    codes = np.empty(t.size, np.int32)
    cdef int[::1] code = codes
    cdef bint at_lower, at_upper
    for j in range(t.size):
        at_lower, at_upper = t.x[j] == t.lower[j], t.x[j] == t.upper[j]
        at_upper &= (not at_lower) | (t.z[j] < 0)
        code[j] = AT_LOWER if at_lower else AT_ZERO
        code[j] = AT_UPPER if at_upper else code[j]
        code[j] = BASIC if is_basic(t, j) else code[j]
    return Basis._trusted(codes[n:], codes[:n])


def values_in_model(Tableau t, bint within_bounds):
    cdef const double[::1] factor = t.form.factor
    values = np.empty(t.size - t.m)
    cdef double[::1] x = values
    cdef double value, largest = 0
    cdef int j
    for j in range(t.size):
        largest = max(largest, fabs(t.x[j]))
    cdef double noise = REFINED_ZERO * min(1.0, largest)
    for j in range(x.shape[0]):
        value = t.x[j] * ((fabs(t.x[j]) >= noise) | (not is_basic(t, j)))
        x[j] = (min(max(value, t.lower[j]), t.upper[j]) if within_bounds else value) * factor[j] + 0.0
    return values


def duals_in_model(Tableau t, const double[:] c, matrix):
    """The rows' duals and the reduced costs, of which only those are kept that lean on a bound."""
    cdef const double[::1] factor = t.form.factor
    cdef int j, n = t.size - t.m
    duals = np.empty(t.m), np.empty(n)
    cdef double[::1] y = duals[0], z = duals[1], priced
    cdef double value, largest = 0, sense = t.form.sense
    for j in range(t.size):
        largest = max(largest, fabs(leaning_part(t, j)))
    largest = REFINED_ZERO * min(1.0, largest)
    for j in range(t.size):
        value = leaning_part(t, j)
        value = (fabs(value) >= largest) * sense * value / factor[j] + 0.0
        if j < n:
            z[j] = value
        else:
            y[j - n] = value
    # z is taken from y as the user would, unless that leaves only rounding of it.
    priced = matrix.plain_dots(y)
    for j in range(n):
        if (z[j] != 0) & ((c[j] - priced[j]) * z[j] <= 0):
            continue
        z[j] = (c[j] - priced[j]) * (z[j] != 0) + 0.0
    return duals


cdef inline double leaning_part(Tableau t, int j) noexcept nogil:
    return t.z[j] * (((t.z[j] > 0) & (t.x[j] == t.lower[j])) | ((t.z[j] < 0) & (t.x[j] == t.upper[j])))
