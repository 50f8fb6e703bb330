"""The rules of the MPS reader, one by one."""

import random
from math import inf

import pytest

from formats.support import assert_same, column_bounds, parse, row_bounds
from hipm.formats import FormatError

pytestmark = pytest.mark.filterwarnings("error")


def model(*, head="", rows=" L r\n", columns=" x cost 1 r 2\n", tail=""):
    return f"NAME demo\n{head}ROWS\n N cost\n{rows}COLUMNS\n{columns}{tail}ENDATA\n"


def marked(columns):
    return f" m 'MARKER' 'INTORG'\n{columns} m 'MARKER' 'INTEND'\n"


FIXED = """\
NAME          TWO WORDS
ROWS
 N  THE COST
 L  ROW 1
 G  ROW 1 2
COLUMNS
    COL 1     THE COST           1.5   ROW 1               2.           CARD0007
              ROW 1 2            -.5   $ a blank name continues the column
    CÖL 2     ROW 1              3e0
RHS
              ROW 1               4.   ROW 1 2             -5
RANGES
    SET 1     ROW 1               1.
BOUNDS
 UP SET 1     COL 1               6.
 MI           CÖL 2
ENDATA
"""


@pytest.mark.parametrize("text", [FIXED, FIXED.replace("CÖL 2 ", "CÖL 2")], ids=["characters", "bytes"])
def test_fixed_layout_with_spaces_in_names(text):
    lp = parse(text)
    assert (lp.name, lp.row_names, lp.col_names) == ("TWO WORDS", ["ROW 1", "ROW 1 2"], ["COL 1", "CÖL 2"])
    assert lp.c.tolist() == [1.5, 0]
    assert lp.A.toarray().tolist() == [[2, 3], [-0.5, 0]]
    assert row_bounds(lp) == [(3, 4), (-5, inf)]
    assert column_bounds(lp) == [(0, 6), (-inf, inf)]


def test_fixed_layout_is_noticed_at_the_first_line_that_needs_it():
    lp = parse("ROWS\n L  r\nCOLUMNS\n    x         r         1\n    x 2       r         2\nENDATA")
    assert lp.col_names == ["x", "x 2"]


def test_a_slip_in_a_free_file_is_not_taken_for_fixed_layout():
    with pytest.raises(FormatError, match="row 's' is not declared"):
        parse(model(columns="    x s 1     r         2\n"))


@pytest.mark.parametrize(
    ("kind", "width", "bounds"),
    [
        ("L", 3, (7, 10)), ("L", -3, (7, 10)), ("G", 3, (10, 13)), ("G", -3, (10, 13)), ("E", 3, (10, 13)),
        ("E", -3, (7, 10)), ("E", 0, (10, 10)), ("L", 0, (10, 10)), ("E", -1e30, (-inf, 10)),
    ],
)  # fmt: skip
@pytest.mark.parametrize("tail", ["RHS\n b r 10\nRANGES\n w r {}\n", "RANGES\n r {}\nRHS\n r 10\n"])
def test_ranges(kind, width, bounds, tail):
    assert row_bounds(parse(model(rows=f" {kind} r\n", tail=tail.format(width)))) == [bounds]


@pytest.mark.parametrize(
    ("lines", "bounds"),
    [
        ("UP{} 4", (0, 4)), ("UP{} 0", (0, 0)), ("LO{} -4", (-4, inf)), ("FX{} -4", (-4, -4)),
        ("FR{}", (-inf, inf)), ("FR{} 0", (-inf, inf)), ("MI{}", (-inf, inf)), ("PL{}", (0, inf)),
        ("BV{}", (0, 1)), ("BV{} 1", (0, 1)), ("LI{} 2", (2, inf)), ("UI{} 2", (0, 2)),
        ("up{} 1e30", (0, inf)), ("LO{} -Infinity", (-inf, inf)), ("UP{} +INF", (0, inf)),
        ("UP{0} -1\n LO{0} 0", (0, -1)), ("UP{0} -1\n MI{0}", (-inf, -1)), ("UP{0} 2\n UP{0} 2", (0, 2)),
    ],
)  # fmt: skip
@pytest.mark.parametrize("target", [" bnd x", " x"])
def test_bounds(lines, bounds, target):
    assert column_bounds(parse(model(tail=f"BOUNDS\n {lines.format(target)}\n"), relax=True)) == [bounds]


