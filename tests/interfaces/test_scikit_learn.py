"""scikit-learn's own tests of quantile regression, which need exact zeros, with hipm's `linprog`."""

import pytest

import hipm

suite = pytest.importorskip("sklearn.linear_model.tests.test_quantile")
globals().update(
    {name: item for name, item in vars(suite).items() if name.startswith("test_")}, X_y_data=suite.X_y_data
)


@pytest.fixture(autouse=True)
def against_hipm(monkeypatch):
    monkeypatch.setattr("sklearn.linear_model._quantile.linprog", hipm.linprog)


@pytest.fixture
def global_random_seed():
    return 42
