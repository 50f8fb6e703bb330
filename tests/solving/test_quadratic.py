"""Quadratic programs: planted answers, closed forms, and every feature that takes a model."""

import copy
import csv
import os
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp
from judge import judge
from planted import Planted
from planted_quadratic import beside_squares, planted, trial

import hipm

BATCH, INF = 64, np.inf
COLLECTION = Path(os.environ.get("HIPM_LP_DIR", "none/none")).parent / "qp"


def dispatch(demand=10.0, **changes):
    """Marginal costs 2x and 1 + y and 20 meet at a price of 22/3: x = 11/3 and y = 19/3."""
    data = dict(Q=[2, 1, 0], c=[0, 1, 20], A=[[1, 1, 1]], row_lower=demand, row_upper=demand)
    return hipm.QuadraticProgram(**data | {"col_names": ["x", "y", "shed"]} | changes)


def projection(size=40, seed=0):
    """The nearest point of the simplex to v, and that point by sorting."""
    v = np.random.default_rng(seed).normal(size=size)
    levels = (np.sort(v)[::-1].cumsum() - 1) / np.arange(1, size + 1)
    qp = hipm.QuadraticProgram(np.ones(size), -v, np.ones((1, size)), 1, 1, offset=v @ v / 2)
    return qp, np.maximum(v - levels.max(), 0)


@pytest.mark.parametrize("batch", range(8))
def test_finds_what_was_planted(batch):
    for number in range(batch * BATCH, (batch + 1) * BATCH):
        case, options = trial(number)
        assert judge(case, result := hipm.solve(case.lp, **options)) == "right", number
        assert hipm.verify(case.lp, result), number


def test_where_a_linear_program_needs_pivots_the_finish_takes_their_place():
    for number in range(150):
        case, options = beside_squares(number)
        assert judge(case, result := hipm.solve(case.lp, **options)) == "right", number
        assert hipm.verify(case.lp, result), number


@pytest.mark.parametrize("factorization", ["ldl", "cholmod"])
@pytest.mark.parametrize("system", ["normal", "augmented"])
def test_every_system_and_back_end_finds_it(system, factorization):
    for number in range(32):
        case, options = trial(number)
        result = hipm.solve(case.lp, **options, system=system, factorization=factorization)
        assert judge(case, result) == "right", number


@pytest.mark.parametrize("threads", [1, 2])
def test_a_large_coupled_model_has_the_solution_of_its_equations(threads):
    size, rng = 9000, np.random.default_rng(0)
    Q = sp.diags_array([-1.0, 2.5, -1.0], offsets=[-1, 0, 1], shape=(size, size))
    A = sp.diags_array([1.0, 2.0, -1.0], offsets=[0, 3000, 6000], shape=(3000, size))
    x, y = rng.integers(0, 3, size), rng.normal(size=3000)
    qp = hipm.QuadraticProgram(Q, A.T @ y + (x == 0) - Q @ x, A, A @ x, A @ x)
    assert hipm.solve(qp, threads=threads, tol=1e-10).x == pytest.approx(x, abs=1e-4)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_dense_q_whose_factor_has_no_subtrees_to_share(threads):
    rng = np.random.default_rng(0)
    Q, x = np.cov(rng.normal(size=(500, 1000))), rng.integers(0, 2, 500) / 250
    qp = hipm.QuadraticProgram(Q, 1.0 + (x == 0) - Q @ x, np.ones((1, 500)), x.sum(), x.sum())
    assert hipm.solve(qp, threads=threads, tol=1e-10).x == pytest.approx(x, abs=1e-7)


@pytest.mark.parametrize("method", ["long-step", "mizuno", "auto"])
@pytest.mark.parametrize("sense", [1, -1])
def test_the_duals_are_the_marginal_costs(method, sense):
    qp = dispatch(Q=sense * np.array([2, 1, 0]), c=sense * np.array([0, 1, 20]), maximize=sense < 0)
    result = hipm.solve(qp, method=method)
    assert result.x == pytest.approx([11 / 3, 19 / 3, 0], abs=1e-6) and result.basis is None
    assert result.objective == pytest.approx(sense * 239 / 6)
    assert result.row_duals == pytest.approx([sense * 22 / 3])
    assert result.reduced_costs == pytest.approx([0, 0, sense * 38 / 3], abs=1e-6)


