import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from benchmarks.generators import FAMILIES

each_family = pytest.mark.parametrize("generate", FAMILIES.values(), ids=FAMILIES)


def numbers(lp):
    return np.r_[lp.c, lp.A.data, lp.A.indices, lp.row_lower, lp.row_upper, lp.col_lower, lp.col_upper]


@each_family
@pytest.mark.parametrize(("size", "seed"), [(1, 0), (1, 1), (60, 2), (1000, 3)])
def test_highs_finds_an_optimum(generate, size, seed):
    lp = generate(size, seed)
    rows = LinearConstraint(lp.A, lp.row_lower, lp.row_upper)
    answer = milp(lp.c, constraints=rows, bounds=Bounds(lp.col_lower, lp.col_upper))
    assert answer.status == 0


@each_family
@pytest.mark.parametrize("size", [1000, 30_000])
def test_size_is_about_the_rows_and_the_matrix_is_sparse(generate, size):
    lp = generate(size, 0)
    assert lp.A.shape[0] == pytest.approx(size, rel=0.1)
    assert lp.A.nnz < 20 * size


@each_family
def test_the_seed_decides_the_model(generate):
    assert np.array_equal(numbers(generate(300, 1)), numbers(generate(300, 1)))
    assert not np.array_equal(numbers(generate(300, 1)), numbers(generate(300, 2)))


@each_family
def test_a_size_below_one_is_refused(generate):
    with pytest.raises(ValueError, match="size is 0"):
        generate(0, 0)
