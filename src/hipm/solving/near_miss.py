"""Models that are infeasible by a hair, as when weights in single precision should sum to the same."""

import math
from dataclasses import replace
from typing import Self

import numpy as np

from hipm._sparse import Lines
from hipm.elastic import Elastic
from hipm.proofs.verification import optimality_faults, proof_size, proven_by
from hipm.result import Result, Status
from hipm.solving.control import Control, Outcome
from hipm.solving.judge import Judge, Role
from hipm.tolerances import MOST_EFFECT_OF_NEAR_MISS, NEAR_MISS, ROUNDING


class NearMiss:
    """Words the result: by how little the rows miss, or, if that is accepted, the answer with them moved."""

    def __init__(self, judge: Judge, accepted: float, is_asked_for: bool) -> None:
        self._judge, self._accepted, self._is_asked_for = judge, accepted, is_asked_for
        self._miss = np.zeros(0)

    @classmethod
    def suspected(cls, control: Control, judge: Judge, outcome: Outcome | None) -> Self | None:
        lp, ray, asked = judge.lp, judge.dual_ray, control.options.feasibility_tol
        if judge.role is not Role.USERS or (ray is None and outcome is not Outcome.NEAR_MISS):
            return None
        proven = 0.0 if ray is None else proven_by(lp, ray)
        is_within_tol = ray is None or proven <= judge.tol * proof_size(lp, ray)
        accepted = judge.tolerances["primal"] if asked or is_within_tol else 0.0
        if ray is not None and proven > max(NEAR_MISS * abs(ray).max(), accepted * abs(ray).sum()):
            return None
        control.log.note("next", "the rows may miss by very little; finding by how much")
        return cls(judge, accepted, bool(asked))

    def elastic(self) -> Judge:
        lp = self._judge.lp
        weights = np.concatenate((np.full(len(lp.c), np.inf), np.ones(len(lp.row_lower))))
        return self._judge.for_model(Elastic(lp, weights).model, Role.ELASTIC)

    def accepts(self, least: Result) -> bool:
        lp = self._judge.lp
        if least.status != Status.OPTIMAL or least.x is None:
            return False
        activity, terms = Lines.of(lp.A).combination(least.x[: len(lp.c)])
        self._miss = activity - np.clip(activity, lp.row_lower, lp.row_upper)
        if lp._hessian is not None and (abs(self._miss) <= ROUNDING * terms).all():
            return False  # its path failed for another reason
        return bool(self._accepted and abs(self._miss).max() <= self._accepted)

    def moved(self) -> Judge:
        lp, miss = self._judge.lp, self._miss
        moved = lp._with(row_lower=lp.row_lower + miss, row_upper=lp.row_upper + miss)
        return self._judge.for_model(moved, Role.MOVED)

    def solved(self, moved: Result) -> Result:
        """The answer for the moved sides, with the errors that it has on the true ones."""
        judge, largest = self._judge, float(abs(self._miss).max())
        moved.message += f", with the sides moved by up to {largest:.1e}"
        if moved.status == Status.UNBOUNDED:
            return replace(moved, violation=largest)
        if moved.x is None or moved.row_duals is None or moved.reduced_costs is None:
            return judge.result()
        faults = optimality_faults(judge.lp, moved.x, moved.row_duals, moved.reduced_costs)
        if not self._is_asked_for and faults.gap > MOST_EFFECT_OF_NEAR_MISS * judge.tol:
            return judge.result()
        return replace(moved, errors=faults.errors, violation=faults.violation)

    def refused(self) -> Result:
        result, miss = self._judge.result(), abs(self._miss)
        if result.status == Status.INFEASIBLE and 0 < miss.max(initial=0.0) <= NEAR_MISS:
            enough = 10.0 ** math.ceil(math.log10(1.01 * miss.max()))
            result.message += f", but the rows miss by only {miss.sum():.1e} in total"
            result.message += f": feasibility_tol={enough:g} accepts that"
        return result
