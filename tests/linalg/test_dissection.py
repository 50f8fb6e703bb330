"""Separators and dissections of graphs whose best cuts are known."""

import threading

import numpy as np
import pytest
import scipy.sparse as sp

from hipm.linalg._separator import separate
from hipm.linalg.dissection import dissection_order
from hipm.linalg.side_by_side import side_by_side
from hipm.runtime.clock import Clock, Stopped

both_ways = pytest.mark.parametrize("by_links", [False, True], ids=["by nodes", "by links"])


def grid(*sides):
    """Its strict lower triangle."""
    lower = sp.csc_array((1, 1))
    for side in sides:
        lower = sp.kronsum(lower, sp.eye_array(side, k=-1))
    return lower


def sides_of(graph, by_links, weights=None):
    graph = sp.csc_array(graph + graph.T)
    graph.setdiag(0)
    graph.eliminate_zeros()
    weights = np.ones(graph.shape[0]) if weights is None else weights
    start, index, weights = (array.astype(np.int32) for array in (graph.indptr, graph.indices, weights))
    side = separate(start, index, weights, by_links)
    assert set(side) <= {0, 1, 2} and graph[side == 0][:, side == 1].nnz == 0
    return side


@both_ways
def test_no_link_joins_the_sides_of_any_graph(by_links):
    for seed in range(100):
        rng = np.random.default_rng(seed)
        size = rng.integers(2, 700)
        graph = rng.random((size, size)) < rng.choice([0, 0.001, 0.004, 0.02, 1])
        graph[rng.integers(0, size, seed % 3)] = graph[0, 1] = True
        sides_of(sp.csc_array(graph), by_links, rng.integers(1, 1 + 10 ** (seed % 4), size))


@both_ways
def test_a_strip_is_cut_across_near_its_middle(by_links):
    one, other, separator = np.bincount(sides_of(grid(10, 500), by_links))
    assert separator == 10 and min(one, other) > 2000


@both_ways
def test_a_star_is_cut_at_its_centre(by_links):
    star = sp.coo_array((np.ones(5000), (np.arange(1, 5001), np.zeros(5000, int))), shape=(5001, 5001))
    side = sides_of(star, by_links)
    assert np.flatnonzero(side == 2).tolist() == [0] and np.bincount(side)[:2].min() > 1200


@both_ways
def test_equal_components_need_no_separator(by_links):
    assert np.bincount(sides_of(sp.block_diag([grid(30, 30)] * 2), by_links)).tolist() == [900, 900]


def test_a_dissection_is_the_same_on_any_number_of_threads():
    lower = sp.csc_array(grid(24, 24, 24) + sp.eye_array(24**3)).sorted_indices()
    one, *others = (dissection_order(lower.indptr, lower.indices, each, Clock()) for each in (1, 2, 8))
    assert np.array_equal(np.sort(one), np.arange(24**3))
    assert all(np.array_equal(one, other) for other in others)


def test_calls_run_side_by_side_and_keep_their_order():
    meeting = threading.Barrier(3, timeout=60)
    calls = [lambda value=value: (meeting.wait(), value)[1] for value in range(6)]
    assert side_by_side(calls, 3, Clock()) == list(range(6))


def test_calls_run_in_turn_without_a_thread_to_spare(monkeypatch):
    def refuse(_):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    assert side_by_side([lambda: 1, lambda: 2], 2, Clock()) == [1, 2]


def test_no_call_begins_after_the_time_limit():
    begun = []
    with pytest.raises(Stopped, match="time limit"):
        side_by_side([lambda: begun.append(1)] * 3, 1, Clock(0))
    assert begun == [1]
