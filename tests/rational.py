"""The exact answer of a tiny model: a dense two-phase simplex method in fractions, by Bland's rule."""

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


def nonnegative_form(lp, sense):
    """Rows (a, b) of a·u ≤ b with u ≥ 0, the costs of u, and the objective's constant."""
    parts, origin = [], []
    for j, (lower, upper) in enumerate(zip(lp.col_lower, lp.col_upper, strict=True)):
        signs = [1] if np.isfinite(lower) else [-1] if np.isfinite(upper) else [1, -1]
        parts += [(j, sign) for sign in signs]
        origin.append(Fraction(lower if signs == [1] else upper if signs == [-1] else 0))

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
