"""Solve each generated family at two sizes, and compare how the cost grows with how the factor does.

python -m benchmarks.growth [--size ROWS] [--factor 10] [--families NAME ...]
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


class Measured(NamedTuple):
    cost: Cost
    noise: float  # the slowest of the repeats over the fastest


def measure(family: str, size: int) -> Measured:
    """Meant for a new process, whose peak memory is then this model's."""
    imports = peak_megabytes()
    lp = FAMILIES[family](size, 0)
    seconds = _iteration_seconds(lp)
    megabytes = peak_megabytes() - imports
    times = [seconds, *(_iteration_seconds(lp) for _ in range(REPEATS - 1))]
    plan = presolved_plan(lp, usable_cpus())
    return Measured(Cost(plan.flops, min(times), plan.factor_entries, megabytes), max(times) / min(times))


def _iteration_seconds(lp: hipm.LinearProgram) -> float:
    result = hipm.solve(lp)
    if result.status != "optimal":
        raise SystemExit(f"{lp}: {result.message}")
    return sum(result.phase_seconds[phase] for phase in ITERATION_PHASES) / result.factorizations


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--size", type=int, default=20_000)
    parser.add_argument("--factor", type=int, default=10)
    parser.add_argument("--families", nargs="+", choices=FAMILIES, default=list(FAMILIES))
    args = parser.parse_args()
    print("| Family | Flops | Time of an iteration | Entries of the factor | Peak memory | Noise |")
    print("| --- | --: | --: | --: | --: | --: |")
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for family in args.families:
            small, large = pool.map(measure, [family] * 2, [args.size, args.factor * args.size])
            pairs = zip(small.cost, large.cost, strict=True)
            growth = " | ".join(f"{after / before:.1f}×" for before, after in pairs)
            print(f"| {family} | {growth} | {max(small.noise, large.noise):.2f}× |", flush=True)


if __name__ == "__main__":
    main()
