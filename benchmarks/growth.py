"""Solve each generated family at two sizes, and compare how the cost grows with how the factor does.

python -m benchmarks.growth [--size ROWS] [--factor 10]
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import NamedTuple

import hipm
from benchmarks.factorization import presolved_plan
from benchmarks.generators import FAMILIES
from benchmarks.isolation import peak_megabytes
from hipm.runtime.resources import usable_cpus

ITERATION_PHASES = ("assembly", "factorization", "solves", "vectors")
REPEATS = 3


class Cost(NamedTuple):
    flops: float
    iteration_seconds: float
    factor_entries: float
    megabytes: float


def measure(family: str, size: int) -> Cost:
    """Meant for a new process, whose peak memory is then this model's."""
    imports = peak_megabytes()
    lp = FAMILIES[family](size, 0)
    seconds = _iteration_seconds(lp)
    megabytes = peak_megabytes() - imports
    seconds = min(seconds, *(_iteration_seconds(lp) for _ in range(REPEATS - 1)))
    plan = presolved_plan(lp, usable_cpus())
    return Cost(plan.flops, seconds, plan.factor_entries, megabytes)


def _iteration_seconds(lp: hipm.LinearProgram) -> float:
    result = hipm.solve(lp)
    if result.status != "optimal":
        raise SystemExit(f"{lp}: {result.message}")
    return sum(result.phase_seconds[phase] for phase in ITERATION_PHASES) / result.factorizations


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--size", type=int, default=10_000)
    parser.add_argument("--factor", type=int, default=10)
    args = parser.parse_args()
    print("| Family | Flops | Time of an iteration | Entries of the factor | Peak memory |")
    print("| --- | --: | --: | --: | --: |")
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for family in FAMILIES:
            small, large = pool.map(measure, [family] * 2, [args.size, args.factor * args.size])
            growth = " | ".join(f"{after / before:.1f}×" for before, after in zip(small, large, strict=True))
            print(f"| {family} | {growth} |", flush=True)


if __name__ == "__main__":
    main()
