"""Quadratic objectives, as both formats spell them and as hipm writes them."""

import gzip
import io

import numpy as np
import pytest
import scipy.sparse as sp

from formats.support import DATA, assert_same, parse, read_with_highs
from hipm import FormatError, LinearProgram, QuadraticProgram, read, write
from hipm.formats import limits
from hipm.formats.lp_syntax import CONSTANT_COMMENT, GUROBI_COMMENT

pytestmark = pytest.mark.filterwarnings("error", "ignore:GLPK")

Q = [[4, 1], [1, 6]]
TRIANGLE = " x x 4\n x y 1\n y y 6\n"
WHOLE = TRIANGLE + " y x 1\n"
BRACKETS = "[ 4 x ^2 + 2 x * y + 6 y ^2 ] / 2"


def mps(tail):
    return f"NAME\nROWS\n N cost\n L r\nCOLUMNS\n x cost 1 r 1\n y cost 1 r 1\n{tail}ENDATA\n"


def lp(objective, row="x + y <= 0", tail=""):
    return f"Minimize\n {objective}\nSubject To\n r: {row}\n{tail}End\n"


def assert_is_the_model(text):
    assert_same(parse(text), QuadraticProgram(Q, [1, 1], [[1, 1]], row_upper=0), names=False)


def test_the_samples():
    Q = [[4, 1, 0], [1, 4, -0.5], [0, -0.5, 3]]
    bowl = QuadraticProgram(Q, [-1, -1, 2], [[1, 1, 0]], row_upper=9, col_lower=[0, 0, -np.inf], offset=3)
    assert_same(read(DATA / "bowl.mps"), bowl, names=False)
    assert_same(read(DATA / "bowl.lp"), read(DATA / "bowl.mps"))


@pytest.mark.parametrize(
    "tail",
    [
        "QUADOBJ\n" + TRIANGLE,
        "quadobj\n y y 6\n y x 1D0\n x x 4\n",
        "QUADOBJ\n x x 4 y 1\n y y 6\n",
        "QUADOBJ $ half\nx x 4 $ y 7\n* x y 7\nx y 1 * remark\ny y 6\n",
        "QSECTION\n" + TRIANGLE,
        "QSECTION cost\n" + TRIANGLE,
        "QSECTION cost $ the objective\n" + TRIANGLE + "BOUNDS\n LO b x 0\n",
        "QSECTION r\nQMATRIX\nQUADOBJ\n" + TRIANGLE + "QCMATRIX r\n",
        "QMATRIX\n" + WHOLE,
        "QMATRIX\n x x 4\n x y 1.0000000000000002\n y x 0.9999999999999998\n y y 6\n",
    ],
)
def test_sections(tail):
    assert_is_the_model(mps(tail))


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (mps("QUADOBJ\n" + WHOLE), "both triangles, and is read as the whole matrix"),
        (mps("QUADOBJ\n x x 5\n x y 0.25\n y y 6\n x y 0.75\n x x -1\n"), "added up"),
        (mps("QMATRIX\n x x 4\n x y 0.25\n y y 6\n x y 0.75\n y x 1\n"), "added up"),
        (mps("") + "NAME\nQUADOBJ\n" + TRIANGLE + "ENDATA\n", "follows ENDATA"),
    ],
)
def test_where_readers_differ_there_is_a_warning(text, warning):
    with pytest.warns(UserWarning, match=warning):
        assert_is_the_model(text)


def test_cards_with_spaces_in_names():
    head = "ROWS\n N  THE COST\nCOLUMNS\n    X 1       THE COST  1\n    Y 1       THE COST  1\n"
    cards = "    X 1       X 1       4              Y 1       1\n    Y 1       Y 1       6\n"
    assert parse(f"{head}QSECTION      THE COST\n{cards}ENDATA\n").Q.toarray().tolist() == Q


