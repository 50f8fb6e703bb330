"""The tests that the installed Pyomo runs on HiGHS, with hipm in its place."""

import inspect

import pytest
from client_suites import exceptions, expect_failure

pytest.importorskip("parameterized")
suite = pytest.importorskip("pyomo.contrib.solver.tests.solvers.test_solvers")

from pyomo.contrib.solver.common.util import IncompatibleModelError  # noqa: E402

import hipm.interfaces.pyomo  # noqa: E402, F401

GROUPS = (suite.TestDualSignConvention, suite.TestSolvers, suite.TestLegacySolverInterface)
# `parameterized` has bound each test to each solver, and keeps the unbound one as `place_as`.
TESTS = {
    f"{group.__name__}.{method.place_as.__name__}": (group, method.place_as)
    for group in GROUPS
    for name, method in vars(group).items()
    if name.endswith("_highs")
}


@pytest.mark.parametrize(("group", "check"), TESTS.values(), ids=TESTS)
def test_as_highs(request, group, check, monkeypatch):
    # Two tests ask the older factory for the name with "_v2", which hipm has no need of.
    factory = suite.pyo.SolverFactory
    monkeypatch.setattr(suite.pyo, "SolverFactory", lambda name: factory(name.removesuffix("_v2")))
    expect_failure(request, exceptions("Pyomo").get(check.__name__), IncompatibleModelError)
    arguments = {"name": "hipm", "opt_class": suite.SolverFactory.get_class("hipm"), "use_presolve": None}
    check(group(), *(arguments[name] for name in list(inspect.signature(check).parameters)[1:]))
