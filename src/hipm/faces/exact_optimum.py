"""From an optimum that meets a tolerance to one that only rounding keeps from being exact."""

import numpy as np

from hipm.arrays import Vector
from hipm.faces import tuning
from hipm.faces.inquiry import Inquiry
from hipm.faces.pairs import Pairs
from hipm.homotopy.follower import Follower
from hipm.homotopy.polish import projected
from hipm.homotopy.standard_form import StandardForm
from hipm.options import EndOfPath, ModelPoint, Options
from hipm.presolve.stages import reduce_problem
from hipm.problems.problem import Problem
from hipm.proofs.candidates import priced
from hipm.result import Basis, Outcome, Status
from hipm.runtime.clock import Stopped


def exact_optimum(inquiry: Inquiry, problem: Problem, given: ModelPoint, basis: Basis | None) -> Pairs:
    """In a large model, more steps on the path cost much less than crossover."""
    if problem.is_linear and not basis and sum(problem.shape) > tuning.MOST_FOR_A_VERTEX:
        given = EndOfPath(*_end_of_the_path(inquiry, problem, given))
        if (pairs := Pairs.at(problem, *given[:2], tuning.PATH_MARGIN)).error <= tuning.MOST_PATH_ERROR:
            return pairs
        inquiry.tell(f"the path leaves an error of {pairs.error:.0e}")
    return _by_crossover(inquiry, problem, basis if problem.is_linear and basis else given)


def _by_crossover(inquiry: Inquiry, problem: Problem, start: ModelPoint | Basis) -> Pairs:
    inquiry.tell("seeking an exact optimum")
    result = inquiry.solve(problem, start, crossover=True, method="long-step")
    is_exact = result.basis or ("finish", Outcome.ARRIVED) in result.route
    if not (result.status == Status.OPTIMAL and is_exact):
        inquiry.clock.check()
        raise Stopped(Status.NUMERICAL_FAILURE, f"no exact optimum was found: {result.message}")
    assert result.x is not None and result.row_duals is not None
    return Pairs.at(problem, result.x, result.row_duals, tuning.VERTEX_MARGIN)


def _end_of_the_path(inquiry: Inquiry, problem: Problem, given: ModelPoint) -> ModelPoint:
    """The schedule would end at the first optimum, and so has no part."""
    inquiry.tell("presolving")
    stages = reduce_problem(problem, inquiry.clock.should_stop)[0]
    form, (x, y, _) = StandardForm(stages.problem), (start := stages.reduce(*given[:2]))
    if form.has_costs and form.pairs and not form.is_trivial:
        system = inquiry.system(form.columns, form.rows, tuning.DEEP_STEPS)
        follower = Follower(form, system, Options(), inquiry.clock)
        follower.go_on_from(start)
        y, x = np.split(_last_gain(inquiry, follower), [len(form.b)])
        x, y = form.primal_in_model(x), form.dual_in_model(y)
    return stages.restore(*priced(stages.problem, x, y))


def _last_gain(inquiry: Inquiry, follower: Follower) -> Vector:
    newton, least, idle = follower.newton, np.inf, 0
    best = newton.point.unknowns.copy()
    for _ in follower.iterates(0):
        inquiry.tell(f"following the path, at a gap of {newton.complementarity:.0e}")
        idle += 1
        if newton.complementarity < tuning.DEEP_GAIN * least:
            least, idle, best[:] = newton.complementarity, 0, newton.point.unknowns
        if least < tuning.DEEPEST_GAP or idle >= tuning.DEEP_PATIENCE:
            break
    return projected(newton, best) if newton.measures.primal_error > tuning.ZERO_SHARES[0] else best
