"""Ranges are confirmed by solving again just inside and just outside them, and agree with HiGHS's."""

import csv
import os
import signal
from itertools import count
from pathlib import Path

import highspy
import numpy as np
import pytest
import scipy.sparse as sp
from awkward import changed
from judge import exact, exact_product

import hipm
from benchmarks.presolve import loaded_highs
from hipm import LinearProgram as LP
from hipm.runtime.clock import Clock

INF = np.inf
FOLDER = Path(os.environ.get("HIPM_LP_DIR", "no such folder"))
TABLE = FOLDER / "instances.csv"
NETLIB = [
    row["file"]
    for row in (csv.DictReader(TABLE.read_text().splitlines()) if TABLE.is_file() else [])
    if "netlib" in row["set"].split()
    and int(row["nonzeros"]) <= int(os.environ.get("HIPM_MOST_NONZEROS", 35_000))
]


def without_ties(seed):
    """Rows and columns of every kind, around a feasible point."""
    rng = np.random.default_rng(seed)
    A = rng.normal(size=(6, 9)) * 10 ** rng.uniform(-1, 1, 9)
    values = np.r_[A @ (x := rng.normal(size=9)), x]
    below, above = rng.uniform(0.5, 2, (2, 15))
    below[[0, 1, 6, 7]], above[[0, 2, 6, 8]] = [0, INF, 0, INF], [0, INF, 0, INF]
    lower, upper = values - below, values + above
    return LP(rng.normal(size=9), A, lower[:6], upper[:6], lower[6:], upper[6:], maximize=seed % 2 == 1)


def has_the_basis(lp, basis):
    highs = loaded_highs(lp, presolve="off")
    highs.run()
    found, sides = highs.getBasis(), np.r_[lp.row_lower < lp.row_upper, lp.col_lower < lp.col_upper]
    theirs, ours = (
        np.array([*map(int, found.row_status + found.col_status)]),
        np.r_[basis.rows, basis.columns],
    )
    is_optimal = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return is_optimal and ((theirs == ours) | (~sides & (theirs != 1) & (ours != 1))).all()


@pytest.mark.parametrize("seed", range(8))
def test_the_basis_holds_just_inside_and_not_just_outside(seed):
    lp = without_ties(seed)
    result = hipm.solve(lp, crossover=True)
    ranges, ends = hipm.ranging(lp, result), 0
    for field in ("c", "col_lower", "col_upper", "row_lower", "row_upper"):
        for at, (least, most) in enumerate(getattr(ranges, field)):
            pair = [field] if field == "c" else [field[:4] + "lower", field[:4] + "upper"]
            fields = pair if getattr(lp, pair[0])[at] == getattr(lp, pair[-1])[at] else [field]

            def holds(value, at=at, fields=fields):
                parts = {name: getattr(lp, name).copy() for name in fields}
                for part in parts.values():
                    part[at] = value
                return has_the_basis(changed(lp, **parts), result.basis)

            for end, outwards in ((least, -1), (most, 1)):
                if np.isfinite(end):
                    margin, ends = 1e-4 * (1 + abs(end)), ends + 1
                    assert holds(end - outwards * min(margin, (most - least) / 2)), (field, at, end)
                    assert not holds(end + outwards * margin), (field, at, end)
                else:
                    assert holds(outwards * 1e5), (field, at, end)
    assert ends > 35


def refined_solution(square, goal):
    """In fractions, since NumPy's `longdouble` is only a double on Windows and on Apple silicon."""
    first = exact(np.linalg.solve(square, goal))
    return first + exact(np.linalg.solve(square, (exact(goal) - exact_product(square, first)).astype(float)))


