"""Check an answer on the user's own model, from its vectors alone."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hipm._sparse import Lines
from hipm._validation import Vector, finite_vector
from hipm.model import LinearProgram
from hipm.result import Result, Status

# A ray counts only if it is exact for a matrix this close to A, entry by entry. A test against
# what the ray proves cannot do alone: it would call any model infeasible whose solutions are large.
RAY_BACKWARD_ERROR = 1e-10
# What a ray proves must stand this far out of the sum that gave it, or it may be rounding.
RAY_SIGNIFICANCE = 1e-12
ROUNDING = 1e-13


@dataclass(frozen=True)
class Verification:
    """True if the result proves its status. `errors` are relative, and `message` names the worst."""

    ok: bool
    errors: dict[str, float]
    message: str

    def __bool__(self) -> bool:
        return self.ok


class ProofTerm(NamedTuple):
    label: str
    side: str  # "lower" or "upper"
    bound: float
    multiplier: float


def verify(lp: LinearProgram, result: Result, tol: float = 1e-6) -> Verification:
    """Check that `result` proves its status for `lp`: optimal, infeasible or unbounded.

    Any other status claims nothing, so it is not ok. The errors of its point are given all the same.
    """
    if not 0 < tol < 1:
        raise ValueError(f"tol is {tol!r}: it must be a number between 0 and 1")
    lp = lp._revalidated()
    rows, columns = lp.A.shape
    needed = {
        Status.INFEASIBLE: {"dual_ray": rows},
        Status.UNBOUNDED: {"x": columns, "primal_ray": columns},
    }.get(result.status, {"x": columns, "row_duals": rows, "reduced_costs": columns})
    if crossing := crossed_bounds(lp):
        return Verification(result.status == Status.INFEASIBLE, {}, crossing)
    if missing := [name for name in needed if getattr(result, name) is None]:
        return Verification(False, {}, f"the result is {result.status} and has no {missing[0]}")
    vectors = [finite_vector(name, getattr(result, name), size) for name, size in needed.items()]

    with np.errstate(all="ignore"):
        if result.status == Status.INFEASIBLE:
            errors = {"dual ray": dual_ray_error(lp, *vectors)}
        elif result.status == Status.UNBOUNDED:
            errors = {"primal": primal_error(lp, vectors[0]), "primal ray": primal_ray_error(lp, vectors[1])}
        else:
            errors = optimality_errors(lp, *vectors)
            objective = float(lp.c @ vectors[0]) + lp.offset
            reported = math.nan if result.objective is None else result.objective
            errors["objective"] = _number(abs(objective - reported) / (cost_unit(lp) + abs(objective)))
    worst = max(errors, key=errors.__getitem__)
    finding = f"the largest error is {worst}, {errors[worst]:.1e}"
    if result.status not in (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED):
        return Verification(False, errors, f"{result.status} claims nothing: {finding}")
    ok = errors[worst] <= tol
    return Verification(ok, errors, f"{result.status} is {'' if ok else 'not '}proved: {finding}")


def cost_unit(lp: LinearProgram) -> float:
    """What takes the place of 1 in relative dual errors, so that tiny costs are still optimized."""
    return min(1.0, float(abs(lp.c).max(initial=0.0))) or 1.0


def crossed_bounds(lp: LinearProgram) -> str:
    """Names a row or column whose bounds no number meets, if there is one."""
    for lower, upper, label in (
        (lp.col_lower, lp.col_upper, lp._column_label),
        (lp.row_lower, lp.row_upper, lp._row_label),
    ):
        crossed = (lower > upper) | (lower == np.inf) | (upper == -np.inf)
        if crossed.any():
            at = int(np.argmax(crossed))
            return f"{label(at)} has the lower bound {lower[at]} and the upper bound {upper[at]}"
    return ""


def primal_error(lp: LinearProgram, x: Vector) -> float:
    """The worst violation of a row or a bound, over 1 plus the magnitudes of that row's own terms."""
    return _primal_error(lp, x, *Lines.of(lp.A).combination(x))


def _primal_error(lp: LinearProgram, x: Vector, activity: Vector, terms: Vector) -> float:
    rows = np.maximum(lp.row_lower - activity, activity - lp.row_upper) / (1 + terms)
    columns = np.maximum(lp.col_lower - x, x - lp.col_upper) / (1 + abs(x))
    return max(_largest(rows), _largest(columns))