def test_negative_upper_bound_frees_the_lower_with_a_warning():
    with pytest.warns(UserWarning, match="negative upper bound.*'x'"):
        assert column_bounds(parse(model(tail="BOUNDS\n UP b x -2\n"))) == [(-inf, -2)]


def test_marked_columns_are_binary_until_a_bound_is_given():
    text = model(
        columns=marked(" x r 1\n y r 1\n z r 1\n") + " w r 1\n", tail="BOUNDS\n LO b y 2\n UP b z 7\n"
    )
    assert column_bounds(parse(text, relax=True)) == [(0, 1), (2, inf), (0, 7), (0, inf)]


@pytest.mark.parametrize("text", [model(columns=marked(" x r 1\n")), model(tail="BOUNDS\n UI b x 3\n")])
def test_integers_need_relax(text):
    with pytest.raises(FormatError, match="column 'x' is integer.*relax=True"):
        parse(text)


@pytest.mark.parametrize("head", ["OBJSENSE MAX\n", "OBJSENSE\n    MAXIMIZE\n", "objsense\nmax $ profit\n"])
def test_objective_sense(head):
    assert parse(model(head=head)).maximize
    assert not parse(model(head=head.upper().replace("MAX", "MIN"))).maximize


def test_sense_in_a_comment_as_pulp_writes_it():
    with pytest.warns(UserWarning, match="maximizing"):
        assert parse("*SENSE:Maximize\n" + model()).maximize
    assert not parse("*SENSE:Maximize\n" + model(head="OBJSENSE MIN\n")).maximize


@pytest.mark.parametrize(
    ("cost", "entry"),
    [
        ("3.000000000000e-04", "1.000000000000e+00"),  # PuLP 3
        ("3.000000000000e-04", "1.000000000000e-12"),
        ("3e-4", "1e0"),
        ("-3.000000000000e-4", "1.000000000000e-12"),  # PuLP 4
        ("-3.000000000000e-4", "1.000000000000e15"),
    ],
)
def test_pulp_4_negates_the_costs_under_its_comment(cost, entry):
    text = f"NAME demo\nROWS\n N OBJ\n L r\nCOLUMNS\n x r {entry}\n x OBJ {cost}\nENDATA\n"
    with pytest.warns(UserWarning, match="maximizing"):
        lp = parse("*SENSE:Maximize\n" + text)
    assert lp.maximize and lp.c.tolist() == [3e-4]
    for head in ("*SENSE:Minimize\n", "OBJSENSE\n MAX\n", "*SENSE:Maximize\nOBJSENSE\n MAX\n"):
        assert parse(head + text).c.tolist() == [float(cost)]


@pytest.mark.parametrize(
    ("head", "cost", "offset"), [("", 1, -5), ("OBJNAME other\n", 3, 6), ("OBJNAME\n other\n", 3, 6)]
)
def test_several_n_rows(head, cost, offset):
    text = model(head=head, rows=" N other\n L r\n", tail=" x other 3\nRHS\n b cost 5 other -6\n")
    with pytest.warns(UserWarning, match="N rows other than the objective"):
        lp = parse(text)
    assert (lp.c.tolist(), lp.offset, lp.row_names, lp.A.toarray().tolist()) == ([cost], offset, ["r"], [[2]])


def test_several_sets_are_merged_with_a_warning():
    with pytest.warns(UserWarning, match="line 11: RHS has a second set, 'b'"):
        lp = parse(model(rows=" L r\n L s\n", tail="RHS\n a r 1\n\n b r 2 s 3\n"))
    assert lp.row_upper.tolist() == [1, 3]


