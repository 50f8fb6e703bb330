"""The installed SciPy's own `LinprogCommonTests`, run in place against hipm's `linprog`."""

import pytest

from hipm.interfaces.scipy import linprog

suite = pytest.importorskip("scipy.optimize.tests.test_linprog")

INTEGRALITY = {"test_integrality_without_highs": "expects integrality to be ignored, and hipm refuses it"}


class SciPySuite(suite.LinprogCommonTests):
    method = "highs"
    exceptions: dict[str, str]

    @pytest.fixture(autouse=True)
    def against_hipm(self, request, monkeypatch):
        monkeypatch.setattr(suite, "linprog", linprog)
        if reason := self.exceptions.get(request.node.originalname):
            failed_checks = (AssertionError, pytest.fail.Exception)
            request.applymarker(pytest.mark.xfail(reason=reason, raises=failed_checks, strict=False))


class TestWithPresolve(SciPySuite):
    options = {}
    exceptions = INTEGRALITY


class TestWithoutPresolve(SciPySuite):
    options = {"presolve": False}
    exceptions = INTEGRALITY
