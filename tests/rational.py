"""The exact answer of a tiny model: a dense two-phase simplex method in fractions, by Bland's rule."""

import math
from fractions import Fraction

import numpy as np


def exact_answer(lp):
    """The status, and the objective as a `Fraction` if there is one."""
    sense = -1 if lp.maximize else 1
    rows, cost, constant = nonnegative_form(lp, sense)
    width = len(cost)
    # Each row gains a slack. The last column but one relaxes all rows at once, for the first phase.
    table = [[*a, *(int(i == k) for k in range(len(rows))), -1, b] for i, (a, b) in enumerate(rows)]
    basis, relaxer = list(range(width, width + len(rows))), width + len(rows)
    table.append([*cost, *[0] * len(rows), 0, -constant])
    if any(b < 0 for _, b in rows):
        table.append([0] * relaxer + [1, 0])
        pivot(table, basis, min(range(len(rows)), key=lambda i: rows[i][1]), relaxer)
        descend(table, basis, relaxer + 1)
        if table.pop()[-1]:
            return "infeasible", None
        if relaxer in basis:
            at = basis.index(relaxer)
            pivot(table, basis, at, next(j for j in range(relaxer) if table[at][j]))
    if not descend(table, basis, relaxer):
        return "unbounded", None
    return "optimal", Fraction(lp.offset) - sense * table[-1][-1]


def nonnegative_parts(lp):
    """The column and the sign of each u ≥ 0, and the x at u = 0."""
    parts, origin = [], []
    for j, (lower, upper) in enumerate(zip(lp.col_lower, lp.col_upper, strict=True)):
        signs = [1] if np.isfinite(lower) else [-1] if np.isfinite(upper) else [1, -1]
        parts += [(j, sign) for sign in signs]
        origin.append(Fraction(lower if signs == [1] else upper if signs == [-1] else 0))
    return parts, origin


def nonnegative_form(lp, sense):
    """Rows (a, b) of a·u ≤ b with u ≥ 0, the costs of u, and the objective's constant."""
    parts, origin = nonnegative_parts(lp)

    def restated(line):
        line = [Fraction(entry) for entry in line]
        return [sign * line[j] for j, sign in parts], sum(a * x for a, x in zip(line, origin, strict=True))

    A, unit = lp.A.toarray(), np.eye(len(lp.c))[np.isfinite(lp.col_lower)]
    sides = np.r_[lp.row_upper, -lp.row_lower, lp.col_upper[np.isfinite(lp.col_lower)]]
    rows = []
    for line, side in zip(np.r_[A, -A, unit], sides, strict=True):
        if np.isfinite(side):
            a, at_origin = restated(line)
            rows.append((a, Fraction(side) - at_origin))
    return rows, *restated(sense * lp.c)


def descend(table, basis, columns):
    """Minimize the last row over the first columns, and return whether it has a minimum."""
    while (entering := next((j for j in range(columns) if table[-1][j] < 0), None)) is not None:
        blocking = [i for i in range(len(basis)) if table[i][entering] > 0]
        if not blocking:
            return False
        leaving = min(blocking, key=lambda i: (Fraction(table[i][-1]) / table[i][entering], basis[i]))
        pivot(table, basis, leaving, entering)
    return True


def pivot(table, basis, i, j):
    divisor = Fraction(table[i][j])
    entries = [(k, entry / divisor) for k, entry in enumerate(table[i]) if entry]
    for other, row in enumerate(table):
        if factor := row[j]:
            for k, entry in entries:
                row[k] = entry if other == i else row[k] - factor * entry
    basis[i] = j


def exact_quadratic_answer(qp):
    """The same for a convex quadratic program, by Lemke's method on its optimality conditions."""
    sense = -1 if qp.maximize else 1
    parts, origin = nonnegative_parts(qp)
    rows, _, _ = nonnegative_form(qp, sense)
    Q = [[sense * Fraction(entry) for entry in line] for line in qp.Q.toarray()]
    slopes = [sense * Fraction(cost) + dot(line, origin) for cost, line in zip(qp.c, Q, strict=True)]
    conditions = [
        [*(sign * other * Q[j][k] for k, other in parts), *(a[at] for a, _ in rows), sign * slopes[j]]
        for at, (j, sign) in enumerate(parts)
    ]
    conditions += [[*(-entry for entry in a), *[0] * len(rows), b] for a, b in rows]
    if (solution := complementary_solution(conditions)) is None:
        return "infeasible" if exact_answer(qp)[0] == "infeasible" else "unbounded", None
    for (j, sign), value in zip(parts, solution, strict=False):
        origin[j] += sign * value
    return "optimal", exact_objective(qp, origin)


def exact_objective(qp, x):
    x = [Fraction(value) for value in x]
    return Fraction(qp.offset) + dot(qp.c, x) + dot([dot(line, x) for line in qp.Q.toarray()], x) / 2


def dot(line, x):
    return sum((Fraction(a) * value for a, value in zip(line, x, strict=True) if a), Fraction())


def complementary_solution(conditions):
    """z ≥ 0 with w = Mz + q ≥ 0 and wᵀz = 0 for the rows [M, q] and a semidefinite M, or None.

    The table holds whole numbers over one denominator, and ties are broken lexicographically.
    """
    size, table = len(conditions), []
    for i, line in enumerate(conditions):
        whole = math.lcm(*(Fraction(entry).denominator for entry in line))
        *entries, side = (int(whole * entry) for entry in line)
        table.append([side, *(int(i == k) for k in range(size)), *(-entry for entry in entries), -1])
    table, basis, cover = np.array(table, object), list(range(1, size + 1)), 2 * size + 1
    if min(table[:, 0]) >= 0:
        return [0] * size
    entering, row, denominator = cover, min(range(size), key=lambda i: list(table[i, : size + 1])), 1
    while True:
        line = table[row] * (1 if table[row, entering] > 0 else -1)
        table = (table * line[entering] - np.outer(table[:, entering], line)) // denominator
        table[row], denominator, leaving, basis[row] = line, line[entering], basis[row], entering
        if leaving == cover:
            values = dict(zip(basis, table[:, 0], strict=True))
            return [Fraction(values.get(size + 1 + k, 0), denominator) for k in range(size)]
        entering = leaving + size if leaving <= size else leaving - size
        blocking = np.flatnonzero(table[:, entering] > 0)
        if not len(blocking):
            return None
        for column in range(size + 1):
            ratios = np.array([Fraction(table[i, column], table[i, entering]) for i in blocking])
            if len(blocking := blocking[ratios == ratios.min()]) == 1:
                break
        row = blocking[0]
