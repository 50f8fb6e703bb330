"""Texts that no writer makes, but a hand may."""

from math import inf

import pytest

from formats.support import parse, row_bounds
from hipm.formats import FormatError
from hipm.formats.lp_syntax import RANGE_COMMENT

BODY = "ROWS\n N cost\n N other\nCOLUMNS\n x cost 1\nENDATA\n"


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("min\n x\nst\n x + 1e999 >= 1\nend\n", 5, "an infinite constant can only stand alone"),
        ("min\n x\nst\n 2 * 3 >= 1\nend\n", 4, r"a column after \*"),
        ("NAME\nROWS\n N cost\nENDATA\n", 4, "no COLUMNS section before ENDATA"),
        (f"NAME\nOBJNAME\n cost\n other\n{BODY}", 4, "OBJNAME names more than one row"),
        (f"NAME\nOBJSENSE\n MIN\n MAX\n{BODY}", 4, "OBJSENSE is both MIN and MAX"),
    ],
)
def test_is_refused_with_its_line(text, line, cause):
    with pytest.raises(FormatError, match=f"line {line}: .*{cause}"):
        parse(text)


def test_a_column_named_semi_may_be_followed_by_a_minus():
    lp = parse("min\nsemi - x\nst\nsemi - x >= 1\nend\n")
    assert (lp.col_names, lp.c.tolist(), lp.A.toarray().tolist()) == (["semi", "x"], [1, -1], [[1, -1]])


@pytest.mark.parametrize(
    ("rows", "bounds"),
    [
        (f"r: x + y >= 1\n{RANGE_COMMENT}\n s: x <= 2", [(1, inf), (-inf, 2)]),
        (f"r: x + y <= 1\n{RANGE_COMMENT}\n s: x + y <= 2", [(-inf, 1), (-inf, 2)]),
        (f"r: x + y >= 1\n{RANGE_COMMENT}\n s: x + y >= 2", [(1, inf), (2, inf)]),
    ],
)
def test_marked_rows_that_were_edited_stay_apart(rows, bounds):
    assert row_bounds(parse(f"min\n x + y\nst\n {rows}\nend\n")) == bounds
