"""A search's node ends as soon as it is proved to be worse than the best answer so far."""

import numpy as np
import pytest
from scipy.optimize import linprog

import hipm


def branched(seed, sense):
    """A solver at the root of a covering problem with some columns then closed, and both optima by HiGHS."""
    rng = np.random.default_rng(seed)
    A, c = rng.random((60, 150)) * (rng.random((60, 150)) < 0.2), 1 + rng.random(150)
    lp = hipm.LinearProgram(sense * c, A, row_lower=1, col_upper=2, offset=5 * sense, maximize=sense < 0)
    solver = hipm.Solver(lp, method="simplex")
    upper = np.where(solver.solve().x > 0.3, 0.0, 2.0)
    solver.update(col_upper=upper)
    root, node = (linprog(c, -A, -np.ones(60), bounds=np.c_[0 * c, u]).fun + 5 for u in (0 * c + 2, upper))
    return solver, root, node


@pytest.mark.parametrize("sense", [1, -1])
@pytest.mark.parametrize("seed", range(4))
def test_a_cutoff_gives_a_true_bound_in_fewer_pivots(seed, sense):
    solver, root, node = branched(seed, sense)
    cut = solver.solve(cutoff=sense * (root + node) / 2)
    assert cut.status == "cutoff" and (root + node) / 2 < sense * cut.objective <= node
    assert hipm.verify(solver.lp, cut)
    whole = solver.solve()
    assert sense * whole.objective == pytest.approx(node, rel=1e-9) and 0 < cut.pivots < whole.pivots


@pytest.mark.parametrize("sense", [1, -1])
@pytest.mark.parametrize("above", [0, 1, np.inf])
def test_an_optimum_that_meets_the_cutoff_is_found(sense, above):
    solver, _, node = branched(0, sense)
    result = solver.solve(cutoff=sense * (node + above))
    assert result.status == "optimal" and sense * result.objective == pytest.approx(node, rel=1e-9)


def test_a_basis_with_wrong_signs_proves_no_bound():
    solver = hipm.Solver(hipm.LinearProgram([1, 2], [[1, 1]], row_lower=1), crossover=True)
    solver.solve()
    solver.update(c=[10, 2])
    result = solver.solve(cutoff=5)
    assert result.status == "optimal" and result.objective == 2


def test_verify_refuses_a_bound_that_the_duals_do_not_give():
    solver, root, node = branched(0, 1)
    cut = solver.solve(cutoff=(root + node) / 2)
    cut.row_duals = 1.01 * cut.row_duals
    assert not hipm.verify(solver.lp, cut)


def test_a_wrong_cutoff_is_named():
    lp = hipm.LinearProgram([1])
    with pytest.raises(ValueError, match="cutoff is nan"):
        hipm.Solver(lp).solve(cutoff=np.nan)
    with pytest.raises(ValueError, match=r"give it to Solver\.solve"):
        hipm.solve(lp, cutoff=1)
