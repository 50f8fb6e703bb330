"""A few solves where the curve bends. A convex curve lies between their chords and their tangents."""

import math
from bisect import insort

import numpy as np

from hipm._validation import Vector
from hipm.curves.curve import SPAN, Line, Source
from hipm.curves.domain import edge, finite_within, refuse_everywhere, required
from hipm.curves.probe import Probe, Sample
from hipm.curves.walks import Walker
from hipm.options import Options
from hipm.result import Result, Status
from hipm.runtime.clock import Stopped
from hipm.vertex._parametric import Halt

AIMED_SHARE = 0.9  # of the tolerance: a piece that just misses it costs a whole solve more
STRAIGHT_SHARE = 1e-3  # of the tolerance: a piece with a smaller error has no bend
# From so many nonzeros on, a solve between two others saves its last steps, which would tell the curve nothing.
LEAST_LOOSENED, GAP_SHARE_OF_TOL, LOOSEST_KNOT_GAP = 50_000, 5e-4, 5e-7
SHORTEST_PIECE = 1e-13  # of θ's scale
OUTWARD_LEAP = 3.0  # times θ's scale, in the search for the last breakpoint


class Sandwich:
    def __init__(self, probe: Probe, tol: float) -> None:
        self._probe, self._family, self._tol = probe, probe.family, tol
        self._samples: list[Sample] = []
        self._last_slopes: dict[int, float] = {}  # of the pieces that have no end
        self.ends: dict[int, str] = {}

    def trace(self, first: float, last: float) -> None:
        self._find_ends(first, last)
        failed: dict[float, str] = {}  # by the knot before the piece
        while len(self._samples) > 1:
            knots = np.array([sample.theta for sample in self._samples])
            errors, corners = self._errors()
            is_open = np.diff(knots) > SHORTEST_PIECE * (abs(knots[1:]) + self._family.unit)
            is_open &= (errors > self._tol) & ~np.isin(knots[:-1], list(failed))
            if not is_open.any():
                break
            at = int(np.argmax(errors * is_open))
            is_polygon = errors[max(at - 1, 0) : at + 2].min() < STRAIGHT_SHARE * self._tol
            share = corners[at] if is_polygon else _share(corners[at], errors[at] / self._tol)
            theta, result = self._solve_between(*self._samples[at : at + 2], min(max(share, 1e-3), 1 - 1e-3))
            if result.status == Status.OPTIMAL:
                self._add(self._probe.sample(theta, result))
            else:
                failed[knots[at]] = f": the solve at θ = {theta:.9g} ended as {result.status}"
        if (error := self.line().error) > self._tol:
            cause = next(iter(failed.values()), "")
            raise Stopped(Status.NUMERICAL_FAILURE, f"rounding keeps the error bound at {error:.1e}{cause}")

    def line(self) -> Line:
        if not self._samples:
            return Line.empty()
        knots, objective, _, gaps = self._table()
        slopes = np.diff(objective) / np.diff(knots)
        for way, slope in self._last_slopes.items():
            slopes[min(0, -way)] = slope
        error = self._errors()[0].max(initial=gaps[0] / (1 + abs(objective[0])))
        sources = [Source(at.theta, at.result.x, at.result.basis) for at in self._samples]
        return Line(knots, objective, slopes, float(error), sources)

    def _find_ends(self, first: float, last: float) -> None:
        """A sample at each end of the span, or else at the edge of the optimum."""
        probe, (least, most) = self._probe, sorted((first, last))
        goals = {-1: least, 1: most} if first <= last else {1: most, -1: least}
        for way, theta in goals.items():
            if math.isfinite(theta) and not (self._samples and least == most):
                refuse_everywhere(probe, result := probe.solve_at(theta))
                if result.status != Status.OPTIMAL:
                    continue
                self._add(probe.sample(theta, result))
            if math.isfinite(theta):
                self.ends[way] = SPAN
        edges = {way: goal if way in self.ends else edge(probe, least, most, way) for way, goal in goals.items()}
        for way, theta in edges.items():
            if way not in self.ends and math.isfinite(theta):
                inner = edges[-way] if way * edges[-way] < way * theta else theta
                if not (self._samples and self._family.is_tie(theta, inner)):
                    inner = inner if math.isfinite(inner) else theta - way * self._family.scale(theta)
                    self._add(required(probe, theta, probe.sample_near(theta, inner)))
                is_short = theta != goals[way] or self._samples[min(0, -way)].is_edge
                self.ends[way] = self._family.beyond if is_short else SPAN
        for way in edges:
            if way not in self.ends:
                inner = finite_within(edges[-1], edges[1], self._family.unit)
                self.ends[way] = self._pass_last_breakpoint(way, inner)

    def _pass_last_breakpoint(self, way: int, theta: float) -> str:
        """Leap outwards, until a stretch of pivots from there comes to a piece that has no end."""
        probe, walker = self._probe, Walker(self._probe)
        if self._samples:
            theta = self._samples[min(0, -way)].theta
        while True:
            theta += way * OUTWARD_LEAP * self._family.scale(theta)
            self._add(vertex := required(probe, theta, probe.solve_at(theta, crossover=True)))
            stretch = walker.stretch(vertex, way * math.inf)
            if stretch.halt == Halt.ENDLESS:
                knots, _, slopes, _ = stretch.pieces
                if len(knots) > 1:  # the last piece must be straight
                    theta = knots[-2] + (knots[-1] - knots[-2]) / 2
                    self._add(required(probe, theta, probe.solve_at(theta, start=stretch.last.result.basis)))
                self._add(stretch.last)
                self._last_slopes[way] = float(slopes[-1])
                return SPAN
            if stretch.halt == Halt.EDGE:
                self._add(stretch.last)
                return self._family.beyond
            theta = stretch.last.theta

    def _solve_between(self, left: Sample, right: Sample, share: float) -> tuple[float, Result]:
        """The same mean of the two optima is feasible, in the primal and in the dual, and has a small gap."""
        theta = left.theta + share * (right.theta - left.theta)
        nearer = (left if share < 0.5 else right).result
        if self._probe.options.method == "simplex" and nearer.basis:
            return theta, self._probe.solve_at(theta, start=nearer.basis)
        start = Result(status=Status.OPTIMAL)
        for part in ("x", "row_duals", "reduced_costs"):
            setattr(start, part, (1 - share) * getattr(left.result, part) + share * getattr(right.result, part))
        if self._family.lp.A.nnz < LEAST_LOOSENED:
            return theta, self._probe.solve_at(theta, start=start)
        gap = min(max(GAP_SHARE_OF_TOL * self._tol, Options.tol), LOOSEST_KNOT_GAP)
        feasibility = self._probe.options.tolerances["primal"]
        return theta, self._probe.solve_at(theta, start=start, tol=gap, feasibility_tol=feasibility)

    def _add(self, sample: Sample) -> None:
        if all(sample.theta != other.theta for other in self._samples):
            insort(self._samples, sample, key=lambda each: each.theta)
        errors, count = self._errors()[0], len(self._samples)
        left = (np.ceil(np.sqrt(np.minimum(errors, 1.0) / self._tol)) - 1).clip(0).sum() if count > 1 else math.inf
        bound = f", error at most {errors.max():.1e}" if count > 1 else ""
        self._probe.tell(sample, count / (count + left), f"{count} knots{bound}")

    def _table(self) -> Vector:
        return np.array([sample[:4] for sample in self._samples]).T

    def _errors(self) -> tuple[Vector, Vector]:
        knots, objective, slopes, gaps = self._table()
        return piece_errors(knots, self._family.bend * objective, self._family.bend * slopes, gaps)


