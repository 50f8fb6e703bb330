"""Judge a result by the known answer, and its vectors by a check that shares no code with hipm's.

The sums are dense, and in extended precision where NumPy has it. This solves so many planted and awkward
models, or extreme or quadratic ones, from the given trial on, and lists those that were not right:

    PYTHONPATH=tests python -m judge [extremes | quadratic] 100000 [FIRST]
"""

import sys
from collections import Counter
from fractions import Fraction

import awkward
import extremes
import numpy as np
import planted
import planted_quadratic

import hipm

INF = np.inf
TOLERANCE = 1e-6
ROUNDING, MOST_ROUNDING = 4e-15, 1e-3  # of the terms of a sum, and at the most


def judge(case, result):
    """ "right", "undecided" or "wrong"."""
    if result.status not in planted.KINDS:
        return "undecided"
    if result.status != case.status or not CHECKS[case.status](model := Dense(case.lp), result):
        return "wrong"
    if case.status == "optimal":
        size = (min(1, max(abs(model.cost).max(), abs(model.hessian).max())) or 1) + abs(case.objective)
        return "right" if abs(result.objective - case.objective) <= TOLERANCE * size else "wrong"
    return "right"


def kept_to_the_path(result):
    """Whether no pivots came to the rescue."""
    return not any(part.startswith(("crossover", "simplex")) for part, _ in result.route)


exact = np.vectorize(Fraction, otypes=[object])


def exact_product(matrix, fractions):
    terms = ((Fraction(line[at]) * fractions[at] for at in np.flatnonzero(line)) for line in matrix)
    return np.array([*map(sum, terms)], object)


class Dense:
    """The rows and the bounds together: lower ≤ matrix·x ≤ upper, as a minimization."""

    def __init__(self, lp):
        self.sense, self.offset, self.rows = -1 if lp.maximize else 1, lp.offset, lp.A.shape[0]
        self.matrix = np.r_[lp.A.toarray(), np.eye(len(lp.c))].astype(np.longdouble)
        self.cost = self.sense * lp.c.astype(np.longdouble)
        Q = lp.Q.toarray() if isinstance(lp, hipm.QuadraticProgram) else np.zeros((len(lp.c),) * 2)
        self.hessian = self.sense * Q.astype(np.longdouble)
        self.lower, self.upper = np.r_[lp.row_lower, lp.col_lower], np.r_[lp.row_upper, lp.col_upper]

    def slack(self, x, most=MOST_ROUNDING):
        return TOLERANCE + np.minimum(ROUNDING * (abs(self.matrix) @ abs(x)), most)

    def values(self, x):
        """Beside large entries, even extended precision loses the digits that matter."""
        if abs(x).max(initial=0) * np.finfo(np.longdouble).eps < 1e-4:
            return self.matrix @ x
        return exact_product(self.matrix.astype(float), exact(x)).astype(float)

    def objective(self, x):
        """Exactly, since its terms may cancel."""
        x, cost, hessian = exact(x), exact(self.cost.astype(float)), self.hessian.astype(float)
        return float(
            self.sense * (cost + exact_product(hessian, x) / Fraction(2)) @ x + Fraction(self.offset)
        )

    def holds(self, x, most=MOST_ROUNDING):
        values = self.values(x)
        return (np.maximum(self.lower - values, values - self.upper) <= self.slack(x, most)).all()


