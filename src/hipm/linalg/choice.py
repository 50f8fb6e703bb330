"""Choose the form of the Newton system and its ordering, from symbolic estimates alone."""

from dataclasses import dataclass

import numpy as np

from hipm._sparse import Lines
from hipm._validation import MAX_INDEX, Indices
from hipm.linalg import _cholmod
from hipm.linalg._pattern import Pattern
from hipm.linalg.split import Split
from hipm.watch import Watch
from hipm._tune import T


@dataclass(frozen=True)
class Plan:
    split: Split
    ordering: str
    order: Indices
    entries: float  # of the factor
    flops: float
    matrix_entries: int

    @property
    def factor_cost(self) -> float:
        return 1.0 * self.split.products + 6 * self.entries + self.flops / 40 + 40 * self.split.nodes

    @property
    def solve_cost(self) -> float:
        matrix = self.split.columns
        return 1.2 * self.entries + 15 * self.split.nodes + 2.5 * matrix.nonzeros + 20 * matrix.count

    @property
    def cost(self) -> float:
        return self.factor_cost + 4 * self.solve_cost

    def __str__(self) -> str:
        return f"kept {len(self.split.kept_index)} {self.ordering} nnz {self.matrix_entries:.1e} L {self.entries:.1e} flops {self.flops:.1e}"


def ordered(split: Split, metis: bool) -> Plan | None:
    pattern = Pattern(split, np.arange(split.nodes, dtype=np.int32), False)
    found = _cholmod.order(pattern.start, pattern.index, metis, T("dense", 10.0))
    if found is None:
        return None
    counts = found[1].astype(np.float64)
    return Plan(split, "METIS" if metis else "AMD", found[0], counts.sum(), counts @ counts, len(pattern.index))


def choose_plan(columns: Lines, rows: Lines, free: int, system: str, threads: int, watch: Watch) -> Plan:
    sizes = columns.sizes()
    normal, augmented = Split(columns, rows, sizes < 0), Split(columns, rows, sizes > 1)
    splits = {"normal": [normal], "augmented": [augmented], "auto": [normal, augmented]}[system]
    if system == "auto" and normal.products > 1e9:
        splits = [augmented]
    plans = [ordered(split, False) for split in splits]
    best = min(plans, key=lambda plan: plan.cost * (1 if plan.split is normal else 1.5))
    if best.flops / 40 * 30 > 3000 * best.matrix_entries:
        best = min(best, ordered(best.split, True), key=lambda plan: plan.cost)
    return best
