"""What runs first in a solve, and what follows each outcome. Nothing else starts an engine."""

import numpy as np

from hipm.homotopy.tuning import MOST_RESTARTS
from hipm.options import ModelPoint
from hipm.proofs.rays import Rays
from hipm.result import Basis, Result
from hipm.solving.control import Control, Outcome
from hipm.solving.judge import Judge, Role
from hipm.solving.near_miss import NearMiss
from hipm.solving.path import Path
from hipm.solving.pivots import crossover, dual_simplex, simplex
from hipm.solving.recession import recession_model, without_costs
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
        while needs_path:
            path = Path(control, judge, reduced, start, vertex)
            outcome, start, likely = path.follow(), None, None
            for restart in range(1, MOST_RESTARTS + 1):
                if outcome is Outcome.JAMMED:
                    outcome = path.follow_from_further_out(is_last=restart == MOST_RESTARTS)
            needs_path = outcome is Outcome.POOR_START
            del path  # its vectors make room for the next engine's
        if not (is_linear or judge.is_decided or judge.primal_ray is not None):
            directions = judge.for_model(recession_model(judge.lp), Role.RECESSION)
            directions.feasible = np.zeros(len(judge.lp.c))
            judge.offer_rays(Rays(primal=schedule(control, directions, None, vertex=False).primal_ray))
        if judge.lacks_a_feasible_point or not (is_linear or judge.is_decided):
            costless = judge.for_model(without_costs(judge.lp), Role.WITHOUT_COSTS)
            schedule(control, costless, None, vertex=False)
            judge.feasible, judge.dual_ray = costless.feasible, costless.dual_ray
        elif not judge.is_decided or (vertex and judge.has_optimum and not judge.has_vertex):
            outcome = simplex(control, judge, crossover(control, judge, reduced, likely))
    if near_miss := NearMiss.suspected(control, judge, outcome):
        if near_miss.accepts(schedule(control, near_miss.elastic(), None, vertex=True)):
            return near_miss.solved(schedule(control, near_miss.moved(), None, vertex))
        return near_miss.refused()
    return judge.result()
