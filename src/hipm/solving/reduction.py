"""Presolve, as the first part of a route."""

import numpy as np

from hipm.model import LinearProgram
from hipm.options import PIVOTING
from hipm.presolve.folding import Folded
from hipm.presolve.stages import Stages, reduce_model
from hipm.solving.control import Control, Outcome
from hipm.solving.judge import Judge
from hipm.vertex.tuning import TINY_MODEL


def presolve(control: Control, judge: Judge) -> tuple[Stages, Outcome]:
    control.kept.turn_to(judge.lp)
    if not control.options.presolve or (control.options.method in PIVOTING and _is_tiny(judge.lp)):
        return Stages(judge.lp), Outcome.REDUCED
    control.begin(judge.part("presolve"), "presolve")
    reduced, rays = reduce_model(judge.lp, control.clock.should_stop, control.kept.presolved)
    for stage in reduced.stages:
        control.log.model("folded" if isinstance(stage, Folded) else "presolved", stage.model)
    outcome = Outcome.RAY if judge.offer_rays(rays) else Outcome.REDUCED
    if outcome is Outcome.RAY:
        control.log.note("presolve", "found a ray")
    return reduced, control.end(outcome)


def _is_tiny(lp: LinearProgram) -> bool:
    """A few pivots take less time than presolve and the way back, unless its simplest rules apply."""
    if lp.A.nnz + len(lp.c) > TINY_MODEL or (lp.col_lower == lp.col_upper).any():
        return False
    return lp._hessian is None and bool(
        np.bincount(lp.A.indices, minlength=len(lp.row_lower)).min(initial=2) > 1
    )
