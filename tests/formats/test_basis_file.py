"""MPS basis files mean to hipm what they mean to Clp."""

import io
import re
import shutil
import subprocess

import numpy as np
import pytest
from interfaces.adapter_cases import MINIMUM
from processes import posix_only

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


@posix_only("Clp comes from apt")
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
    ("record", "expected"),
    [
        (" BS x", [1, 1, 1, 0, 3]),
        (" BS z 0.5", [1, 1, 0, 0, 1]),
        (" BS r", [1, 1, 0, 0, 3]),
        (" BS z      _dummy_ 0.", [1, 1, 0, 0, 3]),
    ],
    ids=["a column", "with a value", "a row", "Clp's nonbasic free column"],
)
def test_bs_means_basic(record, expected):
    assert codes(hipm.read_basis(SMALL, io.StringIO(f"NAME\n{record}\nENDATA"))) == expected


# In the words of Gurobi 13, for 2 <= x_k <= 5 in four rows of one type, with x2 >= 3. x3 has no cost.
RANGED = hipm.LinearProgram([1, -1, 1, 0], np.eye(4), 2, 5, [0, 0, 3, 0])
BASIC_COLUMNS = " XL x0        r0\n XL x1        r1\n XL x3        r2\n XL MPS_Rgr2  r3\n"


@pytest.mark.parametrize(
    ("far", "x3"),
    [("r1", 2), ("r1 r3", 5), ("r0", 5), ("r0 r3", 2)],
    ids=["G", "G, far", "L or E", "L or E, far"],
)
def test_gurobis_range_columns_stand_for_their_rows(far, x3):
    records = BASIC_COLUMNS + "".join(f" UL MPS_Rg{row}\n" for row in far.split())
    basis = hipm.read_basis(RANGED, io.StringIO(f"NAME t 8 Variables 4 Constraints\n{records}ENDATA\n"))
    assert codes(basis) == [0, 2, 1, 0 if x3 == 2 else 2, 1, 1, 0, 1]
    result = hipm.solve(RANGED, start=basis)
    assert (list(result.x), result.pivots) == ([2, 5, 3, x3], 0)


def test_only_the_title_may_show_range_columns_and_a_real_column_keeps_its_name():
    lp = hipm.LinearProgram([-1], [[1]], 2, 5)
    for title, side in (("t 2 Variables 1 Constraints", 2), ("t", 0)):
        assert codes(hipm.read_basis(lp, io.StringIO(f"NAME {title}\n XL x0 r0\nENDATA"))) == [side, 1]
    named = hipm.LinearProgram([-1], [[1]], 2, 5, 0, 3, col_names=["MPS_Rgr0"])
    assert codes(hipm.read_basis(named, io.StringIO("NAME\n UL MPS_Rgr0\nENDATA"))) == [1, 2]


def test_a_file_of_the_first_release_means_the_same():
    text = "NAME\n XU x         r\n XU z         my_row\n UL my_y      _\nENDATA\n"
    basis = hipm.read_basis(SMALL, io.StringIO(text))
    hipm.write_basis(SMALL, basis, written := io.StringIO())
    assert (codes(basis), written.getvalue()) == ([2, 2, 1, 2, 1], text)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("NAME\n XU x r\n", "without ENDATA"),
        ("NAME\n XU w r\nENDATA", "line 2: the model has no column 'w'"),
        ("NAME\n XU x r\n XU z r\nENDATA", "line 3: row 'r' is listed twice"),
        ("NAME\n UL MPS_Rgw\nENDATA", "line 2: the model has no column 'MPS_Rgw'"),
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
