"""Several solves under one time limit."""

from typing import Any

from hipm.model import LinearProgram
from hipm.options import Options
from hipm.result import Result, Status
from hipm.runtime.clock import CTRL_C, Clock
from hipm.solving.one_solve import solve

NOT_OFFERED = ("start", "callback", "crossover")  # they would speak of models that the user never sees


class Series:
    """`stop` is the first result that ended at a limit or by Ctrl-C."""

    def __init__(self, options: dict[str, Any]) -> None:
        for name in options.keys() & NOT_OFFERED:
            raise ValueError(f"{name} is an option of solve alone")
        self._seconds, self._options, self._clock = Options.of(options).most_seconds, options, Clock()
        self.stop: Result | None = None

    def solve(self, lp: LinearProgram, **options: Any) -> Result:
        left = max(0.0, self._seconds - self._clock.seconds())
        result = solve(lp, **self._options | options | {"time_limit": left})
        is_interrupted = result.status == Status.INTERRUPTED or result.message.endswith(CTRL_C)
        if is_interrupted:
            self.stop = Result(status=Status.INTERRUPTED, message=CTRL_C)
        elif result.status == Status.ITERATION_LIMIT:
            self.stop = result
        elif result.status == Status.TIME_LIMIT or self._clock.seconds() >= self._seconds:
            self.stop = Result(
                status=Status.TIME_LIMIT, message=f"reached the time limit of {self._seconds:g} s"
            )
        return result
