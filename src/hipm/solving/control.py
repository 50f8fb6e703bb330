"""What every engine of one solve shares: the options, the clock, the log, the counts and the route."""

from enum import StrEnum
from functools import cached_property

from hipm.options import Options
from hipm.presolve.stages import Stages
from hipm.proofs.rays import Rays
from hipm.reporting.log import Log, status_line
from hipm.reporting.progress import Progress
from hipm.result import Result
from hipm.runtime.clock import Clock
from hipm.runtime.resources import usable_cpus
from hipm.solving.kept_work import KeptWork


class Outcome(StrEnum):
    """How an engine ends, unless a limit or a signal stops the whole solve."""

    REDUCED = "reduced"  # presolve has left a model to solve
    ARRIVED = "arrived"  # at an optimum, or for crossover at a basis
    RAY = "ray"  # the judge has accepted a ray
    JAMMED = "jammed"  # the path's start was too small
    LARGE_DUALS = "large duals"  # the paper's path goes on with a proximal term
    POOR_START = "poor start"  # a warm path ended far from the optimum
    OUT_OF_BUDGET = "out of budget"  # the path promises to be quicker, or the finish takes too long
    NEAR_MISS = "near miss"  # the pivots found no feasible point, and a ray that proves too little
    STALLED = "stalled"  # rounding has ended the progress


class Control:
    def __init__(self, options: Options, kept: KeptWork) -> None:
        self.options, self.kept = options, kept
        self.clock, self.log = Clock(options.most_seconds), Log(options.verbose)
        if options.verbose and options.threads and self.threads < options.threads:
            self.log.note("threads", f"{self.threads}, as this process may use no more CPUs")
        self.history: list[Progress] = []
        self.route: list[tuple[str, str]] = []
        self.reduction: tuple[Stages, Rays] | None = None  # the latest, which a forecast may have made
        self.iterations = self.factorizations = self.pivots = 0

    @cached_property
    def threads(self) -> int:
        """Asking the system takes longer than the pivots of a small model, which never do."""
        return 1 if self.options.threads == 1 else usable_cpus(self.options.threads)

    def begin(self, part: str, phase: str) -> None:
        self.route.append((part, ""))
        self.clock.enter(phase)

    def end(self, outcome: Outcome) -> Outcome:
        self.route[-1] = self.route[-1][0], str(outcome)
        return outcome

    def cut_short(self, cause: str) -> None:
        """The part that was running ends with the whole solve."""
        self.route = [(part, outcome or str(cause)) for part, outcome in self.route]

    def completed(self, result: Result) -> Result:
        options = self.options
        self.clock.enter("postsolve")
        result.iterations, result.factorizations = self.iterations, self.factorizations
        result.pivots, result.history, result.route = self.pivots, self.history, tuple(self.route)
        result.beta1 = options.inner_beta if options.method == "mizuno" else None
        result.beta2 = options.outer_beta
        result.seconds, result.phase_seconds = self.clock.seconds(), self.clock.phase_seconds
        if self.log.verbose:
            self.log.note("route", ", ".join(f"{part}: {outcome}" for part, outcome in self.route) or "none")
            self.log.phases(result.phase_seconds)
            self.log.note("status", status_line(result.status, result.message))
        return result
