"""A form of the Newton system with its ordering, and what an iteration with it will cost."""

from dataclasses import dataclass

import numpy as np

from hipm._validation import MAX_INDEX, Indices
from hipm.linalg import _cholmod
from hipm.linalg._pattern import Pattern
from hipm.linalg.split import Split
from hipm.runtime.resources import require_memory

# Nanoseconds of a typical core for each entry of the factor, node, nonzero of A and column of A.
FACTOR_ENTRY, FACTOR_NODE = 6, 40
SOLVE_ENTRY, SOLVE_NODE, SOLVE_NONZERO, SOLVE_COLUMN = 1.2, 15, 2.5, 20
ORDERING_COSTS = {"AMD": (150, 600), "METIS": (300, 5000)}  # for each entry of the matrix, and each node
FLOPS_PER_NANOSECOND = 35
SOLVES_PER_ITERATION = 4
NODE_COST = FACTOR_NODE + SOLVES_PER_ITERATION * SOLVE_NODE

# AMD's time grows with the square of a node's degree, so it sets aside those above this times √nodes.
DENSE_DEGREE = 2.5


@dataclass(frozen=True)
class Plan:
    """Costs come from counts, so choices are reproducible."""

    split: Split
    ordering: str
    order: Indices
    matrix_entries: int
    factor_entries: float
    flops: float

    @property
    def flop_cost(self) -> float:
        return self.flops / FLOPS_PER_NANOSECOND

    @property
    def fill_cost(self) -> float:
        return (FACTOR_ENTRY + SOLVES_PER_ITERATION * SOLVE_ENTRY) * self.factor_entries

    @property
    def factor_cost(self) -> float:
        sparse_work = (
            self.split.products + FACTOR_ENTRY * self.factor_entries + FACTOR_NODE * self.split.nodes
        )
        return sparse_work + self.flop_cost

    @property
    def solve_cost(self) -> float:
        matrix = self.split.columns
        passes = SOLVE_NONZERO * matrix.nonzeros + SOLVE_COLUMN * matrix.count
        return SOLVE_ENTRY * self.factor_entries + SOLVE_NODE * self.split.nodes + passes

    @property
    def cost(self) -> float:
        return self.factor_cost + SOLVES_PER_ITERATION * self.solve_cost

    def __str__(self) -> str:
        return (
            f"{self.split}, ordered by {self.ordering}; "
            f"the factor has {self.factor_entries:.2g} entries and takes {self.flops:.2g} flops"
        )


def ordering_cost(split: Split, ordering: str) -> float:
    for_entry, for_node = ORDERING_COSTS[ordering]
    return for_entry * min(split.most_entries, 3 * split.columns.nonzeros) + for_node * split.nodes


def ordered(split: Split, ordering: str = "AMD") -> Plan | None:
    """None if this CHOLMOD was built without that ordering."""
    if split.most_entries > MAX_INDEX:
        raise MemoryError(f"the {split} may have {split.most_entries:.2g} entries: try system='auto'")
    require_memory(16 * split.most_entries, f"ordering the {split}")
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
