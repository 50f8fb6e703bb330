"""What a user passes, sees and can stop."""

import pickle
import signal
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np
import pytest
import scipy.sparse as sp

import hipm
from hipm.faces import tuning
from hipm.faces.inquiry import Inquiry

NAMES = {"col_names": ["wind north", "wind south", "gas", "oil"], "row_names": ["demand", "cap"]}
QUESTIONS = hipm.uniqueness, hipm.value_ranges, hipm.price_ranges


@pytest.fixture(scope="module")
def plan():
    """Wind costs the same in two places, and just fills its cap. Gas and oil are dearer."""
    lp = hipm.LinearProgram(
        [1, 1, 3, 5], [[1, 1, 1, 1], [1, 1, 0, 0]], [6, 0], [6, 6], 0, [4, 5, 9, 9], **NAMES
    )
    return lp, hipm.solve(lp)


@pytest.mark.parametrize(
    ("of", "names", "lower", "upper"),
    [
        (["gas", 0, 0], ["gas", "wind north", "wind north"], [0, 1, 1], [0, 4, 4]),
        (["wind*"], ["wind north", "wind south"], [1, 2], [4, 5]),
        ({"wind": ["wind*"], "gap": {0: 1, "wind south": -1}}, ["wind", "gap"], [6, -4], [6, 2]),
        ([[2, 0, 0, 1]], ["sum 0"], [2], [8]),
        (sp.csr_array([[0, -1.0, 0, 0], [0, 0, 0, 0]]), ["sum 0", "sum 1"], [-5, 0], [-2, 0]),
        ([], [], [], []),
    ],
)
def test_the_ways_to_say_what_is_asked(plan, of, names, lower, upper):
    ranges = hipm.value_ranges(*plan, of)
    assert (ranges.names, ranges.stopped) == (names, None)
    assert ranges.lower == pytest.approx(lower) and ranges.upper == pytest.approx(upper)


def test_the_tables_and_the_plot(plan):
    assert str(hipm.uniqueness(*plan)).splitlines()[:2] == [
        "values: 2 unique, 2 varies, 0 undecided",
        "prices: 0 unique, 2 varies, 0 undecided",
    ]
    ranges = pickle.loads(pickle.dumps(hipm.value_ranges(*plan, ["oil", "gas"], slack=0.5)))
    assert [line.split()[::3] for line in str(ranges).splitlines()[1:]] == [["gas", "1.5"], ["oil", "0.75"]]
    assert ranges.highest("gas")[2] == pytest.approx(1.5)
    (axes,) = ranges.plot().axes
    assert [label.get_text() for label in axes.get_yticklabels()] == ["gas", "oil"]
    assert axes.collections[0].get_segments()[0][:, 0] == pytest.approx([0, 1.5], abs=1e-7)


@pytest.mark.parametrize(
    ("size_per_end", "executor"),
    [(0, partial(ThreadPoolExecutor, 2)), (1000, partial(ProcessPoolExecutor, 1, get_context("spawn")))],
)
def test_an_executor(plan, monkeypatch, size_per_end, executor):
    monkeypatch.setattr(tuning, "SIZE_PER_END", size_per_end)
    monkeypatch.setattr(tuning, "ENDS_PER_TASK", 2)
    with executor() as pool:
        ranges = hipm.value_ranges(*plan, slack=0.5, executor=pool)
    assert ranges.lower == pytest.approx([0, 0.5, 0, 0], abs=1e-6)
    assert ranges.upper == pytest.approx([4, 5, 1.5, 0.75], abs=1e-6)
    assert ranges.highest("oil")[3] == pytest.approx(0.75)


def test_without_time_nothing_is_claimed(plan):
    unique = hipm.uniqueness(*plan, time_limit=0)
    assert unique.stopped == "time_limit" and {*unique.values, *unique.prices} == {"undecided"}
    for question in QUESTIONS[1:]:
        ranges = question(*plan, time_limit=0)
        assert ranges.stopped == "time_limit" and np.isnan([ranges.lower, ranges.upper]).all()
        assert ranges.lowest(0) is None and "time limit" in str(ranges)


def test_ctrl_c_keeps_the_ends_so_far(plan, monkeypatch):
    solve = Inquiry.solve

    def interrupted(*arguments, **options):
        result = solve(*arguments, **options)
        signal.raise_signal(signal.SIGINT)
        return result

    monkeypatch.setattr(Inquiry, "solve", interrupted)
    ranges = hipm.value_ranges(*plan, ["wind south"], slack=0.5)
    assert ranges.stopped == "interrupted" and ranges.lower == pytest.approx([0.5])
    assert np.isnan(ranges.upper).all()


def test_the_bar(plan, capsys):
    hipm.value_ranges(*plan, progress=True)
    assert "/8" in capsys.readouterr().err


def test_a_result_of_a_loose_tolerance_will_do(plan):
    lp = plan[0]
    ranges = hipm.value_ranges(lp, hipm.solve(lp, tol=1e-2, presolve=False))
    assert ranges.upper == pytest.approx([4, 5, 0, 0])


@pytest.mark.parametrize("question", QUESTIONS)
def test_a_wrong_result_is_refused(plan, question):
    lp, result = plan
    for model, given, cause in (
        (lp, hipm.solve(lp, time_limit=0), "the result is time_limit"),
        (lp, result.x, "must be a Result"),
        (hipm.LinearProgram([1]), result, "it has 2 rows and 4 columns"),
        (hipm.LinearProgram(**vars(lp) | {"c": lp.c[::-1]}), result, "not an optimum of this model"),
    ):
        with pytest.raises(ValueError, match=cause):
            question(model, given)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"of": ["coal"]}, "no such name"),
        ({"of": "gas"}, "must be a list"),
        ({"of": [[1, 2]]}, "columns"),
        ({"of": {"sum": {"gas": np.nan}}}, "nan"),
        ({"slack": -0.1}, "at least 0"),
        ({"executor": 2}, "must be an Executor"),
        ({"progress": "yes"}, "True, False or None"),
        ({"crossover": True}, "of solve alone"),
    ],
)
def test_bad_arguments(plan, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        hipm.value_ranges(*plan, **arguments)


def test_rounding_beside_a_large_end_prints_as_zero():
    ranges = hipm.Ranges(
        ["wind", "dust"], np.array([2e-13, 2e-13]), np.array([2e3, np.inf]), np.full(2, 3e-13)
    )
    assert [line.split()[1] for line in str(ranges).splitlines()[1:]] == ["2e-13", "0"]