def test_a_diagonal_q_is_eliminated_and_a_coupled_column_is_kept(capsys):
    qp, nearest = projection()
    assert hipm.solve(qp, verbose=True, tol=1e-12).x == pytest.approx(nearest, abs=1e-5)
    assert "normal equations" in capsys.readouterr().out
    qp.Q = qp.Q + sp.coo_array(([0.5, 0.5], ([0, 1], [1, 0])), shape=qp.Q.shape)
    hipm.solve(qp, verbose=True, system="normal", presolve=False)
    assert "2 of 40 columns kept" in capsys.readouterr().out


def test_least_squares_without_rows_or_bounds():
    rng = np.random.default_rng(1)
    M, x = rng.normal(size=(30, 8)), 1e4 * rng.normal(size=8)
    b = M @ x  # the constant, of 1e10, cancels the rest
    result = hipm.solve(hipm.QuadraticProgram(M.T @ M, -M.T @ b, col_lower=-INF, offset=b @ b / 2))
    assert result.status == "optimal" and result.x == pytest.approx(x, rel=1e-7)


@pytest.mark.parametrize("seed", range(3))
def test_an_exact_fit_with_more_unknowns_than_data(seed):
    rng = np.random.default_rng(seed)
    M = rng.integers(0, 9, (20, 60)) * 1.0
    b = M @ (rng.integers(0, 1000, 60) * (rng.random(60) < 0.3))
    result = hipm.solve(hipm.QuadraticProgram(M.T @ M, -M.T @ b, offset=b @ b / 2))
    assert result.status == "optimal" and M @ result.x == pytest.approx(b, abs=1e-3)


@pytest.mark.parametrize("method", ["long-step", "mizuno"])
@pytest.mark.parametrize("unit", [2.0**-12, 1, 2.0**12])
def test_duals_that_dwarf_the_start(unit, method):
    """The convex sequence nearest to a concave one is its regression line."""
    size = 1500
    t = np.linspace(0, 1, size)
    v = np.sqrt(t) * unit
    bends = sp.diags_array([1.0, -2.0, 1.0], offsets=[0, 1, 2], shape=(size - 2, size))
    qp = hipm.QuadraticProgram(np.full(size, unit**-2), -v / unit**2, bends, 0, col_lower=-INF)
    result = hipm.solve(qp, method=method)
    assert result.status == "optimal"
    assert result.x == pytest.approx(np.polyval(np.polyfit(t, v, 1), t), abs=1e-4 * unit)


def test_a_chain_whose_postsolve_overflows():
    """Each row is met by its last column, which must then be some four times the one before."""
    rows = sp.diags_array([1.0, 4.0, 1.0], offsets=[0, 1, 2], shape=(1000, 1002))
    sides = np.random.default_rng(0).random(1000)
    lp = hipm.LinearProgram(A=rows, row_lower=sides, row_upper=sides + 1, col_lower=-INF)
    result = hipm.solve(lp)
    assert result.status == "optimal" and abs(rows @ result.x - sides - 0.5).max() <= 0.5 + 1e-6


@pytest.mark.parametrize("presolve", [True, False])
@pytest.mark.parametrize("curvature", [1e-4, 1e-9, 1e-12])
def test_a_slight_curvature_ends_a_ray(curvature, presolve):
    """x − y costs its square, and x + y earns 1 less its square times the curvature."""
    Q = np.array([[1, -1], [-1, 1]]) + curvature
    exact = (Q[0, 0] + Q[0, 1]) / 2
    result = hipm.solve(hipm.QuadraticProgram(Q, [-1, -1]), presolve=presolve)
    assert result.status == "optimal" and result.objective == pytest.approx(-0.5 / exact, rel=1e-6)


@pytest.mark.parametrize("presolve", [True, False])
@pytest.mark.parametrize("gain", [1e-3, 1e-7, 1e-9])
def test_a_slight_slope_in_the_null_space_of_q_is_followed(gain, presolve):
    data = dict(Q=[[1, -1], [-1, 1]], c=[1, -1 - gain])
    assert hipm.solve(hipm.QuadraticProgram(**data), presolve=presolve).status == "unbounded"
    capped = hipm.solve(hipm.QuadraticProgram(**data, col_upper=[1e3 / gain, INF]), presolve=presolve)
    assert capped.status == "optimal"
    assert capped.objective == pytest.approx(-1e3 - (1 + gain) ** 2 / 2, rel=1e-6)


