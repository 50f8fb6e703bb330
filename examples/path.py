"""Draw the homotopy path of a two-variable LP, and the steps of Mizuno's method along it.

python examples/path.py [PICTURE]
"""

import sys

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

import hipm

Array = NDArray[np.float64]

BLUE, VERMILION, INK = "#0072b2", "#d55e00", "#222222"

# The polygon, anticlockwise. Each side that is not on an axis is a row of G·x ≤ h.
CORNERS = np.array([[0, 0], [3.5, 0], [6, 1], [7, 2.5], [5, 4], [3, 3.6], [0, 0.6]], dtype=float)
G = np.diff(CORNERS[1:], axis=0) @ [[0, -1], [1, 0]]
G /= np.linalg.norm(G, axis=1, keepdims=True)
h = (G * CORNERS[2:]).sum(axis=1)

# The paper's standard form, with a slack for each row.
A, b, c = np.hstack([G, np.eye(len(G))]), h, np.r_[-0.15, -0.18, np.zeros(len(G))]
m, n = A.shape

# Any positive start will do. This one is outside the polygon, and has all products xᵢsᵢ equal.
x0 = np.r_[0.7, 3.3, np.full(m, 2.0)]
START = (x0, np.zeros(m), 1.2 / x0)
BETA1, BETA2 = 0.25, 0.8  # a wide outer neighbourhood, for steps that are easy to see


def mizuno_steps() -> tuple[hipm.Result, Array]:
    """The result, and the first two variables at the start and after each step."""
    points = []
    result = hipm.solve(
        hipm.LinearProgram(c, A, row_lower=b, row_upper=b),
        method="mizuno",
        beta1=BETA1,
        beta2=BETA2,
        presolve=False,
        start=START,
        callback=lambda progress, point: points.append(point()[0][:2]),
    )
    return result, np.array(points)


def exact_path() -> Array:
    """The same homotopy, followed closely by the general tracer."""

    def f(z: Array) -> Array:
        x, y, s = np.split(z, [n, n + m])
        return np.r_[A @ x - b, A.T @ y + s - c, x * s]

    def jacobian(z: Array) -> Array:
        x, _, s = np.split(z, [n, n + m])
        return np.block(
            [
                [A, np.zeros((m, m + n))],
                [np.zeros((n, n)), A.T, np.eye(n)],
                [np.diag(s), np.zeros((n, m)), np.diag(x)],
            ]
        )

    return hipm.trace(f, jacobian, np.concatenate(START), max_step=0.05).path[:, :2]


def draw(result: hipm.Result, points: Array, path: Array) -> Figure:
    figure = Figure(figsize=(9, 5.4), layout="constrained")
    axes = figure.subplots()
    axes.fill(*CORNERS.T, facecolor="#eef3f7", edgecolor="#8796a5", label="feasible set")
    axes.plot(*path.T, color="#b4bcc4", linewidth=4, solid_capstyle="round", label="the path, h = 0")

    kinds = np.array([progress.kind for progress in result.history])
    for kind, colour, label in (
        ("predictor", VERMILION, f"predictor: along the tangent, to the edge of N({BETA2})"),
        ("corrector", BLUE, f"corrector: t held, back into N({BETA1})"),
    ):
        ends = np.flatnonzero(kinds == kind)
        axes.plot(*np.stack([points[ends - 1].T, points[ends].T], axis=1), color=colour, linewidth=1.4)
        axes.plot(*points[ends].T, "o", color=colour, markersize=4, zorder=3)
        axes.plot([], [], "o-", color=colour, markersize=4, linewidth=1.4, label=label)

    labelled = points[0]
    for progress, point in zip(result.history, points, strict=True):
        has_room = min(np.linalg.norm(point - other) for other in (labelled, points[-1])) > 0.9
        if progress.kind == "corrector" and has_room:
            labelled = point
            axes.text(point[0], point[1] - 0.38, f"t = {progress.t:.2g}", color=BLUE, size=9, ha="center")
    for point, marker, text in ((points[0], "o", "start\nt = 1"), (points[-1], "*", "optimum\nt → 0")):
        axes.plot(*point, marker, color=INK, markersize=13 if marker == "*" else 7, zorder=4)
        axes.annotate(text, point, (10, 2), textcoords="offset points", color=INK)

    axes.set(xlabel="x₁", ylabel="x₂", xlim=(-0.1, 7.9), ylim=(-0.1, 4.2), aspect="equal")
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    return figure


if __name__ == "__main__":
    picture = sys.argv[1] if len(sys.argv) > 1 else "path.png"
    draw(*mizuno_steps(), exact_path()).savefig(picture, dpi=130)
    print(f"wrote {picture}")
