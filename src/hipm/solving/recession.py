"""The linear programs that decide a quadratic one whose path has ended without a proof."""

import numpy as np

from hipm.model import LinearProgram
from hipm.proofs.verification import flattened


def without_costs(lp: LinearProgram) -> LinearProgram:
    return lp._linear(c=0 * lp.c)


def recession_model(lp: LinearProgram) -> LinearProgram:
    """Its points are the directions that no bound ends and along which nothing curves. Zero is one."""
    flat = flattened(lp)
    return flat._with_bounds(*(np.where(np.isfinite(bounds), 0.0, bounds) for bounds in flat._bounds()))