def test_verify_refuses_the_answers_of_the_linear_part():
    qp = dispatch()
    lp = hipm.LinearProgram(qp.c, qp.A, 10, 10)
    assert not hipm.verify(qp, hipm.solve(lp)) and not hipm.verify(lp, hipm.solve(qp))
    assert not hipm.verify(qp, replace(hipm.solve(qp), objective=19 / 3))
    endless = hipm.solve(hipm.LinearProgram([-1, -1]))
    endless.primal_ray = np.array([1.0, 1.0])
    assert hipm.verify(hipm.QuadraticProgram([[1, -1], [-1, 1]], [-1, -1]), endless)
    assert not hipm.verify(hipm.QuadraticProgram([[1, -1], [-1, 1 + 1e-12]], [-1, -1]), endless)
    assert not hipm.verify(hipm.QuadraticProgram([0, 1e-30], [-1, -1]), endless)


@pytest.mark.parametrize(
    ("options", "task"),
    [
        ({"method": "simplex"}, "method='simplex'"),
        ({"start": hipm.Basis([0], [1, 0, 0])}, "a start from a basis"),
    ],
)
def test_pivots_are_refused_unless_q_is_zero(options, task):
    with pytest.raises(ValueError, match=f"{task} needs a linear objective"):
        hipm.solve(dispatch(), **options)
    assert hipm.solve(dispatch(Q=[0, 0, 0]), **options).x == pytest.approx([10, 0, 0])


def test_ranging_is_refused():
    with pytest.raises(ValueError, match="ranging needs a linear objective"):
        hipm.ranging(dispatch(), hipm.Basis([0], [1, 0, 0]))


def test_a_warm_start_saves_steps():
    cold = warm = 0
    for seed in range(6):
        qp, _ = projection(200, seed)
        first = hipm.solve(qp)
        qp.c *= 1.001
        again, anew = hipm.solve(qp, start=first), hipm.solve(qp)
        assert again.objective == pytest.approx(anew.objective, rel=1e-7)
        cold, warm = cold + anew.factorizations, warm + again.factorizations
    assert warm < 0.7 * cold


def test_a_solver_follows_its_edits():
    solver = hipm.Solver(hipm.LinearProgram([0, 1, 20], [[1, 1, 1]], 10, 10, col_names=["x", "y", "shed"]))
    assert solver.solve(crossover=True).x == pytest.approx([10, 0, 0])
    solver.update(Q=[2, 1, 0], offset=1.0)
    assert solver.solve().objective == pytest.approx(239 / 6 + 1)
    solver.update(c={"y": 4})
    assert solver.solve().x == pytest.approx([14 / 3, 16 / 3, 0], abs=1e-6)
    solver.update(Q={("x", "y"): 0.5})
    assert solver.solve().x == pytest.approx([4.5, 5.5, 0], abs=1e-6)
    solver.update(Q={(1, 0): 1})
    assert solver.solve().x == pytest.approx([4, 6, 0], abs=1e-6)
    solver.add_columns([9], [[1]], names=["import"])
    solver.add_rows([[1, 0, 0, 0]], row_upper=3)
    assert solver.solve().x == pytest.approx([3, 2, 0, 5], abs=1e-6)
    solver = pickle.loads(pickle.dumps(solver))
    solver.delete_columns(["x"])
    assert solver.solve().x == pytest.approx([5, 0, 5], abs=1e-6)
    assert solver.lp.Q.toarray().tolist() == [[1, 0, 0], [0, 0, 0], [0, 0, 0]]
    solver.lp.Q.data[0] = 5
    assert solver.solve().x == pytest.approx([1, 0, 9], abs=1e-6)


@pytest.mark.parametrize(
    ("Q", "message"),
    [
        ({("x", "y"): 2}, "not convex"),
        ({("x", "y"): 1, ("y", "x"): 0}, "its mirror image is 1"),
        ({"x": 1}, "a pair of columns"),
        ({("x", "z"): 1}, "'z'"),
        ([1, 1], "Q must have shape"),
    ],
)
def test_a_refused_update_changes_nothing(Q, message):
    solver = hipm.Solver(dispatch())
    with pytest.raises(ValueError, match=message):
        solver.update(c=[5, 5, 5], Q=Q)
    with pytest.raises(ValueError, match="c must have"):
        solver.update(c=[5], Q=[1, 1, 1])
    assert solver.solve().objective == pytest.approx(239 / 6)


