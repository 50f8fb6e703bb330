"""Presolve, as the first part of a route."""

import numpy as np

from hipm.model import LinearProgram
from hipm.options import PIVOTING
from hipm.presolve.folding import Folded
from hipm.presolve.stages import Stages, reduce_model
from hipm.proofs.rays import Rays
from hipm.runtime.clock import Clock
from hipm.solving.control import Control, Outcome
from hipm.solving.judge import Judge
from hipm.vertex.tuning import TINY_MODEL


def presolve(control: Control, judge: Judge) -> tuple[Stages, Outcome]:
    if not _presolves(control, judge.lp):
        return reduction_of(control, judge.lp, control.clock)[0], Outcome.REDUCED
    control.begin(judge.part("presolve"), "presolve")
    reduced, rays = reduction_of(control, judge.lp, control.clock)
    for stage in reduced.stages:
        control.log.model("folded" if isinstance(stage, Folded) else "presolved", stage.model)
    outcome = Outcome.RAY if judge.offer_rays(rays) else Outcome.REDUCED
    if outcome is Outcome.RAY:
        control.log.note("presolve", "found a ray")
    return reduced, control.end(outcome)


def reduction_of(control: Control, lp: LinearProgram, clock: Clock) -> tuple[Stages, Rays]:
    """A path and its forecast share one."""
    if not (control.reduction and control.reduction[0].original is lp):
        control.kept.turn_to(lp)
        control.reduction = Stages(lp), Rays()
        if _presolves(control, lp):
            control.reduction = reduce_model(lp, clock.should_stop, control.kept.presolved)
    return control.reduction


def _presolves(control: Control, lp: LinearProgram) -> bool:
    return control.options.presolve and not (control.options.method in PIVOTING and _is_tiny(lp))


def _is_tiny(lp: LinearProgram) -> bool:
    """A few pivots take less time than presolve and the way back, unless its simplest rules apply."""
    if lp.A.nnz + len(lp.c) > TINY_MODEL or (lp.col_lower == lp.col_upper).any():
        return False
    return lp._hessian is None and bool(
        np.bincount(lp.A.indices, minlength=len(lp.row_lower)).min(initial=2) > 1
    )
