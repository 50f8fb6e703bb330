"""The path as an engine: follow it on the reduced problem, and offer its points and rays to the judge."""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

import numpy as np

from hipm.arrays import Vector
from hipm.homotopy import tuning
from hipm.homotopy.divergence import rays_near, trivial_answer
from hipm.homotopy.follower import Follower
from hipm.homotopy.iterate import Iterate
from hipm.homotopy.newton import Newton
from hipm.homotopy.polish import polish, projected
from hipm.homotopy.termination import Origin
from hipm.options import ModelPoint, Optimum
from hipm.presolve.stages import Stages
from hipm.proofs.candidates import Candidate, priced
from hipm.reporting.fill import causes_of_fill
from hipm.result import Outcome, Status
from hipm.runtime.clock import Stopped
from hipm.sense import signed
from hipm.solving.control import Control
from hipm.solving.findings import Findings
from hipm.solving.judge import Judge, Role
from hipm.solving.turn import Ending, Turn
from hipm.solving.verdict import what_is_missing


class Path:
    def __init__(self, control: Control, judge: Judge, reduced: Stages, for_vertex: bool) -> None:
        self._control, self._judge, self._reduced, self._for_vertex = control, judge, reduced, for_vertex
        self._follower: Follower | None = None
        self._slot = control.slot("path", judge.problem, reduced.problem)
        self._name, self._may_restart = "path", True
        self._has_arrived = self._hid_gain = self._is_unwanted = False

    def follow(self, found: Findings, start: ModelPoint | None) -> Ending:
        return self._take_turn(found._replace(likely_basic=None), partial(self._follow_from, start))

    def follow_from_further_out(self, found: Findings, is_last: bool) -> Ending:
        self._may_restart = not is_last
        return self._take_turn(found, self._follow_from_further_out)

    def _follow(self, follower: Follower) -> Outcome:
        for _ in (iterates := self._iterates(follower)):
            if outcome := self._why_it_ends(follower):
                break
        if outcome is Outcome.ARRIVED:
            self._go_nearer(iterates, follower)
        assert outcome
        return outcome

    def _why_it_ends(self, follower: Follower, seeks_proof: bool = True) -> Outcome | None:
        """At the present iterate, or None if it goes on. A limit raises `Stopped`."""
        control, turn, termination = self._control, self._turn, follower.termination
        if seeks_proof and termination.is_worth_checking:
            self._has_arrived, shortfalls = True, self._offer_arrival(follower.newton)
            if turn.found.is_decided:
                return Outcome.ARRIVED
            if follower.newton.rounding_hides_gap():
                return Outcome.STALLED
            termination.observe_shortfalls(shortfalls)
        rays = seeks_proof and rays_near(self._reduced.problem, follower)
        if rays and turn.offer_rays(self._reduced.restore_rays(rays), only_exact=True):
            return Outcome.RAY
        control.clock.enter("vectors")
        if self._is_unwanted:
            raise Stopped(Status.INTERRUPTED, "stopped by the callback")
        obstacle = termination.obstacle(follower.origin, self._may_restart)
        if obstacle is Outcome.STALLED:
            # Where only rounding is left to stop a warm path, it would stop a cold one too.
            return obstacle if follower.origin is Origin.COLD or self._has_arrived else Outcome.POOR_START
        if control.iterations >= control.options.most_iterations:
            raise Stopped(Status.ITERATION_LIMIT, f"reached the limit of {control.iterations} iterations")
        return obstacle

    def _take_turn(self, found: Findings, follow: Callable[[], Outcome]) -> Ending:
        """However the path ends for good, the judge sees its best point."""
        control, outcome = self._control, None
        with Turn(control, self._judge, found, self._name, "vectors") as self._turn:
            try:
                outcome = follow()
            finally:
                if (follower := self._follower) and outcome is not Outcome.JAMMED:
                    control.factorizations += follower.newton.factor.count
                    if control.options.verbose and (spread := follower.newton.system.spread()):
                        control.log.note("ranks", spread)
                    if follower.has_begun and outcome in (None, Outcome.ARRIVED, Outcome.RAY):
                        self._slot.save(partial(self._state, follower), is_last=True)
                    if follower.has_begun and not self._turn.found.is_decided:
                        self._turn.offer(self._candidate(follower.termination.best), is_final=False)
            if outcome is Outcome.STALLED and control.log.verbose and (best := self._turn.found.best):
                control.log.note("path", what_is_missing(control, self._judge, best, self._hid_gain))
            self._turn.end(outcome)
        return self._turn.ending

    def _follow_from(self, start: ModelPoint | None) -> Outcome:
        control, options, reduced = self._control, self._control.options, self._reduced
        control.clock.enter("presolve")
        self._form = control.prepared.form(reduced.problem)
        if self._form.is_trivial:
            return self._offer_trivial_answer()
        control.clock.enter("ordering")
        control.clock.check()
        if control.log.verbose:  # before the factor is allocated, as it may be too large for that
            self._explain_fill()
        system = control.prepared.system(self._form, options, control.threads, control.clock)
        control.log.note("system", system)
        # An earlier optimum is positive too, but so near the boundary that its path is a long one.
        as_it_is = options.method == "mizuno" and not reduced.stages and not isinstance(start, Optimum)
        start = reduced.reduce(*start[:2]) if start and reduced.stages else start
        self._follower = Follower(self._form, system, options, control.clock)
        if iterate := self._slot.take(Iterate):
            self._follower.resume(iterate)
        else:
            self._follower.start(start, as_it_is, control.prepared.waypoints)
        return self._follow(self._follower)

    def _explain_fill(self) -> None:
        control, reduced = self._control, self._reduced
        plan = control.prepared.plan(self._form, control.options.system, control.threads, control.clock)
        kept_rows = reduced.restore_marks(*(np.ones(size, bool) for size in reduced.problem.shape))[0]
        with suppress(MemoryError):
            if causes := causes_of_fill(reduced.original, kept_rows, plan, control.clock):
                control.log.note("fill", causes)

    def _follow_from_further_out(self) -> Outcome:
        assert self._follower
        self._follower.move_outwards()
        return self._follow(self._follower)

    def _offer_trivial_answer(self) -> Outcome:
        x, rays = trivial_answer(self._reduced.problem)
        self._turn.offer(self._restored(x, np.zeros(len(self._form.b))))
        if self._turn.offer_rays(self._reduced.restore_rays(rays)):
            return Outcome.RAY
        return Outcome.ARRIVED if self._turn.found.is_decided else Outcome.STALLED

    def _iterates(self, follower: Follower) -> Iterator[None]:
        """Each goes into the history, the log and the callback."""
        control, sign = self._control, self._judge.problem.wording.sign
        callback = None if self._judge.role in (Role.ELASTIC, Role.RECESSION) else control.options.callback
        for progress in follower.iterates(control.iterations):
            if follower.regularization.has_held_large_duals and self._name == "path":
                self._name = "proximal path"
                control.log.note("path", "the duals have grown so large that a proximal term now holds them")
                self._turn.hand_over(Outcome.LARGE_DUALS, self._name)
            control.iterations = progress.iteration
            control.history.append(progress := signed(progress, sign))
            if follower.termination.is_worth_resuming:
                self._slot.save(partial(self._state, follower))
            control.log.progress(progress, self._judge.tol)
            if callback:
                self._is_unwanted = bool(callback(progress, lambda: signed(self._iterate(follower), sign)))
            yield

    def _offer_arrival(self, newton: Newton) -> Vector:
        """The path's own errors are small enough. Where the user's are not, it must be more exact.

        Returns the primal error, the dual error and the gap, as multiples of their tolerances.
        """
        judge, turn = self._judge, self._turn
        unknowns, hides_gain = polish(newton, judge.tol, self._hid_gain)
        turn.offer(offered := self._candidate(unknowns), is_final=not hides_gain)
        if hides_gain:
            self._hid_gain = True
            newton.sharpen(rows=False, columns=True, gap=False)
            return np.full(3, np.inf)
        shortfalls = np.array(list(judge.excess(offered).values()))
        rows, columns, gap = shortfalls > 1
        columns |= offered.errors.hidden_gain > judge.tol
        only_rows = rows and not (columns or gap)
        rows_are_to_blame = only_rows or (gap and not columns and newton.rows_weigh_in_gap(judge.tol))
        if rows_are_to_blame and newton.factor.count:
            turn.offer(on_rows := self._candidate(projected(newton, unknowns)))
            shortfalls[0] = judge.excess(on_rows)["primal"]
        if not turn.found.is_decided:
            newton.sharpen(only_rows, columns, gap)
        return shortfalls

    def _go_nearer(self, iterates: Iterator[None], follower: Follower) -> None:
        """The optimum is in hand, but the variables that belong at zero may still be too large.

        Crossover must tell which of each pair xᵢ, sᵢ is zero, and each wrong guess costs pivots that read the
        whole model. And thousands of tiny terms in one row are lost to a user who adds them to a large one.
        """
        judge, turn, newton = self._judge, self._turn, follower.newton
        if self._for_vertex:
            if (checkpoint := self._control.checkpoint) and checkpoint.holds_crossover:
                return
            goal = max(tuning.CROSSOVER_GAP / max(1, newton.form.pairs), tuning.LEAST_CROSSOVER_GAP)
            goal = goal if newton.form.curvature is None else tuning.LEAST_CROSSOVER_GAP
            last = deque((newton.point.unknowns.copy() for _ in self._gains(iterates, follower, goal)), 1)
            turn.found = turn.found._replace(nearest=self._candidate(last[0]) if last else None)
        elif turn.found.best and judge.misses_in_plain_sums(turn.found.best):
            for _ in self._gains(iterates, follower, 0.0):
                self._offer_arrival(newton)
                if not judge.misses_in_plain_sums(turn.found.best):
                    break

    def _gains(self, iterates: Iterator[None], follower: Follower, goal: float) -> Iterator[None]:
        """Yield at each further iterate, while the gap falls towards `goal` and the residuals hold."""
        newton, reached = follower.newton, follower.newton.complementarity
        if reached <= goal or not newton.form.has_costs:
            return
        newton.aim_at_gap(10 * max(goal, tuning.LEAST_CROSSOVER_GAP))
        with suppress(Stopped):  # it cannot take the optimum away, and crossover heeds the clock itself
            for _ in range(tuning.MOST_FURTHER_STEPS):
                if reached <= goal or self._why_it_ends(follower, seeks_proof=False):
                    return
                next(iterates)
                if not (newton.residual_error <= self._judge.tol and newton.complementarity < reached):
                    return
                yield
                reached = newton.complementarity

    def _iterate(self, follower: Follower) -> ModelPoint:
        form, point = self._form, follower.newton.point
        x, y, z = priced(
            self._reduced.problem, form.primal_in_model(point.primal), form.dual_in_model(point.dual)
        )
        return self._reduced.restore(x, y, form.multipliers_in_model(point.slack, z))

    def _state(self, follower: Follower) -> dict[str, Vector]:
        """With the user's own point, from which the path can start warm after any presolve."""
        return follower.iterate()._asdict() | self._iterate(follower)._asdict()

    def _candidate(self, unknowns: Vector) -> Candidate:
        """Without costs, every feasible point is optimal with no duals at all."""
        form, rows = self._form, len(self._form.b)
        x, y = form.primal_in_model(unknowns[rows:]), form.dual_in_model(unknowns[:rows])
        return self._restored(x, 0 * y if self._reduced.problem.objective.is_constant else y)

    def _restored(self, x: Vector, y: Vector) -> Candidate:
        self._control.clock.enter("postsolve")
        if self._reduced.stages:
            x, y, _ = self._reduced.restore(*priced(self._reduced.problem, x, y))
        return self._judge.settled(x, y)
