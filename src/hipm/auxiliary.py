"""Two models that always have an optimum, and between them decide whether another one has."""

import numpy as np
import scipy.sparse as sp

from hipm._scaling import scale_factors
from hipm._sparse import Lines
from hipm.model import LinearProgram


def least_violation(lp: LinearProgram) -> LinearProgram:
    """Minimize the rows' scaled violations. At zero x is feasible; above it, the duals prove none is."""
    rows, columns = lp.A.shape
    raised, lowered = np.flatnonzero(np.isfinite(lp.row_lower)), np.flatnonzero(np.isfinite(lp.row_upper))
    elastic_rows = np.concatenate((raised, lowered))
    count = len(elastic_rows)
    signs = np.concatenate((np.ones(len(raised)), -np.ones(len(lowered))))
    weights = scale_factors(Lines.of(lp.A), 1, 2)[0][elastic_rows]
    elastic = sp.csc_array((signs / weights, elastic_rows, np.arange(count + 1)), shape=(rows, count))
    return LinearProgram(
        np.concatenate((np.zeros(columns), np.ones(count))),
        sp.hstack((lp.A, elastic), format="csc"),
        lp.row_lower,
        lp.row_upper,
        np.concatenate((lp.col_lower, np.zeros(count))),
        np.concatenate((lp.col_upper, np.full(count, np.inf))),
    )


def steepest_ray(lp: LinearProgram) -> LinearProgram:
    """Optimize over the directions that no bound ends, within a box. Any gain is a primal ray."""
    box = scale_factors(Lines.of(lp.A), 1, 2)[1]
    return lp._with(
        row_lower=np.where(np.isfinite(lp.row_lower), 0.0, -np.inf),
        row_upper=np.where(np.isfinite(lp.row_upper), 0.0, np.inf),
        col_lower=np.where(np.isfinite(lp.col_lower), 0.0, -box),
        col_upper=np.where(np.isfinite(lp.col_upper), 0.0, box),
        offset=0.0,
    )
