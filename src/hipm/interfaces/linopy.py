"""Solve a linopy model. linopy takes no outside solvers, so `solve(model)` stands in for `model.solve()`."""

from functools import wraps
from typing import Any
from weakref import WeakKeyDictionary

import linopy
import numpy as np
from linopy import constants

from hipm.diagnosis import conflict
from hipm.interfaces._shared import CONTINUOUS_ONLY, decided, has_feasible_point
from hipm.model import LinearProgram
from hipm.result import Status
from hipm.solving import one_solve

__all__ = ["find_conflict", "solve"]

_CONDITIONS = {
    Status.OPTIMAL: "optimal",
    Status.INFEASIBLE: "infeasible",
    Status.UNBOUNDED: "unbounded",
    Status.ITERATION_LIMIT: "iteration_limit",
    Status.TIME_LIMIT: "time_limit",
    Status.INTERRUPTED: "user_interrupt",
    Status.NUMERICAL_FAILURE: "internal_solver_error",
}


def solve(model: linopy.Model, **options: Any) -> tuple[str, str]:
    """Solve with the options of `hipm.solve`, and write the solution and the duals into `model`.

    Returns the status and the termination condition, as `model.solve` does.
    """
    if not isinstance(model, linopy.Model):
        raise ValueError(f"model must be a linopy.Model, not {type(model).__name__}")
    matrices = model.matrices
    _refuse_all_but_linear(model, matrices)
    result = one_solve.solve(_linear_program(model, matrices), **options)

    status = constants.Status.from_termination_condition(_CONDITIONS[result.status])
    solution = constants.Solution()
    if status.is_ok and has_feasible_point(result, options):
        solution.primal = _by_label(result.x, matrices.vlabels, model.variables)
        solution.dual = _by_label(result.row_duals, matrices.clabels, model.constraints)
        solution.objective = np.nan if result.objective is None else result.objective
    elif status.is_ok:
        # linopy counts every limit as "ok", which its callers take to mean that there is a solution.
        status.status = constants.SolverStatus.warning
    status.legacy_status = result.message
    report = constants.SolverReport(runtime=result.seconds, barrier_iterations=result.iterations)
    model.reset_solution()
    _solved_with[model] = {name: options[name] for name in options.keys() & {"time_limit", "threads"}}
    model.solver = None  # that of an earlier `model.solve` would describe another solution
    return model.assign_result(constants.Result(status, solution, solver_name="hipm", report=report))


def find_conflict(model: linopy.Model, **options: Any) -> tuple[list[int], list[int]]:
    """The labels of constraints that cannot all hold, and of the variables whose bounds take part."""
    matrices = model.matrices
    _refuse_all_but_linear(model, matrices)
    found = decided(conflict.find_conflict(_linear_program(model, matrices), **options))
    return sorted(matrices.clabels[found.rows].tolist()), sorted(matrices.vlabels[found.columns].tolist())


# linopy asks only the solvers that it knows for a conflict, so its method gains one more case.
_solved_with: WeakKeyDictionary[linopy.Model, dict[str, Any]] = WeakKeyDictionary()
_linopys_own = linopy.Model.compute_infeasibilities


@wraps(_linopys_own)
def _compute_infeasibilities(model: linopy.Model) -> list[int]:
    if model.solver is None and model in _solved_with:
        return find_conflict(model, **_solved_with[model])[0]
    return _linopys_own(model)


linopy.Model.compute_infeasibilities = _compute_infeasibilities  # type: ignore[method-assign,assignment]


def _refuse_all_but_linear(model: linopy.Model, matrices: Any) -> None:
    parts = {
        "a quadratic objective": model.is_quadratic,
        "special ordered sets": model.variables.sos,
        "indicator constraints": model.indicator_constraints,
        "integer or semi-continuous variables": (matrices.vtypes != "C").any(),
    }
    for part, present in parts.items():
        if present:
            raise ValueError(f"the model has {part}: {CONTINUOUS_ONLY}")


def _linear_program(model: linopy.Model, matrices: Any) -> LinearProgram:
    return LinearProgram(
        c=matrices.c,
        A=matrices.A,
        row_lower=np.where(matrices.sense == "<", -np.inf, matrices.b),
        row_upper=np.where(matrices.sense == ">", np.inf, matrices.b),
        col_lower=matrices.lb,
        col_upper=matrices.ub,
        maximize=model.objective.sense == "max",
    )


def _by_label(values: Any, labels: Any, container: Any) -> Any:
    """The values at their labels, with NaN at those that are masked or removed."""
    spread = np.full(max((item.range[1] for _, item in container.items()), default=0), np.nan)
    spread[labels] = values
    return spread
