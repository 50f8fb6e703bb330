"""Pickles name the module of each class and function, so the former names must still lead to them."""

import sys
from types import ModuleType

from hipm.homotopy import tracer
from hipm.proofs import verification
from hipm.reporting import libraries
from hipm.solving import kept_work, one_solve, solver, sweep

_analyses = ModuleType("hipm.analyses")
vars(_analyses).update(Analyses=kept_work.KeptWork)

sys.modules.update(
    {
        "hipm.analyses": _analyses,
        "hipm.config": libraries,
        "hipm.resolver": solver,
        "hipm.solver": one_solve,
        "hipm.sweep": sweep,
        "hipm.tracer": tracer,
        "hipm.verification": verification,
    }
)
