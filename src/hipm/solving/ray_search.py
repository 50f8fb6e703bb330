"""Two models that always have an optimum, and between them decide whether another one has."""

from contextlib import closing

import numpy as np
import scipy.sparse as sp

from hipm._kernels import Point
from hipm._sparse import Lines
from hipm.homotopy._scaling import scale_factors
from hipm.homotopy.standard_form import StandardForm
from hipm.model import LinearProgram
from hipm.options import ModelPoint
from hipm.proofs.candidates import clean_dual_ray, clean_primal_ray, settled
from hipm.proofs.verification import primal_error
from hipm.solving.findings import Findings
from hipm.solving.optimum_search import solve_trivial
from hipm.solving.path_following import Run, Setting

# Their paths are followed until they yield a proof, or as far as rounding allows.
TOLERANCE = 1e-14
# A total violation this far below the tolerance ends the search for a proof of infeasibility.
SURELY_FEASIBLE = 1e-3


def seek_feasible_point(run: Run, findings: Findings, system: str) -> None:
    """Find a feasible point, or a dual ray."""
    lp, tol = findings.lp, findings.tol
    run.log.note("next", "looking for a feasible point, or a proof that there is none")
    run.clock.enter("presolve")
    form = StandardForm(least_violation(lp))
    rows = len(form.b)
    if form.is_trivial:
        findings.feasible = solve_trivial(lp)[0]
        return

    def in_model(point: Point) -> ModelPoint:
        return settled(lp, form.primal_in_model(point.primal)[: len(lp.c)], np.zeros(rows), tol)[:3]

    least_error = np.inf
    with closing(run.path(form, Setting(system, TOLERANCE), in_model)) as path:
        for newton, _ in path:
            point, now = newton.point, newton.measures
            if form.objective(now.dual_objective) > 0:
                findings.dual_ray = clean_dual_ray(lp, form.dual_direction(point.dual), point.dual)
                if findings.dual_ray is not None:
                    return
            if (violation := form.objective(now.primal_objective)) <= tol:
                x = in_model(point)[0]
                if (error := primal_error(lp, x)) <= min(tol, least_error):
                    findings.feasible, least_error = x, error
                if least_error <= tol and violation <= SURELY_FEASIBLE * tol:
                    return


def seek_primal_ray(run: Run, findings: Findings, system: str) -> None:
    """Find a primal ray of a model with a feasible point, if it has one."""
    lp, feasible = findings.lp, findings.feasible
    assert feasible is not None
    run.log.note("next", "looking for a direction that improves without end")
    run.clock.enter("presolve")
    form = StandardForm(steepest_ray(lp))
    if form.is_trivial:
        return

    def in_model(_: Point) -> ModelPoint:
        return settled(lp, feasible, np.zeros(len(form.b)), findings.tol)[:3]

    with closing(run.path(form, Setting(system, TOLERANCE), in_model)) as path:
        for newton, termination in path:
            if newton.measures.primal_objective + form.offset < 0:
                ray = form.primal_in_model(newton.point.primal)
                findings.primal_ray = clean_primal_ray(lp, ray, ray / form.column_factor)
            if findings.primal_ray is not None or termination.error <= TOLERANCE:
                return


def least_violation(lp: LinearProgram) -> LinearProgram:
    """Minimize the rows' scaled violations. At zero x is feasible; above it, the duals prove none is."""
    rows, columns = lp.A.shape
    raised, lowered = np.flatnonzero(np.isfinite(lp.row_lower)), np.flatnonzero(np.isfinite(lp.row_upper))
    elastic_rows = np.concatenate((raised, lowered))
    count = len(elastic_rows)
    signs = np.concatenate((np.ones(len(raised)), -np.ones(len(lowered))))
    weights = scale_factors(Lines.of(lp.A))[0][elastic_rows]
    elastic = sp.csc_array((signs / weights, elastic_rows, np.arange(count + 1)), shape=(rows, count))
    return LinearProgram(
        np.concatenate((np.zeros(columns), np.ones(count))),
        sp.hstack((lp.A, elastic), format="csc"),
        lp.row_lower,
        lp.row_upper,
        np.concatenate((lp.col_lower, np.zeros(count))),
        np.concatenate((lp.col_upper, np.full(count, np.inf))),
    )


def steepest_ray(lp: LinearProgram) -> LinearProgram:
    """Optimize over the directions that no bound ends, within a box. Any gain is a primal ray."""
    box = scale_factors(Lines.of(lp.A))[1]
    return lp._with(
        row_lower=np.where(np.isfinite(lp.row_lower), 0.0, -np.inf),
        row_upper=np.where(np.isfinite(lp.row_upper), 0.0, np.inf),
        col_lower=np.where(np.isfinite(lp.col_lower), 0.0, -box),
        col_upper=np.where(np.isfinite(lp.col_upper), 0.0, box),
        offset=0.0,
    )
