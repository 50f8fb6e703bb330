"""The tests that the installed PuLP, 3 or 4, runs on each of its solvers."""

import pytest
from client_suites import exceptions, expect_failure

pulp = pytest.importorskip("pulp")

from hipm.interfaces.pulp import HIPM  # noqa: E402

PULP_4 = hasattr(pulp, "LpSolveStatus")
suite = pytest.importorskip("pulp.tests.solver_common" if PULP_4 else "pulp.tests.test_pulp")


@pytest.fixture(autouse=True)
def among_its_own_files(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    reasons = exceptions("PuLP") | exceptions(f"PuLP {3 + PULP_4}")
    expect_failure(request, reasons.get(request.node.name), pulp.PulpSolverError)


class TestHipm(suite.BaseSolverTest.PuLPTest):
    solveInst = HIPM
    if PULP_4:  # what PuLP asks of HiGHS, and of the solvers that have duals
        pulp_test_overrides = {
            "test_repeated_name": suite.ALLOW_REPEATED_VAR_NAMES,
            "test_logPath": suite.PulpTestConfig(skip=False, check_log_path=True),
            "test_dual_variables_reduced_costs": suite.PulpTestConfig(skip=False),
            "test_sequential_solve": suite.PulpTestConfig(skip=False),
        }
