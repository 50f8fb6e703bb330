"""Solution files, from results made up for the purpose."""

import csv
import io
import json

import numpy as np
import pytest

from hipm import LinearProgram, Result, Status
from hipm.formats import FormatError
from hipm.formats.solution import solution_lines
from hipm.formats.solution_reading import SavedSolution

LP = LinearProgram([1, 2], [[3, 4]], row_names=["need"], col_names=["a b", "#ü"])
OPTIMUM = Result(
    status=Status.OPTIMAL,
    objective=0.1 + 0.2,
    x=np.array([1 / 3, 0]),
    row_duals=np.array([0.5]),
    reduced_costs=np.array([-0.0, 2e-300]),
)
RESULTS = [
    OPTIMUM,
    Result(status=Status.INFEASIBLE, dual_ray=np.array([-1.5])),
    Result(status=Status.UNBOUNDED, x=np.array([1.0, 2]), primal_ray=np.array([0, 1 / 7])),
]


def text(result, format, lp=LP):
    return "".join(solution_lines(lp, result, format))


@pytest.mark.parametrize("result", RESULTS)
def test_json_gives_the_result_back_exactly(tmp_path, result):
    (path := tmp_path / "s.json").write_text(text(result, "json"))
    copy = SavedSolution(str(path)).result_for(LP)
    for part in ("status", "objective", "x", "row_duals", "reduced_costs", "dual_ray", "primal_ray"):
        assert np.array_equal(getattr(copy, part), getattr(result, part)), part


def test_json_is_strict():
    result = Result(
        status=Status.TIME_LIMIT, objective=-np.inf, x=np.array([np.nan, 1]), errors={"gap": np.inf}
    )
    document = json.loads(text(result, "json"), parse_constant=pytest.fail)
    assert document["objective"] is document["errors"]["gap"] is document["columns"][0]["value"] is None


def test_csv():
    assert text(OPTIMUM, "csv").splitlines() == [
        "\ufeffkind,name,value,dual,ray",
        "status,optimal,,,",
        "objective,,0.30000000000000004,,",
        "column,a b,0.3333333333333333,0.0,",
        "column,'#ü,0.0,2e-300,",
        "row,need,1.0,0.5,",
    ]


def test_names_stay_text_in_a_spreadsheet():
    risky = ["=1+1", "+a", "-a", "@a", "\t=a", "007", "1E5", "1-2", "MAR1", "Sept-2", "true", "'a", "a;=b"]
    plain = ["x1", "market1", 'f("a",b)', "_1"]
    lp = LinearProgram(np.zeros(len(risky + plain)), col_names=risky + plain)
    records = csv.DictReader(io.StringIO(text(Result(status=Status.INFEASIBLE), "csv", lp)))
    assert [record["name"] for record in records][2:] == [f"'{name}" for name in risky] + plain


def test_sol_has_only_values_outside_comments():
    lines = text(OPTIMUM, "sol").splitlines()
    assert lines[0] == "# Objective value = 0.30000000000000004"
    assert [line for line in lines if line[0] != "#"] == ["a_b 0.3333333333333333", "_#ü 0.0"]
    assert "# dual need 0.5" in lines


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("\n}\n", "", "not a JSON solution file"),
        ("hipm-solution", "other", "not a solution file"),
        ('"version": 1', '"version": 2', "version is 2"),
        ('"optimal"', "[1]", "not a status"),
        ('"a b"', '"b"', "'b' where the model has 'a b'"),
        ('"rows": [', '"rows": [{},', "2 rows and the model has 1"),
        ('"rows": [', '"rows": [1,', "list of objects"),
        ('"dual": 0.5', '"dual": "high"', "real numbers"),
        ('"value": 0.0, ', "", r"value\[1\]"),
    ],
)
def test_damaged_json_is_refused(tmp_path, old, new, cause):
    (path := tmp_path / "s.json").write_text(text(OPTIMUM, "json").replace(old, new))
    with pytest.raises(FormatError, match=cause):
        SavedSolution(str(path)).result_for(LP)
