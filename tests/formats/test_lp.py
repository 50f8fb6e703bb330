"""The rules of the LP reader, one by one."""

from math import inf

import pytest

from formats.support import assert_same, column_bounds, parse, row_bounds
from hipm.formats import FormatError
from hipm.formats.lp_syntax import RANGE_COMMENT

pytestmark = pytest.mark.filterwarnings("error")


def model(*, objective="x + y", rows="r: x + y >= 1", tail=""):
    return f"Minimize\n {objective}\nSubject To\n {rows}\n{tail}End\n"


@pytest.mark.parametrize("sense", ["max", "MAXIMIZE", "Maximise", "maximum", "Max:"])
@pytest.mark.parametrize("rows", ["st", "S.T.", "st.", "such  that", "SUBJECT TO", "Subject To:", "s.t.:"])
def test_spellings_of_keywords(sense, rows):
    lp = parse(f"{sense}\n x\n{rows}\n x <= 2\nbound:\n x >= 1\ngen\nbin\nsemi-continuous\nsos\nEND")
    assert (lp.maximize, row_bounds(lp), column_bounds(lp)) == (True, [(-inf, 2)], [(1, inf)])


def test_everything_on_one_line():
    assert_same(parse("min x + y st r: x + y >= 1 end"), parse(model()))


@pytest.mark.parametrize(
    ("objective", "costs", "offset"),
    [
        ("cost: 2 + 3x - 4 - y + x + 1e1", [4, -1], 8),
        ("cost : - - 2 x + - 3 * y", [2, -3], 0),
        ("\\ why\n 2\n x \\ and\n\n -\n .5y", [2, -0.5], 0),
        ("max:\n 1e1x+2E-1y", [10, 0.2], 0),
        ("cost: 5", [0, 0], 5),
        ("cost:", [0, 0], 0),
        ("", [0, 0], 0),
    ],
)
def test_objectives(objective, costs, offset):
    lp = parse(model(objective=objective))
    assert (lp.c.tolist(), lp.offset, lp.maximize) == (costs, offset, False)


@pytest.mark.parametrize(
    ("row", "entries", "bounds"),
    [
        ("x - 1 >= 2", [1, 0], (3, inf)),
        ("3 + x + y - 1 + 2x=<-4", [3, 1], (-inf, -6)),
        ("x - x + y == 1", [0, 1], (1, 1)),
        ("x => + 1", [1, 0], (1, inf)),
        ("x < 1", [1, 0], (-inf, 1)),
        ("1: x > 1", [1, 0], (1, inf)),
        ("r: -1 <= x - y + 1 <= 3", [1, -1], (-2, 2)),
        ("r:\n 3 >=\n x\n + y\n >= -1", [1, 1], (-1, 3)),
        ("-inf <= x <= 3", [1, 0], (-inf, 3)),
        ("2 <= x + y", [1, 1], (2, inf)),
        ("x >= -1e30", [1, 0], (-inf, inf)),
        ("x <= +Infinity", [1, 0], (-inf, inf)),
        ("r: >= 1", [0, 0], (1, inf)),
        ("r: 0 <= -1", [0, 0], (-inf, -1)),
    ],
)
def test_rows(row, entries, bounds):
    lp = parse(model(rows=row))
    assert (lp.A.toarray().tolist(), row_bounds(lp)) == ([entries], [bounds])


def test_rows_without_labels_get_unused_names():
    lp = parse(model(rows="x >= 1\n - y >= -2\n c1: x <= 3", tail="Lazy Constraints\n y <= 4\n"))
    assert lp.row_names == ["c1_", "c2", "c1", "c4"]
    assert row_bounds(lp) == [(1, inf), (-2, inf), (-inf, 3), (-inf, 4)]


@pytest.mark.parametrize(
    ("bound", "bounds"),
    [
        ("x <= 4", (0, 4)), ("x >= -4", (-4, inf)), ("-4 <= x", (-4, inf)), ("4 >= x", (0, 4)),
        ("x = 4", (4, 4)), ("4 = x", (4, 4)), ("-1<=x<=4", (-1, 4)), ("4 >= x >= 1", (1, 4)),
        ("x FREE", (-inf, inf)), ("- INF <= x <= +infinity", (-inf, inf)), ("x >= -1e+30", (-inf, inf)),
        ("x free\n x <= 2", (-inf, 2)), ("x <= 1\n x <= 2", (0, 2)), ("0 <= x <= -1", (0, -1)),
    ],
)  # fmt: skip
def test_bounds(bound, bounds):
    assert column_bounds(parse(model(tail=f"Bounds\n {bound}\n")))[0] == bounds


def test_binaries_are_held_within_zero_and_one():
    text = model(objective="x + y + z", tail="Bounds\n y = 0\nBinaries\n x y\nGenerals\n z\n")
    assert column_bounds(parse(text, relax=True)) == [(0, 1), (0, 0), (0, inf)]


def test_names():
    names = ["x[1,2]", "f[a-b,c:d]", "y(a+b)#3", "e1", "d2", "inflow", "é_1.5", "a/b", "!\"$%&{}~'"]
    lp = parse(model(objective="+".join(f"2 {name}" for name in names), rows="r[1,-2]: 2d2 >= 1"))
    assert (lp.col_names, lp.row_names, lp.A.sum()) == (names, ["r[1,-2]"], 2)


