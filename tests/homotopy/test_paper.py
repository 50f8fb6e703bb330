"""The claims of Mizuno's paper, checked on the iterates with formulas of the tests' own."""

from itertools import pairwise

import numpy as np
import pytest

import hipm
from benchmarks.generators import FAMILIES

ROUNDED_T = 1e-6  # below this the iterates' rounding is no longer small beside t


class Followed:
    """min cᵀx, Ax = b, x ≥ 0, followed from a given start."""

    def __init__(self, seed, centred=True, rows=6, columns=14, **options):
        rng = np.random.default_rng(seed)
        self.A = A = rng.normal(size=(rows, columns))
        self.b, self.c = A @ rng.random(columns), A.T @ rng.normal(size=rows) + rng.random(columns)
        x0, s0 = np.ones((2, columns)) if centred else rng.uniform(0.1, 3, (2, columns))
        self.start = x0, np.zeros(rows), s0
        self.points = []
        self.result = hipm.solve(
            hipm.LinearProgram(self.c, A, self.b, self.b),
            **{"method": "mizuno", "presolve": False, "start": self.start, **options},
            callback=lambda progress, point: self.points.append((progress, *point())),
        )

    def f(self, x, y, s):
        return self.A @ x - self.b, self.A.T @ y + s - self.c, x * s

    def distance(self, t, x, s):
        products = self.f(*self.start)[2]
        return np.linalg.norm(x * s - t * products) / (t * products.mean())

    def early(self, kind):
        found = [point for point in self.points if point[0].kind == kind and point[0].t > ROUNDED_T]
        assert len(found) >= 3
        return found


BETAS = [(0.25, 0.5), (0.05, 0.9), (0.6, 0.7)]


@pytest.mark.parametrize("centred", [True, False])
def test_the_start_is_used_as_given(centred):
    path = Followed(0, centred)
    progress, *point = path.points[0]
    assert (progress.kind, progress.t, path.result.status) == ("start", 1, "optimal")
    for used, given in zip(point, path.start, strict=True):
        np.testing.assert_array_equal(used, given)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("beta1", "beta2"), BETAS)
def test_predicted_points_are_on_the_edge_of_the_outer_neighbourhood(seed, beta1, beta2):
    path = Followed(seed, beta1=beta1, beta2=beta2)
    for progress, x, _, s in path.early("predictor"):
        assert path.distance(progress.t, x, s) == pytest.approx(beta2, rel=1e-6)
        assert progress.distance == pytest.approx(beta2, rel=1e-6)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("beta1", "beta2"), BETAS)
def test_correctors_run_until_the_point_is_in_the_inner_neighbourhood(seed, beta1, beta2):
    path = Followed(seed, beta1=beta1, beta2=beta2)
    assert path.early("corrector")
    for (progress, x, _, s), (following, *_) in pairwise(path.points):
        assert (path.distance(progress.t, x, s) <= beta1) == (following.kind == "predictor")


@pytest.mark.parametrize("centred", [True, False])
@pytest.mark.parametrize("seed", range(4))
def test_predictors_lower_t_and_correctors_hold_it(seed, centred):
    path = Followed(seed, centred)
    for before, after in pairwise(path.result.history):
        assert after.t < before.t if after.kind == "predictor" else after.t == before.t
    assert path.result.history[-1].t < 1e-7
    assert all(x.min() > 0 and s.min() > 0 for _, x, _, s in path.points)


@pytest.mark.parametrize("centred", [True, False])
@pytest.mark.parametrize("seed", range(4))
def test_the_residuals_are_t_times_the_first_ones(seed, centred):
    path = Followed(seed, centred)
    first = path.f(*path.start)
    for progress, *point in path.points:
        for block, residual in enumerate(path.f(*point)[:2]):
            np.testing.assert_allclose(residual, progress.t * first[block], rtol=1e-7, atol=1e-9)


def test_the_general_tracer_gives_the_same_path():
    path = Followed(1, rows=3, columns=6)
    (rows, columns), products = path.A.shape, path.f(*path.start)[2]
    first = np.concatenate(path.f(*path.start))

    def f(z):
        return np.concatenate(path.f(*np.split(z, [columns, columns + rows])))

    def jacobian(z):
        x, _, s = np.split(z, [columns, columns + rows])
        return np.block(
            [
                [path.A, np.zeros((rows, rows + columns))],
                [np.zeros((columns, columns)), path.A.T, np.eye(columns)],
                [np.diag(s), np.zeros((columns, rows)), np.diag(x)],
            ]
        )

    traced = hipm.trace(f, jacobian, np.concatenate(path.start), max_step=0.02)
    assert traced.end == "root"
    np.testing.assert_allclose(traced.x[:columns], path.result.x, atol=1e-6)
    compared = 0
    for (progress, x, _, s), (following, *_) in pairwise(path.points):
        if following.kind == "predictor" and progress.t > 1e-3:
            centre = traced.path[np.argmin(abs(traced.t - progress.t))]
            for _ in range(8):  # slide along the traced path to exactly this t
                centre = centre - np.linalg.solve(jacobian(centre), f(centre) - progress.t * first)
            x_centre, _, s_centre = np.split(centre, [columns, columns + rows])
            assert np.linalg.norm(x * s - x_centre * s_centre) <= 0.25 * progress.t * products.mean()
            np.testing.assert_allclose(x, x_centre, rtol=0.25)
            compared += 1
    assert compared >= 4


@pytest.mark.parametrize("family", FAMILIES)
def test_the_neighbourhoods_hold_with_every_kind_of_bound(family):
    history = hipm.solve(FAMILIES[family](200, 0), method="mizuno").history
    predicted = [now.distance for now in history if now.kind == "predictor" and now.t > 1e-9]
    assert len(predicted) > 5
    assert predicted == pytest.approx([0.5] * len(predicted), rel=1e-5)
    assert all(before.distance <= 0.25 for before, now in pairwise(history) if now.kind == "predictor")


@pytest.mark.parametrize("beta2", [0.9, 0.999])
@pytest.mark.parametrize("family", FAMILIES)
def test_long_steps_stay_in_the_wide_neighbourhood(family, beta2):
    result = hipm.solve(FAMILIES[family](300, 0), beta2=beta2)
    assert result.status == "optimal"
    for before, now in pairwise(result.history):
        assert now.distance <= max(beta2, before.distance) + 1e-12
        assert now.t_primal <= before.t_primal and now.t_dual <= before.t_dual
