"""The counts that a plan is chosen by, against dense symbolic elimination."""

import numpy as np
import pytest
import scipy.sparse as sp

import hipm
from benchmarks.generators import FAMILIES
from hipm.homotopy.standard_form import StandardForm
from hipm.linalg import _minimum_fill
from hipm.linalg.choice import choose_plan
from hipm.linalg.ordering import fill_reducing_order
from hipm.linalg.plan import ordered, without_leaves
from hipm.linalg.split import Split
from hipm.runtime.clock import Clock


def filled(graph, order):
    """The pattern of the factor."""
    pattern = (graph | graph.T | np.eye(len(graph), dtype=bool))[np.ix_(order, order)]
    for pivot in range(len(graph)):
        joined = pivot + np.flatnonzero(pattern[pivot:, pivot])
        pattern[np.ix_(joined, joined)] = True
    return np.tril(pattern)


def minimum_fill(graph, most_work=np.inf):
    lower = sp.csc_array(np.tril(graph | graph.T | np.eye(len(graph), dtype=bool)))
    return _minimum_fill.order(lower.indptr, lower.indices, most_work)


def random_graph(seed):
    rng = np.random.default_rng(seed)
    size = rng.integers(1, 120)
    graph = rng.random((size, size)) < rng.choice([0, 0.005, 0.02, 0.1, 1])
    graph[rng.integers(0, size, seed % 3)] = True  # dense nodes
    return np.kron(graph, np.ones((1 + seed % 2,) * 2, bool))  # twins


def graph_of(split):
    start, index, _ = split.columns.arrays
    A = sp.csc_array((np.ones(len(index)), index, start), (split.rows.count, split.columns.count)).toarray()
    gone, kept = A[:, ~split.keep], A[:, split.keep]
    return np.block([[gone @ gone.T, kept], [kept.T, np.eye(kept.shape[1])]]) != 0


def test_minimum_fill_counts_its_factor_and_keeps_subtrees_together():
    for seed in range(150):
        order, counts = minimum_fill(graph := random_graph(seed))
        assert sorted(order) == list(range(len(graph)))
        factor = filled(graph, order)
        assert np.array_equal(counts, factor.sum(axis=0)), seed
        first, size = np.arange(len(graph)), np.ones(len(graph), int)
        for node in range(len(graph)):
            assert size[node] == node + 1 - first[node], seed
            for parent in np.flatnonzero(factor[:, node])[1:2]:
                first[parent], size[parent] = min(first[parent], first[node]), size[parent] + size[node]


def test_a_tree_gets_no_fill():
    rng, tree = np.random.default_rng(0), np.zeros((500, 500), bool)
    tree[np.arange(1, 500), rng.integers(0, np.arange(1, 500))] = True
    assert minimum_fill(tree)[1].sum() == 2 * 500 - 1


def test_nodes_with_long_lists_are_scored_when_their_turn_comes():
    """Each node of a clique has a leaf, whose elimination leaves it stale."""
    graph = np.block([[np.ones((150, 150)), np.eye(150)], [np.zeros((150, 300))]]).astype(bool)
    order, counts = minimum_fill(graph)
    assert np.array_equal(counts, filled(graph, order).sum(axis=0))
    assert counts.sum() == 150 * 151 / 2 + 2 * 150


def test_minimum_fill_gives_up_at_its_budget():
    graph = np.random.default_rng(0).random((300, 300)) < 0.02
    assert minimum_fill(graph, 100) is None and minimum_fill(graph, 1e9) is not None


@pytest.mark.parametrize("ordering", ["AMD", "AMF", "METIS"])
@pytest.mark.parametrize("family", ["energy", "multicommodity"])
def test_a_plan_counts_its_factor_with_and_without_leaves(family, ordering):
    form = StandardForm(FAMILIES[family](300, 0))
    whole = ordered(Split(form.columns, form.rows, form.columns.sizes() > 1), ordering)
    fewer = without_leaves(whole)
    assert fewer.split.nodes < whole.split.nodes
    for plan in (whole, fewer):
        counts = filled(graph_of(plan.split), plan.order).sum(axis=0)
        assert (plan.factor_entries, plan.flops) == (counts.sum(), counts @ counts)


@pytest.mark.parametrize("threads", [1, 8, 64])
def test_a_cube_is_dissected_however_many_threads_there_are(threads):
    line, same = sp.diags_array([1.0, -1], offsets=[0, 1], shape=(29, 30)), sp.eye_array(30)
    axes = (line, same, same), (same, line, same), (same, same, line)
    arcs = sp.vstack([sp.kron(sp.kron(a, b), c) for a, b, c in axes]).T
    form = StandardForm(hipm.LinearProgram(np.ones(arcs.shape[1]), arcs, 0, 0))
    assert choose_plan(form.columns, form.rows, "auto", threads, Clock()).ordering == "METIS"


@pytest.mark.parametrize("ordering", ["AMD", "AMF", "METIS"])
def test_a_border_does_not_change_the_order_of_the_rest(ordering):
    """A long strip of a grid, with and without nodes that are each joined to one of its lanes."""
    hours, lanes = 400, 12
    paths = (sp.eye_array(size) + sp.eye_array(size, k=-1) for size in (lanes, hours))
    strip = sp.kronsum(*paths)
    border = sp.kron(np.ones((1, hours)), sp.eye_array(lanes))
    orders = []
    for lower in (strip, sp.block_array([[strip, None], [border, sp.eye_array(lanes)]])):
        lower = sp.csc_array(lower).sorted_indices()
        orders.append(fill_reducing_order(lower.indptr, lower.indices, ordering, np.inf))
    (_, plain), (order, bordered) = orders
    assert set(order[-lanes:]) == set(range(hours * lanes, len(order)))
    assert bordered.sum() <= 1.1 * plain.sum() + lanes * len(order)