@pytest.mark.parametrize("indent", [" ", ""])
def test_names_that_look_like_something_else(indent):
    columns = ["RHS", "BOUNDS", "NAME", "SOS", "ENDATA", "1", "$x" if indent else "x$"]
    lines = "".join(f"{indent}{name} 2 1 *row* 3\n" for name in columns)
    tail = f"RHS\n{indent}RHS 2 4\n 2 4 *row* 5\nBOUNDS\n UP 1 1\n"
    lp = parse(model(rows=" L 2\n L *row*\n", columns=lines, tail=tail))
    assert (lp.col_names, lp.A.sum(), lp.row_upper.tolist(), lp.col_upper[5]) == (columns, 28, [4, 5], 1)


def test_comments_case_tabs_and_empty_sections():
    text = """* first\n name\tdemo\n  rows\n n\tcost $ what\n * alone\n\nlazycons\n l r *why\ncolumns
    x\tcost\t1 $ 7\n x r 2 * more words\nquadobj\nsos\nrhs  $ none\nendata\n\x1a"""
    assert_same(parse(text), parse(model()))


@pytest.mark.parametrize(
    "text",
    [
        "$first\n" + model(head="$x 1\n", columns=" x cost 1 r 2\n$y cost 5\n"),
        model(rows=" L r $limit 5\n"),
        model(columns=" x cost 1 $price 5\n x r 2 $why\n"),
        model(columns=" x $entries follow\n x cost 1 r 2\n", tail="RHS\n b $r 4\n"),
        model(tail="RHS\n b r 0 $was 4\nRANGES\n$w r 1\nBOUNDS\n PL b x $was 4\n"),
        "NAME demo\nROWS\n N  cost\n L  r\nCOLUMNS\n    x         cost      1              $price    5\n"
        "              $was      3\n              r         2\nENDATA",
    ],
)
def test_a_dollar_begins_a_comment_though_joined_to_a_word(text):
    assert_same(parse(text), parse(model()))


def test_a_dollar_within_a_fixed_name_begins_none():
    assert parse("ROWS\n L  r\nCOLUMNS\n    US $a     r         1\nENDATA").col_names == ["US $a"]


def test_a_dollar_in_column_1_is_doubted_where_data_starts_there():
    with pytest.warns(UserWarning, match="data starts there too"):
        assert parse(model(columns="$y r 1\nx r 1\n")).col_names == ["x"]


@pytest.mark.parametrize(
    ("line", "bounds"),
    [("UP b y 4", (0, 4)), ("LO y 4", (4, inf)), ("FR b y", (-inf, inf)), ("FR y 0", (-inf, inf))],
)
def test_a_bound_declares_a_column_with_a_warning(line, bounds):
    with pytest.warns(UserWarning, match="line 8: column 'y' is not in COLUMNS"):
        lp = parse(model(tail=f"BOUNDS\n {line}\n"))
    assert (lp.col_names, column_bounds(lp)[1]) == (["x", "y"], bounds)
    assert (lp.c.tolist(), lp.A.toarray().tolist()) == ([1, 0], [[2, 0]])


def test_a_known_column_on_a_card_comes_before_a_new_one():
    lp = parse("ROWS\n L  r\nCOLUMNS\n    7         r         1\nBOUNDS\n FR SET A     7\nENDATA")
    assert (lp.col_names, column_bounds(lp)) == (["7"], [(-inf, inf)])


@pytest.mark.parametrize("heading", ["LAZYCONS 2", "LAZYCONS 3 $ why", "LAZYCONS\nLAZYCONS -1"])
def test_lazy_rows_of_any_level(heading):
    assert_same(parse(model(rows=f"{heading}\n L r\n")), parse(model()))


def test_notes_after_the_end_are_ignored_with_a_warning():
    with pytest.warns(UserWarning, match="after ENDATA"):
        assert_same(parse(model() + "IMPORTANCES\nx 2\n"), parse(model()))


