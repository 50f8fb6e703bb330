"""Time one column-generation loop on `Solver` and on highspy, each going on from its last basis.

python -m benchmarks.cutting_stock [WIDTHS ...]

A seeded order of so many widths is cut from rolls of 1,000. Each round adds the pattern that a knapsack
finds for the duals. The loops take turns, and the best of five counts.
"""

import argparse
from collections.abc import Callable
from time import perf_counter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import hipm
from benchmarks.presolve import loaded_highs
from benchmarks.records import AGREEMENT

ROLL, REPEATS = 1000, 5

Array = NDArray[np.float64]
Master = Callable[[Array | None], tuple[float, Array]]  # adds a pattern; gives the rolls and the duals


class Loop(NamedTuple):
    seconds: float
    master_seconds: float
    rounds: int
    rolls: float


def on_hipm(lp: hipm.LinearProgram) -> Master:
    solver = hipm.Solver(lp, crossover=True)

    def master(pattern: Array | None) -> tuple[float, Array]:
        if pattern is not None:
            solver.add_columns([1.0], pattern[:, None])
        result = solver.solve()
        assert result.objective is not None and result.row_duals is not None
        return result.objective, result.row_duals

    return master


def on_highs(lp: hipm.LinearProgram) -> Master:
    highs = loaded_highs(lp)

    def master(pattern: Array | None) -> tuple[float, Array]:
        if pattern is not None:
            rows = np.flatnonzero(pattern).astype(np.int32)
            highs.addCol(1.0, 0.0, np.inf, len(rows), rows, pattern[rows])
        highs.run()
        return highs.getObjectiveValue(), np.array(highs.getSolution().row_dual)

    return master


def best_pattern(widths: NDArray[np.int64], prices: Array) -> Array:
    """The unbounded knapsack, by dynamic programming over the length used."""
    worth, last = np.zeros(ROLL + 1), np.full(ROLL + 1, -1)
    shortest = int(widths.min())
    for start in range(shortest, ROLL + 1, shortest):  # no length of a block depends on another
        lengths = np.arange(start, min(start + shortest, ROLL + 1))
        rest = lengths[:, None] - widths
        options = np.where(rest >= 0, worth[rest] + prices, -1.0)
        worth[lengths], last[lengths] = options.max(axis=1), options.argmax(axis=1)
    pattern, length = np.zeros(len(widths)), ROLL
    while (item := last[length]) >= 0:
        pattern[item] += 1
        length -= widths[item]
    return pattern


def generate_columns(on_solver: Callable[[hipm.LinearProgram], Master], count: int) -> Loop:
    rng = np.random.default_rng(count)
    widths = rng.choice(np.arange(50, 600), count, replace=False)
    lp = hipm.LinearProgram(np.ones(count), np.diag(ROLL // widths), rng.integers(10, 200, count))
    began, master_seconds, rounds = perf_counter(), 0.0, 0
    master, pattern = on_solver(lp), None
    while True:
        before = perf_counter()
        rolls, prices = master(pattern)
        master_seconds, rounds = master_seconds + perf_counter() - before, rounds + 1
        pattern = best_pattern(widths, prices)
        if pattern @ prices <= 1 + 1e-7:
            return Loop(perf_counter() - began, master_seconds, rounds, rolls)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("widths", nargs="*", type=int, default=[20, 50, 100, 200])
    print("| Widths | Rounds, hipm | Rounds, HiGHS | hipm, s | HiGHS, s | Ratio | Without the knapsack |")
    print("|--:|--:|--:|--:|--:|--:|--:|")
    for count in parser.parse_args().widths:
        turns = [[generate_columns(solver, count) for solver in (on_hipm, on_highs)] for _ in range(REPEATS)]
        ours, theirs = map(min, zip(*turns, strict=True))
        if not np.isclose(ours.rolls, theirs.rolls, rtol=AGREEMENT):
            raise SystemExit(f"{count} widths: HiGHS needs {theirs.rolls} rolls, and hipm {ours.rolls}")
        ratios = f"{ours.seconds / theirs.seconds:.2f} | {ours.master_seconds / theirs.master_seconds:.2f}"
        times = f"{ours.seconds:.3f} | {theirs.seconds:.3f}"
        print(f"| {count} | {ours.rounds} | {theirs.rounds} | {times} | {ratios} |", flush=True)


if __name__ == "__main__":
    main()
