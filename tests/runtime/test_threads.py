"""Threads change the time, and neither the answer nor the caller's settings."""

import multiprocessing
import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import hipm
from benchmarks.generators import FAMILIES
from hipm.runtime.resources import usable_cpus

MODELS = {family: generate(4000, 0) for family, generate in FAMILIES.items()}


def pool_sizes(api=("blas", "openmp")):
    return [pool["num_threads"] for pool in threadpool_info() if pool["user_api"] in api]


@pytest.mark.parametrize("family", MODELS)
def test_the_same_thread_count_gives_the_same_bits(family):
    lp = MODELS[family]
    one, two, again = (hipm.solve(lp, threads=threads) for threads in (1, 2, 2))
    np.testing.assert_array_equal(two.x, again.x)
    np.testing.assert_array_equal(two.row_duals, again.row_duals)
    assert hipm.verify(lp, one) and hipm.verify(lp, two)


@pytest.mark.parametrize("factorization", ["ldl", "cholmod"])
def test_blas_is_held_to_one_thread_and_then_put_back(factorization):
    during = []
    with threadpool_limits(2):
        before = pool_sizes()
        hipm.solve(
            MODELS["energy"],
            factorization=factorization,
            callback=lambda progress, point: during.extend(pool_sizes("blas")) or progress.iteration == 1,
        )
        assert pool_sizes() == before
    assert during.count(1) >= 4  # NumPy's and SciPy's at two iterates; libraries loaded later are not hipm's


def test_solves_in_several_python_threads_give_the_answers_of_solves_alone():
    models = [*MODELS.values()] * 2
    alone = [hipm.solve(lp) for lp in MODELS.values()] * 2
    before = pool_sizes()
    with ThreadPoolExecutor(4) as pool:
        for together, expected in zip(pool.map(hipm.solve, models), alone, strict=True):
            assert together.status == "optimal"
            np.testing.assert_array_equal(together.x, expected.x)
    assert pool_sizes() == before


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_child_can_use_threads_after_its_parent():
    expected = hipm.solve(MODELS["multicommodity"], threads=2)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        result = pool.apply_async(hipm.solve, (MODELS["multicommodity"],), {"threads": 2}).get(120)
    assert result.objective == expected.objective


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="no affinity mask")
def test_the_default_follows_the_affinity_mask():
    mask = os.sched_getaffinity(0)
    os.sched_setaffinity(0, [min(mask)])
    try:
        assert usable_cpus() == 1
    finally:
        os.sched_setaffinity(0, mask)
