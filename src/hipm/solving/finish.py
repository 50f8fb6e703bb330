"""The finish of a quadratic program as an engine: what crossover and the simplex are to a linear one."""

from hipm.active_set import tuning
from hipm.active_set.conditions import Conditions
from hipm.active_set.proximal import rests
from hipm.active_set.system import ActiveSystem, NotConvex, OutOfPrecision, OutOfWork
from hipm.proofs.candidates import Candidate
from hipm.proofs.verification import cost_unit, objective_size, optimality_faults
from hipm.solving.control import Control, Outcome
from hipm.solving.judge import Judge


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
    """An inexact point will do only if the method can go no further, and no gain hides behind it."""
    qp, only_tidies, outcome = judge.lp, judge.has_optimum, Outcome.STALLED
    last, gain, gain_beyond_rounding = None, 0.0, 0.0
    try:
        for rest in rests(conditions, system, (judge.nearest or judge.best_or_origin())[:3]):
            candidate = Candidate(*rest.point, optimality_faults(qp, *rest.point), is_exact=True)
            errors = ", ".join(f"{name} {error:.1e}" for name, error in candidate.faults.errors.items())
            control.log.note("finish", f"{system.factorizations} factorizations, errors: {errors}")
            judge.offer(candidate, is_final=rest.is_exact)
            if judge.has_exact_optimum:
                return Outcome.ARRIVED
            if not only_tidies and judge.offer_rays(rest.drift):
                return Outcome.RAY
            if not only_tidies or judge.shortfall(candidate) < judge.shortfall(last):
                last, gain, gain_beyond_rounding = candidate, rest.hidden_gain, rest.gain_beyond_rounding
    except OutOfWork:
        outcome = Outcome.OUT_OF_BUDGET
    except NotConvex:
        gain = gain_beyond_rounding
    except OutOfPrecision:
        pass
    if last and (only_tidies or gain <= judge.tol * (cost_unit(qp) + objective_size(qp, last.x))):
        judge.offer(last)
    return Outcome.ARRIVED if judge.has_exact_optimum else outcome
