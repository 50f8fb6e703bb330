"""What a `Solver` carries from one solve to the next. Each part serves for as long as it is valid."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from hipm.homotopy.standard_form import StandardForm
from hipm.homotopy.waypoints import Waypoints
from hipm.model import LinearProgram
from hipm.presolve.presolved import Presolved, presolve
from hipm.proofs.rays import Rays
from hipm.solving.system_cache import SystemCache
from hipm.solving.tableau_cache import TableauCache


class KeptWork:
    """Unless it is `lasting`, it serves one solve, and spends nothing on the next."""

    def __init__(self, lasting: bool = True) -> None:
        self.lasting, self.tableaus = lasting, TableauCache()
        self.basis_was_far = False  # whether the last solve gave its pivots up
        self.forget_path()

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return KeptWork, ()

    def forget_path(self) -> None:
        self.systems = SystemCache()
        self.waypoints = Waypoints() if self.lasting else None
        self._constraints: list[NDArray[np.generic]] = []
        self._presolved: Presolved | None = None
        self._form: tuple[LinearProgram, StandardForm] | None = None

    def turn_to(self, lp: LinearProgram) -> None:
        """The arrays are compared with copies, since the user may have written into them."""
        if not self.lasting:
            return
        matrices = [lp.A] if lp._hessian is None else [lp.A, lp._hessian]
        arrays = (array for matrix in matrices for array in (matrix.indptr, matrix.indices, matrix.data))
        constraints = *arrays, lp.row_lower, lp.row_upper, lp.col_lower, lp.col_upper, np.array(lp.maximize)
        is_alike = len(self._constraints) == len(constraints)
        if not (is_alike and all(map(np.array_equal, self._constraints, constraints))):
            self._constraints = [array.copy() for array in constraints]
            self._presolved = self._form = None

    def presolved(self, lp: LinearProgram, should_stop: Callable[[], bool]) -> Presolved | Rays:
        if self._presolved and (repriced := self._presolved.repriced(lp)):
            return repriced
        self._presolved = self._form = None
        outcome = presolve(lp, should_stop, with_ledger=self.lasting)
        if self.lasting and isinstance(outcome, Presolved) and not should_stop():
            self._presolved = outcome
        return outcome

    def form(self, model: LinearProgram) -> StandardForm:
        """`model` is the one last turned to, or a reduction of it."""
        if self._form and self._form[0].A is model.A and self._form[0]._hessian is model._hessian:
            return self._form[1].repriced(model)
        self._form = model._with(), StandardForm(model)
        return self._form[1]