def test_numbers_are_rounded_correctly():
    rng = random.Random(0)
    numerals = [
        "1D3",
        "-2.5d-1",
        "1.",
        ".5",
        "+1E+2",
        "4.9e-324",
        "9007199254740993",
        "1e23",
        "0" * 40 + "1D1",
    ]
    for _ in range(5000):
        digits = str(rng.randrange(10 ** rng.randint(1, 20)))
        point = rng.randint(0, len(digits))
        numerals.append(f"{digits[:point]}.{digits[point:]}{rng.choice('eEdD')}{rng.randint(-30, 30)}")
    lp = parse(model(columns="".join(f" x{j} cost {numeral}\n" for j, numeral in enumerate(numerals))))
    assert lp.c.tolist() == [float(numeral.lower().replace("d", "e")) for numeral in numerals]


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (model(tail="QCMATRIX r\n x x 1\n"), 8, "quadratic constraints"),
        (model(tail="CSECTION k 0 QUAD\n x\n"), 8, "conic"),
        (model(tail="CSECTION r 0 QUAD\n x\n"), 8, "conic"),
        (model(tail="SOS\n S1 s\n x 1\n"), 8, "SOS"),
        (model(columns=" S1 s 'MARKER' 'SOSORG'\n"), 6, "SOS"),
        (model(tail="INDICATORS\n IF r x 1\n"), 8, "indicator"),
        (model(tail="BOUNDS\n SC b x 1\n"), 8, "semi-continuous"),
        (model(columns=marked(" x r 1\n"), tail="BOUNDS\n SI b x 1\n"), 10, "semi-continuous"),
        (model(rows=" N other 2 1 0 0\n"), 4, "several objectives"),
        (model(tail="MYSTERY\n"), 7, "'MYSTERY' is neither a known section"),
        (model() + model(), 9, "ROWS section after ENDATA"),
        (model(rows=" L r\n G r\n"), 5, "declared twice"),
        (model(rows=" X r\n"), 4, "not a row type"),
        (model(columns=" x s 1\n"), 6, "row 's' is not declared"),
        (model(columns=" x r 1 *s 1\n"), 6, r"row '\*s' is not declared"),
        (model(columns=" x r 1 r 2\n"), 6, "two entries"),
        (model(columns=" x r 1\n y r 1\n x cost 1\n"), 8, "must be together"),
        (model(columns=" x r 1 cost\n"), 6, "pairs of a row and a number"),
        (model(columns=" x r 1,5\n"), 6, "'1,5' is not a number"),
        (model(columns=" x r nan\n"), 6, "not a number"),
        (model(columns=" x r 1e999\n"), 6, "infinite entry"),
        (model(tail="RHS\n b r 1\n b r 2\n"), 9, "two different values"),
        (model(tail="RHS\n b cost inf\n"), 8, "constant is infinite"),
        (model(tail="RHS\n b r 1e30\nRANGES\n w r 1\n"), 10, "range and an infinite"),
        (model(tail="BOUNDS\n UP b y\n"), 8, "not a number"),
        (model(tail="BOUNDS\n UP b $y 1\n"), 8, "has no value"),
        ("ROWS\n N cost\nBOUNDS\n UP b y 1\n", 4, "no COLUMNS section before BOUNDS"),
        (model(tail="BOUNDS\n UP b x\n"), 8, "has no value"),
        (model(tail="BOUNDS\n XX b x 1\n"), 8, "not a bound type"),
        (model(tail="BOUNDS\n FR b x\n UP b x 1\n"), 9, "contradicts"),
        (model(head="OBJSENSE UP\n"), 2, "must be MIN or MAX"),
        (model(head="OBJSENSE\n"), 3, "not followed by MIN or MAX"),
        (model(head="OBJNAME r\n"), 8, "must name an N row"),
        ("NAME\nCOLUMNS\n", 2, "no ROWS section"),
        (model().removesuffix("ENDATA\n"), 6, "truncated"),
    ],
)
def test_refusals_give_the_line_and_the_cause(text, line, cause):
    with pytest.raises(FormatError, match=cause) as refusal:
        parse(text)
    assert refusal.value.line == line
