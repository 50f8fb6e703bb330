"""With crossover, each adapter leaves a portfolio's unused assets at exactly 0."""

from importlib import import_module

import numpy as np
import pytest
from adapter_cases import Case

# The third asset is barely worth leaving out, so the path keeps a trace of it.
WEIGHTS, MULTIPLIERS = np.array([0.3, 0.7, 0, 0]), np.array([0, 0, 1e-3, 0.5])
COVARIANCE = np.diag([2.0, 3, 4, 5]) + 0.5
COSTS = MULTIPLIERS - COVARIANCE @ WEIGHTS + 1
PORTFOLIO = Case(COSTS.tolist(), [[1] * 4], [(1, 1)], [(0, None)] * 4, Q=COVARIANCE.tolist())


def with_cvxpy(options):
    (problem := import_module("test_cvxpy").build(PORTFOLIO)).solve(solver="HIPM", **options)
    return problem.variables()[0].value


def with_cvxpy_constraints(options):
    """As most users write it: the bounds reach hipm as rows."""
    cp = import_module("test_cvxpy").cp
    w = cp.Variable(4)
    risk = cp.quad_form(w, COVARIANCE) / 2
    cp.Problem(cp.Minimize(risk + COSTS @ w), [cp.sum(w) == 1, w >= 0]).solve(solver="HIPM", **options)
    return w.value


def with_linopy(options):
    (model := import_module("test_linopy").build(PORTFOLIO)).solve("hipm", **options)
    return model.solution.x.values


def with_pyomo(options):
    tests = import_module("test_pyomo")
    tests.pyo.SolverFactory("hipm").solve(model := tests.build(PORTFOLIO), options=options)
    return [each.value for each in model.x.values()]


def with_pypsa(options):
    """Four plants share a demand as the assets do. PyPSA states their limits as rows."""
    pypsa = pytest.importorskip("pypsa")
    import hipm.interfaces.pypsa  # noqa: F401

    network, squares = pypsa.Network(), COVARIANCE.diagonal()
    costs = {"marginal_cost": MULTIPLIERS - squares * WEIGHTS + 9, "marginal_cost_quadratic": squares / 2}
    network.add("Bus", "town")
    network.add("Generator", list("abcd"), bus="town", p_nom=2, **costs)
    network.add("Load", "homes", bus="town", p_set=1)
    network.optimize(solver_name="hipm", solver_options=options, include_objective_constant=False)
    return network.generators_t.p.values[0]


def assert_is_exact(weights):
    assert list(weights[2:]) == [0, 0] and weights[:2] == pytest.approx(WEIGHTS[:2], abs=1e-14)


@pytest.mark.parametrize(
    ("solve", "by_default"),
    [
        (with_cvxpy, False),
        (with_cvxpy_constraints, False),
        (with_linopy, False),
        (with_pyomo, True),
        (with_pypsa, False),
    ],
)
def test_the_option_holds_as_for_an_lp(solve, by_default):
    for options in ({"crossover": True}, {"run_crossover": "on"}, *[{}] * by_default):
        assert_is_exact(solve(options))
    for options in ({"crossover": False}, {"run_crossover": "off"}, *[{}] * (not by_default)):
        weights = solve(options)
        assert weights[2] > 0 and weights == pytest.approx(WEIGHTS, abs=1e-3)


def test_optlang_always_finishes():
    tests = import_module("test_optlang")
    assert (model := tests.build(tests.ours, PORTFOLIO)).optimize() == "optimal"
    assert_is_exact([variable.primal for variable in model.variables])