def is_optimum(model, result):
    """x is an optimum exactly if it is one of the linear program whose costs are the gradient at x."""
    x, duals = result.x, model.sense * np.r_[result.row_duals, result.reduced_costs]
    # Rounding x to doubles moves Qx by a share of its terms, as rounding the duals moves Aᵀy.
    slopes, slope_terms = model.hessian @ x, abs(model.hessian) @ abs(x)
    gradient, terms = model.cost + slopes, abs(duals) @ abs(model.matrix) + slope_terms
    # The cap refuses a point that has drifted off until its rounding hides its faults. A basis leaves no
    # room to drift: it fixes the duals, and x by the rows that have one, and beyond 1e13 even their nearest
    # doubles miss the cap. An error of 1e-9 of a reduced cost changes neither its sign nor the gap.
    # The finish solves for the duals in the same way, on its active set.
    is_solved_for = result.basis or ("finish", "arrived") in result.route
    most = INF if is_solved_for else MOST_ROUNDING + 1e-9 * abs(result.reduced_costs)
    rounding = np.minimum(ROUNDING * terms, most)
    most_in_rows = np.where((duals != 0) & bool(result.basis), INF, MOST_ROUNDING)
    # The objective may be that of the exact optimum, from which rounding x moves cᵀx by a share of its terms.
    cancelled = ROUNDING * (abs(model.cost) @ abs(x))
    side, leaning = np.where(duals > 0, model.lower, model.upper), duals != 0
    beyond = np.maximum(abs(model.values(x) - side) - model.slack(x, most_in_rows), 0)[leaning]
    return (
        model.holds(x, most_in_rows)
        and (abs(gradient - duals @ model.matrix) <= TOLERANCE * (1 + abs(gradient)) + rounding).all()
        and abs(duals[leaning]) @ beyond <= TOLERANCE * (1 + abs((model.cost + slopes / 2) @ x))
        and abs(model.objective(x) - result.objective) <= TOLERANCE * (1 + abs(result.objective)) + cancelled
        and (result.basis is None or is_vertex(model, result, duals))
    )


def is_vertex(model, result, duals):
    codes = np.r_[result.basis.rows, result.basis.columns]
    held = codes != 1
    place = np.choose(codes, [model.lower, 0, model.upper, 0])
    off = abs(model.values(result.x) - place)
    lines = model.matrix[held].astype(float)
    for _ in range(4):  # the rank must not depend on the units
        lines /= np.maximum(abs(lines).max(axis=1, keepdims=True), 1e-300)
        lines /= np.maximum(abs(lines).max(axis=0, keepdims=True), 1e-300)
    return (
        np.linalg.matrix_rank(lines, tol=1e-15) == len(lines) == len(result.x)
        and (off <= model.slack(result.x, INF))[held].all()  # without a cap, as the basis fixes x
        and not off[model.rows :][held[model.rows :]].any()
        and not duals[~held].any()
        and (np.isinf(model.lower) & np.isinf(model.upper))[codes == 3].all()
    )


def is_dual_ray(model, result):
    if result.dual_ray is None:
        return (model.lower > model.upper).any()
    y, A = result.dual_ray, model.matrix[: model.rows]
    duals, terms = np.r_[y, -y @ A], np.r_[0 * y, abs(y) @ abs(A)]
    side = np.where(duals > 0, model.lower, model.upper)
    finite = np.isfinite(side)
    return duals[finite] @ side[finite] > 0 and (abs(duals) <= 1e-9 * terms)[~finite].all()


def is_primal_ray(model, result):
    ray = result.primal_ray
    move, terms = model.matrix @ ray, abs(model.matrix) @ abs(ray)
    ended = np.isfinite(np.where(move > 0, model.upper, model.lower))
    # A ray in doubles is exact only for nearby data, and Q may be as far off as A.
    is_flat = (abs(model.hessian @ ray) <= 1e-9 * (abs(model.hessian) @ abs(ray))).all()
    is_open = (abs(move) <= 1e-9 * terms)[ended].all()
    return model.holds(result.x) and model.cost @ ray < 0 and is_open and is_flat


CHECKS = {"optimal": is_optimum, "infeasible": is_dual_ray, "unbounded": is_primal_ray}


def trial(number):
    return (awkward if number % 2 else planted).trial(number // 2)


def main(trial, count, first=0):
    outcomes = Counter()
    for number in range(first, first + count):
        case, options = trial(number)
        result = hipm.solve(case.lp, **options)
        outcomes[outcome := judge(case, result)] += 1
        if outcome != "right":
            print(number, outcome, case.status, options, result.status, result.message, flush=True)
    print(dict(outcomes))
    return bool(outcomes["wrong"]) or outcomes["undecided"] >= count / 10_000


if __name__ == "__main__":
    named = {"extremes": extremes.trial, "quadratic": planted_quadratic.trial}.get(sys.argv[1])
    sys.exit(main(named or trial, *map(int, sys.argv[1 + bool(named) :])))
