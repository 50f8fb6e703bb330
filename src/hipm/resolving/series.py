"""Several solves under one time limit and one Ctrl-C."""

from collections.abc import Callable
from typing import Any, TypeVar

from hipm.options import Options
from hipm.problems.problem import Problem
from hipm.result import Basis, Result, Status
from hipm.runtime.clock import Clock, Stopped
from hipm.solving.one_solve import on_the_first_rank, solve_problem
from hipm.solving.preparations import Preparations
from hipm.solving.schedule import Start

Value = TypeVar("Value")

NOT_OFFERED = ("start", "callback", "crossover")  # they would speak of models that the user never sees


class Series:
    """Its starts and results are those of the minimization."""

    def __init__(self, options: dict[str, Any]) -> None:
        for name in options.keys() & NOT_OFFERED:
            raise ValueError(f"{name} is an option of solve alone")
        if options.get("checkpoint") is not None:
            raise ValueError("checkpoint is an option of solve alone: this takes many solves")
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

        # One rank searches, since each has a clock of its own and they would not stop at the same solve.
        return on_the_first_rank(heeding_ctrl_c, self._options)

    @property
    def stop(self) -> Result | None:
        """The limit or the signal at which the search must end, if one has come."""
        try:
            self._clock.check()
        except Stopped as stop:
            return Result(status=Status(stop.status), message=str(stop))
        return self._cut_short

    def seconds_left(self) -> float:
        return max(0.0, self._options.most_seconds - self._clock.seconds())

    def solve(self, problem: Problem, start: Start = None, **options: Any) -> Result:
        return self._solve_with(problem, Options.of(self._given | options), start, Preparations())

    def solve_feasible(self, problem: Problem, basis: Basis) -> Result:
        """For a problem that was built around a point, and so can miss by no more than that point did."""
        start = basis if problem.is_linear else None
        return self.solve(problem, start, feasibility_tol=self._options.tolerances["primal"])

    def _solve_with(self, problem: Problem, options: Options, start: Start, prepared: Preparations) -> Result:
        result = solve_problem(problem, options.changed(time_limit=self.seconds_left()), start, prepared)
        if result.status in (Status.ITERATION_LIMIT, Status.TIME_LIMIT, Status.INTERRUPTED):
            self._cut_short = result
        return result
