"""What runs first in a solve, and what follows each outcome. Nothing else starts an engine."""

import math

from hipm.homotopy.tuning import MOST_RESTARTS
from hipm.options import ModelPoint
from hipm.presolve.stages import Stages
from hipm.proofs.rays import Rays, recession_model
from hipm.result import Basis
from hipm.solving import near_miss
from hipm.solving.control import Control, Outcome
from hipm.solving.finish import finish
from hipm.solving.judge import Judge, Role
from hipm.solving.path import Path
from hipm.solving.pivots import crossover, dual_simplex, simplex
from hipm.solving.reduction import presolve


def schedule(control: Control, judge: Judge, start: ModelPoint | Basis | None, vertex: bool) -> None:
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
        if not (judge.has_ray or (judge.has_exact_optimum if vertex else judge.has_optimum)):
            if is_linear:
                outcome = simplex(control, judge, crossover(control, judge, reduced, likely))
            else:
                outcome = finish(control, judge)
        if outcome is Outcome.STALLED and not (needs_path or judge.is_decided):
            outcome = _paths(control, judge, reduced, None, vertex=False)  # far bounds spoil the vertices
        if judge.lacks_a_feasible_point:
            _decide_feasibility(control, judge)
        elif not (is_linear or judge.is_decided):
            outcome = _decide_by_linear_programs(control, judge)
    if near_miss.is_suspected(control, judge, outcome):
        schedule(control, least := near_miss.elastic(judge), None, vertex=True)
        judge.miss = near_miss.least_miss(judge.lp, least)
        if near_miss.is_accepted(control, judge):
            schedule(control, moved := near_miss.moved(judge), None, vertex)
            judge.offer_with_moved_sides(moved, is_asked_for=bool(control.options.feasibility_tol))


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


def _decide_by_linear_programs(control: Control, judge: Judge) -> Outcome | None:
    """Whether a quadratic program has an optimum at all."""
    if judge.feasible is None:
        _decide_feasibility(control, judge)
    if not judge.is_decided:
        directions = judge.for_model(recession_model(judge.lp), Role.RECESSION)
        schedule(control, directions, None, vertex=False)
        judge.offer_rays(Rays(primal=directions.primal_ray))
    return None if judge.is_decided or not judge.lp.A.nnz else Outcome.NEAR_MISS
