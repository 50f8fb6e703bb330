"""Which families of rows and columns make a factor large.

The factor itself does not tell: rows that tie distant parts together are eliminated early and cheaply, and
leave the cost to others. So families are left out, the smallest first, and the rest is ordered again. That is
done on the user's own model, since presolve may have turned the ties into shared columns.
"""

from bisect import bisect_left
from functools import cache

import numpy as np
import scipy.sparse as sp

from hipm.arrays import Marks
from hipm.arrays._sparse import Lines
from hipm.arrays.validation import constraint_matrix
from hipm.linalg.choice import Outlook, choose_plan
from hipm.linalg.plan import Plan, amd_cost
from hipm.problems.problem import Problem
from hipm.reporting.families import families
from hipm.runtime.clock import Clock

# A cause takes some six orderings to find. So the first, second and third are sought only if the fill costs
# each iteration this many times as much as one ordering.
LARGE_FILL = (2.5, 20, 100)
LEAST_FILL = 1e7  # nanoseconds of an iteration, below which nobody waits
CAUSED_SHARE = 0.75  # of the fill's cost, which must go with its causes


def causes_of_fill(problem: Problem, kept_rows: Marks, plan: Plan, clock: Clock) -> str | None:
    """None unless the factor is large. Presolve has left the `kept_rows`, and `plan` is for those."""
    ordering = amd_cost(plan.split) * max(1, problem.A.nonzeros / (1 + plan.split.columns.nonzeros))
    if not (searches := sum(plan.fill_cost > max(LEAST_FILL, times * ordering) for times in LARGE_FILL)):
        return None
    suspects = sorted(families(problem), key=lambda family: len(family.members))
    matters = np.concatenate((problem.col_lower < problem.col_upper, kept_rows))
    matters[problem.shape[1] :] |= problem.row_lower == problem.row_upper

    @cache
    def without(*chosen: int) -> Plan | None:
        stays = matters.copy()
        stays[np.concatenate([suspects[at].members for at in chosen])] = False
        return _plan_of_part(problem, stays, clock)

    def cures(smallest: int) -> bool:
        rest = without(*range(smallest), *causes)
        return not rest or rest.fill_cost <= (1 - CAUSED_SHARE) * plan.fill_cost

    # Throughout, the fill goes with the causes and the `others` smallest families.
    causes: list[int] = []
    others = len(suspects)
    while others and len(causes) < searches:
        causes.append(others := bisect_left(range(1, others), True, key=cures))
        others = 0 if cures(0) else others
    named = [suspects[at].text for at in causes] + ["some smaller families"] * bool(others)
    rest = without(*range(others), *causes)
    return (
        f"the factor is large because of {' and '.join(named)}; leaving that out would take it "
        f"from {plan.flops:.2g} flops to {rest.flops if rest else 0:.2g}"
    )


def _plan_of_part(problem: Problem, stays: Marks, clock: Clock) -> Plan | None:
    """For the marked columns and rows, if there is anything left to factor."""
    columns, rows = map(np.flatnonzero, np.split(stays, [problem.shape[1]]))
    A, coupling = Lines.of(constraint_matrix(problem.matrix[:, columns][rows], len(columns))), None
    if Q := problem.objective.Q:
        part = Q.as_scipy()[:, columns][columns]
        part = constraint_matrix(part - sp.diags_array(part.diagonal()), len(columns))
        coupling = Lines.of(part) if part.nnz else None
    if not (A.nonzeros or coupling):
        return None
    return choose_plan(A, A.transposed(), "auto", 1, clock, Outlook(coupling, iterations=0))
