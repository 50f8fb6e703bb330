"""What crossover adds to the time and to the peak memory of a solve.

python -m benchmarks.crossover MODEL ...

Each model is solved with and without it, in turn, each time in a process of its own.
"""

import argparse
from pathlib import Path

import hipm
from benchmarks.isolation import run_alone
from benchmarks.records import geometric_mean


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("models", nargs="+", type=Path)
    parser.add_argument("--time-limit", type=float, default=120)
    parser.add_argument("--threads", type=int, default=2)
    args = parser.parse_args()
    print("| Model | Without, s | With, s | Pivots | Time | Memory |\n|---|--:|--:|--:|--:|--:|")
    ratios = []
    for path in args.models:
        lp = hipm.read(path, relax=True)
        plain, crossed = (
            run_alone(solver, lp, time_limit=args.time_limit, threads=args.threads)
            for solver in ("hipm", "hipm-crossover")
        )
        if not plain["status"] == crossed["status"] == "optimal" or crossed["result"].basis is None:
            raise SystemExit(f"{path.name} has no vertex: {crossed.get('result', crossed)}")
        ratios.append([crossed[key] / plain[key] for key in ("seconds", "megabytes")])
        cells = f"{plain['seconds']:.2f} | {crossed['seconds']:.2f} | {crossed['result'].pivots:,}"
        print(
            f"| {path.name.split('.')[0]} | {cells} | {ratios[-1][0]:.2f}× | {ratios[-1][1]:.2f}× |",
            flush=True,
        )
    time, memory = map(geometric_mean, zip(*ratios, strict=True))
    print(f"| Geometric mean | | | | {time:.2f}× | {memory:.2f}× |")


if __name__ == "__main__":
    main()
