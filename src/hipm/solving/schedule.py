"""What runs first in a solve, and what follows each outcome. Nothing else starts an engine."""

import math

from hipm.homotopy.tuning import MOST_RESTARTS
from hipm.options import ModelPoint
from hipm.presolve.stages import Stages
from hipm.proofs.rays import Rays, recession_model
from hipm.result import Basis, Result
from hipm.solving.control import Control, Outcome
from hipm.solving.judge import Judge, Role
from hipm.solving.near_miss import NearMiss
from hipm.solving.path import Path
from hipm.solving.pivots import crossover, dual_simplex, simplex
from hipm.solving.reduction import presolve


def schedule(control: Control, judge: Judge, start: ModelPoint | Basis | None, vertex: bool) -> Result:
    """Run engines until the judge has a proof, or until none is left to try."""
    outcome = likely = None
    is_linear = judge.lp._hessian is None
    if isinstance(start, Basis):
        outcome, start = simplex(control, judge, start), None
    if not judge.is_decided:
        reduced, presolved = presolve(control, judge)
        needs_path = presolved is Outcome.REDUCED
        if needs_path and is_linear and control.options.pivots_first(is_cold=not (outcome or start)):
            outcome, likely = dual_simplex(control, judge, reduced, vertex)
            needs_path = control.options.method == "auto" and outcome not in (Outcome.ARRIVED, Outcome.RAY)
        if needs_path:
            outcome, likely = _paths(control, judge, reduced, start, vertex), None
            if outcome is Outcome.STALLED and reduced.stages and judge.shortfall(judge.best) == math.inf:
                reduced = Stages(judge.lp)  # along a chain of rows, postsolve has overflowed
                outcome = _paths(control, judge, reduced, None, vertex)
        if judge.lacks_a_feasible_point:
            _decide_feasibility(control, judge)
        elif not (is_linear or judge.is_decided):
            outcome = _in_place_of_pivots(control, judge, reduced)
        elif not judge.is_decided or (vertex and judge.has_optimum and not judge.has_vertex):
            outcome = simplex(control, judge, crossover(control, judge, reduced, likely))
    if near_miss := NearMiss.suspected(control, judge, outcome):
        if near_miss.accepts(schedule(control, near_miss.elastic(), None, vertex=True)):
            return near_miss.solved(schedule(control, near_miss.moved(), None, vertex))
        return near_miss.refused()
    return judge.result()


def _paths(
    control: Control, judge: Judge, reduced: Stages, start: ModelPoint | None, vertex: bool
) -> Outcome:
    while True:
        path = Path(control, judge, reduced, start, vertex)
        outcome, start = path.follow(), None
        for restart in range(1, MOST_RESTARTS + 1):
            if outcome is Outcome.JAMMED:
                outcome = path.follow_from_further_out(is_last=restart == MOST_RESTARTS)
        del path  # its vectors make room for the next one's
        if outcome is not Outcome.POOR_START:
            return outcome


def _decide_feasibility(control: Control, judge: Judge) -> None:
    costless = judge.for_model(judge.lp._linear(c=0 * judge.lp.c), Role.WITHOUT_COSTS)
    schedule(control, costless, None, vertex=False)
    judge.feasible, judge.dual_ray = costless.feasible, costless.dual_ray


def _in_place_of_pivots(control: Control, judge: Judge, reduced: Stages) -> Outcome | None:
    """Linear programs tell whether a quadratic one has an optimum. If so, postsolve may have spoiled it."""
    if judge.feasible is None:
        _decide_feasibility(control, judge)
    if not judge.is_decided:
        directions = judge.for_model(recession_model(judge.lp), Role.RECESSION)
        judge.offer_rays(Rays(primal=schedule(control, directions, None, vertex=False).primal_ray))
    if not judge.is_decided and judge.primal_ray is None and reduced.model.A.shape != judge.lp.A.shape:
        _paths(control, judge, Stages(judge.lp), None, vertex=False)
    return None if judge.is_decided or not judge.lp.A.nnz else Outcome.NEAR_MISS
