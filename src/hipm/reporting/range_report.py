"""Ranges as a short table and as a plot, with the widest first."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from hipm.arrays import Vector
from hipm.reporting.curve_plot import OVERHANG
from hipm.reporting.plotting import BLUE, INK, MISSING
from hipm.tolerances import ACCUMULATED_ROUNDING

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_LINES, MOST_BARS = 20, 30


def labels(at: NDArray[np.intp], names: list[str] | None, letter: str) -> list[str]:
    """Without names, they are numbered as in a file."""
    return np.array(names, object)[at].tolist() if names else list(map(f"{letter}{{}}".format, at.tolist()))


def widest(widths: Vector, most: int) -> NDArray[np.intp]:
    return np.argsort(-widths, kind="stable")[:most]


def range_table(names: Sequence[str], columns: dict[str, Vector], widths: Vector, count: int = 0) -> str:
    """`count` is the number of lines, if the others have been left out already."""
    shown = widest(widths, MOST_LINES)
    room = max((len(names[at]) for at in shown), default=0)
    lines = [" " * room + "".join(f"{title:>15}" for title in columns)]
    for at in shown:
        numbers = np.array([column[at] for column in columns.values()])
        numbers[abs(numbers) <= ACCUMULATED_ROUNDING * abs(numbers[np.isfinite(numbers)]).max(initial=0)] = 0
        lines.append(names[at].ljust(room) + "".join(f"{number:15.7g}" for number in numbers))
    more = max(count, len(names)) - len(shown)
    return "\n".join(lines + [f"and {more} more"] * (more > 0))


def plot_ranges(
    names: list[str], lower: Vector, given: Vector, upper: Vector, title: str, figure: "Figure | None"
) -> "Figure":
    """A side without end runs out in an arrow, and one that was not found is left out."""
    try:
        from matplotlib.figure import Figure
    except ImportError as error:
        raise ImportError(MISSING) from error
    if not names:
        raise ValueError("there is nothing to plot: no range was asked for")
    shown = widest(upper - lower, MOST_BARS)
    ends, given, places = np.array((lower[shown], upper[shown])), given[shown], np.arange(len(shown))
    finite = np.concatenate((ends[np.isfinite(ends)], given))
    reach = OVERHANG * (np.ptp(finite) or 1.0)
    drawn = np.clip(np.where(np.isnan(ends), given, ends), finite.min() - reach, finite.max() + reach)
    figure = Figure(figsize=(7, 1.2 + 0.3 * len(shown))) if figure is None else figure
    figure.set_layout_engine("constrained")
    axes = figure.subplots()
    axes.hlines(places, *drawn, color=BLUE, linewidth=7, alpha=0.55, label="range")
    for side, arrow in enumerate("<>"):
        endless = np.isinf(ends[side])
        axes.plot(drawn[side][endless], places[endless], arrow, color=BLUE, markersize=10)
    axes.plot(given, places, "o", color=INK, markersize=4, label="this optimum")
    axes.set_yticks(places, [names[at] for at in shown], parse_math=False)  # a name may have dollar signs
    axes.set_ylim(len(shown) - 0.5, -0.5)
    axes.set_xlabel(
        title if len(shown) == len(names) else f"{title}: the widest {len(shown)} of {len(names)}"
    )
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="x", alpha=0.25)
    figure.legend(loc="outside upper right", ncols=2, frameon=False)
    return figure
