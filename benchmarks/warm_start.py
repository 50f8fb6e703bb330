"""Count the factorizations of warm and cold solves after a seeded 1% change of each model.

python -m benchmarks.warm_start MODEL ...
"""

import argparse
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import numpy as np

import hipm

CHANGE = 0.01


def changed_costs(lp: hipm.LinearProgram, seed: int) -> dict[str, Any]:
    return {"c": lp.c * _factors(len(lp.c), seed)}


def changed_sides(lp: hipm.LinearProgram, seed: int) -> dict[str, Any]:
    factors = _factors(len(lp.row_lower), seed)  # one for both sides, so that an equation stays one
    return {"row_lower": lp.row_lower * factors, "row_upper": lp.row_upper * factors}


CHANGES = {"costs": changed_costs, "right-hand sides": changed_sides}


def require_proof(lp: hipm.LinearProgram, result: hipm.Result) -> hipm.Result:
    if not (verification := hipm.verify(lp, result)):
        raise SystemExit(f"{lp}: {verification.message}")
    return result


def _factors(count: int, seed: int) -> Any:
    return np.random.default_rng(seed).uniform(1 - CHANGE, 1 + CHANGE, count)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("models", nargs="+", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    ratios: dict[str, list[float]] = {kind: [] for kind in CHANGES}
    for path in args.models:
        lp = hipm.read(path, relax=True)
        before, line = hipm.solve(lp), f"{path.name.split('.')[0]:24}"
        for kind, change in CHANGES.items():
            changed = hipm.LinearProgram(**vars(lp) | change(lp, args.seed))
            cold = hipm.solve(changed)
            if cold.status != "optimal":
                line += f" | {kind}: {cold.status}"
                continue
            warm = require_proof(changed, hipm.solve(changed, start=before))
            ratios[kind].append(max(1, warm.factorizations) / max(1, cold.factorizations))
            line += f" | {kind}: {warm.factorizations} warm, {cold.factorizations} cold"
        print(line, flush=True)
    for kind, found in ratios.items():
        if found:
            mean = geometric_mean(found)
            print(f"{kind}: {mean:.2f} of cold over {len(found)} models, {max(found):.2f} at worst")


if __name__ == "__main__":
    main()
