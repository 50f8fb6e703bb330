"""Time uniqueness against a cold solve, and ranges against HiGHS and cobrapy, in CPU seconds on one thread.

python -m benchmarks.faces unique MODEL ...
python -m benchmarks.faces ranges MODEL --slack 0.05 [--count 10] [--highs WAY ...] [--ratio 10]
python -m benchmarks.faces fluxes [--slack 0]
"""

import argparse
from functools import partial
from importlib.resources import files
from statistics import geometric_mean
from time import process_time

import numpy as np

import hipm

WAYS = {
    "hipo": {"solver": "hipo", "run_crossover": "off"},
    "ipx": {"solver": "ipx", "run_crossover": "off"},
    "primal": {"solver": "simplex", "simplex_strategy": 4},
    "dual": {"solver": "simplex"},
}


def timed(work):
    began = process_time()
    return work(), process_time() - began


def unique(arguments: argparse.Namespace) -> None:
    ratios = []
    for path in arguments.models:
        lp = hipm.read(path, relax=True)
        result, cold = timed(partial(hipm.solve, lp, threads=1))
        answer, seconds = timed(partial(hipm.uniqueness, lp, result, threads=1))
        ratios.append(seconds / cold)
        undecided = np.mean(np.r_[answer.values, answer.prices] == "undecided")
        print(
            f"{path}: solve {cold:.1f} s, uniqueness {seconds:.1f} s, {undecided:.2%} undecided", flush=True
        )
    print(f"geometric mean of the ratios: {geometric_mean(ratios):.2f}")


def ranges(arguments: argparse.Namespace) -> None:
    """The capacities are the longest columns, and those that cost most at the optimum are chosen."""
    lp = hipm.read(arguments.models[0], relax=True)
    result, lengths = hipm.solve(lp, threads=1), np.diff(lp.A.indptr)
    chosen = np.argsort(-abs(lp.c * result.x) * (lengths > lengths.max() / 10))[: arguments.count]
    found, seconds = timed(partial(hipm.value_ranges, lp, result, chosen, arguments.slack, threads=1))
    print(f"{found}\nhipm: {seconds:.1f} s", flush=True)
    for way in arguments.highs:
        with_highs(lp, result, chosen, found, way, arguments.slack, arguments.ratio * seconds)


def with_highs(lp, result, chosen, found, way: str, slack: float, limit: float) -> None:
    """Its simplex starts from an optimal basis, which it is given, and then each time from its last."""
    import highspy

    from benchmarks.presolve import loaded_highs

    highs, costs = loaded_highs(lp, threads=1, **WAYS[way]), -lp.c if lp.maximize else lp.c
    priced, count = np.flatnonzero(costs), len(costs)
    highs.addRow(
        -np.inf, costs @ result.x + slack * abs(result.objective), len(priced), priced, costs[priced]
    )
    if WAYS[way]["solver"] == "simplex":
        vertex, basis = hipm.solve(lp, crossover=True, start=result, threads=1).basis, highspy.HighsBasis()
        basis.col_status = list(map(highspy.HighsBasisStatus, vertex.columns))
        basis.row_status = list(map(highspy.HighsBasisStatus, [*vertex.rows, hipm.Basis.BASIC]))
        highs.setBasis(basis)
    used, errors = 0.0, []
    for sign, ends in ((1, found.lower), (-1, found.upper)):
        for column, end in zip(chosen, ends, strict=True):
            if used < limit:
                highs.changeColsCost(count, np.arange(count), sign * (np.arange(count) == column))
                highs.setOptionValue("time_limit", highs.getRunTime() + limit - used)
                used += timed(highs.run)[1]
                if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                    errors.append(abs(sign * highs.getObjectiveValue() - end) / (1 + abs(end)))
                print(
                    f"HiGHS by {way}: {len(errors)} ends in {used:.1f} s, error {max(errors, default=0):.1e}",
                    flush=True,
                )


def fluxes(arguments: argparse.Namespace) -> None:
    """Each side's time has its own first solve, and hipm's the conversion of the model."""
    from cobra.flux_analysis import flux_variability_analysis
    from cobra.io import read_sbml_model

    from hipm.interfaces.cobra import to_hipm

    model = read_sbml_model(str(files("cobra.data") / "iJO1366.xml.gz"))
    model.solver = "glpk"

    def with_hipm() -> hipm.Ranges:
        lp, result, places = to_hipm(model, threads=1)
        return hipm.value_ranges(lp, result, places.columns(model.reactions), arguments.slack, threads=1)

    ours, seconds = timed(with_hipm)
    analysis = partial(flux_variability_analysis, fraction_of_optimum=1 - arguments.slack, processes=1)
    theirs, glpk = timed(partial(analysis, model))
    difference = abs(np.c_[ours.lower, ours.upper] - theirs.to_numpy()) / (1 + abs(theirs.to_numpy()))
    print(f"hipm {seconds:.2f} s, GLPK {glpk:.2f} s, largest difference {difference.max():.1e}")
    if len(apart := np.flatnonzero(difference.max(axis=1) > 1e-8)):
        model.tolerance = 1e-9
        closer = analysis(model, [model.reactions[at] for at in apart]).to_numpy()
        left = abs(np.c_[ours.lower, ours.upper][apart] - closer).max()
        print(f"{len(apart)} differ by over 1e-8, and by {left:.1e} once cobrapy's tolerance is 1e-9")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("task", choices=("unique", "ranges", "fluxes"))
    parser.add_argument("models", nargs="*")
    parser.add_argument("--count", type=int, default=10)
    parser.add_argument("--slack", type=float, default=0.0)
    parser.add_argument("--highs", nargs="+", default=[], choices=WAYS)
    parser.add_argument("--ratio", type=float, default=10, help="HiGHS stops at this many times hipm's time")
    arguments = parser.parse_args()
    {"unique": unique, "ranges": ranges, "fluxes": fluxes}[arguments.task](arguments)


if __name__ == "__main__":
    main()
