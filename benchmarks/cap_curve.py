"""Time the curve of a row's upper side, from its value to 11 times that, in CPU seconds on one thread.

python -m benchmarks.cap_curve MODEL ROW [--highs]
"""

import argparse
from collections.abc import Callable
from functools import partial
from statistics import mean
from time import process_time
from typing import Any

import numpy as np

import hipm
from benchmarks.presolve import loaded_highs

SPAN, POINTS = (0, 10), 20


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    began = process_time()
    return work(), process_time() - began


def with_hipm(lp: hipm.LinearProgram, row: int) -> None:
    """A cold solve before and one after the curve, and others between its knots, which check it too."""
    first, before = timed(partial(hipm.solve, lp, threads=1))
    curve, seconds = timed(
        partial(hipm.parametric, lp, row_upper={row: lp.row_upper[row]}, span=SPAN, threads=1)
    )
    cold = (before + timed(partial(hipm.solve, lp, threads=1))[1]) / 2
    print(f"curve: {curve.message}; {seconds:.1f} s, {curve.factorizations} factorizations")
    print(f"cold solve: {cold:.2f} s, {first.factorizations} factorizations; ratio {seconds / cold:.1f}")
    middles = (curve.knots[1::3] + curve.knots[:-1:3]) / 2
    results, times = zip(
        *(timed(partial(hipm.solve, curve.model(at), threads=1)) for at in middles), strict=True
    )
    optima = np.array([result.objective for result in results])
    error = max(abs(curve.value(middles) - optima) / (1 + abs(optima)))
    print(f"between knots: {mean(times):.2f} s; ratio {seconds / mean(times):.1f}; error {error:.1e}")


def with_highs(lp: hipm.LinearProgram, row: int) -> None:
    """Its interior-point method and crossover for the first point, and then its simplex from each basis."""
    highs, total = loaded_highs(lp, threads=1, solver="ipm"), 0.0
    for theta in np.linspace(*SPAN, POINTS):
        highs.changeRowBounds(row, lp.row_lower[row], (1 + theta) * lp.row_upper[row])
        total += (seconds := timed(highs.run)[1])
        status = highs.modelStatusToString(highs.getModelStatus())
        print(f"HiGHS at {theta:5.2f}: {status}, {seconds:.1f} s, {total:.1f} s in all", flush=True)
        highs.setOptionValue("solver", "simplex")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("model")
    parser.add_argument("row", help="its name")
    parser.add_argument("--highs", action="store_true", help=f"time HiGHS at {POINTS} even points instead")
    args = parser.parse_args()
    lp = hipm.read(args.model)
    (with_highs if args.highs else with_hipm)(lp, lp.row_names.index(args.row))


if __name__ == "__main__":
    main()
