"""Stepping past the first blockers."""

from types import SimpleNamespace

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import linprog

import hipm
from benchmarks.generators import FAMILIES
from hipm._kernels import Kernels, Point
from hipm.homotopy import tuning
from hipm.homotopy.holding import Holding
from hipm.homotopy.standard_form import StandardForm
from hipm.model import problem_of

BLOCKED = ["multicommodity", "energy", "stochastic"]  # the families that have short steps


@pytest.mark.parametrize("threads", [1, 3])
def test_the_step_passes_the_fastest_pairs_and_weighs_what_it_lends_them(threads):
    form, rng = StandardForm(problem_of(FAMILIES["energy"](10_000, 0))), np.random.default_rng(0)
    point, direction, most = Point(form), Point(form), int(tuning.HELD_SHARE * form.pairs)
    point.values[:] = rng.uniform(0.5, 2, len(point.values))
    direction.values[:] = point.values * rng.laplace(0, 0.4, len(point.values))
    direction.primal[-5:] = -4 * point.primal[-5:]  # neighbours, in the last block
    newton = SimpleNamespace(form=form, point=point, kernels=Kernels(form, None, threads), gap_tol=1e-8)
    values, changes = ([each.primal[form.free :], each.slack[form.free :]] for each in (point, direction))
    decays, given = -np.array(changes) / values, np.array(changes)
    holding = Holding(newton, 1e-8)

    steps = np.array(holding.lengthen(direction, tuple(0.9 / decays.max(axis=1))))
    np.testing.assert_allclose(steps, 0.9 / np.sort(decays)[:, -most - 1])
    unheld, moved = (values + steps[:, None] * each for each in (given, np.array(changes)))
    is_held = moved != unheld
    assert most > 5 and list(is_held.sum(axis=1)) == [most, most]
    np.testing.assert_allclose((moved / values)[is_held], tuning.HELD_VALUE)
    assert (moved / values).min() > 0.099

    values[0][:], values[1][:] = moved
    newton.complementarity = 1.0
    newton.measures, newton.residual_error = SimpleNamespace(complementarity=moved[0] @ moved[1]), 0
    assert holding.review()
    weight = ((moved - unheld) * moved[::-1]).sum() / (moved[0] @ moved[1])
    assert holding.least_centring() == pytest.approx(tuning.LOAN_CENTRING * weight)

    newton.complementarity, newton.residual_error = 1e-9, 1e-7
    assert holding.least_centring() == 1
    holding.repay((1.0, 1.0))
    assert not holding.review() and holding.least_centring() == 0  # the error that is left is no loan


@pytest.fixture
def held_steps(monkeypatch):
    """Small models hold pairs too. The list grows with each step that may."""
    monkeypatch.setattr(tuning, "LARGE_FORM", 0)
    monkeypatch.setattr(tuning, "HELD_SHARE", 0.01)
    steps, lengthen = [], Holding.lengthen
    monkeypatch.setattr(Holding, "lengthen", lambda *arguments: steps.append(None) or lengthen(*arguments))
    return steps


def optimum_of(lp):
    upper, lower, A = np.isfinite(lp.row_upper), np.isfinite(lp.row_lower), sp.csr_array(lp.A)
    rows, sides = sp.vstack((A[upper], -A[lower])), np.r_[lp.row_upper[upper], -lp.row_lower[lower]]
    return linprog(lp.c, rows, sides, bounds=np.c_[lp.col_lower, lp.col_upper]).fun + lp.offset


@pytest.mark.parametrize("family", BLOCKED)
def test_a_path_that_holds_pairs_arrives(family, held_steps):
    lp = FAMILIES[family](600, 0)
    result = hipm.solve(lp, method="long-step")
    assert held_steps and result.route[-1] == ("path", "arrived")
    assert result.objective == pytest.approx(optimum_of(lp), rel=1e-7)


@pytest.mark.parametrize("family", BLOCKED)
def test_it_diverges_if_a_budget_is_short(family, held_steps):
    lp = FAMILIES[family](600, 0)
    least = optimum_of(lp) - lp.offset
    sides = np.r_[lp.row_lower, -np.inf], np.r_[lp.row_upper, least - abs(least) / 100]
    short = hipm.LinearProgram(lp.c, sp.vstack((lp.A, lp.c[None, :])), *sides, lp.col_lower, lp.col_upper)
    result = hipm.solve(short, method="long-step")
    assert held_steps and result.status == "infeasible" and result.route[-1] == ("path", "ray")


def test_a_neighbourhood_that_the_user_sets_is_kept(held_steps):
    assert hipm.solve(FAMILIES["energy"](600, 0), method="long-step", beta2=0.999).status == "optimal"
    assert not held_steps
