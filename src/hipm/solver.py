"""One way through: presolve, scale, follow the path, postsolve, verify."""

from contextlib import closing
from typing import Any

import numpy as np

from hipm._validation import Vector
from hipm.answers import Candidate, clean_dual_ray, clean_primal_ray, reduced_costs, settled
from hipm.auxiliary import least_violation, steepest_ray
from hipm.homotopy.warm_start import given_point
from hipm.model import LinearProgram
from hipm.options import ModelPoint, Options
from hipm.resources import blas_threads
from hipm.result import Result, Status
from hipm.run import STALLED_TOLERANCE, Run, Setting
from hipm.standard_form import StandardForm
from hipm.verification import crossed_bounds, primal_error
from hipm.watch import Stopped
from hipm._tune import T

try:
    from hipm.presolve import Presolved, presolve
except ImportError:
    Presolved = presolve = None

AUXILIARY_TOLERANCE = 1e-13


def solve(lp: LinearProgram, **options: Any) -> Result:
    run = Run(Options.of(options))
    if not isinstance(lp, LinearProgram):
        raise ValueError(f"lp must be a LinearProgram, not {type(lp).__name__}")
    search = Search(lp._revalidated(), run)
    with run.watch.catching_interrupts(), blas_threads.held(), np.errstate(all="ignore"):
        try:
            result = search.decide()
        except Stopped as stop:
            result = search.best_result(stop.status, str(stop))
    run.watch.enter("postsolve")
    result.iterations, result.factorizations, result.history = run.iterations, run.factorizations, run.history
    result.seconds, result.phase_seconds = run.watch.seconds(), run.watch.phase_seconds
    result.beta1 = run.options.inner_beta if run.options.method == "mizuno" else None
    result.beta2 = run.options.outer_beta
    result._solves = getattr(run, "solves", 0)
    run.log.phases(result)
    return result


