"""The least change of sides and bounds that makes a model feasible, and the best objective at it."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from hipm._sparse import Lines
from hipm._validation import Vector, chosen_indices, weight_vector
from hipm.diagnosis.series import Series
from hipm.diagnosis.sparse_vertices import signed_copies
from hipm.formats.naming import or_numbered
from hipm.model import LinearProgram, checked_model
from hipm.proofs._faults import ROUNDING
from hipm.result import Basis, Result, Status

BINDING = 1e-9  # of the least weight: a multiplier above this holds its variable in every least change


class Move(NamedTuple):
    kind: str  # "row" or "column"
    position: int
    name: str
    side: str  # "lower" or "upper"
    old: float
    new: float


@dataclass(kw_only=True, eq=False)
class Repair:
    """True if it has a mended `model`, which `result` solves. Otherwise that is of the failed search."""

    message: str
    result: Result = field(repr=False)
    change: float | None = None  # the weighted sum of the moves
    moves: list[Move] = field(default_factory=list, repr=False)
    model: LinearProgram | None = field(default=None, repr=False)

    def __bool__(self) -> bool:
        return self.model is not None


def repair(
    lp: LinearProgram,
    *,
    row_weights: ArrayLike = 1.0,
    col_weights: ArrayLike = 1.0,
    protect_rows: Iterable[int | str] = (),
    protect_columns: Iterable[int | str] = (),
    **options: Any,
) -> Repair:
    """Move sides and bounds outwards by the least weighted sum, and among such moves take the best objective.

    A weight is the price of moving a row's side or a column's bound by 1, and inf protects it, as does
    its index or name in `protect_rows` or `protect_columns`. The options are those of `solve`.
    """
    series, lp = Series(options), checked_model(lp)
    rows, columns = lp.A.shape
    weights = np.concatenate(
        (weight_vector("col_weights", col_weights, columns), weight_vector("row_weights", row_weights, rows))
    )
    weights[chosen_indices("protect_columns", protect_columns, columns, lp.col_names)] = np.inf
    weights[columns + chosen_indices("protect_rows", protect_rows, rows, lp.row_names)] = np.inf
    elastic = _Elastic(lp, weights)

    least = series.solve(elastic.model, crossover=True)
    if least.status == Status.INFEASIBLE:
        return Repair(message="what is protected cannot hold, however the rest moves", result=least)
    if least.basis is None or series.stop:
        stop = series.stop or least
        return Repair(message=f"the least change was not found: {stop.message}", result=stop)
    best = series.solve(elastic.optimal_face(least), start=least.basis)
    is_best = best.status in (Status.OPTIMAL, Status.UNBOUNDED)
    model, moves, change = elastic.mended(best if is_best else least)
    result = series.solve(model, start=elastic.basis_in_model(best.basis or least.basis))
    message = f"the least weighted change is {change:.10g}" if moves else "the model is feasible as it is"
    if not is_best:
        message += f", but another of that size may allow a better objective: {(series.stop or best).message}"
    return Repair(message=message, result=result, change=change, moves=moves, model=model)


class _Elastic:
    """Each variable of [A, −I], columns and then activities, gains a copy for each bound that it may pass."""

    def __init__(self, lp: LinearProgram, weights: Vector) -> None:
        self._lp, self._weights, (rows, columns) = lp, weights, lp.A.shape
        self._lower, self._upper = (
            np.concatenate((lp.col_lower, lp.row_lower)),
            np.concatenate((lp.col_upper, lp.row_upper)),
        )
        # Bounds that cross must give way by their difference, and anywhere between them costs just that.
        may_move = np.isfinite(weights)
        swapped = may_move & (self._lower > self._upper) & np.isfinite(self._lower - self._upper)
        lower, upper = np.where(swapped, (self._upper, self._lower), (self._lower, self._upper))
        self._copies = signed_copies(may_move & np.isfinite(upper), may_move & np.isfinite(lower))
        count = self._copies.shape[1]
        self._unit = weights.min(initial=np.inf)
        self.model = LinearProgram(
            np.concatenate((np.zeros(columns), weights[self._copies.indices] / self._unit)),
            sp.hstack((lp.A, sp.hstack((lp.A, -sp.eye_array(rows))) @ self._copies), format="csc"),
            lower[columns:],
            upper[columns:],
            np.concatenate((lower[:columns], np.zeros(count))),
            np.concatenate((upper[:columns], np.full(count, np.inf))),
        )

    def optimal_face(self, least: Result) -> LinearProgram:
        """The user's objective over all least changes: what has a multiplier stays on its bound."""
        lp, model, held = self._lp, self.model, {}
        for kind, multipliers in (("row", least.row_duals), ("col", least.reduced_costs)):
            assert multipliers is not None
            lower, upper = getattr(model, f"{kind}_lower"), getattr(model, f"{kind}_upper")
            held[f"{kind}_lower"] = np.where(multipliers < -BINDING, upper, lower)
            held[f"{kind}_upper"] = np.where(multipliers > BINDING, lower, upper)
        cost = np.concatenate((lp.c, lp.c @ self._copies[: len(lp.c)]))
        return model._with(c=cost, offset=lp.offset, maximize=lp.maximize, **held)

    def mended(self, solved: Result) -> tuple[LinearProgram, list[Move], float]:
        lp, (rows, columns) = self._lp, self._lp.A.shape
        assert solved.x is not None
        passed = self._copies @ solved.x[columns:]
        x = solved.x[:columns] + passed[:columns]
        activity, terms = Lines.of(lp.A).combination(x)
        values, terms = np.concatenate((x, activity)), np.concatenate((abs(x), terms))
        gives_way = (abs(passed) > ROUNDING * terms) | (self._lower > self._upper)
        lower = np.where(gives_way, np.minimum(self._lower, values), self._lower)
        upper = np.where(gives_way, np.maximum(self._upper, values), self._upper)
        names = or_numbered(lp.col_names, columns, "x") + or_numbered(lp.row_names, rows, "r")
        moves, change = [], 0.0
        for side, old, new in (("lower", self._lower, lower), ("upper", self._upper, upper)):
            moved = np.flatnonzero(old != new)
            change += float(self._weights[moved] @ abs(new[moved] - old[moved]))
            for at, before, after in zip(
                moved.tolist(), old[moved].tolist(), new[moved].tolist(), strict=True
            ):
                kind, position = ("column", at) if at < columns else ("row", at - columns)
                moves.append(Move(kind, position, names[at], side, before, after))
        moves.sort(key=lambda move: -abs(move.new - move.old))
        bounds: dict[str, Any] = dict(
            col_lower=lower[:columns],
            col_upper=upper[:columns],
            row_lower=lower[columns:],
            row_upper=upper[columns:],
        )
        return LinearProgram(**vars(lp) | bounds), moves, change

    def basis_in_model(self, basis: Basis) -> Basis:
        """A variable is basic if a copy of it is."""
        columns = len(self._lp.c)
        codes = np.concatenate((basis.columns[:columns], basis.rows))
        codes[self._copies.indices[basis.columns[columns:] == Basis.BASIC]] = Basis.BASIC
        return Basis(codes[columns:], codes[:columns])
