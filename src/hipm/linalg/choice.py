"""Choose the form of the Newton system and its ordering, from symbolic estimates alone."""

import math
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

from hipm._sparse import Lines
from hipm._validation import Marks
from hipm.linalg._twins import Twins
from hipm.linalg.plan import ENTRY_COST, SHORT_COLUMN, Plan, form_cost, ordered, ordering_cost, without_leaves
from hipm.linalg.split import Split, coupled
from hipm.runtime.clock import Clock

# The normal equations are not even formed if that takes this many products for each nonzero of A.
HOPELESS_PRODUCTS = 12
HOPELESS_ENTRIES = 3  # nor if they may have this many times the entries of the form that keeps long columns
# They are definite, and so more accurate: they win unless they cost this much more.
NORMAL_PREFERENCE = 1.1
# A column alone in its row block adds no fill, so the augmented system eliminates it too.
SINGLETON = 1

# The share of the fill's cost that another ordering saves on average, and from how many flops for each entry.
SAVINGS = {"AMF": (0.1, 250), "METIS": (0.2, 400)}
AMF_DEGREE = 13  # entries for each node, above which AMF is slow and seldom wins
# The same for a form that keeps more columns, up to how many: a thin factor is mostly their cliques.
KEEPING_SAVING, THIN = 0.15, 150
FEW_MORE = 1.1  # times the nodes of the normal equations: so few long columns may fill any factor
# The orderings are serial, but an iteration gains no more than this from any number of threads.
MOST_SPEED_UP = 3
PATIENCE = 1.5  # times its expected saving, after which AMF gives up
NEGLIGIBLE_COST = 5e5  # of an iteration, in nanoseconds: the driver alone takes about as long
BESIDE = 0.5  # the share of its time that a trial costs while a longer one runs


class Trial(NamedTuple):
    split: Split
    ordering: str
    gain: float  # nanoseconds that it is expected to save

    @property
    def cost(self) -> float:
        return ordering_cost(self.split, self.ordering)

    def run(self) -> Plan | None:
        return ordered(self.split, self.ordering, PATIENCE * self.gain)


class Outlook(NamedTuple):
    """What the objective says of the Newton system."""

    coupling: Lines | None = None
    iterations: int = 25  # that an ordering can expect to be paid back in
    better_kept: Marks | None = None  # columns that are eliminated only in the normal equations


LINEAR = Outlook()


def choose_plan(
    columns: Lines, rows: Lines, system: str, threads: int, clock: Clock, outlook: Outlook = LINEAR
) -> Plan:
    """Order the likeliest form by AMD, and then try whatever else may pay for itself."""
    first, *rivals = _candidates(columns, rows, system, outlook)
    clock.expect_serial(ordering_cost(first, "AMD"))
    (best,) = _plans([Trial(first, "AMD", math.inf)], clock)
    if best.cost < NEGLIGIBLE_COST:
        return best
    trials = sorted(_challengers(best, rivals, threads, outlook.iterations), key=lambda trial: -trial.cost)
    while trials and trials[0].gain < trials[0].cost:
        del trials[0]
    share = BESIDE if threads > 1 else 1.0
    trials[1:] = [trial for trial in trials[1:] if trial.gain > share * trial.cost]
    if trials and threads > min(2, len(trials)):
        clock.expect_serial(trials[0].cost)
    best = min((best, *(_side_by_side if threads > 1 else _plans)(trials, clock)), key=_merit)
    return best if system == "augmented" else min(best, without_leaves(best), key=_merit)


def speed_up(threads: int) -> float:
    """Of an iteration."""
    return float(min(threads**0.6, MOST_SPEED_UP))


def _challengers(best: Plan, rivals: list[Split], threads: int, iterations: int) -> Iterator[Trial]:
    worth = iterations / speed_up(threads)  # of a saving in each iteration
    for rival in rivals:
        saving = form_cost(best.split) - form_cost(rival)
        saving += ENTRY_COST * (best.matrix_entries - rival.most_entries)
        is_thin = best.flops < THIN * best.factor_entries
        keeps_a_few = best.split.system == "normal" and rival.nodes < FEW_MORE * best.split.nodes
        if rival.nodes > best.split.nodes and (is_thin or keeps_a_few):
            saving += KEEPING_SAVING * best.fill_cost
        yield Trial(rival, "AMD", worth * saving)
    for ordering, (share, least_flops) in SAVINGS.items():
        is_too_dense = ordering == "AMF" and best.matrix_entries > AMF_DEGREE * best.split.nodes
        if best.flops > least_flops * best.factor_entries and not is_too_dense:
            yield Trial(best.split, ordering, worth * share * best.fill_cost)


def _plans(trials: list[Trial], clock: Clock) -> list[Plan]:
    plans = []
    for trial in trials:
        plans.append(trial.run())
        clock.check()
    return [plan for plan in plans if plan]


def _side_by_side(trials: list[Trial], clock: Clock) -> list[Plan]:
    """The first in this thread, and the others in a second."""
    if len(trials) < 2:
        return _plans(trials, clock)
    with ThreadPoolExecutor(1) as pool:
        try:
            others = pool.submit(_plans, trials[1:], clock)
        except RuntimeError:  # the system has no thread to spare
            return _plans(trials, clock)
        return _plans(trials[:1], clock) + others.result()


def _candidates(columns: Lines, rows: Lines, system: str, outlook: Outlook) -> list[Split]:
    """The forms worth an ordering, the likeliest first."""
    sizes, coupling = columns.sizes(), outlook.coupling
    is_coupled = is_kept = coupled(columns, coupling)
    if outlook.better_kept is not None and system == "auto":
        is_kept = is_coupled | (outlook.better_kept & (sizes > SINGLETON))

    def keeping(longer_than: int, twins: Twins | None = None) -> Split:
        return Split(columns, rows, (sizes > longer_than) | is_kept, twins, coupling)

    normal = keeping(rows.count)
    if system == "normal":
        return [normal]
    is_long = (sizes > SHORT_COLUMN) & ~is_coupled
    twins = Twins(columns, is_long) if is_long.any() else None
    if system == "augmented":
        return [keeping(SINGLETON, twins)]
    if not twins:
        return [normal, keeping(SINGLETON)] if normal.products else [normal]
    mixed = keeping(SHORT_COLUMN, twins)
    tiny = normal.products < NEGLIGIBLE_COST / 10
    is_sparse = tiny or normal.most_entries < HOPELESS_ENTRIES * mixed.most_entries
    if is_sparse and normal.products <= HOPELESS_PRODUCTS * columns.nonzeros:
        return [normal, mixed] if tiny else [mixed, normal]
    augmented = keeping(SINGLETON, twins)
    return [mixed, augmented] if augmented.nodes > mixed.nodes else [mixed]


def _merit(plan: Plan) -> float:
    return plan.cost * (NORMAL_PREFERENCE if len(plan.split.kept_index) else 1)
