"""`solve`: check what was given, run the schedule, and word the result however the work ended."""

from functools import partial
from typing import Any

import numpy as np

from hipm.homotopy.warm_start import given_point
from hipm.linalg.factorization import blas_threads
from hipm.model import LinearProgram, checked_model, require_linear
from hipm.options import ModelPoint, Options
from hipm.proofs.verification import crossed_bounds
from hipm.result import Basis, Result, Status
from hipm.runtime.clock import Stopped
from hipm.solving.control import Control
from hipm.solving.judge import Judge
from hipm.solving.kept_work import KeptWork
from hipm.solving.schedule import schedule


def solve(lp: LinearProgram, **options: Any) -> Result:
    """Solve a linear or convex quadratic program. Every option is a keyword.

    method           "long-step", or "mizuno" as in the paper; "simplex"; or "auto", which takes pivots or
                     the path by what is quicker. The default is "long-step", but "auto" with crossover
    tol              the relative gap to reach, 1e-8
    feasibility_tol  the violation of a row or bound to accept, by default 100·tol; if it is given,
                     a model that is infeasible by less is solved too
    crossover        go on to a vertex and its basis; False
    time_limit       seconds
    iteration_limit  Newton steps: 1000 for long-step and 10000 for mizuno
    threads          by default OMP_NUM_THREADS, or as many as the process may use
    presolve         True
    start            an earlier Result, a Basis, or (x, row_duals, reduced_costs)
    callback         called as f(progress, point) at every iterate; a true value stops the solve,
                     and point() gives (x, row_duals, reduced_costs) during the call
    verbose          print the log
    beta1, beta2     the neighbourhoods: 0.25 and 0.5 for mizuno; long-step has beta2 = 0.999 only
    system           "auto", "normal" or "augmented"
    factorization    "auto", "ldl", "cholmod", or "mumps" for a factor spread over an MPI job: every rank
                     calls and gets the result, but only the first rank's model and options count
    out_of_core      a folder in which "mumps" keeps the factor
    """
    return solve_with(lp, Options.of(options), KeptWork(lasting=False))


def solve_with(lp: LinearProgram, options: Options, kept: KeptWork, *, is_checked: bool = False) -> Result:
    if options.factorization != "mumps":
        return _solve_here(lp, options, kept, is_checked)
    from hipm.linalg.mumps import on_all_ranks

    return on_all_ranks(partial(_solve_here, lp, options, kept), options.out_of_core, options.threads)


def _solve_here(lp: LinearProgram, options: Options, kept: KeptWork, is_checked: bool = False) -> Result:
    control = Control(options, kept)
    with control.clock.catching_interrupts(), blas_threads.held(), np.errstate(all="ignore"):
        result = _result(control, Judge(lp if is_checked else checked_model(lp), options.tolerances))
    return control.completed(result)


def _result(control: Control, judge: Judge) -> Result:
    _refuse_pivots(judge.lp, control.options)
    control.log.model("model", judge.lp)
    control.log.magnitudes(judge.lp)
    wants_vertex = control.options.wants_vertex
    start = given_start(judge.lp, control.options.start, wants_vertex)
    judge.crossing = crossed_bounds(judge.lp)
    cause = "rounding ended the pivots" if judge.lp._hessian is None else "rounding or its budget ended it"
    try:
        if not judge.crossing:
            schedule(control, judge, start, wants_vertex)
    except Stopped as stop:
        control.cut_short(stop.status)
        # With a ray, `feasibility_tol` may yet have accepted the model.
        if not judge.is_decided or (judge.dual_ray is not None and control.options.feasibility_tol):
            return judge.best_result(Status(stop.status), str(stop))
        cause = str(stop)
    except MemoryError as error:
        control.cut_short("out of memory")
        if judge.best is None and not judge.is_decided:
            raise
        cause = str(error) or "out of memory"
        if not judge.is_decided:
            return judge.best_result(Status.NUMERICAL_FAILURE, f"the path fell short, and then {cause}")
    result = judge.result()
    if wants_vertex and judge.has_optimum and not judge.has_exact_optimum:
        failure = "crossover found no basis" if judge.lp._hessian is None else "the finish fell short"
        result.message += f"; this is the interior optimum, as {failure}: {cause}"
    return result


def _refuse_pivots(lp: LinearProgram, options: Options) -> None:
    """The optimum of a quadratic program need not be a vertex."""
    if options.method == "simplex":
        require_linear(lp, "method='simplex'")
    if isinstance(options.start, Basis):
        require_linear(lp, "a start from a basis")


def given_start(lp: LinearProgram, start: object, crossover: bool) -> ModelPoint | Basis | None:
    if isinstance(start, Result) and start.basis is not None and crossover and lp._hessian is None:
        start = start.basis
    return start._checked(lp.A.shape) if isinstance(start, Basis) else given_point(lp, start)