def test_rows_and_columns_named_like_sections():
    lp = parse(
        "max\n gen + bin + st + end\nst\n bounds: gen <= 1\n gen - bin <= 2\n st >= 3\n"
        "bounds\n gen <= 4\n bin free\n end <= 5\ngenerals\n bin\n gen\nend",
        relax=True,
    )
    assert (lp.col_names, lp.row_names) == (["gen", "bin", "st", "end"], ["bounds", "c2", "c3"])
    assert column_bounds(lp) == [(0, 4), (-inf, inf), (0, inf), (0, 5)]


def test_a_line_longer_than_many_blocks():
    lp = parse(model(objective="+".join(f"{j}x{j}" for j in range(100_000)), rows=""))
    assert lp.c.tolist() == list(range(100_000))


@pytest.mark.parametrize(("terms", "bounds"), [("x + y", [(1, 2)]), ("x + 2 y", [(1, inf), (-inf, 2)])])
def test_marked_rows_are_joined_only_if_their_terms_agree(terms, bounds):
    assert row_bounds(parse(model(rows=f"r: x + y >= 1\n{RANGE_COMMENT}\n s: {terms} <= 2"))) == bounds


@pytest.mark.parametrize(
    ("text", "remark", "last_bounds"),
    [
        (model(tail="Bounds\n y <= -1\n"), "keeps the lower bound 0", (0, -1)),
        (model(tail="Bounds\n X <= 1\n"), "line 6: column 'X' is in neither", (0, 1)),
        (model(rows="x/2 >= 1"), "no division", (0, inf)),
        (model(rows="\\* why *\\ y >= 1"), "runs to the end of its line", (0, inf)),
        (model(rows="bounds:\n y >= -1"), "read as a section", (-1, inf)),
    ],
)
def test_likely_slips_are_read_by_the_rules_with_a_warning(text, remark, last_bounds):
    with pytest.warns(UserWarning, match=remark):
        assert column_bounds(parse(text))[-1] == last_bounds


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (model(objective="x + [ x ^ 2 ] / 2"), 2, "quadratic"),
        (model(objective="x^2"), 2, "quadratic"),
        (model(rows="x * y >= 1"), 4, "quadratic"),
        (model(rows="r: x = 1 -> y >= 1"), 4, "indicator"),
        (model(rows="r: x = 1 <-> y >= 1"), 4, "indicator"),
        (model(tail="SOS\n s: S1:: x:1 y:2\n"), 6, "SOS"),
        (model(tail="Semi-Continuous\n x\n"), 6, "semi-continuous"),
        (model(tail="General Constraints\n g: x = MAX ( y , 1 )\n"), 6, "general constraints"),
        (model(tail="PWLObj\n x: (1, 1) (2, 2)\n"), 6, "piecewise"),
        (model(tail="Maximize\n x\n"), 5, "second objective"),
        ("Minimize multi-objectives\n a: Priority=2\n", 1, "several objectives"),
        (model(tail="General\n y\n"), 6, "column 'y' is integer"),
        (model(objective="x + bin", tail="General\nbin\nx\n"), 6, "a section or the column"),
        (model(objective="x y"), 2, r"expected \+, -"),
        (model(objective="x +"), 3, "after the sign"),
        (model(objective="inf x"), 2, "infinite"),
        (model(objective="x + inf"), 3, "infinite"),
        (model(objective="x + NaN"), 2, "missing number"),
        (model(objective="x * 2"), 2, "before its column"),
        (model(objective="2 (x + y)"), 2, "no parentheses"),
        (model(objective="x[1, 2]"), 2, "cannot hold spaces"),
        (model(objective="x−y"), 2, "in ASCII"),
        (model(rows="x ≥ 1"), 4, "in ASCII"),
        (model(rows="x >= y"), 4, "columns belong on the left"),
        (model(rows="x >= 2 - y\n - x >= 1"), 4, "right of a row is one number"),
        (model(rows="x >= 1d3"), 4, "right of a row is one number"),
        (model(rows="x >= 1,5"), 4, "decimal commas"),
        (model(rows="x + y\n s: x >= 1"), 5, "not 's'"),
        (model(rows="1 <= x >= 0"), 4, "both be <="),
        (model(rows="1 <= 2\n x <= 3"), 5, "row without columns"),
        (model(rows="1 <="), 5, "a number or a column"),
        (model(tail="Bounds\n x, y >= 1\n"), 6, "no lists"),
        (model(tail="Bounds\n 2 x <= 1\n"), 6, "no coefficient"),
        (model(tail="Bounds\n x <= 1 + 2\n <= y"), 6, "end of the bound"),
        ("max: 3x + 2y;\n", 1, "lp_solve"),
        ("/* plan */\nmax: 3x;\n", 1, "lp_solve"),
        ("\\ plan\nSubject To\n", 2, "Minimize or Maximize"),
        (model() + "x <= 1\n", 6, "after End"),
        (model().removesuffix("End\n"), 4, "truncated"),
    ],
)
def test_refusals_give_the_line_and_the_cause(text, line, cause):
    with pytest.raises(FormatError, match=cause) as refusal:
        parse(text)
    assert refusal.value.line == line