@pytest.mark.parametrize("name", ["QUADOBJ", "QSECTION", "RHS", "NAME", "1", "$y", "*y"])
@pytest.mark.parametrize("indent", [" ", " " * 14])
def test_names_like_sections_numbers_and_comments(name, indent):
    entries = TRIANGLE.replace("\n ", "\n" + indent)
    assert_is_the_model(mps("QUADOBJ\n" + entries).replace("y", name))
    assert_is_the_model(mps("QSECTION cost\n" + entries).replace("cost", name))


@pytest.mark.parametrize(
    "objective",
    [
        f"x + y + {BRACKETS}",
        f"obj: {BRACKETS} + x + y",
        "obj:[4x^2+2x*y+6y^2]/2+x+y",
        "x + y + [4 x*x + 2 * y*x + 6 y*y] /2.0",
        "x + y + [\n+4 x ^ 2\n+2\nx\n*\ny \\ remark\n+6 y ^\n2\n]\n/\n2",
        "x - [ - 4 x ^2 - x * y ] / 2 + y + [ y * x + 7 y ^2 - y ^2 ] / 2 + [ ] / 2",
    ],
)
def test_brackets(objective):
    assert_is_the_model(lp(objective))


@pytest.mark.parametrize("name", ["y[1]", "y[a-b,2]", "y(1)", "y/z", "bounds", "st"])
def test_names_in_brackets(name):
    assert_is_the_model(lp("x + y + [4 x^2 + 6 y^2 + 2 x*y]/2").replace("y", name))


@pytest.mark.parametrize("name", ["y", "y[1]", "y]", "a*b", "y^2", "2y"])
def test_gurobis_names_in_brackets(name):
    assert_is_the_model(f"{GUROBI_COMMENT}\n" + lp(f"x + y + {BRACKETS}").replace("y", name))


def test_a_square_that_gurobi_takes_for_a_name_draws_a_warning():
    with pytest.warns(UserWarning, match=r"'x\^2' is read as one name"):
        assert parse(f"{GUROBI_COMMENT}\n" + lp("x + y + x^2")).col_names == ["x", "y", "x^2"]


def test_a_column_that_is_only_in_q():
    qp = parse(lp("[ w ^2 ] / 2 + x + y"))
    assert (qp.col_names, qp.Q.diagonal().tolist()) == (["w", "x", "y"], [1, 0, 0])


@pytest.mark.parametrize(
    "section",
    [
        "QUADOBJ\n x x 4\n x w 1\n w w 6\n",
        "QUADOBJ\n w x 1\n w w 6\n x x 4\n",
        "QUADOBJ\n w w 6 x 1\n x x 4\n",
        "QSECTION cost\n x x 4 w 1\n w w 6\n",
        "QMATRIX\n x x 4\n x w 1\n w x 1\n w w 6\n",
    ],
)
@pytest.mark.parametrize(
    ("before", "after"), [("", ""), ("BOUNDS\n UP b w 3\n", ""), ("", "BOUNDS\n UP b w 3\n")]
)
def test_q_declares_a_column_with_a_warning(before, section, after):
    with pytest.warns(UserWarning, match="column 'w' is not in COLUMNS"):
        qp = parse(mps(before + section + after))
    upper, whole = [np.inf, np.inf, 3 if before or after else np.inf], [[4, 0, 1], [0, 0, 0], [1, 0, 6]]
    assert_same(
        qp, QuadraticProgram(whole, [1, 1, 0], [[1, 1, 0]], row_upper=0, col_upper=upper), names=False
    )
    assert qp.col_names == ["x", "y", "w"]


@pytest.mark.parametrize("first", ["X", "X 1"])
def test_a_card_of_q_declares_a_column_with_a_space_in_its_name(first):
    cards = [(first, first, 4), (first, "Y 1", 1), ("Y 1", "Y 1", 6)]
    section = "".join(f"    {one:10}{other:10}{value}\n" for one, other, value in cards)
    with pytest.warns(UserWarning, match="column 'Y 1' is not in COLUMNS"):
        qp = parse(f"ROWS\n N  COST\nCOLUMNS\n    {first:10}COST      1\nQUADOBJ\n{section}ENDATA\n")
    assert (qp.col_names, qp.Q.toarray().tolist()) == ([first, "Y 1"], Q)


