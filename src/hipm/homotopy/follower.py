"""One path of a standard form: where it starts, its step rule, and its iterates."""

import math
from collections.abc import Iterator

from hipm.homotopy import tuning
from hipm.homotopy.driver import StepRule, follow_path
from hipm.homotopy.holding import Holding
from hipm.homotopy.iterate import Iterate, iterate_of, move_to
from hipm.homotopy.long_step import LongStep
from hipm.homotopy.mizuno import Mizuno
from hipm.homotopy.newton import Newton, Step
from hipm.homotopy.regularization import Regularization
from hipm.homotopy.standard_form import StandardForm
from hipm.homotopy.start import least_squares_start, outward_start, plain_start, uniform_start
from hipm.homotopy.termination import Origin, Termination
from hipm.homotopy.warm_start import exact_start, lifted_start, nearby_start, retreat
from hipm.homotopy.waypoints import Waypoint, Waypoints
from hipm.linalg.system import NewtonSystem
from hipm.options import ModelPoint, Options
from hipm.reporting.progress import Progress
from hipm.runtime.clock import Clock
from hipm.runtime.resources import require_room_for_a_thread


class Follower:
    def __init__(self, form: StandardForm, system: NewtonSystem, options: Options, clock: Clock) -> None:
        clock.enter("vectors")
        self.regularization = Regularization(
            system.plan.split.system, holds_only_large_duals=options.method == "mizuno"
        )
        self.newton = Newton(form, system, self.regularization, options.tol, clock)
        self._options, self._clock = options, clock
        self.origin, self.has_begun = Origin.COLD, False
        self._waypoints: Waypoints | None = None
        require_room_for_a_thread()

    def start(self, given: ModelPoint | None, as_it_is: bool, waypoints: Waypoints | None) -> None:
        """From the given point if it is positive and `as_it_is`, or else near it, or else cold.

        A start near it draws on `waypoints`, and the path renews them.
        """
        newton, self._waypoints = self.newton, waypoints
        if given and as_it_is and exact_start(newton, given):
            self.origin = Origin.GIVEN
        elif given and nearby_start(newton, given, self._earlier_points()):
            self.origin = Origin.NEARBY
        elif newton.form.curvature is not None and not newton.form.pairs:
            plain_start(newton)
        elif self._options.method == "mizuno":
            uniform_start(newton)
        else:
            newton.factor.begin_in_single_precision()
            least_squares_start(newton)
        self.termination = Termination(newton, self._options.tol)

    def go_on_from(self, optimum: ModelPoint) -> None:
        """From an optimum, towards a μ far below the rounding of the gap.

        Directions that chased that rounding would lead to huge duals, and so would a δ that adapted to it.
        """
        lifted_start(self.newton, optimum)
        self.newton.gap_tol, self.regularization.is_fixed = math.inf, True
        self.regularization.row_level = tuning.DEEP_ROW_LEVEL
        self.origin, self.termination = Origin.NEARBY, Termination(self.newton, self._options.tol)

    def resume(self, iterate: Iterate) -> None:
        """A new homotopy from where an earlier path stood."""
        newton, tol = self.newton, self._options.tol
        move_to(newton, iterate)
        self.regularization.recall(*iterate.regularization.tolist())
        if iterate.is_single:
            newton.factor.begin_in_single_precision()
        newton.measure()
        if max(newton.residual_error, newton.gap) <= tol:
            newton.factorize()  # it has arrived, and the polish needs a factor
        self.termination = Termination(newton, tol, iterate.progress.tolist())

    def iterate(self) -> Iterate:
        learnt = self.regularization.learnt, self.termination.learnt, [self.newton.factor.is_single]
        return iterate_of(self.newton, *learnt)

    def move_outwards(self) -> None:
        if self.origin is Origin.NEARBY:
            retreat(self.newton, self._earlier_points())
            self.origin = Origin.RETREATED
        else:
            outward_start(self.newton)

    @property
    def _may_hold(self) -> bool:
        """Not from a warm start or a jam, where short steps are a needed sign, nor with a `beta2` to keep."""
        is_first = self.origin is Origin.COLD and not self.has_begun
        return is_first and self.newton.form.is_large and self._options.beta2 is None

    def _earlier_points(self) -> list[Waypoint]:
        return self._waypoints.serving(self.newton.form) if self._waypoints else []

    def iterates(self, iteration: int) -> Iterator[Progress]:
        """The homotopy that starts at the present point, after so many iterations. It has no end."""
        newton, form, options = self.newton, self.newton.form, self._options
        newton.measure()
        rule: StepRule
        if options.method == "mizuno":
            rule = Mizuno(newton, options.inner_beta, options.outer_beta)
        else:
            rule = LongStep(
                newton, options.outer_beta, Holding(newton, options.tol) if self._may_hold else None
            )
        self.termination.begin(rule.patience)
        if self._waypoints:
            self._waypoints.begin(newton, is_warm=self.origin is not Origin.COLD)
        for t, step, distance in follow_path(newton, rule, Step("start", newton.point, 0.0, 0.0)):
            self.termination.observe(t, step)
            if self._waypoints:
                self._waypoints.observe(newton)
            now, self.has_begun = newton.measures, True
            iteration += step.kind != "start"
            yield Progress(
                *(iteration, step.kind, t.complementarity, t.primal, t.dual),
                *(now.primal_objective + form.offset, now.dual_objective + form.offset),
                *(now.primal_error, now.dual_error, newton.gap),
                *(step.primal, step.dual, distance, self._clock.seconds()),
            )