class Search:
    """Looks for an optimum or a proof that there is none, cheapest means first."""

    def __init__(self, lp: LinearProgram, run: Run) -> None:
        self._lp, self._run, self._tol = lp, run, run.options.tol
        self._best: Candidate | None = None
        self._dual_ray: Vector | None = None
        self._primal_ray: Vector | None = None
        self._feasible: Vector | None = None

    def decide(self) -> Result:
        lp, run, options = self._lp, self._run, self._run.options
        run.log.model("model", lp)
        if crossing := crossed_bounds(lp):
            return Result(status=Status.INFEASIBLE, message=crossing)
        start = given_point(lp, options.start)
        setting = Setting(options.system, self._tol, start=start, exact=options.method == "mizuno")
        presolved = presolve(lp, should_stop=run.watch.should_stop) if options.presolve and presolve else None
        if presolved:
            run.log.model("presolved", presolved.model)
            self._seek_optimum(Setting(options.system, self._tol), presolved)
        if not (presolved and T("once", 0)) and not self._verdict():
            self._seek_optimum(setting)
        if T("once", 0):
            return self._verdict() or self.best_result(Status.NUMERICAL_FAILURE, "")
        if not self._verdict():
            self._seek_feasible_point()
        if not self._verdict() and self._feasible is not None:
            self._seek_primal_ray()
        return self._verdict() or self.best_result(Status.NUMERICAL_FAILURE, "rounding ended the progress")

    def best_result(self, status: Status, message: str) -> Result:
        lp = self._lp
        best = self._best or settled(lp, np.zeros(len(lp.c)), np.zeros(len(lp.row_lower)), self._tol)
        objective = float(lp.c @ best.x) + lp.offset
        return Result(status=status, message=message, objective=objective, **best._asdict())

    def _verdict(self) -> Result | None:
        lp = self._lp
        if self._dual_ray is not None:
            return Result(status=Status.INFEASIBLE, message="no point meets every row and bound", dual_ray=self._dual_ray)
        if self._primal_ray is not None:
            if self._feasible is None:
                return None
            return Result(
                status=Status.UNBOUNDED,
                message="the objective improves without end from x along primal_ray",
                objective=np.inf if lp.maximize else -np.inf,
                x=self._feasible,
                primal_ray=self._primal_ray,
            )
        if self._best and self._best.error <= STALLED_TOLERANCE * self._tol:
            return self.best_result(Status.OPTIMAL, f"the largest relative error is {self._best.error:.1e}")
        return None

    def _seek_optimum(self, setting: Setting, presolved: Presolved = None) -> None:
        run, lp = self._run, self._lp
        model = presolved.model if presolved else lp
        run.watch.enter("presolve")
        form = StandardForm(model)
        rows = len(form.b)

        def candidate(x: Vector, y: Vector) -> Candidate:
            run.watch.enter("postsolve")
            if presolved:
                x, y, _ = presolved.restore(x, y, reduced_costs(model, y))
            return settled(lp, x, y, self._tol)

        def candidate_at(unknowns: Vector) -> Candidate:
            return candidate(form.primal_in_model(unknowns[rows:]), form.dual_in_model(unknowns[:rows]))

        if not rows or not len(form.c):
            x, dual_ray, primal_ray = separable(model)
            self._offer(candidate(x, np.zeros(rows)))
            if not presolved:
                self._dual_ray, self._primal_ray = dual_ray, primal_ray
            return

        termination = None
        try:
            with closing(run.path(form, setting, lambda unknowns: candidate_at(unknowns)[:3])) as path:
                for newton, termination in path:
                    point = newton.point
                    if termination.error <= self._tol:
                        self._offer(found := candidate_at(point.unknowns))
                        if found.error <= self._tol:
                            termination = None
                            return
                    dual_ray = primal_ray = None
                    if termination.dual_diverges:
                        dual_ray = clean_dual_ray(model, form.dual_direction(point.dual), point.dual)
                    if termination.primal_diverges:
                        ray = form.primal_direction(point.primal)
                        primal_ray = clean_primal_ray(model, ray, ray / form.column_factor)
                    if dual_ray is not None or primal_ray is not None:
                        if not presolved:
                            self._dual_ray, self._primal_ray = dual_ray, primal_ray
                        return
        finally:
            if termination:
                self._offer(candidate_at(termination.best))

    def _offer(self, candidate: Candidate) -> None:
        if self._best is None or candidate.error < self._best.error:
            self._best = candidate

    def _seek_feasible_point(self) -> None:
        lp, run = self._lp, self._run
        columns = len(lp.c)
        run.log.note("next", "looking for a feasible point, or a proof that there is none")
        form = StandardForm(least_violation(lp))
        rows = len(form.b)
        if not rows or not len(form.c):
            self._feasible = separable(lp)[0]
            return

        def in_model(unknowns: Vector) -> ModelPoint:
            return settled(lp, form.primal_in_model(unknowns[rows:])[:columns], np.zeros(rows), self._tol)[:3]

        with closing(run.path(form, Setting(run.options.system, AUXILIARY_TOLERANCE), in_model)) as path:
            for newton, _ in path:
                point, now = newton.point, newton.measures
                if form.objective(now.dual_objective) > 0:
                    self._dual_ray = clean_dual_ray(lp, form.dual_direction(point.dual), point.dual)
                    if self._dual_ray is not None:
                        return
                if form.objective(now.primal_objective) <= self._tol:
                    x = in_model(point.unknowns)[0]
                    if primal_error(lp, x) <= self._tol:
                        self._feasible = x
                        if form.objective(now.primal_objective) <= 1e-3 * self._tol:
                            return

    def _seek_primal_ray(self) -> None:
        lp, run = self._lp, self._run
        run.log.note("next", "looking for a direction that improves without end")
        form = StandardForm(steepest_ray(lp))
        rows = len(form.b)
        if not rows or not len(form.c):
            return

        def in_model(_: Vector) -> ModelPoint:
            return settled(lp, self._feasible, np.zeros(rows), self._tol)[:3]

        with closing(run.path(form, Setting(run.options.system, AUXILIARY_TOLERANCE), in_model)) as path:
            for newton, termination in path:
                if newton.measures.primal_objective + form.offset < 0 and newton.measures.primal_error < 1e-6:
                    ray = form.primal_in_model(newton.point.primal)
                    self._primal_ray = clean_primal_ray(lp, ray, ray / form.column_factor)
                if self._primal_ray is not None or termination.error <= AUXILIARY_TOLERANCE:
                    return


def separable(lp: LinearProgram) -> tuple[Vector, Vector | None, Vector | None]:
    """The best x of a model without rows or without a movable column, and the rays that it has."""
    downhill = lp.c if lp.maximize else -lp.c
    best = np.where(downhill > 0, lp.col_upper, lp.col_lower)
    endless = np.isinf(best) & (downhill != 0)
    x = np.where(np.isfinite(best) & (downhill != 0), best, np.clip(0.0, lp.col_lower, lp.col_upper))
    activity = lp.A @ x
    violation = np.clip(activity, lp.row_lower, lp.row_upper) - activity
    return x, clean_dual_ray(lp, violation, violation), clean_primal_ray(lp, downhill * endless, 1.0 * endless)
