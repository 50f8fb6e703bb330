"""Pivot to an optimal basis or a ray, from the best point so far or from a basis."""

import numpy as np

from hipm._validation import Marks
from hipm.model import LinearProgram
from hipm.options import ModelPoint
from hipm.presolve.stages import Stages
from hipm.proofs.candidates import Candidate, reduced_costs
from hipm.proofs.verification import optimality_faults
from hipm.result import Basis
from hipm.solving.findings import Findings
from hipm.solving.path_following import Run
from hipm.vertex._tableau import Tableau
from hipm.vertex.basis import basis_of, is_nearly_singular, load, points_of
from hipm.vertex.crossover import cross_over
from hipm.vertex.form import PivotForm
from hipm.vertex.simplex import is_optimal_to, optimize

# The pivots' tolerances, whatever `tol` is. The first is quick. But in an ill-conditioned model a
# multiplier below it can hide a long way downhill, so the basis is always held to the second too.
PRECISIONS = (1e-9, 1e-13)
MOST_LEFT = 0.35  # of the rows and columns, for the reduced model to cross over first
LEAST_REDUCED = 500  # nonzeros of it
LOG_SECONDS = 5.0


def seek_vertex(
    run: Run, findings: Findings, start: Basis | None = None, reduced: Stages | None = None
) -> None:
    run.clock.enter("crossover")
    run.clock.check()
    if run.options.crossover:
        run.kept.clear()  # the next solve will start from the basis, which needs the memory now
    progress, likely = _Progress(run), None
    if not start:
        point = findings.best_or_origin()[:3]
        if reduced and _is_much_smaller(reduced.model, findings.lp):
            point, likely = _reduced_vertex(run, reduced, point, progress)
    tableau = Tableau(PivotForm(findings.lp), progress.tell)
    try:
        if start:
            load(tableau, start)
        else:
            cross_over(tableau, point, likely)
        for precision in PRECISIONS:
            if precision < PRECISIONS[0] and is_optimal_to(tableau, precision):
                break
            if findings.offer_rays(rays := optimize(tableau, precision)) and rays.dual is not None:
                break
            for point in points_of(tableau, findings.lp):
                if findings.has_vertex_as_good_as(point[0]) and is_nearly_singular(tableau):
                    break  # the finer pivots gained nothing, and some were tiny
                vertex = Candidate(*point, optimality_faults(findings.lp, *point), basis_of(tableau))
                findings.offer(vertex, is_final=not rays)
                if findings.shortfall(vertex) <= 1:
                    break
            if rays and findings.is_decided:
                break
        progress.log("done", None, tableau.meter.pivots)
    finally:
        run.pivots += tableau.meter.pivots


def _is_much_smaller(model: LinearProgram, lp: LinearProgram) -> bool:
    return model.A.nnz >= LEAST_REDUCED and sum(model.A.shape) <= MOST_LEFT * sum(lp.A.shape)


def _reduced_vertex(
    run: Run, reduced: Stages, point: ModelPoint, progress: "_Progress"
) -> tuple[ModelPoint, Marks | None]:
    """Cross over where pivots are cheap. Restored, that vertex needs few more, from the marked variables."""
    model, (x, y) = reduced.model, reduced.reduce(*point[:2])
    tableau = Tableau(PivotForm(model), progress.tell)
    try:
        cross_over(tableau, (x, y, reduced_costs(model, y)))
        if optimize(tableau, PRECISIONS[0]):
            return point, None
    finally:
        run.pivots += tableau.meter.pivots
    rows, columns = reduced.restore_marks(tableau.basic[len(x) :], tableau.basic[: len(x)])
    return reduced.restore(*next(points_of(tableau, model))), np.concatenate((columns, rows))


class _Progress:
    def __init__(self, run: Run) -> None:
        self._run, self._logged = run, run.clock.seconds()

    def tell(self, stage: str, count: int | None, pivots: int) -> None:
        """A stage begins, for so many variables, or without a name it goes on."""
        self._run.clock.check()
        if stage or self._run.clock.seconds() > self._logged + LOG_SECONDS:
            self.log(stage, count, pivots)

    def log(self, stage: str, count: int | None, pivots: int) -> None:
        self._logged = self._run.clock.seconds()
        self._run.log.pivots(stage, count, self._run.pivots + pivots, self._logged)
