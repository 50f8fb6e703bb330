"""Random models with a planted optimum, rich in what presolve looks for."""

import numpy as np

from hipm import LinearProgram


def planted(seed: int, *, maximize: bool = False, spread: float = 0.0):
    """A degenerate model and its optimal (x, y, z). Lines are scaled by up to 10^±spread."""
    rng = np.random.default_rng(seed)
    A = _matrix(rng)
    x = rng.integers(-3, 4, A.shape[1]) / 3
    col_lower, col_upper, z = _bounds_and_duals(rng, x, point=0.05)
    row_lower, row_upper, y = _bounds_and_duals(rng, A @ x, point=rng.uniform(0, 0.6))
    c = A.T @ y + z
    c[abs(c) < 1e-12] = 0
    r, s = (10 ** rng.uniform(-spread, spread, size) for size in A.shape)
    sign = -1 if maximize else 1
    lp = LinearProgram(
        sign * c * s,
        r[:, None] * A * s,
        r * row_lower,
        r * row_upper,
        col_lower / s,
        col_upper / s,
        offset=1.5,
        maximize=maximize,
    )
    return lp, (x / s, sign * y / r, sign * z * s)


def _matrix(rng):
    m, n = rng.integers(3, 25, 2)
    A = rng.choice([-3, -1, -1, -0.7, 0.1, 1, 1, 2], (m, n)) * (
        rng.random((m, n)) < rng.uniform(3, 8) / (m + n)
    )
    for lines in (A, A.T):
        for _ in range(rng.integers(4)):
            copy, source = rng.integers(len(lines), size=2)
            lines[copy] = rng.choice([-2, -1, 0.3, 1]) * lines[source]
        for _ in range(rng.integers(3)):
            target, source = rng.choice(len(lines), size=2, replace=False)
            lines[target] = np.where(lines[source], rng.choice([-1, 2]) * lines[source], lines[target])
    return A


def _bounds_and_duals(rng, values, point):
    """Bounds around `values`, some of them tight, and duals complementary to them."""
    below, above = rng.choice([0, 1, 5, np.inf], (2, len(values)), p=[0.3, 0.15, 0.1, 0.45])
    above[(below == 0) & (above == 0)] = np.inf
    fixed = rng.random(len(values)) < point
    below[fixed] = above[fixed] = 0
    duals = rng.choice([0, 0.5, 1, 2], (2, len(values)))
    return values - below, values + above, duals[0] * (below == 0) - duals[1] * (above == 0)
