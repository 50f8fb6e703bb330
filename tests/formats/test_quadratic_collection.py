"""QPs as other programs write them, from the folder qp/ beside HIPM_LP_DIR."""

import csv
import os
from pathlib import Path

import pytest

from formats.support import assert_same, read_with_highs
from hipm import read, solve, write

FOLDER = Path(os.environ.get("HIPM_LP_DIR", "")).resolve().parent / "qp" / "formats"
TABLE = FOLDER / "credits.csv"
ROWS = (
    csv.DictReader(TABLE.read_text().splitlines()) if "HIPM_LP_DIR" in os.environ and TABLE.exists() else ()
)
ANSWERS = {row["file"]: row["objective"] for row in ROWS}

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize("name", ANSWERS)
def test_the_published_answer(name):
    result = solve(read(FOLDER / name))
    if ANSWERS[name].isalpha():
        assert result.status == ANSWERS[name]
    else:
        assert (result.status, result.objective) == ("optimal", pytest.approx(float(ANSWERS[name]), rel=1e-7))


@pytest.mark.parametrize("name", ANSWERS)
def test_highs_reads_the_copy_as_the_same_model(tmp_path, name):
    write(qp := read(FOLDER / name), path := tmp_path / "copy.mps")
    assert_same(read_with_highs(path), qp, names=False)
