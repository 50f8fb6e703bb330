"""The least change agrees with exact arithmetic and with HiGHS, and the objective is the best at it."""

import csv
import os
from pathlib import Path

import numpy as np
import pytest
from awkward import changed
from judge import Dense
from planted import planted
from rational import exact_answer

import hipm
from benchmarks.presolve import loaded_highs
from hipm import LinearProgram as LP

INF = np.inf
TABLE = Path(os.environ.get("HIPM_LP_DIR", "no such folder"), "instances.csv")
ROWS = csv.DictReader(TABLE.read_text().splitlines()) if TABLE.is_file() else []
INFEASIBLE = [row["file"] for row in ROWS if row["set"] == "infeasible"]


def with_violations(lp, weights):
    """The textbook form: free columns, and a row with a pair of violations for each row and bound."""
    lines, size = np.r_[lp.A.toarray(), np.eye(len(lp.c))], len(weights)
    sides = np.r_[lp.row_lower, lp.col_lower], np.r_[lp.row_upper, lp.col_upper]
    cost, lower = np.r_[0 * lp.c, weights, weights], np.r_[np.full(len(lp.c), -INF), np.zeros(2 * size)]
    return LP(cost, np.c_[lines, np.eye(size), -np.eye(size)], *sides, lower)


def test_both_stages_against_exact_arithmetic():
    for seed in range(80):
        lp = planted("infeasible", seed, 4).lp
        rows, columns = lp.A.shape
        weights = 2.0 ** np.random.default_rng(seed).integers(-2, 3, rows + columns)
        first = with_violations(lp, weights)
        least = exact_answer(first)[1]
        mended = hipm.repair(lp, row_weights=weights[:rows], col_weights=weights[rows:])
        assert mended.change == pytest.approx(float(least), rel=1e-9), seed
        assert Dense(mended.model).holds(mended.result.x)

        second = changed(
            first,
            c=np.r_[lp.c, 0 * weights, 0 * weights],
            A=np.r_[first.A.toarray(), [first.c]],
            row_lower=np.r_[first.row_lower, -INF],
            row_upper=np.r_[first.row_upper, np.nextafter(float(least), INF)],
            offset=lp.offset,
            maximize=lp.maximize,
        )
        status, best = exact_answer(second)
        assert mended.result.status == status, seed
        assert best is None or mended.result.objective == pytest.approx(float(best), rel=1e-6, abs=1e-9), seed


@pytest.mark.parametrize("file", INFEASIBLE)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_highs_finds_the_same_least_change(file):
    lp = hipm.read(TABLE.parent / file, relax=True)
    highs = loaded_highs(lp)
    highs.feasibilityRelaxation(1.0, 1.0, 1.0)
    mended = hipm.repair(lp)
    assert mended.change == pytest.approx(highs.getInfo().objective_function_value, rel=1e-6, abs=1e-6)
    assert mended.result.status in ("optimal", "unbounded") and hipm.verify(mended.model, mended.result)


NEED = LP([1, 3], [[1, 1]], 5, INF, 0, [1, 2], row_names=["need"], col_names=["x", "y"])


def test_what_is_protected_stays():
    assert hipm.repair(NEED, protect_rows=["need"]).moves == [("column", 0, "x", "upper", 1, 3)]
    assert hipm.repair(NEED, col_weights=INF).moves == [("row", 0, "need", "lower", 5, 3)]
    hopeless = hipm.repair(NEED, protect_rows=[0], protect_columns=["x", "y"])
    assert not hopeless and hopeless.result.status == "infeasible" and "protected" in hopeless.message


def test_a_feasible_model_stays_and_crossed_bounds_meet():
    feasible = hipm.repair(changed(NEED, row_lower=2))
    assert (feasible.change, feasible.moves, feasible.result.objective) == (0, [], 4)
    assert hipm.repair(LP([1], col_lower=3, col_upper=1)).moves == [("column", 0, "x0", "lower", 3, 1)]


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"row_weights": 0}, "must be positive"),
        ({"protect_rows": ["z"]}, "no such name"),
        ({"start": None}, "solve alone"),
    ],
)
def test_mistakes_are_named(keywords, cause):
    with pytest.raises(ValueError, match=cause):
        hipm.repair(NEED, **keywords)
