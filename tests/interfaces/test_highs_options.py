"""What each of HiGHS's options asks of hipm."""

import pytest

from hipm.interfaces import _highs_options

pytestmark = pytest.mark.filterwarnings("error")


def translated(**given):
    with _highs_options.accepted({}, given) as options:
        return options


@pytest.mark.parametrize(
    ("given", "options"),
    [
        ({"solver": "ipm", "parallel": "on", "presolve": "choose", "threads": 0}, {}),
        ({"solver": "simplex", "parallel": "off"}, {"crossover": True, "threads": 1}),
        ({"run_crossover": "off", "presolve": "off"}, {"crossover": False, "presolve": False}),
        (
            {"run_crossover": "off", "crossover": True, "presolve": False},
            {"crossover": True, "presolve": False},
        ),
        ({"ipm_optimality_tolerance": 1e-4, "ipm_iteration_limit": 9}, {"tol": 1e-4, "iteration_limit": 9}),
        ({"primal_feasibility_tolerance": 1e-5, "time_limit": 6}, {"feasibility_tol": 1e-5, "time_limit": 6}),
        ({"output_flag": True}, {"verbose": True}),
        ({"output_flag": "false", "log_to_console": True}, {"verbose": False}),
    ],
)
def test_options_that_are_mapped(given, options):
    assert translated(**given) == options


def test_options_that_are_not():
    with pytest.warns(UserWarning, match="ignores them: mip_rel_gap, random_seed"):
        assert translated(random_seed=1, mip_rel_gap=0.1, tolerance=1) == {"tolerance": 1}
    with pytest.raises(ValueError, match="run_crossover is 'yes': it must be one of on, off, choose"):
        translated(run_crossover="yes")


def test_every_name_is_one_of_highs():
    known = dir(pytest.importorskip("highspy").HighsOptions())
    tables = ("RENAMED", "WORDS", "LOG_SWITCHES", "WITHOUT_COUNTERPART")
    assert [name for table in tables for name in getattr(_highs_options, table) if name not in known] == []
