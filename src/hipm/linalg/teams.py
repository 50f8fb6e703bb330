"""How many of a solve's threads each part of an iteration gets.

A kernel runs on its whole team, or alone if it is too small for that (`threads_worth`). It may not take
a size in between: GNU's OpenMP ends the spare threads whenever a team shrinks, and starts new ones when
it grows. So the many short passes share one size, and only the two long steps have their own.
"""

import math
from typing import NamedTuple

from hipm.linalg.plan import Plan

WAKING = 1e4  # operations for each thread, below which a kernel runs alone
STARTING = 4e4  # nanoseconds to start a thread
VECTOR_TIME, SUBSTITUTION_TIME = 25, 16  # an iteration's time in them, as multiples of their operations


class Teams(NamedTuple):
    passes: int  # over the vectors, and through the factor in a solve
    assembly: int
    factor: int


def teams_for(plan: Plan, threads: int) -> Teams:
    split = plan.split
    nonzeros, lines = split.columns.nonzeros + split.couplings, split.rows.count + split.columns.count
    if nonzeros + 8 * lines + split.products + plan.factor_entries < 2 * WAKING:  # more than any kernel has
        return Teams(1, 1, 1)
    if threads <= 2:
        return Teams(threads, threads, threads)
    kernels = (
        (VECTOR_TIME, nonzeros + 3 * lines),
        (SUBSTITUTION_TIME, plan.factor_entries / 4 + split.nodes),
    )

    def time_on(team: int) -> float:
        return sum(passes * work / (team if work > WAKING * team else 1) for passes, work in kernels)

    passes = min((max(2, min(threads, int(work / (2 * WAKING)))) for _, work in kernels), key=time_on)

    def team_for(nanoseconds: float) -> int:
        return max(passes, min(threads, int(math.sqrt(nanoseconds / STARTING))))

    return Teams(passes, team_for(split.products), team_for(plan.flops / 20 + 2 * plan.factor_entries))
