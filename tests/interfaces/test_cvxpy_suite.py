"""The installed CVXPY's LPs and QPs, run in place with the solver's name."""

import inspect

import pytest
from client_suites import exceptions, expect_failure

pytest.importorskip("cvxpy", "1.10")  # which laid its tests of QPs out anew
helpers = pytest.importorskip("cvxpy.tests.solver_test_helpers")
quadratic = pytest.importorskip("cvxpy.tests.test_qp_solvers")

import hipm.interfaces.cvxpy  # noqa: E402, F401

# test_lp_7 asks for more digits than a double has, and runs only with SDPA's multiple precision.
TESTS = [
    getattr(group, name)
    for group in (helpers.StandardTestLPs, helpers.StandardTestQPs, helpers.StandardTestInfeasibleProblems)
    for name in dir(group)
    if name.startswith(("test_lp_", "test_qp_")) and name != "test_lp_7"
]
# What CVXPY runs on each conic solver that takes a quadratic objective.
QPS = [
    check
    for name, check in vars(quadratic).items()
    if name.startswith("test_") and "use_quad_obj" in inspect.signature(check).parameters
]


@pytest.mark.parametrize("check", TESTS)
def test_a_standard_problem(request, check):
    expect_failure(request, exceptions("CVXPY").get(check.__name__), KeyError)
    check(solver="HIPM")


@pytest.mark.parametrize("check", QPS)
def test_a_quadratic_objective(check):
    check("HIPM", use_quad_obj=True)


@pytest.mark.parametrize("name", ["test_parametric", "test_warm_start"])
def test_as_a_qp_solver(name):
    getattr(quadratic, name)("HIPM")


@pytest.mark.parametrize("name", ["test_highs_cvar", "test_highs_dense_quad_form"])
def test_as_highs(name, monkeypatch):
    monkeypatch.setattr(quadratic.cp, "HIGHS", "HIPM")
    getattr(quadratic, name)()
