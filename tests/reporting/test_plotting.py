import io
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from hipm import LinearProgram, Result, Status
from hipm.reporting.plotting import plot_history
from hipm.solving.one_solve import solve

Figure = pytest.importorskip("matplotlib.figure").Figure

DIET = LinearProgram([2, 3, 4], [[1, 2, 3], [3, 1, 1]], row_lower=[40, 6])


def lines(figure):
    return {line.get_label(): list(line.get_ydata()) for axes in figure.axes for line in axes.lines}


def test_the_papers_steps_are_drawn_against_both_betas():
    result = solve(DIET, method="mizuno", presolve=False, beta1=0.2, beta2=0.6)
    drawn = lines(plot_history(result))
    for field in ("t", "primal_residual", "dual_residual", "gap"):
        assert drawn[field.replace("_", " ")] == [getattr(point, field) for point in result.history]
    for kind in ("predictor", "corrector"):
        assert drawn[f"after a {kind}"] == [point.distance for point in result.history if point.kind == kind]
    assert (drawn["β₁ = 0.2"], drawn["β₂ = 0.6"]) == ([0.2, 0.2], [0.6, 0.6])


def test_long_steps_have_three_parameters_and_one_beta():
    result = solve(DIET, presolve=False)
    drawn = lines(plot_history(result))
    for label, field in (("primal", "t_primal"), ("dual", "t_dual"), ("complementarity", "t")):
        assert drawn[label] == [getattr(point, field) for point in result.history]
    assert [label for label in drawn if label.startswith("β")] == [f"β₂ = {result.beta2:g}"]


def test_a_further_path_is_not_joined_to_the_first():
    result = solve(DIET, presolve=False)
    gaps = [point.gap for point in result.history]
    result.history *= 2
    assert np.array_equal(lines(plot_history(result))["gap"], [*gaps, np.nan, *gaps], equal_nan=True)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("error", [0.0, np.inf, np.nan])
def test_a_single_odd_point_renders_into_a_given_figure(error):
    result = solve(DIET, presolve=False)
    result.history = [result.history[0]._replace(primal_residual=error, dual_residual=error, gap=error)]
    figure, picture = Figure(), io.BytesIO()
    assert plot_history(result, figure) is figure
    figure.savefig(picture, format="png", dpi=40)
    assert picture.getvalue().startswith(b"\x89PNG")


def test_a_solve_without_steps_has_no_plot():
    with pytest.raises(ValueError, match="nothing to plot"):
        plot_history(Result(status=Status.INFEASIBLE))


def test_missing_matplotlib_is_explained(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    with pytest.raises(ImportError, match=r"pip install matplotlib"):
        plot_history(solve(DIET, presolve=False))


def test_optional_packages_are_not_imported_early():
    code = "import sys, hipm; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"matplotlib", "tqdm"} & set(loaded)


def test_the_example_steps_along_its_path_to_the_best_corner():
    example = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "path.py"))
    (result, points), path = example["mizuno_steps"](), example["exact_path"]()
    best = min(example["CORNERS"], key=lambda corner: corner @ example["c"][:2])
    assert points[0] == pytest.approx(path[0])
    assert points[-1] == pytest.approx(best, abs=1e-5)
    assert path[-1] == pytest.approx(best)
    assert list(path[:, 1]) in lines(example["draw"](result, points, path)).values()