def optimality_errors(lp: LinearProgram, x: Vector, y: Vector, z: Vector) -> dict[str, float]:
    sense, unit = -1.0 if lp.maximize else 1.0, cost_unit(lp)
    matrix = Lines.of(lp.A)
    (activity, row_terms), (priced, terms) = matrix.combination(x), matrix.dots(y)
    size = unit + abs(lp.c) + terms
    row_value, row_stray = lean(sense * y, lp.row_lower, lp.row_upper)
    column_value, column_stray = lean(sense * z, lp.col_lower, lp.col_upper)
    cost = float(lp.c @ x)
    gap = abs(cost - sense * float(row_value.sum() + column_value.sum()))
    # Under large duals, small faults in the rows move the objective, and dual faults can cancel that.
    gap = max(gap, abs(sense * float(y @ activity) - row_value.sum()) - ROUNDING * float(abs(y) @ row_terms))
    return {
        "primal": _primal_error(lp, x, activity, row_terms),
        "dual": max(_largest((abs(lp.c - priced - z) + column_stray) / size), _largest(row_stray) / unit),
        # A large constant in the objective must not excuse a poor point.
        "gap": _number(gap / (unit + min(abs(cost), abs(cost + lp.offset)))),
    }


def dual_ray_error(lp: LinearProgram, y: Vector) -> float:
    """The largest multiplier on an infinite bound over what the ray proves; inf if it proves nothing."""
    priced, terms = Lines.of(lp.A).dots(y)
    row_value, row_stray = lean(y, lp.row_lower, lp.row_upper)
    column_value, column_stray = lean(-priced, lp.col_lower, lp.col_upper)
    proven = float(row_value.sum() + column_value.sum())
    # A column's multiplier is a sum itself, and its rounding is multiplied by the bound.
    column_doubt = np.divide(column_value, priced, out=np.zeros(len(priced)), where=priced != 0) * terms
    doubt = RAY_SIGNIFICANCE * abs(row_value).sum() + np.finfo(float).eps * abs(column_doubt).sum()
    doubt += RAY_SIGNIFICANCE * abs(column_value).sum()
    return _ray_error(proven, doubt, row_stray, column_stray, terms)


def primal_ray_error(lp: LinearProgram, ray: Vector) -> float:
    """The fastest move towards a finite bound over the objective's gain; inf if it proves nothing."""
    move, terms = Lines.of(lp.A).combination(ray)
    gain = float(lp.c @ ray) * (1 if lp.maximize else -1)
    doubt = RAY_BACKWARD_ERROR * float(abs(lp.c) @ abs(ray))
    column_stray = blocked(ray, lp.col_lower, lp.col_upper)
    return _ray_error(gain, doubt, column_stray, blocked(move, lp.row_lower, lp.row_upper), terms)


def proof_terms(lp: LinearProgram, dual_ray: Vector) -> list[ProofTerm]:
    """The rows and bounds that together admit no point, largest multiplier first."""
    priced, terms = Lines.of(lp.A).dots(dual_ray)
    multipliers = np.concatenate((dual_ray, np.where(abs(priced) > RAY_BACKWARD_ERROR * terms, -priced, 0.0)))
    lower, upper = np.concatenate((lp.row_lower, lp.col_lower)), np.concatenate((lp.row_upper, lp.col_upper))
    bounds = np.where(multipliers > 0, lower, upper)
    used = np.flatnonzero((multipliers != 0) & np.isfinite(bounds))
    rows = len(dual_ray)
    return [
        ProofTerm(
            lp._row_label(at) if at < rows else lp._column_label(at - rows),
            "lower" if multipliers[at] > 0 else "upper",
            float(bounds[at]),
            float(multipliers[at]),
        )
        for at in used[np.argsort(-abs(multipliers[used]), kind="stable")].tolist()
    ]


def lean(multipliers: Vector, lower: Vector, upper: Vector) -> tuple[Vector, Vector]:
    """Each multiplier times the bound that it leans on, and the size of those that have none."""
    bound = np.where(multipliers > 0, lower, upper)
    infinite = np.isinf(bound)
    bound[infinite] = 0.0
    return multipliers * bound, abs(multipliers) * infinite


def blocked(move: Vector, lower: Vector, upper: Vector) -> Vector:
    """The size of each move that a finite bound would end."""
    return abs(move) * np.isfinite(np.where(move > 0, upper, lower))


def _ray_error(proven: float, doubt: float, own_stray: Vector, stray: Vector, terms: Vector) -> float:
    if not proven > doubt or own_stray.any() or not (stray <= RAY_BACKWARD_ERROR * terms).all():
        return math.inf
    return _largest(stray - ROUNDING * terms) / proven


def _largest(values: Vector) -> float:
    return _number(values.max(initial=0.0))


def _number(error: float) -> float:
    """NaN would pass through `max` unseen."""
    return math.inf if math.isnan(error) else float(error)