def test_the_constants_column_stays_if_it_has_come_into_q():
    qp = parse(lp("x + y + 5 k + [ 2 k ^2 ] / 2", tail=f"Bounds\n{CONSTANT_COMMENT}\n k = 1\n"))
    assert (qp.col_names, qp.offset, qp.Q[2, 2]) == (["x", "y", "k"], 0, 2)


@pytest.mark.parametrize("text", [mps("QUADOBJ\n"), mps("QMATRIX\n x x 0\n"), lp("[ x ^2 - x * x ] / 2")])
def test_without_a_nonzero_the_model_is_linear(text):
    assert type(parse(text)) is LinearProgram


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (mps("QSECTION r\n x x 1\n"), 9, "quadratic constraints .QSECTION of row 'r'"),
        (mps("QCMATRIX r\n x x 1\n"), 9, "quadratic constraints"),
        (mps("QUADOBJ\n x x 1\nQCMATRIX r\n x x 1\n"), 11, "quadratic constraints"),
        (mps("QSECTION s\n x x 1\n"), 9, "row 's' of QSECTION is not declared"),
        (mps("QUADOBJ\n x w 1\n"), 9, "column 'w' of QUADOBJ is not declared"),
        (mps("QUADOBJ\n v v 1\n w x 1e-30\n x x 1\n"), 10, "'w' .* no entry on the diagonal"),
        (mps("QMATRIX\n" + WHOLE.replace("y x", "Y x")), 12, "column 'Y' of QMATRIX is not declared"),
        ("ROWS\n N cost\nQUADOBJ\n x x 1\nCOLUMNS\nENDATA\n", 4, "no COLUMNS section before QUADOBJ"),
        (mps("QUADOBJ\n x $y 1\n"), 9, "column '.y' of QUADOBJ is not declared"),
        (mps("QUADOBJ\n x 1\n"), 9, "has a column, then one or two more"),
        (mps("QUADOBJ\n x x 1,5\n"), 9, "not a number"),
        (mps("QUADOBJ\n x x inf\n"), 9, "infinite"),
        (mps("QUADOBJ\n x x 1e308\n x x 1e308\n"), None, "infinite"),
        (mps("QUADOBJ\n x x 1\nQMATRIX\n y y 1\n"), 11, "QMATRIX follows QUADOBJ"),
        (mps("QMATRIX\n" + TRIANGLE), None, "not symmetric at columns 'x' and 'y'.*write QUADOBJ"),
        (mps("QMATRIX\n y x 1\n"), None, "not symmetric at columns 'x' and 'y'"),
        (mps("QUADOBJ\n" + TRIANGLE + " y x 2\n"), None, "'x' and 'y' in both orders"),
        (mps("QUADOBJ\n y y -1\n"), None, "not convex.*column y"),
        (mps("HESSIAN\n x x 1\n"), 8, "neither a known section"),
        (mps("") + "NAME\nQUADOBJ\n x x 1\n", 11, "truncated"),
        (mps("") + "QUADOBJ\n x x 1\nBOUNDS\nENDATA\n", 11, "BOUNDS section after ENDATA"),
        (lp("x", "y + [ x ^2 ] <= 1"), 4, "quadratic constraints"),
        (lp("x", "1 >= [ x * y ]"), 4, "quadratic constraints"),
        (lp("x", "x^2 <= 1"), 4, "quadratic constraints"),
        (lp("x ^ 2"), 2, "quadratic terms must be doubled and in brackets"),
        (lp("3 x * y"), 2, "quadratic terms must be doubled and in brackets"),
        (lp("[ x ^2 ]"), 2, "must end with ] / 2"),
        (lp("[ x ^2 ] / 4"), 2, "must end with ] / 2"),
        (lp("[ x ^2 ] / 2 y"), 2, "not 'y'"),
        (lp("3 [ x ^2 ] / 2"), 2, r"not '\['"),
        (lp("y [ x ^2 ] / 2"), 2, r"not '\['"),
        (lp("[ x ^3 ] / 2"), 2, "the exponent 2"),
        (lp("[ x * y * x ] / 2"), 2, "after a quadratic term"),
        (lp("[ x ^2 + y ] / 2"), 2, "after 'y', which is in brackets"),
        (lp("[ x ^2 + 1 ] / 2"), 2, "a column in a quadratic term"),
        (lp("[ x ^2 + ] / 2"), 2, "a column in a quadratic term"),
        (lp("[ [ x ^2 ] ] / 2"), 2, "a column in a quadratic term"),
        (lp("[ x ^2"), 3, r"\+, - or \]"),
        (lp("[ 1e999 x ^2 ] / 2"), 2, "infinite"),
        (lp("[ 1e308 x ^2 + 1e308 x ^2 ] / 2"), None, "infinite"),
        (lp("[ x * y ] / 2"), None, "not convex"),
        (lp("[ x ^2 ] / 2").replace("Min", "Max"), None, "not concave"),
        ("Minimize\n [ x ^2 +\n", 2, "truncated"),
    ],
)
def test_refusals(text, line, cause):
    with pytest.raises(FormatError, match=cause) as refusal:
        parse(text)
    assert refusal.value.line == line


