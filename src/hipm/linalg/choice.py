"""Choose the form of the Newton system and its ordering, from symbolic estimates alone."""

import math
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from hipm._sparse import Lines
from hipm.linalg.plan import SHORT_COLUMN, Plan, form_cost, ordered, ordering_cost, without_leaves
from hipm.linalg.split import Split
from hipm.runtime.clock import Clock

# The normal equations are not even formed if that takes this many products for each nonzero of A.
HOPELESS_PRODUCTS = 12
HOPELESS_ENTRIES = 3  # nor if they may have this many times the entries of the form that keeps long columns
# They are definite, and so more accurate: they win unless they cost this much more.
NORMAL_PREFERENCE = 1.1
# A column alone in its row block adds no fill, so the augmented system eliminates it too.
SINGLETON = 1

ITERATIONS = 25  # that an ordering can expect to be paid back in
# The share of the fill's cost that another ordering saves on average, and from how many flops for each entry.
SAVINGS = {"AMF": (0.1, 150), "METIS": (0.2, 400)}
RIVAL_SAVING = 0.1  # of it, that another form does
# The orderings are serial, but an iteration gains no more than this from any number of threads.
MOST_SPEED_UP = 3
PATIENCE = 1.5  # times its expected saving, after which AMF gives up
NEGLIGIBLE_COST = 5e5  # of an iteration, in nanoseconds: the driver alone takes about as long
BESIDE = 2  # times the first ordering's cost, up to which a second runs beside it
THREAD_COST = 2e6  # nanoseconds of ordering from which a thread is worth starting

Trial = tuple[Split, str, float]


def choose_plan(columns: Lines, rows: Lines, system: str, threads: int, clock: Clock) -> Plan:
    """Order the likeliest form by AMD, and then whatever else may pay for itself."""

    def best_of(trials: list[Trial], *earlier: Plan) -> Plan:
        plans = _ordered(trials, threads, clock)
        return min((*earlier, *plans), key=_merit)

    first, *rivals = _candidates(columns, rows, system)
    trials = [(first, "AMD", math.inf)]
    spare = BESIDE * ordering_cost(first, "AMD") if threads > 1 else 0.0
    if rivals and THREAD_COST < ordering_cost(rivals[0], "AMD") < spare:
        trials.append((rivals.pop(), "AMD", math.inf))  # it takes little time beside the first
    best = best_of(trials)
    if best.cost < NEGLIGIBLE_COST:
        return best

    worth = ITERATIONS / min(threads**0.6, MOST_SPEED_UP)  # of a saving in each iteration
    for rival in rivals:
        saving = RIVAL_SAVING * best.fill_cost + form_cost(best.split) - form_cost(rival)
        if worth * saving > ordering_cost(rival, "AMD"):
            best = best_of([(rival, "AMD", math.inf)], best)
    trials = []
    for ordering, (share, least_flops) in SAVINGS.items():
        gain = worth * share * best.fill_cost
        paid = ordering_cost(best.split, "AMF") if trials and threads > 1 else 0.0
        if (
            best.flops > least_flops * best.factor_entries
            and gain > ordering_cost(best.split, ordering) - paid
        ):
            trials.insert(0, (best.split, ordering, PATIENCE * gain))
    best = best_of(trials, best)
    return best if system == "augmented" else min(best, without_leaves(best), key=_merit)


def _ordered(trials: list[Trial], threads: int, clock: Clock) -> list[Plan]:
    plans, waiting = [], list(trials)
    if threads > 1 and len(trials) > 1:
        with ThreadPoolExecutor(1) as pool:
            beside = None
            with suppress(RuntimeError):  # the system has no thread to spare
                beside = pool.submit(ordered, *trials[1])
            if beside:
                plans, waiting = [ordered(*trials[0]), beside.result()], []
    for trial in waiting:
        plans.append(ordered(*trial))
        clock.check()
    clock.check()
    return [plan for plan in plans if plan]


def _candidates(columns: Lines, rows: Lines, system: str) -> list[Split]:
    """The forms worth an ordering, the likeliest first."""
    sizes = columns.sizes()
    normal = Split(columns, rows, sizes < 0)
    if system == "normal":
        return [normal]
    if system == "augmented":
        return [Split(columns, rows, sizes > SINGLETON)]
    mixed = Split(columns, rows, sizes > SHORT_COLUMN)
    if not len(mixed.kept_index):
        return [normal, Split(columns, rows, sizes > SINGLETON)] if mixed.products else [normal]
    tiny = normal.products < NEGLIGIBLE_COST / 10
    is_sparse = tiny or normal.most_entries < HOPELESS_ENTRIES * mixed.most_entries
    if is_sparse and normal.products <= HOPELESS_PRODUCTS * columns.nonzeros:
        return [normal, mixed] if tiny or normal.most_entries < mixed.most_entries else [mixed, normal]
    augmented = Split(columns, rows, sizes > SINGLETON)
    return [mixed, augmented] if augmented.nodes > mixed.nodes else [mixed]


def _merit(plan: Plan) -> float:
    return plan.cost * (NORMAL_PREFERENCE if len(plan.split.kept_index) else 1)
