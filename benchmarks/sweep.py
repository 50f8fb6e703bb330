"""Time a sweep of cost scenarios: cold solves, one `Solver`, and HiGHS's simplex from its last basis.

python -m benchmarks.sweep MODEL ...

Each scenario changes every cost by up to 1%. Every sweep includes its own first, cold, solve.
"""

import argparse
from pathlib import Path
from time import perf_counter

import highspy
import numpy as np

import hipm
from benchmarks.presolve import loaded_highs
from benchmarks.records import AGREEMENT
from benchmarks.warm_start import changed_costs, require_proof


def report(path: Path, scenarios: int) -> None:
    """The three take turns, so that they share the machine's moods."""
    lp = hipm.read(path, relax=True)
    solver, highs = hipm.Solver(lp), loaded_highs(lp, solver="simplex")
    sense, columns = -1 if lp.maximize else 1, np.arange(len(lp.c), dtype=np.int32)
    seconds = np.zeros(3)
    for seed in range(scenarios):
        scenario = hipm.LinearProgram(**vars(lp) | changed_costs(lp, seed))
        clock = [perf_counter()]
        cold = hipm.solve(scenario)
        clock.append(perf_counter())
        solver.update(c=scenario.c)
        warm = solver.solve()
        clock.append(perf_counter())
        highs.changeColsCost(len(columns), columns, sense * scenario.c)
        highs.run()
        seconds += np.diff([*clock, perf_counter()])

        require_proof(scenario, cold)
        require_proof(scenario, warm)
        theirs = sense * highs.getObjectiveValue() + lp.offset
        optimal = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        if not (optimal and np.isclose(theirs, warm.objective or 0.0, rtol=AGREEMENT, atol=AGREEMENT)):
            raise SystemExit(f"{path.name}, scenario {seed}: HiGHS finds {theirs}, and hipm {warm.objective}")
    cold_time, warm_time, highs_time = seconds
    cells = f"{cold_time:.1f} | {warm_time:.1f} | {cold_time / warm_time:.2f}× | {highs_time:.1f}"
    print(f"| {path.name.split('.')[0]} | {cells} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("models", nargs="+", type=Path)
    parser.add_argument("--scenarios", type=int, default=20)
    args = parser.parse_args()
    print("| Model | Cold, s | `Solver`, s | Gain | HiGHS warm simplex, s |\n| --- | --: | --: | --: | --: |")
    for path in args.models:
        report(path, args.scenarios)


if __name__ == "__main__":
    main()
