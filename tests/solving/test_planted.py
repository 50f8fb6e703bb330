"""Both methods, with presolve on and off, on models whose answer was planted."""

import pytest
from judge import judge
from planted import trial

import hipm

BATCH = 60


@pytest.mark.parametrize("batch", range(10))
def test_finds_what_was_planted(batch):
    for number in range(batch * BATCH, (batch + 1) * BATCH):
        case, options = trial(number)
        assert judge(case, hipm.solve(case.lp, **options)) == "right", number


@pytest.mark.parametrize("factorization", ["ldl", "cholmod"])
@pytest.mark.parametrize("system", ["normal", "augmented"])
def test_every_system_and_back_end_finds_it(system, factorization):
    for number in range(48):
        case, options = trial(number)
        result = hipm.solve(case.lp, **options, system=system, factorization=factorization)
        assert judge(case, result) == "right", number


def test_the_point_of_an_unbounded_model_has_not_run_off_along_the_ray():
    case, options = trial(6137)  # its second iterate is at 1e22, where a row holds only in exact arithmetic
    result = hipm.solve(case.lp, **options)
    assert case.status == "unbounded" and judge(case, result) == "right" and abs(result.x).max() < 1e6
