"""Choose the form of the Newton system and its ordering, from symbolic estimates alone."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from hipm._sparse import Lines
from hipm.linalg.plan import NODE_COST, Plan, ordered, ordering_cost
from hipm.linalg.split import Split
from hipm.runtime.clock import Clock

# Eliminating a column joins its rows in a clique. Up to this length the ordering would do so too.
SHORT_COLUMN = 10
# The normal equations are not even formed if that takes this many products for each nonzero of A.
HOPELESS_PRODUCTS = 12
# They are definite, and so more accurate: they win unless they cost this much more.
NORMAL_PREFERENCE = 1.1
# A column alone in its row block adds no fill, so the augmented system eliminates it too.
SINGLETON = 1

ITERATIONS = 30  # that an ordering can expect to be paid back in
SAVING = 0.4  # of the factor's cost, where another ordering helps
NEGLIGIBLE_COST = 2e5  # of an iteration, in nanoseconds: the driver alone takes about as long
THREAD_COST = 2e6  # nanoseconds of ordering from which a thread is worth starting

Trial = tuple[Split, str]


def choose_plan(columns: Lines, rows: Lines, system: str, threads: int, clock: Clock) -> Plan:
    """Order the likeliest form by AMD, and then whatever else may pay for itself."""
    first, *rivals = _candidates(columns, rows, system)
    trials = [(first, "AMD")]
    if (
        rivals
        and threads > 1
        and THREAD_COST < ordering_cost(rivals[0], "AMD") < 1.2 * ordering_cost(first, "AMD")
    ):
        trials.append((rivals.pop(), "AMD"))  # it takes no time beside the first
    plans = _ordered(trials, threads, clock)
    best = min(plans, key=_merit)
    if best.cost < NEGLIGIBLE_COST:
        return best

    trials = [(rival, "AMD") for rival in rivals if _may_pay(best, rival, "AMD", threads)]
    if trials and (threads == 1 or rivals[0].nodes < first.nodes):
        best = min(best, *_ordered(trials, threads, clock), key=_merit)
        trials = []
    if _may_pay(best, best.split, "METIS", threads):
        trials.insert(0, (best.split, "METIS"))
    return min([best, *_ordered(trials, threads, clock)], key=_merit)


def _may_pay(best: Plan, split: Split, ordering: str, threads: int) -> bool:
    saving = SAVING * (best.flop_cost if ordering == "METIS" else best.flop_cost + best.fill_cost)
    saving += best.split.products - split.products + NODE_COST * (best.split.nodes - split.nodes)
    return ITERATIONS * saving / threads > ordering_cost(split, ordering)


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
    if normal.products <= HOPELESS_PRODUCTS * columns.nonzeros:
        tiny = normal.products < NEGLIGIBLE_COST / 4
        return [normal, mixed] if tiny or normal.most_entries < mixed.most_entries else [mixed, normal]
    augmented = Split(columns, rows, sizes > SINGLETON)
    return [mixed, augmented] if augmented.nodes > mixed.nodes else [mixed]


def _merit(plan: Plan) -> float:
    return plan.cost * (NORMAL_PREFERENCE if len(plan.split.kept_index) else 1)
