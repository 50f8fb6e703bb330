"""A form of the Newton system with its ordering, and what an iteration with it will cost."""

from dataclasses import dataclass

import numpy as np

from hipm._validation import Indices
from hipm.linalg import _cholmod
from hipm.linalg._pattern import Pattern
from hipm.linalg.split import Split
from hipm._tune import T

FLOPS_PER_NANOSECOND = 40
SOLVES_PER_ITERATION = 4
DENSE_DEGREE = T("dense", 10.0)


@dataclass(frozen=True)
class Plan:
    """Costs are nanoseconds of a typical core. They come from counts, so choices are reproducible."""

    split: Split
    ordering: str
    order: Indices
    matrix_entries: int
    factor_entries: float
    flops: float

    @property
    def factor_cost(self) -> float:
        sparse_work = self.split.products + 6 * self.factor_entries + 40 * self.split.nodes
        return sparse_work + self.flops / FLOPS_PER_NANOSECOND

    @property
    def solve_cost(self) -> float:
        matrix = self.split.columns
        return 1.2 * self.factor_entries + 15 * self.split.nodes + 2.5 * matrix.nonzeros + 20 * matrix.count

    @property
    def cost(self) -> float:
        return self.factor_cost + SOLVES_PER_ITERATION * self.solve_cost

    def __str__(self) -> str:
        return (
            f"{self.split}, ordered by {self.ordering}; "
            f"the factor has {self.factor_entries:.2g} entries and takes {self.flops:.2g} flops"
        )


def ordered(split: Split, ordering: str = "AMD") -> Plan | None:
    """None if this CHOLMOD was built without that ordering."""
    # AMD leaves dense nodes for last in the order given, so give it the least dense of them first.
    sizes = np.concatenate((split.rows.sizes(), split.kept.sizes()))
    given = np.argsort(sizes * (sizes > DENSE_DEGREE * split.nodes**0.5), kind="stable").astype(np.int32)
    pattern = Pattern(split, given, False)
    start, index = pattern.start, pattern.index
    del pattern
    found = _cholmod.order(start, index, ordering == "METIS", DENSE_DEGREE)
    if found is None:
        return None
    counts = found[1].astype(np.float64)
    return Plan(split, ordering, given[found[0]], len(index), float(counts.sum()), float(counts @ counts))
