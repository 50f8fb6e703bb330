"""Solve one model again and again, with changed costs, bounds and right-hand sides."""

import copy
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from hipm.model import LinearProgram
from hipm.options import Options
from hipm.result import Result, Status
from hipm.solving.one_solve import solve_with
from hipm.solving.system_cache import SystemCache


class Solver:
    """Starts each solve from the last optimum, and keeps the ordering and analysis while they are valid.

    It takes the options of `solve`, works on its own copy of the model, and serves one thread at a time.
    """

    def __init__(self, lp: LinearProgram, **options: Any) -> None:
        if not isinstance(lp, LinearProgram):
            raise ValueError(f"lp must be a LinearProgram, not {type(lp).__name__}")
        Options.of(options)
        self._lp, self._options, self._analyses = LinearProgram(**vars(lp)), options, SystemCache()

    @property
    def lp(self) -> LinearProgram:
        """The model with every update so far."""
        return self._lp

    def update(
        self,
        *,
        c: ArrayLike | None = None,
        row_lower: ArrayLike | None = None,
        row_upper: ArrayLike | None = None,
        col_lower: ArrayLike | None = None,
        col_upper: ArrayLike | None = None,
        offset: float | None = None,
    ) -> None:
        """Replace the parts that are given. After an error, none is replaced."""
        parts = dict(c=c, row_lower=row_lower, row_upper=row_upper, col_lower=col_lower, col_upper=col_upper)
        changes = {name: part for name, part in {**parts, "offset": offset}.items() if part is not None}
        self._lp = self._lp._revalidated(**changes)

    def solve(self, **options: Any) -> Result:
        """Options given here hold for this solve only. `start=None` asks for a cold start."""
        result = solve_with(self._lp, Options.of({**self._options, **options}), self._analyses)
        if result.status == Status.OPTIMAL:
            self._options["start"] = copy.deepcopy(replace(result, history=[]))
        return result
