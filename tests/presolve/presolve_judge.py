"""An independent solver for reduced models, and the optimality conditions that judge a point."""

import highspy
import numpy as np

from hipm import LinearProgram

# On an unbounded optimal face IPX can drift to 1e20, where no objective can be evaluated.
RUNAWAY = 1e9


def highs_with(lp: LinearProgram, **options) -> highspy.Highs:
    """HiGHS, loaded with `lp` as a minimization."""
    sign = -1.0 if lp.maximize else 1.0
    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = lp.A.shape
    model.col_cost_, model.offset_ = sign * lp.c, sign * lp.offset
    model.row_lower_, model.row_upper_ = lp.row_lower, lp.row_upper
    model.col_lower_, model.col_upper_ = lp.col_lower, lp.col_upper
    model.a_matrix_.start_, model.a_matrix_.index_ = lp.A.indptr, lp.A.indices
    model.a_matrix_.value_ = lp.A.data
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "small_matrix_value": 1e-12, **options}.items():
        assert highs.setOptionValue(name, value) == highspy.HighsStatus.kOk
    highs.passModel(model)
    return highs


def interior_solution(lp: LinearProgram):
    """(x, y, z) by an interior-point method without crossover. Simplex steps in if that is inexact."""
    if lp.A.shape[1] == 0:
        return np.zeros(0), np.zeros(lp.A.shape[0]), np.zeros(0)
    sign = -1.0 if lp.maximize else 1.0
    for solver in ("ipx", "simplex"):
        highs = highs_with(
            lp,
            solver=solver,
            presolve="off",
            run_crossover="off",
            ipm_iteration_limit=200,
            ipm_optimality_tolerance=1e-10,
            primal_feasibility_tolerance=1e-9,
            dual_feasibility_tolerance=1e-9,
        )
        highs.run()
        found = highs.getSolution()
        point = np.array(found.col_value), sign * np.array(found.row_dual), sign * np.array(found.col_dual)
        bounded = np.all(abs(np.concatenate(point)) < RUNAWAY)
        if found.value_valid and bounded and max(optimality_errors(lp, *point).values()) < 1e-8:
            break
    return point


def dual_objective(lp: LinearProgram, y, z) -> float:
    """The bound on the objective that the duals prove, leaving out those on infinite sides."""
    duals, sides = np.r_[y, z], _active_sides(lp, y, z)
    finite = np.isfinite(sides)
    return duals[finite] @ sides[finite] + lp.offset


def optimality_errors(lp: LinearProgram, x, y, z) -> dict[str, float]:
    """The largest violation of each condition, relative to the terms of its own row or column."""
    lower, upper = np.r_[lp.row_lower, lp.col_lower], np.r_[lp.row_upper, lp.col_upper]
    value, primal_size = np.r_[lp.A @ x, x], 1 + np.r_[abs(lp.A) @ abs(x), abs(x)]
    dual_size = 1 + abs(lp.c) + abs(lp.A).T @ abs(y)
    stray = np.where(np.isfinite(_active_sides(lp, y, z)), 0, abs(np.r_[y, z]))
    objective = lp.c @ x + lp.offset
    errors = {
        "primal": np.maximum(lower - value, value - upper) / primal_size,
        "dual": abs(lp.c - lp.A.T @ y - z) / dual_size,
        "dual sign": stray / np.r_[np.ones(len(y)), dual_size],
        "gap": abs(objective - dual_objective(lp, y, z)) / (1 + abs(objective)),
    }
    return {name: float(np.max(error, initial=0)) for name, error in errors.items()}


def assert_optimal(lp: LinearProgram, x, y, z, tolerance: float = 1e-6) -> None:
    errors = optimality_errors(lp, x, y, z)
    assert all(error <= tolerance for error in errors.values()), errors


def _active_sides(lp: LinearProgram, y, z):
    at_lower = (np.r_[y, z] > 0) != lp.maximize
    return np.where(at_lower, np.r_[lp.row_lower, lp.col_lower], np.r_[lp.row_upper, lp.col_upper])
