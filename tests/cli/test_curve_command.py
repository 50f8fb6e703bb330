"""`hipm curve`, on a model whose curves are known by hand."""

import gzip
import json
import os
from pathlib import Path

import pytest
from test_cli import run  # noqa: F401

import hipm

# Three plants meet a demand of 6: the cheapest gives 2, the next 3 and the dearest 5.
PLANTS = """min\n a + 2 b + 4 c\nst\n demand: a + b + c = 6\n clean: a + b <= 9
bounds\n a <= 2\n b <= 3\n c <= 5\nend"""


@pytest.fixture
def curve(run):  # noqa: F811
    return lambda *words: run("curve", "model.lp", *words, model=PLANTS)


@pytest.mark.parametrize(
    ("words", "parameter", "knots", "objective"),
    [
        ("--row demand", "value of row demand", [0, 2, 5, 10], [0, 2, 8, 28]),
        ("--row demand --side lower --from 1", "lower side of row demand", [1, 2, 5, 6], [1, 2, 8, 12]),
        ("--row clean --from 7 --to 0", "upper side of row clean", [1, 2, 5, 7], [21, 18, 12, 12]),
        ("--column c --side both", "value of column c", [1, 4, 6], [12, 18, 24]),
        ("--column a --side upper --to 4", "upper bound of column a", [0, 3, 4], [18, 9, 8]),
        ("--cost c --from 0 --to 5", "cost of column c", [0, 1, 2, 5], [1, 6, 10, 13]),
    ],
)
def test_the_parameter_is_the_number_itself(curve, words, parameter, knots, objective):
    code, out, _ = curve(*words.split(), "--tol", 0, "--json")
    found = json.loads(out)
    assert (code, found["parameter"], found["status"]) == (0, parameter, "optimal")
    assert found["knots"] == pytest.approx(knots) and found["objective"] == pytest.approx(objective)


def test_the_table_and_the_files(curve):
    out = curve("--row", "demand", "--tol", 0).out
    assert "above 10 the model is infeasible" in out and out.split()[-5:] == ["5", "8", "4", "10", "28"]
    assert curve("--row", "demand", "--tol", 0, "--output", "a.csv.gz", "--plot", "a.svg").code == 0
    table = gzip.decompress(Path("a.csv.gz").read_bytes()).decode().splitlines()
    assert table == ["parameter,objective,slope", "0.0,0.0,1.0", "2.0,2.0,2.0", "5.0,8.0,4.0", "10.0,28.0,"]
    assert "value of row demand" in Path("a.svg").read_text()
    assert curve("--row", "clean", "--output", "a.json").code == 0
    saved = json.loads(Path("a.json").read_text())
    assert saved["span"] == [pytest.approx(1), None] and saved["ends"] == ["infeasible", "span"]
    assert saved["error"] <= 1e-3 and saved["slopes"][-1] == 0


def test_an_empty_curve_has_the_code_of_its_status_and_no_picture(curve):
    code, out, err = curve("--row", "demand", "--from", 11, "--plot", "a.png", "--output", "a.csv")
    assert code == 3 and "no optimum anywhere" in out and "a.png was not written" in err
    assert not Path("a.png").exists() and Path("a.csv").read_text() == "parameter,objective,slope\n"
    assert curve("--row", "demand", "--time-limit", 0, "--json").code == 5


@pytest.mark.parametrize(
    ("words", "code", "cause"),
    [
        ("", 2, "one of the arguments --row --column --cost is required"),
        ("--row demand --cost a", 2, "not allowed with"),
        ("--cost a --side upper", 2, "a cost has no sides"),
        ("--row demand --tol -1", 2, "tol is -1.0"),
        ("--row demand --from nan", 2, "span[0] is nan"),
        ("--row demand --output a.txt", 2, "must end with .csv or .json"),
        ("--row demand --plot a.txt", 2, "must end in one of"),
        ("--row demand --output no/a.csv", 1, f"no{os.sep}a.csv: No such file"),
        ("--row a", 1, "no row is named 'a'"),
        ("--column a", 1, "column a lies between 0 and 2: say with --side"),
    ],
)
def test_refusals_come_before_the_work(curve, monkeypatch, words, code, cause):
    monkeypatch.setattr(hipm, "parametric", lambda *_, **__: pytest.fail("the work began"))
    outcome = curve(*words.split())
    assert outcome.code == code and cause in outcome.err