def test_the_limit_on_nonzeros_holds_for_q(monkeypatch):
    monkeypatch.setattr(limits, "NONZEROS", 2)
    with pytest.raises(FormatError, match="more quadratic terms than the limit of 2"):
        parse(mps("QUADOBJ\n" + TRIANGLE))


def seeded(seed, size=30):
    rng = np.random.default_rng(seed)
    factor = sp.random_array((size // 2, size), density=0.1, rng=rng, data_sampler=rng.standard_normal)
    A = sp.random_array((9, size), density=0.2, rng=rng)
    c, sign = rng.normal(size=size) * (rng.random(size) < 0.5), (-1) ** seed
    return QuadraticProgram(sign * factor.T @ factor, c, A, row_upper=1, maximize=sign < 0)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("format", ["mps", "lp"])
def test_hipm_and_highs_read_the_same_bits_back(tmp_path, format, seed):
    write(qp := seeded(seed), path := tmp_path / f"model.{format}")
    assert_same(read_with_highs(path), qp, names=False)
    qp.offset = 2.5
    write(qp, path)
    assert_same(read(path), qp, names=False)


@pytest.mark.parametrize("name", ["model.qps", "MODEL.QPS", "model.Qps.GZ"])
def test_the_suffix_qps_means_mps(tmp_path, name):
    write(qp := seeded(0), path := tmp_path / name)
    text = gzip.decompress(path.read_bytes()) if name.endswith("GZ") else path.read_bytes()
    assert b"\nQUADOBJ\n" in text
    assert_same(read(path), qp, names=False)
    path.write_text("QUADOBJ\n")
    with pytest.raises(FormatError, match="no ROWS section before QUADOBJ"):
        read(path)


@pytest.mark.parametrize("format", ["mps", "lp"])
def test_a_zero_q_is_not_written(format):
    write(QuadraticProgram([0, 0], [1, 2]), ours := io.StringIO(), format=format)
    write(LinearProgram([1, 2]), linear := io.StringIO(), format=format)
    assert ours.getvalue() == linear.getvalue()


def test_an_entry_that_cannot_be_doubled_is_refused_before_writing():
    qp, target = QuadraticProgram([[1.5e308, 1e308], [1e308, 1.5e308]]), io.StringIO()
    with pytest.raises(ValueError, match="too large to double"):
        write(qp, target, format="lp")
    assert not target.getvalue()