@pytest.mark.parametrize("seed", range(40))
def test_a_solver_returns_to_the_planted_optimum(seed):
    """Other costs, and then another Q, leave presolve and a factor behind that must not serve wrongly."""
    case = planted("optimal", seed)
    solver = hipm.Solver(case.lp)
    for change in ({"c": 1.5 * case.lp.c}, {"Q": 2 * case.lp.Q}):
        solver.update(**change)
        solver.solve()
        solver.update(c=case.lp.c, Q=case.lp.Q)
        assert judge(case, solver.solve()) == "right"


def test_solve_many_and_the_callback():
    results = hipm.solve_many([dispatch(demand) for demand in (0.25, 10)])
    assert [result.objective for result in results] == pytest.approx([0.0625, 239 / 6])
    points = []
    hipm.solve(dispatch(), callback=lambda _, point: points.append(copy.deepcopy(point())))
    assert points[-1][2] == pytest.approx([0, 0, 38 / 3], abs=1e-5)


def test_conflict_and_repair():
    qp = dispatch(col_upper=[3, 3, 0])
    conflict = hipm.find_conflict(qp)
    assert list(conflict.row_lower) == [0] and list(conflict.col_upper) == [0, 1, 2]
    mended = hipm.repair(qp, protect_rows=[0])
    assert mended.change == pytest.approx(4) and isinstance(mended.model, hipm.QuadraticProgram)
    assert mended.result.x == pytest.approx([11 / 3, 19 / 3, 0], abs=1e-5)


@pytest.mark.parametrize("seed", [1, 18, 40, 46])
def test_a_repair_is_as_small_as_without_q_and_has_no_stray_moves(seed):
    qp = planted("infeasible", seed, largest=12).lp
    data = {name: value for name, value in vars(qp).items() if name != "Q"}
    mended, linear = hipm.repair(qp), hipm.repair(hipm.LinearProgram(**data))
    assert mended.change == pytest.approx(linear.change, rel=1e-9) and "another" not in mended.message
    assert min(abs(move.new - move.old) for move in mended.moves) > 1e-6


def test_a_small_ray_does_not_curve():
    qp = hipm.QuadraticProgram([[1, -1, 0], [-1, 1, 0], [0, 0, 1]], [-1, 0, -5])
    result = hipm.find_ray(qp)
    assert judge(Planted(qp, "unbounded"), result) == "right"
    assert result.primal_ray / result.primal_ray[0] == pytest.approx([1, 1, 0])


@pytest.mark.parametrize("presolve", [True, False])
def test_a_near_miss_is_solved_when_that_is_asked_for(presolve):
    qp = dispatch(col_upper=[3, 7 - 1e-5, 0])
    assert hipm.solve(qp, presolve=presolve).status == "infeasible"
    result = hipm.solve(qp, feasibility_tol=1e-4, presolve=presolve)
    assert result.status == "optimal" and result.objective == pytest.approx(40.5, rel=1e-5)
    assert hipm.verify(qp, result, feasibility_tol=1e-4)


@pytest.mark.skipif(not COLLECTION.is_dir(), reason="needs the folder qp beside HIPM_LP_DIR")
def test_the_public_collection():
    """Those of up to 20,000 nonzeros, against the objectives on which other solvers agree."""
    with (COLLECTION / "instances.csv").open() as table:
        rows = [
            row for row in csv.DictReader(table) if int(row["nonzeros"]) + int(row["q_nonzeros"]) <= 20_000
        ]
    assert len(rows) > 100
    for row in rows:
        with np.load(COLLECTION / row["file"]) as file:
            data = {
                name: file[name]
                for name in ("c", "row_lower", "row_upper", "col_lower", "col_upper", "offset")
            }
            for name, height in (("A", int(row["rows"])), ("Q", int(row["columns"]))):
                arrays = tuple(file[f"{name}_{part}"] for part in ("data", "indices", "indptr"))
                data[name] = sp.csc_array(arrays, (height, int(row["columns"])))
        result, objective = hipm.solve(hipm.QuadraticProgram(**data)), float(row["objective"])
        assert result.status == "optimal", row["name"]
        assert abs(result.objective - objective) <= 1e-6 * (1 + abs(objective)), row["name"]
