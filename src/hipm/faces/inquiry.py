"""The solves of one question about an optimum: one time limit, one Ctrl-C and one progress bar."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from hipm.arrays._sparse import Lines
from hipm.linalg.choice import Outlook, choose_plan
from hipm.linalg.factorization import blas_threads
from hipm.linalg.system import NewtonSystem
from hipm.model import LinearProgram, problem_of
from hipm.options import ModelPoint
from hipm.problems.problem import Problem
from hipm.proofs.verification import verify
from hipm.reporting.log import Log
from hipm.reporting.progress_bar import checked_progress, progress_bar
from hipm.resolving.series import Series
from hipm.result import Result, Status
from hipm.runtime.clock import Stopped
from hipm.runtime.resources import usable_cpus
from hipm.sense import signed
from hipm.solving.one_solve import checked_start
from hipm.solving.preparations import Preparations
from hipm.solving.schedule import Start


class Inquiry(Series):
    """A limit or a signal raises `Stopped`."""

    def __init__(self, options: dict[str, Any], progress: bool | None) -> None:
        super().__init__(options)
        self.given, self.clock, self._progress = options, self._clock, checked_progress(progress)
        self._threads, self._log = usable_cpus(self._options.threads), Log(self._options.verbose)

    def pursue(self, work: Callable[[], object], unit: str, total: int | None = None) -> Stopped | None:
        """What cut the work short, if anything did."""

        def until_stopped() -> Stopped | None:
            try:
                with blas_threads.held(), np.errstate(all="ignore"):
                    work()
            except Stopped as stop:
                return stop
            return None

        with progress_bar(self._progress, self._options.verbose, total=total, unit=unit) as self.bar:
            return self.run(until_stopped)

    def tell(self, state: str) -> None:
        self.clock.check()
        self._log.note("optima", f"{state} at {self.clock.seconds():.2f} s")
        self.bar.set_postfix_str(state, refresh=False)
        self.bar.update(0)

    def system(self, columns: Lines, rows: Lines, factorizations: int) -> NewtonSystem:
        """With an ordering that pays for itself in so many."""
        plan = choose_plan(
            columns, rows, "auto", self._threads, self.clock, Outlook(iterations=factorizations)
        )
        return NewtonSystem(plan, "ldl", self._threads)

    def solve(
        self, problem: Problem, start: Start = None, prepared: Preparations | None = None, **options: Any
    ) -> Result:
        """These options are trusted."""
        self.clock.check()
        result = self._solve_with(
            problem, self._options.changed(**options), start, prepared or Preparations()
        )
        if result.status != Status.OPTIMAL:
            self.clock.check()
        return result


def checked_optimum(lp: LinearProgram, result: Result) -> tuple[Problem, ModelPoint]:
    """Both for the minimization. A result of a loose tolerance may be as far off as it says."""
    problem = problem_of(lp)
    if not isinstance(result, Result):
        raise ValueError(f"result must be a Result, not {type(result).__name__}")
    if result.status != Status.OPTIMAL:
        raise ValueError(f"the result is {result.status}: it must be optimal")
    sizes = tuple(np.size(part) if part is not None else 0 for part in (result.row_duals, result.x))
    if sizes != problem.shape:
        raise ValueError(
            f"the result is not of this model: it has {sizes[0]} rows and {sizes[1]} columns, "
            f"and the model {problem.shape[0]} and {problem.shape[1]}"
        )
    tol = min(max([1e-6, *(2 * error for error in result.errors.values())]), 0.5)
    # A basis may excuse more rounding, but its test takes an LU.
    if not (verify(lp, replace(result, basis=None), tol) or (verification := verify(lp, result, tol))):
        raise ValueError(f"the result is not an optimum of this model: {verification.message}")
    start = checked_start(result, problem.shape, takes_basis=False)
    assert isinstance(start, ModelPoint)
    return problem, signed(start, problem.wording.sign)
