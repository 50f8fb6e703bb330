"""Other projects' reader tests, from the folder formats/ under HIPM_LP_DIR."""

import os
import shutil
from pathlib import Path

import numpy as np
import pytest

from formats.support import assert_same, read_with_highs
from hipm.formats import FormatError, read

FOLDER = Path(os.environ.get("HIPM_LP_DIR", ""), "formats")
FILES = sorted(path.name for path in FOLDER.glob("*.*ps")) + sorted(path.name for path in FOLDER.glob("*.lp"))
REFUSALS = {
    ("qcqp",): "quadratic constraints",
    ("qjh_quadobj_qmatrix",): "QMATRIX follows QUADOBJ",
    ("conic", "spec_sections"): "SOS",
    ("semi-",): "semi-continuous",
    ("rim_obj",): "must be together",
    ("warnings",): "'R11' is not declared",
}
UNLIKE_HIGHS = ("comment.mps", "milp.mps", "share2qp.mps", "silly-names.mps")

pytestmark = [
    pytest.mark.skipif("HIPM_LP_DIR" not in os.environ, reason="HIPM_LP_DIR is not set"),
    pytest.mark.filterwarnings("ignore"),
]


@pytest.mark.parametrize("name", [name for name in FILES if name not in UNLIKE_HIGHS])
def test_read_as_highs_does_or_refused_by_name(tmp_path, name):
    if cause := next((cause for starts, cause in REFUSALS.items() if name.startswith(starts)), None):
        with pytest.raises(FormatError, match=cause):
            read(FOLDER / name, relax=True)
    else:
        copy = shutil.copyfile(FOLDER / name, tmp_path / name.replace(".qps", ".mps"))
        assert_same(read(FOLDER / name, relax=True), read_with_highs(copy), names=False)


def test_comments_at_the_ends_of_lines():
    assert read(FOLDER / "comment.mps").A.toarray().tolist() == [[1, 1], [-1, -1], [-1, -1]]


def test_columns_named_like_sections():
    assert read(FOLDER / "silly-names.mps").col_names == ["C0", "OBJSENSE", "RANGES", "RHS", "C1"]


def test_negative_upper_bounds():
    lp, highs = read(FOLDER / "milp.mps", relax=True), read_with_highs(FOLDER / "milp.mps")
    highs.col_lower[highs.col_lower > highs.col_upper] = -np.inf
    assert_same(lp, highs, names=False)
