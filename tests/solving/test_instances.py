"""The public test sets, in the folder HIPM_LP_DIR, with their tables."""

import csv
import os
from pathlib import Path

import pytest

import hipm

FOLDER = Path(os.environ.get("HIPM_LP_DIR", "no such folder"))
MOST_NONZEROS = 35_000  # keeps the suite quick

if not (FOLDER / "instances.csv").is_file():
    pytest.skip("HIPM_LP_DIR does not name the test sets", allow_module_level=True)
NAMES = "instances.csv", "hard.csv", "extreme.csv"
TABLES = [(FOLDER / name).read_text() for name in NAMES if (FOLDER / name).is_file()]
ROWS = [
    row
    for table in TABLES
    for row in csv.DictReader(table.splitlines())
    if int(row["nonzeros"]) <= MOST_NONZEROS or row["set"].startswith("hard")
]
SMALL_ROWS = [row for row in ROWS if int(row["nonzeros"]) <= MOST_NONZEROS]

# Presolve solves these whole. Their duals are so large that only a basis of the model itself excuses
# the rounding of the reduced costs.
NEED_A_BASIS = {"recipe-chain", "recipe-chain-small-demand", "paid-big-m"}
MAY_STALL = {
    "simplex": NEED_A_BASIS,
    "mizuno": {
        *NEED_A_BASIS,
        "paid-penalty",  # the same, with duals of 1e14
        *("median-of-two", "median-free-centre"),  # rounding sides of 1e9 loses more than tol of the optimum
        *("thin-arbitrage", "cheap-ray-beside-dear-columns"),  # a gain of 1e-9 of the costs or less decides
        "minimax-degree-12",  # the powers are so nearly dependent that the rows are met only to 1e-3
        "cplex2",  # it is infeasible by less than the tolerance of a row, so the duals do not diverge
        "qual",  # the proximal term holds back the duals that should grow into a ray
        *("klein1", "klein3"),  # short steps jam before the duals have grown into a ray
    },
}


def assert_listed(row, lp, result):
    assert result.status == row["status"] and hipm.verify(lp, result)
    if result.status == "optimal":
        assert result.objective == pytest.approx(float(row["objective"]), rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["file"])
def test_gets_the_listed_answer(row):
    lp = hipm.read(FOLDER / row["file"], relax=True)
    # Only presolve can tell that the chains of irish-electricity hold their columns at zero.
    for options in [{}] if row["set"] == "hard-large" else [{}, {"presolve": False}, {"crossover": True}]:
        assert_listed(row, lp, hipm.solve(lp, **options))


@pytest.mark.parametrize("method", MAY_STALL)
@pytest.mark.parametrize("row", SMALL_ROWS, ids=lambda row: row["file"])
def test_the_other_methods_get_it_by_themselves(row, method):
    lp = hipm.read(FOLDER / row["file"], relax=True)
    assert_listed(row, lp, result := hipm.solve(lp, method=method, threads=1))
    parts, outcomes = zip(*result.route, strict=True)
    if method == "simplex":
        assert not result.factorizations and (result.basis or result.status != "optimal")
    if row["name"] not in MAY_STALL[method]:
        assert "stalled" not in outcomes and (method == "simplex" or "simplex" not in parts)