def cost_range_by_dense_algebra(lp, basis, column):
    """Of a basic column, in a minimization."""
    rows = lp.A.shape[0]
    matrix, codes = np.c_[lp.A.toarray(), -np.eye(rows)], np.r_[basis.columns, basis.rows]
    costs, basic = np.r_[lp.c, np.zeros(rows)], np.flatnonzero(codes == 1)
    priced, rates = (
        exact_product(matrix.T, refined_solution(matrix[:, basic].T, goal)).astype(float)
        for goal in (costs[basic], 1.0 * (basic == column))
    )
    movable = np.r_[lp.col_lower < lp.col_upper, lp.row_lower < lp.row_upper]
    counts = movable & (codes != 1) & (abs(rates) > 1e-9)
    ends = lp.c[column] + (costs - priced)[counts] / rates[counts]
    rises = (rates * np.where(codes == 2, -1, 1))[counts] > 0
    return ends[~rises].max(initial=-INF), ends[rises].min(initial=INF)


def value_range_by_dense_algebra(lp, result, variable):
    """Of a nonbasic row or column. The rows come first."""
    rows = lp.A.shape[0]
    matrix, basic = np.c_[-np.eye(rows), lp.A.toarray()], np.r_[result.basis.rows, result.basis.columns] == 1
    rates = refined_solution(matrix[:, basic], -matrix[:, variable]).astype(float)
    values, counts = np.r_[lp.A @ result.x, result.x], abs(rates) > 1e-9
    rooms = np.array([np.r_[lp.row_lower, lp.col_lower], np.r_[lp.row_upper, lp.col_upper]]) - values
    steps = np.sort(rooms[:, basic][:, counts] / rates[counts], axis=0)
    return values[variable] + np.array([steps[0].max(initial=-INF), steps[1].min(initial=INF)])


@pytest.mark.parametrize("file", NETLIB)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_highs_finds_the_same_ranges_for_the_same_basis(file):
    lp = hipm.read(FOLDER / file, relax=True)
    result = hipm.solve(lp, crossover=True)
    highs, basis = loaded_highs(lp, simplex_iteration_limit=1, small_matrix_value=1e-12), highspy.HighsBasis()
    codes = np.r_[result.basis.rows, result.basis.columns]
    basis.row_status = [*map(highspy.HighsBasisStatus, result.basis.rows.tolist())]
    basis.col_status = [*map(highspy.HighsBasisStatus, result.basis.columns.tolist())]
    highs.setBasis(basis)
    highs.run()
    assert highs.getInfo().simplex_iteration_count == 0
    ours, theirs, columns = hipm.ranging(lp, result), highs.getRanging()[1], len(lp.c)

    # HiGHS ranges a basic value by another rule, and a fixed column's cost as if it could move.
    costs = np.c_[theirs.col_cost_dn.value_, theirs.col_cost_up.value_][:columns]
    movable = (lp.col_lower < lp.col_upper) | (result.basis.columns == 1)
    # On a few bases, rounding closes one of HiGHS's own ranges. There a third opinion decides.
    differs = ~np.isclose(ours.c, costs, rtol=1e-5, atol=1e-5).all(axis=1)
    for column in np.flatnonzero(differs & (result.basis.columns == 1)):
        costs[column] = cost_range_by_dense_algebra(lp, result.basis, column)
    down = np.r_[theirs.row_bound_dn.value_, theirs.col_bound_dn.value_]
    up = np.r_[theirs.row_bound_up.value_, theirs.col_bound_up.value_]
    lowers, uppers = np.r_[ours.row_lower, ours.col_lower], np.r_[ours.row_upper, ours.col_upper]
    held = (codes == 0) | (codes == 2)
    own_values, values = np.where(codes[:, None] == 0, lowers, uppers), np.c_[down, up]
    for variable in np.flatnonzero(held & ~np.isclose(own_values, values, rtol=1e-5, atol=1e-5).all(axis=1)):
        values[variable] = value_range_by_dense_algebra(lp, result, variable)
    mine, other = np.r_[ours.c[movable], own_values[held]], np.r_[costs[movable], values[held]]
    # The two differ on which entries of the tableau are too small to count.
    np.testing.assert_allclose(mine, other, rtol=1e-5, atol=1e-5)


