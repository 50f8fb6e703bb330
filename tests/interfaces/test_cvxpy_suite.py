"""The installed CVXPY's LPs and QPs, run in place with the solver's name."""

import inspect
import re

import pytest
from client_suites import exceptions, expect_failure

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
QPS = re.findall(r"self\.(\w+)\(solver\b", inspect.getsource(quadratic.TestConicQuadObj.test_all_solvers))


@pytest.mark.parametrize("check", TESTS)
def test_a_standard_problem(request, check):
    expect_failure(request, exceptions("CVXPY").get(check.__name__))
    check(solver="HIPM")


@pytest.mark.parametrize("name", QPS)
def test_a_quadratic_objective(name):
    case = quadratic.TestConicQuadObj()
    case.setUp()
    getattr(case, name)("HIPM")


@pytest.mark.parametrize("name", ["test_parametric", "test_highs_warmstart", "test_highs_dense_quad_form"])
def test_as_a_qp_solver(name, monkeypatch):
    monkeypatch.setattr(quadratic.cp, "HIGHS", "HIPM")
    case = quadratic.TestQp()
    case.solvers = ["HIPM"]
    getattr(case, name)()
