"""Several solves under one time limit and one Ctrl-C."""

from collections.abc import Callable
from typing import Any, TypeVar

from hipm.model import LinearProgram
from hipm.options import Options
from hipm.result import Basis, Result, Status
from hipm.runtime.clock import Clock, Stopped
from hipm.solving.one_solve import solve

Value = TypeVar("Value")

NOT_OFFERED = ("start", "callback", "crossover")  # they would speak of models that the user never sees


class Series:
    def __init__(self, options: dict[str, Any]) -> None:
        for name in options.keys() & NOT_OFFERED:
            raise ValueError(f"{name} is an option of solve alone")
        # Among equal optima, the path's vertex comes from the middle of the face, and reweights better.
        self._given = options if options.get("method") else options | {"method": Options.method}
        self._options = Options.of(self._given)
        self._clock = Clock(self._options.most_seconds)
        self._cut_short: Result | None = None

    def run(self, search: Callable[[], Value]) -> Value:
        """Ctrl-C, within a solve or between two, only sets `stop`, so that the search keeps what it has."""

        def heeding_ctrl_c() -> Value:
            with self._clock.catching_interrupts():
                return search()

        if self._options.factorization != "mumps":
            return heeding_ctrl_c()
        from hipm.linalg.mumps import on_all_ranks

        # One rank searches, since each has a clock of its own and they would not stop at the same solve.
        return on_all_ranks(heeding_ctrl_c, self._options.out_of_core, self._options.threads)

    @property
    def stop(self) -> Result | None:
        """The limit or the signal at which the search must end, if one has come."""
        try:
            self._clock.check()
        except Stopped as stop:
            return Result(status=Status(stop.status), message=str(stop))
        return self._cut_short

    def solve(self, lp: LinearProgram, **options: Any) -> Result:
        left = max(0.0, self._options.most_seconds - self._clock.seconds())
        result = solve(lp, **self._given | options | {"time_limit": left})
        if result.status in (Status.ITERATION_LIMIT, Status.TIME_LIMIT, Status.INTERRUPTED):
            self._cut_short = result
        return result

    def solve_feasible(self, lp: LinearProgram, basis: Basis) -> Result:
        """For a model that was built around a point, and so can miss by no more than that point did."""
        start = basis if lp._hessian is None else None
        return self.solve(lp, feasibility_tol=self._options.tolerances["primal"], start=start)