def test_chosen_rows_and_columns():
    lp = changed(without_ties(0), row_names=[*"abcdef"])
    result = hipm.solve(lp, crossover=True)
    every, some = hipm.ranging(lp, result), hipm.ranging(lp, result.basis, rows=["e", 1], columns=[7])
    assert np.array_equal(some.row_upper, every.row_upper[[4, 1]]) and np.array_equal(some.c, every.c[[7]])
    assert hipm.ranging(lp, result, rows=[0]).c.shape == (0, 2)


def test_mistakes_are_named():
    lp = without_ties(0)
    result = hipm.solve(lp, crossover=True)
    for cause, arguments, keywords in [
        ("crossover=True", (lp, hipm.solve(lp)), {}),
        ("not optimal", (changed(lp, c=-lp.c), result), {}),
        ("one member for each row", (lp, hipm.Basis(np.ones(6), np.ones(9))), {}),
        ("no such name", (lp, result), {"rows": ["a"]}),
        (r"columns\[1\] is 9", (lp, result), {"columns": [0, 9]}),
        ("list of indices or names", (lp, result), {"rows": "a"}),
    ]:
        with pytest.raises(ValueError, match=cause):
            hipm.ranging(*arguments, **keywords)


FIELDS = ("c", "col_lower", "col_upper", "row_lower", "row_upper")


def stock(periods):
    """All is made in the first period and stored, so each range takes a pass through the periods."""
    eye = sp.eye_array(periods)
    A = sp.hstack((eye, sp.eye_array(periods, k=-1) - eye))
    lp = LP(np.r_[np.arange(1, periods + 1), np.full(periods, 0.5)], A, 1, 1)
    return lp, hipm.Basis(np.zeros(periods), np.r_[1, np.zeros(periods - 1), np.ones(periods - 1), 0])


def test_a_time_limit_keeps_the_ranges_so_far(monkeypatch):
    lp, basis = stock(3000)
    whole, reached = hipm.ranging(lp, basis), []
    for limit in (0, 3, 8, 10**6):
        monkeypatch.setattr("hipm.runtime.clock.perf_counter", count().__next__)
        part = hipm.ranging(lp, basis, time_limit=limit)
        found, expected = (
            np.concatenate([getattr(each, field) for field in FIELDS]) for each in (part, whole)
        )
        known = ~np.isnan(found)
        np.testing.assert_array_equal(found[known], expected[known])
        assert part.stopped == (None if known.all() else "time_limit")
        reached.append(known.mean())
    assert 0 == reached[0] < reached[1] < reached[2] < reached[3] == 1
    with pytest.raises(ValueError, match="time_limit is -1"):
        hipm.ranging(lp, basis, time_limit=-1)


@pytest.mark.parametrize("part", ["rows", "columns"])
def test_ctrl_c_is_heard_among_the_ranges(monkeypatch, part):
    (lp, basis), looks = stock(3000), count()
    monkeypatch.setattr(
        Clock, "should_stop", lambda _: next(looks) == 2 and signal.raise_signal(signal.SIGINT)
    )
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            hipm.ranging(lp, basis, **{part: range(3000)})
    finally:
        signal.signal(signal.SIGINT, handler)
    assert next(looks) == 3


def test_a_star_stands_for_any_text_unless_the_name_exists():
    lp = LP(np.ones(4), np.eye(4), 1, row_names=["d[1]", "cap", "d[2]", "c*"])
    result = hipm.solve(lp, crossover=True)
    assert list(hipm.ranging(lp, result, rows=["d[*]", "c*"]).rows) == [0, 2, 3]
    with pytest.raises(ValueError, match=r"rows\[1\] is 'e\*': the model has no such name"):
        hipm.ranging(lp, result, rows=["d*", "e*"])
