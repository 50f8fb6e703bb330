"""The judge checks points and rays on the problem itself, by the same code as `verify`. It has no state."""

from enum import StrEnum
from typing import NamedTuple

import numpy as np

from hipm.arrays import Vector
from hipm.arrays._scans import largest_magnitude
from hipm.problems.problem import Problem
from hipm.proofs._errors import primal_errors
from hipm.proofs.candidates import Candidate, gap_with_sides_moved, optimality_errors, settled
from hipm.proofs.certificates import is_exact_dual_ray
from hipm.proofs.rays import Rays, clean_dual_ray, clean_primal_ray
from hipm.solving.findings import Findings
from hipm.tolerances import EPSILON, GAP_WITH_ROUNDING, MOST_ROUNDING, RAY_TOLERANCE


class Role(StrEnum):
    """Which problem is judged: the user's, or one that was derived from it."""

    USERS = ""
    WITHOUT_COSTS = "without costs"
    LEAST_SIZE = "of the least size"
    RECESSION = "of the directions"
    ELASTIC = "of the least violation"
    MOVED = "with the sides moved"


class Judge(NamedTuple):
    problem: Problem
    tolerances: dict[str, float]
    role: Role = Role.USERS

    @property
    def tol(self) -> float:
        return self.tolerances["gap"]

    def of(self, problem: Problem, role: Role) -> "Judge":
        return Judge(problem, self.tolerances, role)

    def with_point(self, found: Findings, candidate: Candidate, is_final: bool) -> Findings:
        """A point that is not the end of its method may be the best, but is no optimum."""
        errors, shortfall = candidate.errors, self.shortfall(candidate)
        if self.is_feasible(candidate) and (is_final or not self._has_run_off(candidate)):
            found = found._replace(feasible=candidate.x)
        is_clear = errors.whole_gap <= GAP_WITH_ROUNDING * self.tol and errors.hidden_gain <= self.tol
        if is_final and shortfall <= 1 and (candidate.is_exact or is_clear):
            return found._replace(best=candidate, is_optimum=True)
        is_better = not found.is_optimum and shortfall <= self.shortfall(found.best)
        return found._replace(best=candidate) if is_better else found

    def with_rays(self, found: Findings, rays: Rays, *, only_exact: bool = False) -> Findings:
        """The same findings, unless one of the rays holds.

        Beside huge bounds, only a dual ray of few rows can be made exact, which takes pivots to find.
        """
        problem, (dual, primal), allowed = self.problem, rays, min(RAY_TOLERANCE, self.tolerances["dual"])
        if dual is not None and (ray := clean_dual_ray(problem, dual, dual, allowed)) is not None:
            return (
                found if only_exact and not is_exact_dual_ray(problem, ray) else found._replace(dual_ray=ray)
            )
        if primal is not None and (ray := clean_primal_ray(problem, primal, primal, allowed)) is not None:
            return found._replace(primal_ray=ray)
        return found

    def with_moved_sides(self, found: Findings, moved: Findings, is_asked_for: bool) -> Findings:
        """What holds once the sides have moved by `miss` outranks a ray that proves only that much.

        The duals make a gap of the miss. Unless the move was asked for, it may be as large as a residual.
        """
        problem, allowed = self.problem, self.tolerances
        accepted = Findings(miss=found.miss, has_moved_sides=True)
        if moved.has_optimum and (best := moved.best):
            errors = optimality_errors(problem, *best.point, bool(best.basis))
            gap = gap_with_sides_moved(problem, *best.point, bool(best.basis)) if is_asked_for else errors.gap
            if errors.primal <= allowed["primal"] and max(errors.dual, gap) <= allowed["dual"]:
                return accepted._replace(best=best._replace(errors=errors), is_optimum=True)
        ray, x = moved.primal_ray, moved.feasible
        if ray is not None and x is not None and primal_errors(problem, x)[0] <= allowed["primal"]:
            return accepted._replace(primal_ray=ray, feasible=x)
        return found

    def settled(self, x: Vector, row_duals: Vector) -> Candidate:
        return settled(self.problem, x, row_duals, self.tol)

    def origin(self) -> Candidate:
        """What stands in for the best point before there is one."""
        rows, columns = self.problem.shape
        return self.settled(np.zeros(columns), np.zeros(rows))

    def shortfall(self, candidate: Candidate | None) -> float:
        """The largest error, as a multiple of its tolerance."""
        if candidate is None:
            return np.inf
        errors, allowed = candidate.errors, self.tolerances
        return max(errors.primal / allowed["primal"], errors.dual / allowed["dual"], errors.gap / self.tol)

    def excess(self, candidate: Candidate) -> dict[str, float]:
        """Each error of a point of the path, as a multiple of its tolerance."""
        errors = candidate.errors
        named = errors.named | {"gap": max(errors.gap, errors.whole_gap / GAP_WITH_ROUNDING)}
        return {name: error / self.tolerances[name] for name, error in named.items()}

    def is_feasible(self, candidate: Candidate) -> bool:
        """Without its basis, which excuses any rounding in the rows that it holds."""
        errors, allowed = candidate.errors, self.tolerances["primal"]
        if candidate.basis and errors.primal <= allowed < errors.violation:
            return primal_errors(self.problem, candidate.x)[0] <= allowed
        return errors.primal <= allowed

    def misses_in_plain_sums(self, candidate: Candidate) -> bool:
        """Whether a point whose rows hold in exact sums seems to break one in `A @ x`."""
        problem, x = self.problem, candidate.x
        most_lost = EPSILON * len(x) ** 2 * largest_magnitude(problem.A.arrays[2]) * largest_magnitude(x)
        if candidate.errors.violation + most_lost <= MOST_ROUNDING:
            return False
        activity = problem.matrix @ x
        violation = np.maximum(problem.row_lower - activity, activity - problem.row_upper).max(initial=0.0)
        return bool(violation > self.tolerances["primal"] + MOST_ROUNDING)

    def _has_run_off(self, candidate: Candidate) -> bool:
        """A diverging iterate may meet the rows exactly, and yet not in the user's own arithmetic."""
        if candidate.basis:
            return False
        terms = self.problem.A.combination(candidate.x)[1].max(initial=0.0)
        return np.spacing(terms) > self.tolerances["primal"]
