"""The public test sets, from the folder that HIPM_LP_DIR names, with its table instances.csv."""

import csv
import os
from pathlib import Path

import pytest

import hipm

FOLDER = Path(os.environ.get("HIPM_LP_DIR", "no such folder"))
MOST_NONZEROS = 35_000  # keeps the suite quick

if not (FOLDER / "instances.csv").is_file():
    pytest.skip("HIPM_LP_DIR does not name the test sets", allow_module_level=True)
with (FOLDER / "instances.csv").open() as table:
    ROWS = [row for row in csv.DictReader(table) if int(row["nonzeros"]) <= MOST_NONZEROS]


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["file"])
def test_gets_the_listed_answer(row):
    lp = hipm.read(FOLDER / row["file"], relax=True)
    for presolve in (True, False):
        result = hipm.solve(lp, presolve=presolve)
        assert result.status == row["status"] and hipm.verify(lp, result)
        if result.status == "optimal":
            assert result.objective == pytest.approx(float(row["objective"]), rel=1e-6, abs=1e-6)
