"""Choose the form of the Newton system and its ordering, from symbolic estimates alone."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np

from hipm._sparse import Lines
from hipm._validation import MAX_INDEX
from hipm.linalg.plan import FLOPS_PER_NANOSECOND, Plan, ordered
from hipm.linalg.split import Split
from hipm.resources import require_memory
from hipm.watch import Watch
from hipm._tune import T

# Eliminating a column joins its rows in a clique. Up to this length the ordering would do so too.
SHORT_COLUMN = T("short", 10)
# The normal equations are not even formed if that takes this many products for each nonzero of A.
HOPELESS_PRODUCTS = 12
RECOVERY_PRODUCTS = 1e6  # after a stall they are worth this many in any case
# They are definite, and so more accurate: they win unless they cost this much more.
NORMAL_PREFERENCE = 1.1
# A column alone in its row block adds no fill, so the augmented system eliminates it too.
SINGLETON = 1

SIDE_BY_SIDE = 20000  # nonzeros from which a second ordering is worth starting a thread
ITERATIONS = 30  # that an ordering can expect to be paid back in
NEGLIGIBLE_COST = 2e5  # of an iteration, in nanoseconds: the driver alone takes about as long
METIS_SAVING = 0.4  # of the flops, where it helps


def choose_plan(columns: Lines, rows: Lines, system: str, threads: int, watch: Watch) -> Plan:
    first, *rivals = _candidates(columns, rows, system)
    with ThreadPoolExecutor(1) as pool:
        beside = None
        if rivals and threads > 1 and columns.nonzeros > SIDE_BY_SIDE:
            with suppress(RuntimeError):  # the system has no thread to spare
                beside = pool.submit(_by_amd, rivals[0])
        plans = [_by_amd(first)]
        if beside:
            plans.append(beside.result())
        elif rivals and _may_pay(rivals[0], plans[0]) and not watch.should_stop():
            plans.append(_by_amd(rivals[0]))
    watch.check()
    best = min(plans, key=_merit)
    # METIS's time goes with the number of nodes, so it gets the smallest graph that is nearly as good.
    close = min((plan for plan in plans if plan.cost < 1.3 * best.cost), key=lambda plan: plan.split.nodes)
    metis_cost = 500 * close.matrix_entries + 7000 * close.split.nodes
    if ITERATIONS * METIS_SAVING * best.flops / FLOPS_PER_NANOSECOND / threads > metis_cost:
        best = min(best, ordered(close.split, "METIS") or best, key=_merit)
        watch.check()
    return best


def _candidates(columns: Lines, rows: Lines, system: str) -> list[Split]:
    """The forms worth an ordering, the likeliest first."""
    sizes = columns.sizes()
    normal = Split(columns, rows, sizes < 0)
    if system == "normal":
        return [normal]
    if system == "augmented":
        return [Split(columns, rows, sizes > SINGLETON)]
    if system == "definite":  # the normal equations, or as near to them as is affordable
        lengths = np.sort(sizes).astype(np.float64)
        affordable = np.cumsum(lengths**2 / 2) <= max(RECOVERY_PRODUCTS, HOPELESS_PRODUCTS * columns.nonzeros)
        return [Split(columns, rows, sizes >= lengths[~affordable].min(initial=np.inf))]
    mixed = Split(columns, rows, sizes > SHORT_COLUMN)
    if not len(mixed.kept_index):
        return [normal, Split(columns, rows, sizes > SINGLETON)] if mixed.products else [normal]
    if normal.products <= HOPELESS_PRODUCTS * columns.nonzeros:
        tiny = normal.products < NEGLIGIBLE_COST / 4
        return [normal, mixed] if tiny or normal.most_entries < mixed.most_entries else [mixed, normal]
    augmented = Split(columns, rows, sizes > SINGLETON)
    return [mixed, augmented] if augmented.nodes > mixed.nodes else [mixed]


def _may_pay(rival: Split, plan: Plan) -> bool:
    """A smaller system may make everything cheaper. A larger one can only save on the factor."""
    return plan.cost > NEGLIGIBLE_COST and (rival.nodes < plan.split.nodes or plan.factor_cost > plan.cost / 3)


def _by_amd(split: Split) -> Plan:
    if split.most_entries > MAX_INDEX:
        raise MemoryError(f"the {split} may have {split.most_entries:.2g} entries: try system='auto'")
    require_memory(16 * split.most_entries, f"ordering the {split}")
    plan = ordered(split)
    assert plan is not None
    return plan


def _merit(plan: Plan) -> float:
    return plan.cost * (NORMAL_PREFERENCE if len(plan.split.kept_index) else 1)
