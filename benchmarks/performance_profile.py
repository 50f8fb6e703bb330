"""Dolan and Moré's performance profile of a comparison."""

import io

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from benchmarks.records import HIPM, Comparison, Race


def slowdowns(races: list[Race]) -> NDArray[np.float64]:
    """hipm's and HiGHS's time on each model over the better of the two; infinite without an answer."""
    seconds = np.array([[race.charge(HIPM), race.charge(race.rival)] for race in races])
    right = np.array([[race.runs[HIPM].right, race.rival is not None] for race in races])
    return np.where(right, seconds / seconds.min(axis=1, keepdims=True), np.inf).T


def profile_png(comparison: Comparison) -> bytes:
    ratios = slowdowns(comparison.races)
    widest = 1.25 * np.max(ratios, where=np.isfinite(ratios), initial=2.0)
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    for own, label, colour in zip(
        ratios, ("hipm", "fastest HiGHS method"), ("#0072b2", "#d55e00"), strict=True
    ):
        factors = np.unique(np.r_[1.0, own[np.isfinite(own)], widest])
        within = (own <= factors[:, None]).mean(axis=1)
        axes.step(factors, within, where="post", label=label, color=colour, linewidth=2)
    axes.set_xscale("log", base=2)
    axes.set(xlim=(1, widest), ylim=(0, 1.02), xlabel="time, as a multiple of the faster solver's")
    axes.set_ylabel(f"share of the {len(comparison.races)} models solved")
    axes.xaxis.set_major_formatter("{x:g}×")
    axes.yaxis.set_major_formatter("{x:.0%}")
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
    axes.legend(loc="lower right", frameon=False)
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=130)
    return picture.getvalue()
