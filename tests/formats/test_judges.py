"""A file that hipm writes has the same optimum in every other solver, or a warning names that solver."""

import re
import string
import warnings
from math import inf

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from formats.judges import JUDGES
from formats.support import assert_same
from hipm import LinearProgram, QuadraticProgram, read, write

WORDS = """
    e E e1 E2x ee e.1 ex exp d1 inf inflow nan nano free subject to such that st s.t. lazy user cuts
    end min Max bounds gen bin semi sos obj Constant RHS RHS_SET NAME MARKER 'MARKER' N UP 1 2x 1e5
"""
NAMES = [
    *WORDS.split(),
    *("", "a b", "x[1,2]", "f(a-b)", "r_upper", "y" * 8, "y" * 9, "y" * 159),
    *(form.format(sign) for sign in string.punctuation for form in ("{}x", "x{}y", "x{}")),
]
DIVISIVE_NAMES = ["größe", "é" * 100, "電" * 100, "z" * 160, "z" * 254, "z" * 255, "z" * 300]
SEEDS = range(40)


def awkward_model(seed):
    """Bounded and feasible by construction. Between them, the seeds give every name to a row and a column."""
    rng, size = np.random.default_rng(seed), 8

    def around(values):
        kind = rng.permutation(size) % 5  # free, lower, upper, both, fixed
        below, above = rng.uniform(0.5, 9, (2, size)) * (kind != 4)
        lower = np.where(np.isin(kind, (0, 2)), -inf, values - below)
        multipliers = rng.uniform(1, 2, size) * np.choose(kind, [0, 1, -1, rng.choice([1, -1]), 1])
        return lower, np.where(kind < 2, inf, values + above), multipliers

    def names(first):
        chosen = [NAMES[(first + at * len(SEEDS)) % len(NAMES)] for at in range(size)]
        if seed % 5 == 4:
            chosen[-1] = DIVISIVE_NAMES[first % len(DIVISIVE_NAMES)]
        return chosen

    A, x = rng.normal(size=(size, size)) * (rng.random((size, size)) < 0.4), rng.normal(0, 9, size)
    (*rows, y), (*columns, z) = around(A @ x), around(x)
    maximize = seed % 2
    return LinearProgram(
        (A.T @ y + z) * (-1 if maximize else 1),
        A,
        *rows,
        *columns,
        offset=rng.normal(0, 50) * (seed % 3 == 0),
        maximize=maximize,
        name=NAMES[seed],
        row_names=names(seed + 1),
        col_names=names(seed),
    )


def optimum(lp):
    sign, rows = -1 if lp.maximize else 1, LinearConstraint(lp.A, lp.row_lower, lp.row_upper)
    answer = milp(sign * lp.c, constraints=rows, bounds=Bounds(lp.col_lower, lp.col_upper))
    return lp.offset + sign * answer.fun


def readers_warned_of(lp, path):
    with warnings.catch_warnings(record=True, action="always") as caught:
        write(lp, path)
    return set(re.findall("|".join(JUDGES), " ".join(str(each.message) for each in caught)))


@pytest.mark.parametrize("judge", JUDGES)
@pytest.mark.parametrize("format", ["mps", "lp"])
def test_the_optimum_is_the_same_or_the_reader_is_named(tmp_path, format, judge):
    judged = 0
    for seed in SEEDS:
        lp, path = awkward_model(seed), tmp_path / f"model.{format}"
        if judge not in readers_warned_of(lp, path):
            assert JUDGES[judge](path) == pytest.approx(optimum(lp), rel=1e-7, abs=1e-6), seed
            judged += 1
    assert judged >= len(SEEDS) // 4


@pytest.mark.parametrize("judge", JUDGES)
@pytest.mark.parametrize("format", ["mps", "lp"])
def test_a_quadratic_optimum_is_the_same_or_the_reader_is_named(tmp_path, format, judge):
    """A small bowl with its lowest point inside, since Clp and SCIP are slow on the awkward models."""
    Q, x, unnamed = np.array([[4, 1, 0], [1, 4, -0.5], [0, -0.5, 3]]), np.array([1, 2, 3]), 0
    for seed in SEEDS[:8]:
        sign, path = (-1) ** seed, tmp_path / f"model.{format}"
        parts = {"col_upper": 9, "offset": seed // 4, "maximize": sign < 0, "col_names": NAMES[seed::40][:3]}
        qp = QuadraticProgram(sign * Q, -sign * Q @ x, [[1, 1, 1]], row_upper=20, **parts)
        if judge not in readers_warned_of(qp, path):
            assert JUDGES[judge](path) == pytest.approx(qp.offset - sign * x @ Q @ x / 2, rel=1e-6), seed
            unnamed += 1
    assert (unnamed == 0) == (judge == "GLPK" or (judge, format) == ("Clp", "lp"))


@pytest.mark.parametrize(
    ("format", "change", "differ"),
    [
        ("mps", {}, set()),
        ("mps", {"maximize": True}, {"GLPK", "Clp"}),
        ("mps", {"offset": 7}, {"GLPK"}),
        ("mps", {"row_names": ["r" * 160]}, {"Clp"}),
        ("mps", {"name": "n" * 255}, {"Clp"}),
        ("lp", {"maximize": True, "offset": 7, "row_names": ["r" * 254]}, set()),
        ("lp", {"col_names": ["éééé", "ü"]}, {"GLPK", "Clp"}),
        ("lp", {"A": None, "row_lower": None}, {"GLPK"}),
    ],
)
def test_only_a_reader_that_differs_is_named(tmp_path, format, change, differ):
    parts = {"c": [1, -2], "A": [[1, -1]], "row_lower": -4, "col_upper": 9} | change
    lp, path = LinearProgram(**parts), tmp_path / f"model.{format}"
    assert readers_warned_of(lp, path) == differ
    assert_same(read(path), lp, names=False)
    free = ("GLPK", "Clp", "HiGHS", "SCIP")
    assert {judge for judge in free if JUDGES[judge](path) != pytest.approx(optimum(lp))} == differ


def test_names_that_cplex_misreads_are_changed(tmp_path):
    names = ["e", "E1", "ee", "x|y", "y" * 255, "ex"]
    with pytest.warns(UserWarning, match="names that are repeated or not legal"):
        write(LinearProgram(np.ones(6), np.eye(6), row_names=names, col_names=names), tmp_path / "model.lp")
    copy = read(tmp_path / "model.lp")
    assert copy.col_names == ["_e", "_E1", "_ee", "x_y", "y" * 238, "ex"]
    assert copy.row_names == ["e", "E1", "ee", "x_y", "y" * 238, "ex"]
