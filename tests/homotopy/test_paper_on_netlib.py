"""`mizuno` is the paper's method until it says otherwise, checked with formulas of the tests' own."""

import csv
import os
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp

import hipm
from hipm.homotopy.follower import Follower

FOLDER = Path(os.environ.get("HIPM_LP_DIR", "no such folder"))
MOST_NONZEROS = 8000  # keeps the suite quick
TABLE = (FOLDER / "instances.csv").read_text().splitlines() if FOLDER.is_dir() else []
ROWS = [
    row for row in csv.DictReader(TABLE) if "netlib" in row["set"] and int(row["nonzeros"]) <= MOST_NONZEROS
]


def blocks(form, point):
    """The linear blocks of f in the standard form, the sizes of their terms, and the products."""
    columns, at, sign = len(form.c), form.bounded, form.sign
    A = sp.csc_array(form.columns.arrays[::-1], shape=(len(form.b), columns))
    (x, w), y, (s, z) = np.split(point.primal, [columns]), point.dual, np.split(point.slack, [columns])
    net = np.bincount(at, sign * z, columns)
    linear = np.r_[A @ x - form.b, A.T @ y + s - net - form.c, sign * x[at] + w - form.limit]
    terms = np.r_[abs(A) @ abs(x) + abs(form.b), abs(A.T) @ abs(y) + s + abs(net) + abs(form.c)] + form.unit
    return linear, np.r_[terms, w + form.limit], (point.primal * point.slack)[form.free :]


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["name"])
def test_every_iterate_meets_the_linear_blocks_and_lies_in_the_outer_neighbourhood(row, monkeypatch):
    seen, iterates = [], Follower.iterates

    def watched(follower, iteration):
        for progress in iterates(follower, iteration):
            seen.append((progress.t, *blocks(follower.newton.form, follower.newton.point)))
            yield progress

    monkeypatch.setattr(Follower, "iterates", watched)
    result = hipm.solve(hipm.read(FOLDER / row["file"]), method="mizuno")
    assert result.route == (("presolve", "reduced"), ("path", "arrived"))
    _, first, _, first_products = seen[0]
    for t, linear, terms, products in seen:
        drift, residual = (abs(part / terms).max() for part in (linear - t * first, t * first))
        assert drift <= 2e-8 + 1e-6 * residual and products.min() > 0
        assert np.linalg.norm(products - t * first_products) <= 0.5 * (1 + 1e-4) * t * first_products.mean()


def test_the_log_and_the_route_say_when_the_proximal_term_comes_into_play(capsys):
    """The convex sequence nearest to a concave one has duals that dwarf the start's."""
    bends = sp.diags_array([1.0, -2.0, 1.0], offsets=[0, 1, 2], shape=(1498, 1500))
    qp = hipm.QuadraticProgram(np.ones(1500), -np.sqrt(np.linspace(0, 1, 1500)), bends, 0, col_lower=-np.inf)
    route = hipm.solve(qp, method="mizuno", verbose=True).route
    assert route[route.index(("path", "large duals")) + 1][0] == "proximal path"
    assert capsys.readouterr().out.count("a proximal term now holds them") == 1
    assert not any("proximal" in part for part, _ in hipm.solve(qp).route)
