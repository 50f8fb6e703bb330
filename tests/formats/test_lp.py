"""The rules of the LP reader, one by one."""

from math import inf

import pytest

from formats.support import assert_same, column_bounds, parse, row_bounds
from hipm.formats import FormatError
from hipm.formats.lp_syntax import CONSTANT_COMMENT, RANGE_COMMENT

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
    ("objective", "rows", "bound", "costs", "offset"),
    [
        ("x - 5 k", "x >= 1", "k = 1", [1], -5),
        ("x - 5 k", "x >= 1", "k = 2", [1, -5], 0),
        ("x - 5 k", "x + k >= 1", "k = 1", [1, -5], 0),
        ("x - 5 k + y", "x >= 1", "k = 1", [1, -5, 1], 0),
    ],
)
def test_a_marked_column_is_the_constant_unless_it_was_edited(objective, rows, bound, costs, offset):
    lp = parse(model(objective=objective, rows=rows, tail=f"Bounds\n{CONSTANT_COMMENT}\n {bound}\n"))
    assert (lp.c.tolist(), lp.offset, len(lp.col_names)) == (costs, offset, len(costs))


def test_a_file_with_the_constant_as_earlier_releases_wrote_it():
    text = "Maximize\n obj: + 3 e - 2 x|y - 7.5\nSubject To\n r0: + 1 e + 1 x|y <= 4\nBounds\nEnd\n"
    lp = parse(text)
    assert (lp.col_names, lp.c.tolist(), lp.offset) == (["e", "x|y"], [3, -2], -7.5)


@pytest.mark.parametrize(
    ("heading", "entries"),
    [
        ("Lazy Constraints 2\n", [1, 1]),
        ("Lazy Constraints 3 \\ why\n cut:", [1, 1]),
        ("Lazy Constraints 2", [2, 1]),
        ("Lazy Constraints\n 2\n", [2, 1]),
    ],
)
def test_the_level_of_lazy_rows_is_no_coefficient(heading, entries):
    assert parse(model(rows="", tail=f"{heading} x + y <= 4\n")).A.toarray().tolist() == [entries]


GUROBI = "\\ Model plan\n\\ LP format - for model browsing. Use MPS format to capture full model detail.\n"


@pytest.mark.parametrize("name", ["x-1", "y-a", "a+b", "k*2", "a->b", "2x", "-a", "(a,b)", "e-1", "gen-1"])
def test_gurobis_names_end_only_at_a_blank(name):
    rows, tail = f"{name}: - {name} + 2e-1 z >= -1", f"Bounds\n -infinity <= {name} <= 4\nSemi-Continuous\n"
    lp = parse(GUROBI + model(objective=f"3 {name} - z", rows=rows, tail=tail))
    assert (lp.name, lp.col_names, lp.row_names, lp.c.tolist()) == ("plan", [name, "z"], [name], [3, -1])
    assert (lp.A.toarray().tolist(), row_bounds(lp)) == ([[-1, 0.2]], [(-1, inf)])
    assert column_bounds(lp)[0] == (-inf, 4)


@pytest.mark.parametrize(
    ("text", "remark", "columns"),
    [
        (model(objective="3 x-1 + 2 y-a"), "line 2: the - in 'x-1' is read as a minus", ["x", "y", "a"]),
        (GUROBI + model(rows="2x-y >= 1"), "'2x-y' is read as one name", ["x", "y", "2x-y"]),
        (GUROBI + model(rows="1 + y >= 1"), "Gurobi reads a name", ["x", "y"]),
    ],
)
def test_a_word_that_may_be_a_name_or_a_sum_is_doubted(text, remark, columns):
    with pytest.warns(UserWarning, match=remark):
        assert parse(text).col_names == columns


def test_gurobis_comment_is_known_with_a_typeset_dash():
    assert parse(GUROBI.replace("-", "–") + model(objective="a-b", rows="")).col_names == ["a-b"]


@pytest.mark.parametrize("row", ["x-y>=1", "1x-y >= 1", "x -y >= 1"])
def test_a_minus_is_not_doubted_in_a_file_that_is_unlike_gurobis(row):
    assert parse(model(rows=row)).A.toarray().tolist() == [[1, -1]]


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
        (model(tail="Bounds\n x-1 <= 4\n"), 6, "where Gurobi reads one name"),
        (GUROBI + model(rows="r: x = 1 -> y >= 1"), 6, "indicator"),
        (GUROBI + model(tail="Semi-continuous\n x\n"), 8, "semi-continuous"),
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
