"""Keep a `Solver` in step with an optlang model, so that its basis outlives the model's changes."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import scipy.sparse as sp

from hipm._validation import Vector
from hipm.interfaces._shared import Rows, has_feasible_point, or_else
from hipm.model import LinearProgram
from hipm.result import Result
from hipm.solving.solver import Solver


class Axis:
    """The variables or the constraints: their places in the solver, their changes since, and their values."""

    def __init__(self) -> None:
        self.places: dict[Any, int] = {}
        self.has_new_bounds = False
        self._leaving: set[Any] = set()
        self._arriving: dict[Any, None] = {}  # a set that keeps its order
        self._primal: Vector | None = None
        self._dual: Vector | None = None

    def renew(self, member: Any) -> None:
        """Add it, in place of what the solver holds of it."""
        self._leaving.add(member)
        self._arriving[member] = None

    def remove(self, members: Iterable[Any]) -> None:
        for member in members:
            self._leaving.add(member)
            self._arriving.pop(member, None)

    def changes(self) -> tuple[list[int], list[Any], dict[Any, int]]:
        """The places to delete, the members to append, and the places after that."""
        if not self._leaving:
            return [], [], self.places
        gone = [self.places[member] for member in self._leaving if member in self.places]
        members = [member for member in self.places if member not in self._leaving] + list(self._arriving)
        return gone, list(self._arriving), {member: at for at, member in enumerate(members)}

    def settle(self, places: dict[Any, int]) -> None:
        self.has_new_bounds |= bool(self._leaving)
        self.places, self._leaving, self._arriving = places, set(), {}
        self.keep(None, None)

    def keep(self, primal: Vector | None, dual: Vector | None) -> None:
        """Without a solution the values are NaN, since cobrapy does arithmetic on them all the same."""
        nothing = np.full(len(self.places), np.nan)
        self._primal, self._dual = nothing if primal is None else primal, nothing if dual is None else dual

    def primal(self, member: Any) -> float | None:
        return self._entry(self._primal, member)

    def dual(self, member: Any) -> float | None:
        return self._entry(self._dual, member)

    def bounds(self) -> tuple[Vector, Vector]:
        lower, upper = (each.lb for each in self.places), (each.ub for each in self.places)
        return np.array(or_else(lower, -np.inf), float), np.array(or_else(upper, np.inf), float)

    def _entry(self, values: Vector | None, member: Any) -> float | None:
        at = self.places.get(member)
        return None if values is None or at is None else float(values[at])


class Mirror:
    def __init__(self) -> None:
        self.rows, self.columns = Axis(), Axis()
        self.objective_value: float | None = None
        self._solver = Solver(LinearProgram([]), crossover=True)
        self._constants: Vector = np.zeros(0)

    def solve(self, objective: Any, options: Mapping[str, Any]) -> Result:
        self.objective_value = None
        self._update_matrix()
        sign = -1.0 if objective.direction == "max" else 1.0  # a `Solver` keeps its sense
        self._update_vectors(objective, sign)
        result = self._solver.solve(**options)
        x, y, z = result.x, result.row_duals, result.reduced_costs
        if has_feasible_point(result, options) and x is not None and y is not None and z is not None:
            lp = self._solver.lp
            self.objective_value = sign * float(lp.c @ x) + objective._constant
            self.columns.keep(x, sign * z + 0.0)
            self.rows.keep(lp.A @ x + self._constants, sign * y + 0.0)
        return result

    def _update_matrix(self) -> None:
        """Each axis settles as soon as the solver has it, so that an error leaves the two in step."""
        solver = self._solver
        gone, new, places = self.columns.changes()
        if gone:
            solver.delete_columns(gone)
        if new:
            solver.add_columns(np.zeros(len(new)), sp.csc_array((solver.lp.A.shape[0], len(new))))
        self.columns.settle(places)

        gone, new, places = self.rows.changes()
        if new:
            rows = Rows()
            for constraint in new:
                rows.append(
                    map(self.columns.places.__getitem__, constraint._terms), constraint._terms.values()
                )
            solver.add_rows(rows.matrix(len(self.columns.places)))
        if gone:
            solver.delete_rows(gone)
        self.rows.settle(places)

    def _update_vectors(self, objective: Any, sign: float) -> None:
        c = np.zeros(len(self.columns.places))
        c[[self.columns.places[variable] for variable in objective._terms]] = list(objective._terms.values())
        parts: dict[str, Any] = {"c": sign * c}
        if self.columns.has_new_bounds:
            parts["col_lower"], parts["col_upper"] = self.columns.bounds()
        if self.rows.has_new_bounds:
            self._constants = np.array([constraint._constant for constraint in self.rows.places])
            parts["row_lower"], parts["row_upper"] = (side - self._constants for side in self.rows.bounds())
        self._solver.update(**parts)
        self.rows.has_new_bounds = self.columns.has_new_bounds = False
