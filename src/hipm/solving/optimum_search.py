"""Follow the path of a model to its optimum, or until it shows that there is none."""

from contextlib import closing
from dataclasses import replace

import numpy as np

from hipm._kernels import Point
from hipm._validation import Vector
from hipm.homotopy.newton import Newton
from hipm.homotopy.standard_form import StandardForm
from hipm.homotopy.termination import Termination
from hipm.model import LinearProgram
from hipm.options import ModelPoint
from hipm.presolve import Presolved
from hipm.proofs.candidates import Candidate, clean_dual_ray, clean_primal_ray, reduced_costs, settled
from hipm.solving.findings import Findings
from hipm.solving.path_following import Run, Setting

Rays = tuple[Vector | None, Vector | None]  # dual and primal


def seek_optimum(run: Run, findings: Findings, setting: Setting, presolved: Presolved | None = None) -> None:
    """Add to `findings` the best point on the path, and its rays if it is the user's model's path."""
    run.clock.enter("presolve")
    model = presolved.model if presolved else findings.lp
    form = StandardForm(model)
    rows = len(form.b)

    def restored(x: Vector, y: Vector) -> Candidate:
        run.clock.enter("postsolve")
        if presolved:
            x, y, _ = presolved.restore(x, y, reduced_costs(model, y))
        return settled(findings.lp, x, y, findings.tol)

    def candidate(unknowns: Vector) -> Candidate:
        return restored(form.primal_in_model(unknowns[rows:]), form.dual_in_model(unknowns[:rows]))

    def iterate(point: Point) -> ModelPoint:
        x, y = form.primal_in_model(point.primal), form.dual_in_model(point.dual)
        z = form.multipliers_in_model(point.slack, reduced_costs(model, y))
        return presolved.restore(x, y, z) if presolved else (x, y, z)

    if presolved and setting.start:
        x, y = presolved.reduce(*setting.start[:2])
        setting = replace(setting, start=(x, y, reduced_costs(model, y)))
    rays: Rays = None, None
    if form.is_trivial:
        x, rays = solve_trivial(model)
        findings.offer(restored(x, np.zeros(rows)))
    else:
        unoffered = None
        try:
            with closing(run.path(form, setting, iterate)) as path:
                for newton, termination in path:
                    unoffered = termination.best
                    if termination.error <= setting.tol:
                        findings.offer(candidate(newton.point.unknowns))
                        if findings.error <= setting.tol:
                            return
                    rays = _rays(model, newton, termination)
                    if rays[0] is not None or rays[1] is not None:
                        break
        finally:
            if unoffered is not None and findings.error > setting.tol:
                findings.offer(candidate(unoffered))
    if not presolved:
        findings.dual_ray = rays[0]
        findings.primal_ray = findings.primal_ray if rays[1] is None else rays[1]


def solve_trivial(lp: LinearProgram) -> tuple[Vector, Rays]:
    """The best x of a model without rows or without a movable column, and the rays that it has."""
    downhill = lp.c if lp.maximize else -lp.c
    best = np.where(downhill > 0, lp.col_upper, lp.col_lower)
    endless = np.isinf(best) & (downhill != 0)
    x = np.where(np.isfinite(best) & (downhill != 0), best, np.clip(0.0, lp.col_lower, lp.col_upper))
    if not len(lp.row_lower) and not endless.any():
        return x, (None, None)
    activity = lp.A @ x
    violation = np.clip(activity, lp.row_lower, lp.row_upper) - activity
    return x, (
        clean_dual_ray(lp, violation, violation),
        clean_primal_ray(lp, downhill * endless, 1.0 * endless),
    )


def _rays(model: LinearProgram, newton: Newton, termination: Termination) -> Rays:
    form, point = newton.form, newton.point
    dual_ray = primal_ray = None
    if termination.dual_diverges:
        dual_ray = clean_dual_ray(model, form.dual_direction(point.dual), point.dual)
    if termination.primal_diverges:
        direction = form.primal_direction(point.primal)
        primal_ray = clean_primal_ray(model, direction, direction / form.column_factor)
    return dual_ray, primal_ray
