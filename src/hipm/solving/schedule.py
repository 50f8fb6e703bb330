"""What runs first in a solve, and what follows each outcome. Nothing else starts an engine."""

import math

import numpy as np

from hipm.arrays import Vector
from hipm.homotopy.tuning import MOST_RESTARTS
from hipm.options import EndOfPath, ModelPoint
from hipm.presolve.stages import Stages
from hipm.problems import derived
from hipm.problems.elastic import Elastic
from hipm.proofs.rays import Rays
from hipm.result import Basis, Outcome
from hipm.solving import near_miss
from hipm.solving.control import Control
from hipm.solving.findings import Findings
from hipm.solving.finish import finish
from hipm.solving.judge import Judge, Role
from hipm.solving.path import Path
from hipm.solving.pivots import crossover, dual_simplex, simplex
from hipm.solving.reduction import presolve
from hipm.solving.turn import Ending

Start = ModelPoint | Basis | None
UNFINISHED = Outcome.OUT_OF_BUDGET, Outcome.STALLED, Outcome.NEAR_MISS


def schedule(control: Control, judge: Judge, start: Start) -> Findings:
    """Decide the problem. If it is infeasible by a hair, decide it again with its sides moved."""
    vertex = control.options.wants_vertex
    outcome, found = decide(control, judge, start, vertex)
    if near_miss.is_suspected(control, judge, found, outcome):
        found = found._replace(miss=least_miss(control, judge))
        if found.miss is not None and near_miss.is_accepted(control, judge, found):
            moved = with_sides_moved(control, judge, found.miss, vertex)
            found = judge.with_moved_sides(found, moved, bool(control.options.feasibility_tol))
    return found


def decide(control: Control, judge: Judge, start: Start, vertex: bool) -> Ending:
    """Optimize. Where that leaves it open, linear programs tell whether there is an optimum at all."""
    outcome, found = optimize(control, judge, Findings(), start, vertex)
    is_quadratic = not judge.problem.is_linear
    if not (control.stop or found.is_decided) and found.feasible is None and (found.has_ray or is_quadratic):
        costless = feasibility(control, judge)
        found = found._replace(feasible=costless.feasible, dual_ray=costless.dual_ray)
    if is_quadratic and not (control.stop or found.is_decided or found.has_ray):
        found = judge.with_rays(found, Rays(primal=recession(control, judge).primal_ray))
        outcome = outcome if found.is_decided or not judge.problem.A.nonzeros else Outcome.NEAR_MISS
    return Ending(outcome, found)


def optimize(control: Control, judge: Judge, found: Findings, start: Start, vertex: bool) -> Ending:
    """Run engines until the judge has a proof, or none is left to try, or a limit stops one."""
    outcome, options, is_linear = None, control.options, judge.problem.is_linear
    start = (control.checkpoint and control.checkpoint.start(judge.problem)) or start
    if isinstance(start, Basis):
        (outcome, found), start = simplex(control, judge, found, start), None
    elif isinstance(start, EndOfPath):
        found = found._replace(nearest=judge.settled(start.x, start.row_duals))
        outcome, found = crossover(control, judge, found, presolve(control, judge, found)[1])
    if found.is_decided or control.stop:
        return Ending(outcome, found)
    (presolved, found), reduced = presolve(control, judge, found)
    takes_path = presolved is Outcome.REDUCED
    if takes_path and is_linear and options.pivots_first(is_cold=not (outcome or start)):
        outcome, found = dual_simplex(control, judge, found, reduced, vertex)
        takes_path = options.method == "auto" and outcome in UNFINISHED
    if takes_path:
        outcome, found = paths(control, judge, found, reduced, start, vertex)
        if outcome is Outcome.STALLED and reduced.stages and judge.shortfall(found.best) == math.inf:
            reduced = Stages(judge.problem)  # along a chain of rows, postsolve has overflowed
            outcome, found = paths(control, judge, found, reduced, None, vertex)
    if not (control.stop or found.has_ray or (found.has_exact_optimum if vertex else found.has_optimum)):
        if is_linear:
            outcome, found = crossover(control, judge, found, reduced)
        else:
            outcome, found = finish(control, judge, found)
    if outcome is Outcome.STALLED and not (takes_path or found.is_decided):  # far bounds spoil the vertices
        outcome, found = paths(control, judge, found, reduced, None, vertex=False)
    return Ending(outcome, found)


def paths(
    control: Control, judge: Judge, found: Findings, reduced: Stages, start: ModelPoint | None, vertex: bool
) -> Ending:
    """One that jams goes on from further out. If a warm one ends far from the optimum, a cold one follows."""
    while True:
        path = Path(control, judge, reduced, vertex)
        outcome, found = path.follow(found, start)
        for restart in range(1, MOST_RESTARTS + 1):
            if outcome is Outcome.JAMMED:
                outcome, found = path.follow_from_further_out(found, is_last=restart == MOST_RESTARTS)
        if outcome is not Outcome.POOR_START:
            return Ending(outcome, found)
        start = None


# Each question about another problem makes that problem and solves it.


def feasibility(control: Control, judge: Judge) -> Findings:
    """The middle of a wide region may be too large for the user's own sums. Then a small point is sought."""
    costless = judge.of(derived.without_costs(judge.problem), Role.WITHOUT_COSTS)
    found = optimize(control, costless, Findings(), None, vertex=False).found
    if found.has_optimum and found.best and judge.misses_in_plain_sums(found.best):
        least = judge.of(derived.least_size(judge.problem), Role.LEAST_SIZE)
        if (small := optimize(control, least, Findings(), None, vertex=False).found).has_optimum:
            return small
    return found


def recession(control: Control, judge: Judge) -> Findings:
    directions = judge.of(derived.recession(judge.problem), Role.RECESSION)
    return optimize(control, directions, Findings(feasible=np.zeros(len(judge.problem.c))), None, False).found


def least_miss(control: Control, judge: Judge) -> Vector | None:
    """By how much each row passes its sides, where the sum of that is least."""
    rows, columns = judge.problem.shape
    elastic = Elastic(judge.problem, weights=np.r_[np.full(columns, np.inf), np.ones(rows)])
    least = optimize(control, judge.of(elastic.problem, Role.ELASTIC), Findings(), None, vertex=True).found
    return near_miss.miss_at(judge.problem, least)


def with_sides_moved(control: Control, judge: Judge, miss: Vector, vertex: bool) -> Findings:
    moved = judge.of(derived.with_sides_moved(judge.problem, miss), Role.MOVED)
    return decide(control, moved, None, vertex).found
