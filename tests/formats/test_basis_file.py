"""MPS basis files mean to hipm what they mean to Clp."""

import io
import re
import shutil
import subprocess

import numpy as np
import pytest
from interfaces.adapter_cases import MINIMUM

import hipm
from hipm.interfaces._shared import or_else

INF = np.inf
ROWS, COLUMNS = (list(zip(*pairs, strict=True)) for pairs in (MINIMUM.rows, MINIMUM.columns))
LP = hipm.LinearProgram(
    MINIMUM.c,
    MINIMUM.A,
    or_else(ROWS[0], -INF),
    or_else(ROWS[1], INF),
    or_else(COLUMNS[0], -INF),
    or_else(COLUMNS[1], INF),
    col_names=[f"a_long_column_name_{k}" if k % 2 else f"x{k}" for k in range(12)],
)
SMALL = hipm.LinearProgram(
    [1, 1, 0],
    [[1, 1, 0], [1, -1, 0]],
    [1, -INF],
    [2, 0],
    [0, 0, -INF],
    [1, 1, INF],
    row_names=["r", "my row"],
    col_names=["x", "my y", "z"],
)


def codes(basis):
    return [*basis.rows, *basis.columns]


@pytest.mark.parametrize("name", ["plan.bas", "plan.bas.gz"])
def test_a_round_trip(tmp_path, name):
    basis = hipm.solve(LP, crossover=True).basis
    hipm.write_basis(LP, basis, tmp_path / name)
    assert codes(hipm.read_basis(LP, tmp_path / name)) == codes(basis) and {0, 1, 2} == set(codes(basis))


@pytest.mark.skipif(not shutil.which("clp"), reason="Clp is not installed")
def test_clp_needs_no_pivot_from_our_basis_nor_we_from_its(tmp_path):
    def pivots_of_clp(*words):
        command = ["clp", "model.mps", "-presolve", "off", *words]
        log = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
        return int(re.search(r"Optimal objective \S+ - (\d+) iterations", log)[1])

    hipm.write(LP, tmp_path / "model.mps")
    hipm.write_basis(LP, hipm.solve(LP, crossover=True).basis, tmp_path / "ours.bas")
    assert pivots_of_clp("-primalSimplex", "-basisOut", "theirs.bas") > 0
    assert pivots_of_clp("-basisIn", "ours.bas", "-primalSimplex") == 0
    result = hipm.solve(LP, start=hipm.read_basis(LP, tmp_path / "theirs.bas"))
    assert (result.status, result.pivots) == ("optimal", 0)


@pytest.mark.parametrize(
    "records", [" XU my y      r\n XL x         my row", "* note\n\n xu my_y r 1.5\r\n\tXU x my_row\n LL z"]
)
def test_names_with_spaces_and_sides_that_are_not_there(records):
    assert codes(hipm.read_basis(SMALL, io.StringIO(f"NAME\n{records}\nENDATA"))) == [2, 2, 1, 1, 3]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("NAME\n XU x r\n", "without ENDATA"),
        ("NAME\n XU w r\nENDATA", "line 2: the model has no column 'w'"),
        ("NAME\n XU x r\n XU z r\nENDATA", "line 3: row 'r' is listed twice"),
        ("NAME\n XU x\nENDATA", "line 2: 'XU x' is not"),
        ("NAME\nROWS\n N obj\nENDATA", "line 2: 'ROWS' is not"),
        ("NAME\nENDATA\n UL x", "line 3: there is more"),
    ],
)
def test_a_bad_file_is_refused(text, cause):
    with pytest.raises(hipm.FormatError, match=cause):
        hipm.read_basis(SMALL, io.StringIO(text))


def test_what_is_no_basis_is_not_written(tmp_path):
    for basis, cause in ((None, "crossover=True"), (hipm.Basis([1, 1], [1, 0, 0]), "1 basic columns for 0")):
        with pytest.raises(ValueError, match=cause):
            hipm.write_basis(SMALL, basis, tmp_path / "x.bas")
    assert not list(tmp_path.iterdir())
