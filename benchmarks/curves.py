"""Check curves against HiGHS, along seeded directions of each model's costs, sides and bounds.

python -m benchmarks.curves MODEL ... [--tol 1e-3] [--seed 0] [--span -10 10]
"""

import argparse
from pathlib import Path
from typing import Any, NamedTuple

import highspy
import numpy as np

import hipm
from benchmarks.presolve import loaded_highs

KINDS = ("costs", "sides", "reachable sides", "bounds")
JUST_BEYOND = 1e-4  # of 1 + |θ|: HiGHS's own tolerances hide a nearer edge


class Agreement(NamedTuple):
    error: float  # the largest at random parameters, over 1 + |objective|
    edges: int  # at which the optimum ends
    false_edges: int  # beyond which HiGHS still has one


def seeded_direction(lp: hipm.LinearProgram, kind: str, seed: int) -> dict[str, Any]:
    """Each entry moves by up to its own size, and a few of the zeros by up to 1% of a typical entry."""
    rng = np.random.default_rng(seed)

    def along(*parts: Any) -> Any:
        size = abs(np.nan_to_num(parts, posinf=0, neginf=0)).max(axis=0)
        typical = np.median(size[size > 0]) if size.any() else 1.0
        return rng.uniform(-1, 1, len(size)) * np.where(
            size, size, 0.01 * typical * (rng.random(len(size)) < 0.05)
        )

    if kind == "costs":
        return {"c": along(lp.c)}
    if kind == "sides":
        return dict.fromkeys(("row_lower", "row_upper"), along(lp.row_lower, lp.row_upper))
    if kind == "reachable sides":  # the others often contradict dependent rows at once
        x = hipm.solve(lp, crossover=True).x
        change = np.clip(x + along(x), lp.col_lower, lp.col_upper) - x
        return dict.fromkeys(("row_lower", "row_upper"), lp.A @ change)
    return {"col_lower": along(lp.col_lower) * (lp.col_lower != 0), "col_upper": along(lp.col_upper)}


def moved(lp: hipm.LinearProgram, direction: dict[str, Any], theta: float) -> hipm.LinearProgram:
    parts = {part: getattr(lp, part) + theta * np.asarray(rates) for part, rates in direction.items()}
    return hipm.LinearProgram(**vars(lp) | parts)


def optimum_of_highs(lp: hipm.LinearProgram) -> float:
    """NaN if it finds none."""
    highs = loaded_highs(lp, primal_feasibility_tolerance=1e-9, dual_feasibility_tolerance=1e-9)
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return np.nan
    return highs.getObjectiveValue() * (-1 if lp.maximize else 1) + lp.offset


def agreement(
    lp: hipm.LinearProgram, direction: dict[str, Any], curve: hipm.Curve, points: int = 5
) -> Agreement:
    thetas = np.random.default_rng(0).uniform(curve.knots[0], curve.knots[-1], points)
    optima = np.array([optimum_of_highs(moved(lp, direction, theta)) for theta in thetas])
    errors = abs(np.interp(thetas, curve.knots, curve.objective) - optima) / (1 + abs(optima))
    beyond = [
        optimum_of_highs(moved(lp, direction, theta + way * JUST_BEYOND * (1 + abs(theta))))
        for end, theta, way in zip(curve.ends, curve.knots[[0, -1]], (-1, 1), strict=True)
        if end != "span"
    ]
    return Agreement(float(errors.max()), len(beyond), int(np.isfinite(beyond).sum()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("models", nargs="+", type=Path)
    parser.add_argument("--tol", type=float, default=0.0)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--span", type=float, nargs=2, default=(-10.0, 10.0))
    parser.add_argument("--time-limit", type=float, help="for each curve")
    args = parser.parse_args()
    right, wrong, edges, worst, knots = 0, [], 0, 0.0, []
    for path in args.models:
        lp = hipm.read(path, relax=True)
        for kind in KINDS:
            direction, name = seeded_direction(lp, kind, args.seed), f"{path.name.split('.')[0]} {kind}"
            curve = hipm.parametric(
                lp,
                **direction,
                span=args.span,
                tol=args.tol,
                threads=1,
                progress=False,
                time_limit=args.time_limit,
            )
            found = agreement(lp, direction, curve) if curve.status == "optimal" else Agreement(np.nan, 0, 0)
            if is_right := found.error <= max(args.tol, 1e-6) and not found.false_edges:
                right, edges, worst = right + 1, edges + found.edges, max(worst, found.error)
                knots.append(len(curve.knots))
            else:
                wrong.append(name)
            print(
                f"{name:26}{len(curve.knots):7} knots{curve.pivots:8} pivots{curve.solves:4} solves"
                f"{curve.seconds:7.2f} s, error {found.error:.0e}, claimed {curve.error:.0e}",
                "" if is_right else f"WRONG OR SHORT: {found}, {curve.message}",
                flush=True,
            )
    print(f"{right} curves agree to {worst:.1e}, with {sum(knots)} knots and {edges} edges")
    print(f"{knots.count(1)} of them are one point. The others: {', '.join(wrong) or 'none'}")


if __name__ == "__main__":
    main()
