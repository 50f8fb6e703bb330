import numpy as np
import pytest
import scipy.sparse as sp
from numpy.polynomial import Polynomial

from hipm.homotopy.tracer import trace

each_homotopy = pytest.mark.parametrize("homotopy", ["newton", "fixed-point"])
each_storage = pytest.mark.parametrize("storage", [np.array, sp.csr_array, sp.coo_matrix])


def trace_polynomial(coefficients, x0, **options):
    f = Polynomial(coefficients)
    return trace(f, lambda x: np.diag(f.deriv()(x)), [x0], **options)


def turning_points(t):
    return np.count_nonzero(np.diff(np.sign(np.diff(t))))


@each_homotopy
@each_storage
def test_every_point_is_on_the_path_and_the_last_is_a_root(homotopy, storage):
    def f(x):
        return np.array([x[0] ** 3 + x[0] + x[1] - 4, np.exp(x[1]) - x[0] - np.exp(2) + 1])

    def jacobian(x):
        return storage([[3 * x[0] ** 2 + 1, 1], [-1, np.exp(x[1])]])

    x0 = np.array([-3.0, -1.0])
    found = trace(f, jacobian, x0, homotopy=homotopy)
    assert (found.end, found.t[0], found.t[-1]) == ("root", 1, 0)
    assert np.array_equal(found.path[0], x0)
    assert found.x == pytest.approx([1, 2], abs=1e-12)
    for x, t in zip(found.path, found.t, strict=True):
        g = f(x) - f(x0) if homotopy == "newton" else x - x0
        assert t * g + (1 - t) * f(x) == pytest.approx(0, abs=1e-10)


@pytest.mark.parametrize("x0", [2.0, 1e6])
def test_a_path_returns_to_t_one(x0):
    found = trace_polynomial([1, 0, 1], x0)
    assert (found.end, found.t[-1], turning_points(found.t)) == ("returned", 1, 1)
    assert found.x == pytest.approx([-x0])


def test_a_path_diverges():
    found = trace(lambda x: np.arctan(x) + 2, lambda x: np.diag(1 / (1 + x**2)), [0.0])
    assert found.end == "diverged"
    assert found.x[0] < -1e8
    assert found.t[-1] == pytest.approx(1 - np.pi / 4)


def test_a_path_that_diverges_as_t_falls_to_zero_is_no_root():
    assert trace(lambda x: x**-2, lambda x: np.diag(-2 * x**-3), [1.0]).end == "diverged"
    assert trace(np.exp, lambda x: np.diag(np.exp(x)), [0.0], radius=50).end == "diverged"


def test_turning_points_are_passed():
    found = trace_polynomial([2, -2, 0, 1], 2.0)  # Newton's method cycles on this cubic
    assert (found.end, turning_points(found.t)) == ("root", 2)
    assert found.x**3 - 2 * found.x + 2 == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("multiplicity", [2, 3])
def test_a_singular_root_is_found(multiplicity):
    found = trace_polynomial(Polynomial.fromroots([1] * multiplicity).coef, 3.0)
    assert found.end == "root"
    assert found.x == pytest.approx([1], abs=1e-3)


def test_a_shallow_dip_below_t_zero_is_not_stepped_over():
    found = trace_polynomial([-1e-6, 0, 1], 5.0)
    assert found.end == "root"
    assert found.x == pytest.approx([1e-3])


@each_storage
def test_a_sharp_corner_is_no_excuse_to_jump_to_the_next_branch(storage):
    def f(x):
        return np.array([x[0] * x[1] - 1e-4, x[0] - x[1] + 1])

    found = trace(f, lambda x: storage([[x[1], x[0]], [1, -1]]), [1, 1e-4])
    assert found.end == "root"
    assert found.path.min() > 0


def test_a_crossing_path_is_passed():
    def f(x):
        return np.array([x[0] + 1, x[0] * x[1] - x[1] ** 3])

    found = trace(f, lambda x: [[1, 0], [x[1], x[0] - 3 * x[1] ** 2]], [1.0, 0.0])
    assert found.end == "root"
    assert found.x == pytest.approx([-1, 0])


def test_steps_back_from_outside_the_domain():
    def f(x):
        return np.log(x) + 9 if x[0] > 0 else [np.nan]

    found = trace(f, lambda x: np.diag(1 / x), [1.0])
    assert found.end == "root"
    assert found.x == pytest.approx([np.exp(-9)])


def test_a_sparse_system_too_large_to_be_dense():
    n = 30_000
    laplacian = sp.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(n, n))

    def f(x):
        return laplacian @ x + x + x**3 - 1

    found = trace(f, lambda x: laplacian + sp.diags_array(1 + 3 * x**2), np.zeros(n))
    assert found.end == "root"
    assert abs(f(found.x)).max() < 1e-12


def test_a_start_at_a_root_stays_there():
    found = trace_polynomial([0, 0, 1], 0.0)
    assert (found.end, found.x[0], list(found.t)) == ("root", 0, [1, 0])


def test_running_out_of_steps_is_not_called_divergence():
    found = trace_polynomial([-1, 1], 100.0, max_step=0.5, max_steps=7)
    assert (found.end, len(found.t)) == ("unfinished", 8)
    assert "max_steps" in found.message
    assert abs(np.diff(found.path[:, 0])).max() <= 0.5


def test_a_kink_stalls_the_path():
    found = trace(lambda x: abs(x) + 1, lambda x: np.diag(np.sign(x)), [1.0])
    assert found.end == "unfinished"
    assert "stalled at t = 0.5" in found.message


def test_functions_may_overwrite_their_argument():
    x0 = np.array([5.0])
    found = trace(lambda x: np.subtract(x, 2, out=x), lambda x: np.power(x, 0, out=x)[None], x0)
    assert (found.x[0], x0[0]) == pytest.approx((2, 5))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"f": None}, "must be functions"),
        ({"f": lambda x: [1.0]}, r"f\(x0\) must have shape \(2,\)"),
        ({"f": lambda x: x * np.inf}, r"f\(x0\)\[0\] is inf"),
        ({"f": lambda x: x * 1j}, "real numbers"),
        ({"f": lambda x: x if x[0] == 1 else [0.0]}, r"f\(x\) must have shape \(2,\)"),
        ({"jacobian": lambda x: np.eye(3)}, r"must have shape \(2, 2\)"),
        ({"jacobian": lambda x: 1j * sp.eye_array(2)}, "real numbers"),
        ({"jacobian": lambda x: np.ones((2, 2))}, "singular"),
        ({"jacobian": lambda x: sp.csc_array((2, 2))}, "singular"),
        ({"jacobian": lambda x: np.full((2, 2), np.nan)}, "not finite"),
        ({"x0": []}, "x0 is empty"),
        ({"x0": [1.0, np.nan]}, r"x0\[1\] is nan"),
        ({"homotopy": "linear"}, "homotopy is 'linear'"),
        ({"tol": 0}, "tol is 0"),
        ({"tol": 2}, "tol is 2"),
        ({"max_step": np.nan}, "max_step is nan"),
        ({"max_steps": 2.5}, "max_steps is 2.5"),
        ({"radius": "far"}, "radius is 'far'"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        trace(**{"f": lambda x: x, "jacobian": lambda x: np.eye(2), "x0": [1.0, 2.0], **change})
