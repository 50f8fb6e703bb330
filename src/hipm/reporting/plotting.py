"""Draw a solve's history. matplotlib is optional, so it is imported only when asked for."""

from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from hipm.reporting.progress import Progress

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, VERMILION, GREEN, INK = "#0072b2", "#d55e00", "#009e73", "#222222"
MOST_MARKERS = 60  # beyond this many points, markers hide the line

FORMATS = ("png", "svg", "pdf")
MISSING = "plots need matplotlib: pip install matplotlib"

Columns = dict[str, Any]


class Solved(Protocol):
    """What a plot reads of a result."""

    history: list[Progress]
    factorizations: int
    beta1: float | None
    beta2: float | None

    @property
    def status(self) -> str: ...


def picture_format(path: str) -> str:
    """The format that the suffix names, if a plot can be saved in it."""
    if (format := Path(path).suffix[1:].lower()) not in FORMATS:
        raise ValueError(f"{path} must end in one of {', '.join('.' + format for format in FORMATS)}")
    if not find_spec("matplotlib"):
        raise ValueError(MISSING)
    return format


def plot_history(result: Solved, figure: "Figure | None" = None) -> "Figure":
    """t, the residuals, the gap and the distance from the path, step by step.

    The figure needs no display: call its `savefig`. For a window, pass `pyplot.figure()`.
    """
    try:
        from matplotlib.figure import Figure
    except ImportError as error:
        raise ImportError(MISSING) from error
    if not result.history:
        raise ValueError(
            f"there is nothing to plot: the solve ended as {result.status} before its first step"
        )
    if figure is None:
        figure = Figure(figsize=(8, 7.5))
    figure.set_layout_engine("constrained")
    history = dict(zip(Progress._fields, map(np.array, zip(*result.history, strict=True)), strict=True))

    panels = top, middle, bottom = figure.subplots(3, sharex=True)
    _draw_t(top, history)
    _draw_errors(middle, history)
    _draw_distance(bottom, history, result.beta1, result.beta2)
    for axes in panels:
        for restart in _restarts(history):
            axes.axvline(restart - 0.5, color=INK, linestyle=":", linewidth=1)
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(alpha=0.25)
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    bottom.set_xlabel("step")
    bottom.locator_params(axis="x", integer=True, min_n_ticks=1)
    figure.align_ylabels()
    figure.suptitle(f"{result.status.replace('_', ' ')} after {result.factorizations} factorizations")
    return figure


def _draw_t(axes: "Axes", history: Columns) -> None:
    t = history["t"]
    if np.allclose([history["t_primal"], history["t_dual"]], t, atol=0):
        _falling_line(axes, history, "t", "t", INK)
    else:
        _falling_line(axes, history, "t_primal", "primal", BLUE)
        _falling_line(axes, history, "t_dual", "dual", VERMILION)
        _falling_line(axes, history, "t", "complementarity", INK)
    axes.set_ylabel("homotopy parameter t")


def _draw_errors(axes: "Axes", history: Columns) -> None:
    _falling_line(axes, history, "primal_residual", "primal residual", BLUE)
    _falling_line(axes, history, "dual_residual", "dual residual", VERMILION)
    _falling_line(axes, history, "gap", "gap", GREEN)
    axes.set_ylabel("relative error")


def _draw_distance(axes: "Axes", history: Columns, beta1: float | None, beta2: float | None) -> None:
    distance = history["distance"]
    axes.plot(*_broken_line(history, "distance"), color=INK, linewidth=0.6, alpha=0.5)
    for kind, colour in (("step", INK), ("predictor", VERMILION), ("corrector", BLUE)):
        if len(steps := np.flatnonzero(history["kind"] == kind)):
            size = 4 if len(distance) <= MOST_MARKERS else 2.5
            axes.plot(
                steps,
                distance[steps],
                "o",
                color=colour,
                markersize=size,
                label=f"after a {kind}",
                clip_on=False,
            )
    for name, beta, colour in (("β₂", beta2, VERMILION), ("β₁", beta1, BLUE)):
        if beta is not None:
            axes.axhline(beta, color=colour, linestyle="--", linewidth=1, label=f"{name} = {beta:g}")
    axes.set_ylabel("distance from the path")
    axes.set_ylim(0, 1.05 * axes.get_ylim()[1])


def _falling_line(axes: "Axes", history: Columns, field: str, label: str, colour: str) -> None:
    """A line on a logarithmic axis, where an exact zero is drawn off the lower edge."""
    values = history[field]
    marker = "." if len(values) <= MOST_MARKERS else ""
    axes.plot(
        *_broken_line(history, field),
        marker=marker,
        color=colour,
        label=label if values.any() else f"{label} = 0",
    )
    if (values > 0).any():
        axes.set_yscale("log")


def _broken_line(history: Columns, field: str) -> tuple[Any, Any]:
    """The steps and the field's values, with a gap between one path and the next."""
    values, gaps = history[field].astype(float), _restarts(history)
    return np.insert(np.arange(len(values)), gaps, gaps), np.insert(values, gaps, np.nan)


def _restarts(history: Columns) -> Any:
    """Where a further path, such as the search for a proof of infeasibility, starts from t = 1."""
    return np.flatnonzero(history["kind"] == "start")[1:]