def piece_errors(knots: Vector, values: Vector, slopes: Vector, gaps: Vector) -> tuple[Vector, Vector]:
    """For each piece of a convex curve, a bound on its chord's error over 1 + |value|, and where the tangents meet.

    At the share t of a piece, the chord is above the two tangents by p·t and q·(1 − t). With the gaps, the error is
    below the lesser of two linear functions of t, and |value| is above |chord| less that error. The quotient is
    largest where one of these has a kink.
    """
    lengths, rises, before, after = np.diff(knots), np.diff(values), gaps[:-1], gaps[1:]
    p, q = rises - slopes[:-1] * lengths, slopes[1:] * lengths - rises
    # A tangent that passes above the next knot is wrong by so much.
    before, after, p, q = before - p.clip(max=0), after - q.clip(max=0), p.clip(0), q.clip(0)
    at_start, at_end = np.array((2 * before, q + before + after)), np.array((p + before + after, 2 * after))
    with np.errstate(all="ignore"):
        corners = np.nan_to_num((q + after - before) / (p + q), nan=0.5).clip(0, 1)
        zeros = [(sign * values[:-1] - at_start) / (at_end - at_start - sign * rises) for sign in (1, -1)]
    t = np.nan_to_num(np.vstack((0 * p, 0 * p + 1, corners, *zeros))).clip(0, 1)
    error = (at_start[:, None] + t * (at_end - at_start)[:, None]).min(axis=0)
    return (error / (1 + (abs(values[:-1] + t * rises) - error).clip(0))).max(axis=0), corners


def _share(corner: float, excess: float) -> float:
    """Where to cut a piece whose error is `excess` times too large, and whose tangents meet at `corner`.

    The parabolic arc with these tangents stands in for the curve. It is cut into as few parts of equal error as
    will do, and the middle cut is taken.
    """
    near, far = math.sqrt(corner), math.sqrt(1 - corner)
    parts = max(2, math.ceil(math.sqrt(2 * excess / AIMED_SHARE) / (near + far)))
    share = parts // 2 / parts
    u = share * (2 * near + share * (far - near)) / (near + far)
    return 2 * u * (1 - u) * corner + u * u
