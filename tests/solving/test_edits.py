"""A `Solver` goes on from where it was when rows and columns come and go."""

import numpy as np
import pytest
from scipy.optimize import linprog

import hipm
from benchmarks.cutting_stock import generate_columns, on_highs, on_hipm
from benchmarks.generators import FAMILIES
from hipm import LinearProgram as LP


@pytest.mark.parametrize("crossover", [True, False])
def test_random_edits_agree_with_highs(crossover):
    rng = np.random.default_rng(0)
    c, A, b = -rng.random(12), rng.random((8, 12)), 1 + rng.random(8)
    solver = hipm.Solver(LP(c, A, None, b, 0, 1), crossover=crossover)
    for _ in range(60):
        rows, columns = A.shape
        match rng.integers(4):
            case 0:
                A, b = np.r_[A, rng.random((2, columns))], np.r_[b, 1 + rng.random(2)]
                solver.add_rows(A[-2:], row_upper=b[-2:])
            case 1:
                A, c = np.c_[A, rng.random((rows, 2))], np.r_[c, -rng.random(2)]
                solver.add_columns(c[-2:], A[:, -2:], col_upper=1)
            case 2:
                solver.delete_rows(gone := rng.integers(rows, size=min(2, rows - 1)))
                A, b = np.delete(A, gone, 0), np.delete(b, gone)
            case 3:
                solver.delete_columns(gone := rng.integers(columns, size=min(2, columns - 1)))
                A, c = np.delete(A, gone, 1), np.delete(c, gone)
        assert np.array_equal(solver.lp.A.toarray(), A)
        assert solver.solve().objective == pytest.approx(linprog(c, A, b, bounds=(0, 1)).fun, abs=1e-7)


@pytest.mark.parametrize("crossover", [True, False])
def test_a_cut_and_a_column_cost_less_than_a_cold_solve(crossover):
    lp = FAMILIES["multicommodity"](600, 0)
    solver = hipm.Solver(lp, crossover=crossover)
    first = solver.solve()
    used = np.argmax(first.x)
    solver.add_rows([np.arange(len(lp.c)) == used], row_upper=0.99 * first.x[used])
    solver.add_columns([1.01 * lp.c[used]], np.r_[lp.A[:, [used]].toarray(), [[0]]])  # a dearer twin
    warm, cold = solver.solve(), hipm.solve(solver.lp)
    assert warm.objective == pytest.approx(cold.objective, rel=1e-7)
    assert warm.factorizations < cold.factorizations and warm.pivots < 30
    assert (warm.factorizations == 0) == (warm.basis is not None) == crossover


def test_column_generation_ends_where_highs_does():
    assert generate_columns(on_hipm, 15).rolls == pytest.approx(generate_columns(on_highs, 15).rolls)


def test_names_follow_their_lines():
    solver = hipm.Solver(LP([1, 2], [[1, 1]], 3, col_names=["x", "y"]))
    solver.add_rows([[1, 0], [0, 1]], row_upper=1, names=["cap", "other"])
    solver.add_columns([5], [[1], [0], [0]])
    solver.delete_rows(["other"])
    solver.delete_columns(["y"])
    assert (solver.lp.row_names, solver.lp.col_names) == (["r0", "cap"], ["x", "x2"])
    assert solver.solve().objective == pytest.approx(11)


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda solver: solver.add_rows([[1, 1, 1]]), "2 columns"),
        (lambda solver: solver.add_rows([[1, 1]], [1, 2]), "row_lower must have shape"),
        (lambda solver: solver.add_columns([1], [[1], [1]]), "1 rows"),
        (lambda solver: solver.add_columns([np.nan], [[1]]), r"c\[0\] is nan"),
        (lambda solver: solver.delete_rows([1]), "must be in 0..0"),
        (lambda solver: solver.delete_columns([True, False]), "an index or a name"),
    ],
)
def test_a_bad_edit_changes_nothing(edit, cause):
    solver = hipm.Solver(LP([1, 2], [[1, 1]], 3), crossover=True)
    solver.solve()
    with pytest.raises(ValueError, match=cause):
        edit(solver)
    assert solver.lp.A.shape == (1, 2) and solver.solve().objective == 3
