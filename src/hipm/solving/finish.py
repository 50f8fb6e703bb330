"""The finish of a quadratic program as an engine: what crossover and the simplex are to a linear one."""

from hipm.active_set import tuning
from hipm.active_set.conditions import Conditions
from hipm.active_set.proximal import rests
from hipm.active_set.system import ActiveSystem, OutOfDigits, OutOfWork
from hipm.proofs.candidates import Candidate
from hipm.proofs.verification import cost_unit, objective_size, optimality_faults
from hipm.solving.control import Control, Outcome
from hipm.solving.judge import Judge
from hipm.tolerances import LEAST_OBJECTIVE


def finish(control: Control, judge: Judge) -> Outcome:
    """From the best point, on the judge's own model."""
    control.begin(judge.part("finish"), "crossover")
    control.clock.check()
    conditions, share = Conditions(judge.lp), tuning.TIDYING_SHARE if judge.has_optimum else 1.0
    system = ActiveSystem(conditions, control.options.back_end, control.threads, control.clock, share)
    try:
        outcome = _offer_rests(control, judge, conditions, system)
    finally:
        control.factorizations += system.factorizations
    return control.end(outcome)


def _offer_rests(control: Control, judge: Judge, conditions: Conditions, system: ActiveSystem) -> Outcome:
    qp, only_tidies, outcome = judge.lp, judge.has_optimum, Outcome.STALLED
    nearly_exact: Candidate | None = None  # the first, before the method has followed any rounding far
    takes_q_as_rounded = False
    try:
        for rest in rests(conditions, system, (judge.nearest or judge.best_or_origin())[:3]):
            candidate = Candidate(*rest.point, optimality_faults(qp, *rest.point), is_exact=True)
            errors = ", ".join(f"{name} {error:.1e}" for name, error in candidate.faults.errors.items())
            control.log.note("finish", f"{system.factorizations} factorizations, errors: {errors}")
            objective = objective_size(qp, candidate.x)
            allowed = 0.0 if control.options.crossover else judge.tol * (cost_unit(qp) + objective)
            judge.offer(candidate, is_final=rest.rows_hold and rest.gain <= allowed)
            if judge.has_exact_optimum:
                return Outcome.ARRIVED
            if not only_tidies and judge.offer_rays(rest.drift):
                return Outcome.RAY
            objective = max(objective, LEAST_OBJECTIVE * abs(qp._cost_at(candidate.x)))
            is_rounding = rest.gain_if_q_is_rounded <= judge.tolerances["dual"] * (1 + objective)
            if not nearly_exact and judge.shortfall(candidate) <= 1 and (only_tidies or is_rounding):
                nearly_exact = candidate
    except OutOfDigits:
        takes_q_as_rounded = True
    except OutOfWork:
        outcome = Outcome.OUT_OF_BUDGET
    if nearly_exact and (only_tidies or takes_q_as_rounded):
        judge.offer(nearly_exact)
    return Outcome.ARRIVED if judge.has_exact_optimum else outcome
