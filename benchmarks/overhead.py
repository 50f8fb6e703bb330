"""Time whole solves of models with 10 columns and 5 rows, where only the fixed costs count.

python -m benchmarks.overhead
"""

from statistics import median
from time import perf_counter

import numpy as np

import hipm

MODELS, REPEATS = 20, 50


def milliseconds(seed: int) -> float:
    rng = np.random.default_rng(seed)
    A = rng.uniform(0, 1, (5, 10))
    lp = hipm.LinearProgram(rng.uniform(0, 1, 10), A, row_upper=A.sum(axis=1), maximize=True)
    times = []
    for _ in range(REPEATS):
        started = perf_counter()
        result = hipm.solve(lp)
        times.append(perf_counter() - started)
    if result.status != "optimal":
        raise SystemExit(result.message)
    return 1e3 * median(times)


if __name__ == "__main__":
    times = [milliseconds(seed) for seed in range(MODELS)]
    print(f"{median(times):.2f} ms on the median model, from {min(times):.2f} to {max(times):.2f}")
