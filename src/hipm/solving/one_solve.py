"""One way through: presolve, scale, follow the path, postsolve, verify."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from hipm.homotopy.warm_start import given_point
from hipm.linalg.factorization import blas_threads
from hipm.model import LinearProgram
from hipm.options import Options
from hipm.presolve import presolve
from hipm.proofs.verification import crossed_bounds
from hipm.result import Result, Status
from hipm.runtime.clock import Stopped
from hipm.solving.findings import Findings
from hipm.solving.optimum_search import seek_optimum
from hipm.solving.path_following import NEARLY, Run, Setting
from hipm.solving.ray_search import seek_feasible_point, seek_primal_ray
from hipm.solving.system_cache import SystemCache

LAST_RESORT = 100  # when every means has been tried, a point within this multiple of `tol` is optimal
LOOSEST_ALLOWANCE = 1e-6  # but no allowance ever goes beyond this
MORE_CAUTION, LESS_CAUTION = 1e3, 1e-4  # multiples of the regularization to try after a stall
OTHER_SYSTEM = {"normal": "augmented", "augmented": "definite"}

Attempt = Callable[[Run, Findings], None]


def solve(lp: LinearProgram, **options: Any) -> Result:
    """Solve a linear program. Every option is a keyword.

    method           "long-step" (the default), or "mizuno" as in the paper
    tol              the relative error to reach, 1e-8
    time_limit       seconds
    iteration_limit  Newton steps: 1000 for long-step and 10000 for mizuno
    threads          by default, as many as the process may use
    presolve         True
    start            an earlier Result, or (x, row_duals, reduced_costs)
    callback         called as f(progress, point) at every iterate; a true value stops the solve,
                     and point() gives (x, row_duals, reduced_costs) during the call
    verbose          print the log
    beta1, beta2     the neighbourhoods: 0.25 and 0.5 for mizuno; long-step has beta2 = 0.999 only
    system           "auto", "normal" or "augmented"
    factorization    "auto", "ldl" or "cholmod"
    """
    return solve_with(lp, Options.of(options), SystemCache())


def solve_with(lp: LinearProgram, options: Options, systems: SystemCache) -> Result:
    if not isinstance(lp, LinearProgram):
        raise ValueError(f"lp must be a LinearProgram, not {type(lp).__name__}")
    run = Run(options, systems)
    with run.clock.catching_interrupts(), blas_threads.held(), np.errstate(all="ignore"):
        findings = Findings(lp._revalidated(), options.tol)
        try:
            result = _decide(run, findings)
        except Stopped as stop:
            result = findings.best_result(Status(stop.status), str(stop))
    return run.completed(result)


def _decide(run: Run, findings: Findings) -> Result:
    tol = findings.tol
    run.log.model("model", findings.lp)
    start = given_point(findings.lp, run.options.start)
    if crossing := crossed_bounds(findings.lp):
        return Result(status=Status.INFEASIBLE, message=crossing)
    for attempt in _attempts(run, findings, Setting(run.options.system, tol, start=start)):
        try:
            attempt(run, findings)
        except MemoryError as error:
            # A later attempt may need more memory than the first, and must not lose its point.
            if findings.best is None:
                raise
            run.log.note("skipped", error)
        if result := findings.verdict(max(tol, min(NEARLY * tol, LOOSEST_ALLOWANCE))):
            return result
    return findings.verdict(min(LAST_RESORT * tol, LOOSEST_ALLOWANCE)) or findings.failure()


def _attempts(run: Run, findings: Findings, first: Setting) -> Iterator[Attempt]:
    """One means after another, the cheapest first. Each is chosen after the one before has run."""
    options, cold = run.options, replace(first, start=None)
    presolved = presolve(findings.lp, should_stop=run.clock.should_stop) if options.presolve else None
    if presolved:
        run.log.model("presolved", presolved.model)
    elif options.presolve:
        run.log.note("presolve", "there seems to be no optimum; the model as given will supply the proof")
    # An earlier optimum is positive too, but so near the boundary that its path is a long one.
    exact = options.method == "mizuno" and not presolved and not isinstance(options.start, Result)
    yield partial(seek_optimum, setting=replace(first, exact=exact), presolved=presolved)
    if run.started_warm and findings.primal_ray is None:
        run.log.note("next", "starting cold")
        yield partial(seek_optimum, setting=cold, presolved=presolved)
    if presolved:
        run.log.note("next", "solving the model as given, without presolve")
        yield partial(seek_optimum, setting=cold)
    yield from _proofs(findings, options.system)

    other = OTHER_SYSTEM.get(run.last_system) if options.system == "auto" else None
    cold = replace(cold, persistent=True)  # no ray was found, so the optimum may just be far away
    retries = {
        "a start further out": replace(cold, distant=True),
        "the other system": other and replace(cold, system=other),
        "more regularization": replace(cold, caution=MORE_CAUTION),
        "less regularization": replace(cold, caution=LESS_CAUTION, distant=True),
    }
    for change, setting in retries.items():
        if setting and findings.primal_ray is None:
            run.log.note("next", f"trying again with {change}")
            yield partial(seek_optimum, setting=setting)
    if other:
        yield from _proofs(findings, other)


def _proofs(findings: Findings, system: str) -> Iterator[Attempt]:
    if findings.feasible is None:
        yield partial(seek_feasible_point, system=system)
    if findings.feasible is not None and findings.primal_ray is None:
        yield partial(seek_primal_ray, system=system)
