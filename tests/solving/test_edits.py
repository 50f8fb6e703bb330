"""A `Solver` goes on from where it was when rows and columns come and go."""

import copy
import pickle
import tracemalloc

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import linprog

import hipm
from benchmarks.cutting_stock import generate_columns, on_highs, on_hipm
from benchmarks.generators import FAMILIES
from hipm import LinearProgram as LP


@pytest.mark.parametrize("crossover", [True, False])
def test_random_edits_agree_with_highs(crossover):
    rng = np.random.default_rng(0)
    c, A, b = -rng.random(12), rng.random((8, 12)), 1 + rng.random(8)
    solver = hipm.Solver(LP(c, A, None, b, 0, 1), crossover=crossover)
    for _ in range(60):
        rows, columns = A.shape
        match rng.integers(4):
            case 0:
                A, b = np.r_[A, rng.random((2, columns))], np.r_[b, 1 + rng.random(2)]
                solver.add_rows(A[-2:], row_upper=b[-2:])
            case 1:
                A, c = np.c_[A, rng.random((rows, 2))], np.r_[c, -rng.random(2)]
                solver.add_columns(c[-2:], A[:, -2:], col_upper=1)
            case 2:
                solver.delete_rows(gone := rng.integers(rows, size=min(2, rows - 1)))
                A, b = np.delete(A, gone, 0), np.delete(b, gone)
            case 3:
                solver.delete_columns(gone := rng.integers(columns, size=min(2, columns - 1)))
                A, c = np.delete(A, gone, 1), np.delete(c, gone)
        assert np.array_equal(solver.lp.A.toarray(), A)
        assert solver.solve().objective == pytest.approx(linprog(c, A, b, bounds=(0, 1)).fun, abs=1e-7)


@pytest.mark.parametrize("crossover", [True, False])
def test_a_cut_and_a_column_cost_less_than_a_cold_solve(crossover):
    lp = FAMILIES["multicommodity"](600, 0)
    solver = hipm.Solver(lp, crossover=crossover)
    first = solver.solve()
    used = np.argmax(first.x)
    solver.add_rows([np.arange(len(lp.c)) == used], row_upper=0.99 * first.x[used])
    solver.add_columns([1.01 * lp.c[used]], np.r_[lp.A[:, [used]].toarray(), [[0]]])  # a dearer twin
    warm, cold = solver.solve(), hipm.solve(solver.lp)
    assert warm.objective == pytest.approx(cold.objective, rel=1e-7)
    assert warm.factorizations < cold.factorizations and warm.pivots < 30
    assert (warm.factorizations == 0) == (warm.basis is not None) == crossover


def test_column_generation_ends_where_highs_does():
    assert generate_columns(on_hipm, 15).rolls == pytest.approx(generate_columns(on_highs, 15).rolls)


def test_names_follow_their_lines():
    solver = hipm.Solver(LP([1, 2], [[1, 1]], 3, col_names=["x", "y"]))
    solver.add_rows([[1, 0], [0, 1]], row_upper=1, names=["cap", "other"])
    solver.add_columns([5], [[1], [0], [0]])
    solver.delete_rows(["other"])
    solver.delete_columns(["y"])
    assert (solver.lp.row_names, solver.lp.col_names) == (["r0", "cap"], ["x", "x2"])
    assert solver.solve().objective == pytest.approx(11)


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda solver: solver.add_rows([[1, 1, 1]]), "2 columns"),
        (lambda solver: solver.add_rows([[1, 1]], [1, 2]), "row_lower must have shape"),
        (lambda solver: solver.add_columns([1], [[1], [1]]), "1 rows"),
        (lambda solver: solver.add_columns([np.nan], [[1]]), r"c\[0\] is nan"),
        (lambda solver: solver.delete_rows([1]), "must be in 0..0"),
        (lambda solver: solver.delete_columns([True, False]), "an index or a name"),
        (lambda solver: solver.add_rows([[1, 0]], 9, names=[7]), r"names\[0\] is 7"),
        (lambda solver: solver.add_rows(sp.csr_array([[0, np.inf]]), 9), r"A\[0, 1\] is inf"),
        (lambda solver: solver.add_rows(sp.coo_array([[0, 1j]]), 9), "real numbers"),
        (lambda solver: solver.update(c=[5, 5, 5]), r"c must have shape \(2,\)"),
        (lambda solver: solver.update(c={0: 5, 2: 5}), "c has the key 2: the model has 2 columns"),
        (lambda solver: solver.update(c={-1: 5}), "c has the key -1"),
        (lambda solver: solver.update(c={True: 5}), "a column's index or name"),
        (lambda solver: solver.update(c={0.0: 5}), "a column's index or name"),
        (lambda solver: solver.update(c={0: 5, 1: np.inf}), r"c\[1\] is inf"),
        (lambda solver: solver.update(c={0: [5, 5]}), "one number for each key"),
        (lambda solver: solver.update(c={0: 5}, row_lower={"cap": 9}), "no row has that name"),
        (lambda solver: solver.update(c={0: 5}, col_upper={1: None}), r"col_upper\[1\] is None"),
        (lambda solver: solver.update(A={(0, 0): 5}, offset=np.nan), "offset is nan"),
        (lambda solver: solver.update(offset=1, A={(0, 0): 5, (0, 1): np.nan}), r"A\[\(0, 1\)\] is nan"),
        (lambda solver: solver.update(c=[5, 5], A={(1, 0): 5}), "the model has 1 rows"),
        (lambda solver: solver.update(A={0: 5}), r"a pair \(row, column\)"),
        (lambda solver: solver.update(A=[[5, 5]]), "A must be a mapping"),
    ],
)
@pytest.mark.parametrize("is_first", [True, False])
def test_a_bad_edit_changes_nothing(edit, cause, is_first):
    solver = hipm.Solver(LP([1, 2], [[1, 1]], 3), crossover=True)
    solver.solve()
    if not is_first:
        solver.update(col_upper={0: 7})
    with pytest.raises(ValueError, match=cause):
        edit(solver)
    assert solver.lp.A.shape == (1, 2) and solver.solve().objective == 3


@pytest.mark.parametrize("seed", range(3))
def test_a_name_stays_with_its_line_through_any_deletions(seed):
    """Each row is told by its side, and each column by its cost."""
    rng = np.random.default_rng(seed)
    solver = hipm.Solver(LP([0], [[1]], 0, row_names=["r3"], col_names=["x2"]))
    rows, columns = {"r3": 0}, {"x2": 0}
    for step in range(1, 80, 2):
        tags = [step, step + 1]
        solver.add_rows(np.ones((2, len(columns))), tags)
        rows.update(zip(solver.lp.row_names[-2:], tags, strict=True))
        solver.add_columns(tags, np.ones((len(rows), 2)))
        columns.update(zip(solver.lp.col_names[-2:], tags, strict=True))
        for known, delete in ((rows, solver.delete_rows), (columns, solver.delete_columns)):
            delete([name := str(rng.choice(list(known)))])
            del known[name]
        assert list(zip(solver.lp.row_names, solver.lp.row_lower, strict=True)) == list(rows.items())
        assert list(zip(solver.lp.col_names, solver.lp.c, strict=True)) == list(columns.items())


def test_the_numbers_of_an_unnamed_model_give_way_to_given_names():
    solver = hipm.Solver(LP([1, 2], [[1, 1], [1, 0]], [3, 4]))
    solver.add_rows([[0, 1]], 5, names=["r0"])
    solver.add_columns([6], [[1], [1], [1]], names=["x1"])
    solver.delete_rows(["r0"])
    solver.delete_columns(["x1"])
    assert (solver.lp.row_lower.tolist(), solver.lp.c.tolist()) == ([3, 4], [1, 2])
    assert (solver.lp.row_names[1], solver.lp.col_names[0]) == ("r1", "x0")


def test_a_repeated_name_deletes_nothing():
    solver = hipm.Solver(LP([1, 2], [[1, 1]], 3, row_names=["cut"], col_names=["x", "x"]))
    solver.add_rows([[1, 0], [0, 1]], [4, 5], names=["cut", "other"])
    with pytest.raises(ValueError, match="2 rows are named 'cut'"):
        solver.delete_rows(iter(["other", "cut"]))
    with pytest.raises(ValueError, match="2 columns are named 'x'"):
        solver.delete_columns(np.array(["x"]))
    with pytest.raises(ValueError, match="2 columns are named 'x'"):
        solver.update(c={"x": 9})
    solver.delete_rows([1, "other"])
    assert (solver.lp.row_lower.tolist(), solver.lp.c.tolist()) == ([3], [1, 2])


def test_a_name_that_an_added_row_repeats_updates_nothing():
    solver = hipm.Solver(LP([1], [[1]], row_names=["cut"]))
    solver.update(row_lower={"cut": 3})
    solver.add_rows([[1]], 2, names=["cut"])
    with pytest.raises(ValueError, match="2 rows are named 'cut'"):
        solver.update(row_lower={"cut": 9})
    assert solver.lp.row_lower.tolist() == [3, 2]


def with_duplicates(dense):
    """As CSR whose rows are out of order, and hold zeros and each entry in two halves."""
    rows, columns = dense.shape
    index = np.tile(np.arange(columns)[::-1], 2 * rows)
    values = np.tile(dense[:, ::-1] / 2, 2).ravel()
    return sp.csr_array((values, index, 2 * columns * np.arange(rows + 1)), dense.shape)


FORMATS = np.array, sp.csr_array, sp.csc_array, sp.coo_array, sp.csr_matrix, sp.lil_array, with_duplicates


@pytest.mark.parametrize("crossover", [True, False])
@pytest.mark.parametrize("seed", range(4))
def test_runs_of_edits_agree_with_the_same_on_dense_arrays(seed, crossover):
    rng = np.random.default_rng(seed)
    c, A, b, upper = -rng.random(4), rng.random((3, 4)), np.ones(3), np.ones(4)
    solver = hipm.Solver(
        LP(c, A, None, b, 0, upper, col_names=[f"x{j}" for j in range(4)]), crossover=crossover
    )
    for step in range(1, 121):
        (m, n), count, given = A.shape, rng.integers(3), FORMATS[rng.integers(len(FORMATS))]
        i, j, k = rng.integers(m), rng.integers(n), rng.integers(n)
        match rng.integers(6):
            case 0:
                A, b = np.r_[A, rng.integers(3, size=(count, n))], np.r_[b, 1 + rng.random(count)]
                solver.add_rows(given(A[m:]), row_upper=b[m:])
            case 1:
                A, c = np.c_[A, rng.integers(3, size=(m, count))], np.r_[c, -rng.random(count)]
                upper = np.r_[upper, np.ones(count)]
                solver.add_columns(c[n:], given(A[:, n:]), col_upper=1)
            case 2:
                c[j], b[i], upper[k] = -rng.random(), 1 + rng.random(), rng.random()
                solver.update(c={f"x{j}": c[j]}, row_upper={i: b[i]}, col_upper={k: upper[k]})
            case 3:
                c = -rng.random(n)
                solver.update(c=c)
            case _:
                A[i, j], A[-1, k] = rng.integers(3, size=2)
                solver.update(A={(i, f"x{j}"): A[i, j], (m - 1, k): A[-1, k]})
        if step % (3 + 5 * seed) == 0:
            optimum = linprog(c, A, b, bounds=np.c_[0 * upper, upper]).fun
            assert solver.solve().objective == pytest.approx(optimum, abs=1e-7)
        if step > 60 and step % 7 == 0:  # until then the solver trusts its model
            lp, right = solver.lp, sp.csc_array(A)
            for part in ("indptr", "indices", "data"):
                np.testing.assert_array_equal(getattr(lp.A, part), getattr(right, part), strict=True)
            assert all(map(np.array_equal, (lp.c, lp.row_upper, lp.col_upper), (c, b, upper)))


EDITS = {
    "row": lambda solver, k, row, _: solver.add_rows(row, 1),
    "row as COO": lambda solver, k, row, _: solver.add_rows(row.tocoo(), 1),
    "named row": lambda solver, k, row, _: solver.add_rows(row, 1, names=[f"cut{k}"]),
    "column": lambda solver, k, _, column: solver.add_columns([1], column),
    "entries": lambda solver, k, *_: solver.update(c={f"x{k}": 2}, row_upper={k: 3}),
    "coefficient": lambda solver, k, *_: solver.update(A={(f"r{k}", k + 1): 2}),
}


@pytest.mark.parametrize("kind", EDITS)
def test_an_edit_after_the_first_allocates_nothing_of_the_models_size(kind):
    size = 100_000
    names = {"row_names": [f"r{k}" for k in range(size)], "col_names": [f"x{k}" for k in range(size)]}
    solver = hipm.Solver(LP(np.ones(size), sp.eye_array(size), **names))
    lines = sp.csr_array(([1.0], [5], [0, 1]), (1, size)), sp.csc_array(([1.0], [5], [0, 1]), (size, 1))
    for k in range(2):  # the second makes room in the list of names
        EDITS[kind](solver, k, *lines)
    tracemalloc.start()
    try:
        for k in range(2, 12):
            EDITS[kind](solver, k, *lines)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < size
    assert solver.lp.A.nnz == size + (0 if kind == "entries" else 12)


def test_the_matrix_is_the_same_object_until_it_changes():
    solver = hipm.Solver(LP([1, 2], [[1, 1], [0, 1]], [3, 0]), crossover=True)
    A = solver.lp.A
    solver.update(c={0: 4}, col_upper=9, A={(0, 0): 1, (1, 0): 0})
    solver.add_rows(np.empty((0, 2)))
    solver.delete_columns([])
    assert solver.solve().objective == 6 and solver.lp.A is A
    solver.update(A={(0, 1): 2})
    assert solver.solve().objective == 3 and A.toarray().tolist() == [[1, 1], [0, 1]]


def test_an_edit_leaves_the_earlier_model_and_its_arguments_apart():
    solver = hipm.Solver(LP([1, 2], [[1, 1]], 3))
    before, upper, row = solver.lp, np.array([1e20, 9]), sp.csr_array([[1.0, 0]])
    solver.update(c={0: 1.5}, col_upper=upper)
    solver.add_rows(row, row_upper=2)
    assert before.c.tolist() == [1, 2] and before.A.shape == (1, 2)
    before.c[1] = before.row_lower[0] = before.A.data[0] = upper[1] = row.data[0] = np.nan
    assert solver.solve().objective == pytest.approx(5) and solver.lp.col_upper[0] == np.inf


def test_what_was_written_into_the_model_outlives_edits():
    solver = hipm.Solver(LP([1, 2], [[1, 1]], 3, col_names=["x", "y"]), crossover=True)
    solver.update(c={"x": 1})
    lp = solver.lp
    lp.col_names[:], lp.row_lower, lp.A.data[0] = ["y", "x"], 6, 2
    solver.update(col_upper={"y": 2})
    costs = solver.lp.c
    solver.add_rows([[0, 1]], 1)
    costs[1] = 5  # new rows leave the columns' arrays in use
    assert solver.solve().objective == 12


def test_a_bad_value_written_into_the_model_is_named_and_can_be_replaced():
    solver = hipm.Solver(LP([1, 2], [[1, 1]], 3))
    solver.lp.c[1] = np.nan
    for use in (solver.solve, lambda: solver.update(row_lower={0: 9})):
        with pytest.raises(ValueError, match=r"c\[1\] is nan"):
            use()
    solver.update(c=[1, 2])
    solver.lp.A.indices[0] = 4
    with pytest.raises(ValueError, match=r"A.indices\[0\] is 4"):
        solver.add_rows([[1, 0]], 9)
    solver.lp.A.indices[0] = 0
    assert solver.solve().objective == pytest.approx(3)


def test_a_start_that_does_not_fit_is_refused_by_the_edit():
    solver = hipm.Solver(LP([1, 2], [[1, 1]], 3), start=hipm.Basis([1, 1], [0, 0]))
    with pytest.raises(ValueError, match="the basis has 2 rows"):
        solver.add_rows([[1, 0]], 9)
    assert solver.solve(start=None).objective == pytest.approx(3)


@pytest.mark.parametrize("twin", [copy.deepcopy, lambda solver: pickle.loads(pickle.dumps(solver))])
def test_a_copy_has_the_edits_so_far(twin):
    solver = hipm.Solver(LP([1, 2], [[1, 1]], 3), crossover=True)
    solver.solve()
    solver.add_rows([[1, 0]], row_upper=1, names=["cap"])
    other = twin(solver)
    other.update(row_upper={"cap": 2})
    assert (solver.solve().objective, other.solve().objective) == (5, 4)


@pytest.mark.parametrize("crossover", [True, False])
@pytest.mark.parametrize("A", [None, [[1, 1]]])
def test_what_is_written_into_a_result_reaches_no_later_solve(A, crossover):
    solver = hipm.Solver(LP([1, 2], A, col_lower=[3, 4]), crossover=crossover)
    for _ in range(3):
        result = solver.solve()
        assert result.objective == pytest.approx(11)
        result.x[:] = result.row_duals[:] = result.reduced_costs[:] = np.nan


def test_a_shallow_copy_cannot_slip_a_bad_value_past_the_solver():
    solver = hipm.Solver(LP([1, 2], [[1, 1]], 3))
    copy.copy(solver).lp.A.indices[0] = 4
    with pytest.raises(ValueError, match=r"A.indices\[0\] is 4"):
        solver.solve()


@pytest.mark.parametrize("height", [30, 600])
@pytest.mark.parametrize("given", FORMATS)
def test_blocks_of_any_shape_and_format(given, height):
    A = np.random.default_rng(0).integers(3, size=(height, 14)).astype(float)
    solver = hipm.Solver(LP(np.ones(1), A[:2, :1]))
    for columns in (slice(1, 7), slice(7, 12)):
        solver.add_columns(np.ones(A[:, columns].shape[1]), given(A[:2, columns]))
    assert np.array_equal(solver.lp.A.toarray(), A[:2, :12])
    solver.add_rows(given(A[2:26, :12]))
    solver.add_columns([1, 1], given(A[:26, 12:]))
    solver.add_rows(given(A[26:]))
    assert np.array_equal(solver.lp.A.toarray(), A) and solver.lp.A.has_canonical_format
    assert solver.lp.A.indices.dtype == solver.lp.A.indptr.dtype == np.int32


PARTS = {
    "Q": np.diag([4, 0, 2]),
    "c": np.array([-4, 0, -2]),
    "A": np.array([[1, 1, 0], [0, 1, 2]]),
    "row_lower": np.array([0, 0]),
    "row_upper": np.array([3, 3]),
    "col_lower": np.array([0, 0, 0]),
    "col_upper": np.array([5, 5, 5]),
    "row_names": np.array(["r", "s"]),
    "col_names": np.array(["x", "y", "z"]),
}
ONE_OF_EACH_EDIT = [
    lambda solver: None,
    lambda solver: solver.update(c={"x": -2}, row_upper={"s": 1}, col_lower={1: 0.5}),
    lambda solver: solver.update(A={("r", "x"): 6}),
    lambda solver: solver.update(Q={("x", "z"): 1}),
    lambda solver: solver.add_rows([[1, 0, 1]], row_upper=1),
    lambda solver: solver.add_columns([-1], [[1], [1]]),
    lambda solver: solver.delete_rows(["r"]),
    lambda solver: solver.delete_columns(["x"]),
]


def other_types(array):
    yield from (array.tolist(), tuple(array.tolist()), array)
    if array.ndim == 2:
        formats = "csc", "csr", "coo", "dok", "lil", "dia", "bsr"
        yield from (
            getattr(sp, f"{format}_{kind}")(array) for format in formats for kind in ("array", "matrix")
        )
    elif array.dtype.kind == "i":
        yield from (sp.coo_array(array), sp.dok_array(array))
        if array.min() == array.max():
            yield int(array[0])


@pytest.mark.parametrize("part", PARTS)
def test_a_part_of_any_type_may_be_assigned_before_any_edit(part):
    for edit in ONE_OF_EACH_EDIT:
        plain = hipm.Solver(hipm.QuadraticProgram(**PARTS))
        edit(plain)
        expected = plain.solve().objective
        for value in other_types(PARTS[part]):
            solver = hipm.Solver(hipm.QuadraticProgram(**PARTS))
            solver.solve()
            setattr(solver.lp, part, value)
            edit(solver)
            assert solver.solve().objective == pytest.approx(expected, abs=1e-7), type(value)


@pytest.mark.parametrize("part", ["Q", "c", "row_lower", "row_upper", "col_lower", "col_upper"])
def test_a_part_of_any_type_replaces_the_whole(part):
    """The zeros of a sparse one count too. The optimum is x = z = 1."""
    for value in other_types(PARTS[part]):
        solver = hipm.Solver(hipm.QuadraticProgram(**PARTS | {part: PARTS[part] + 1}))
        solver.update(**{part: value})
        assert abs(getattr(solver.lp, part) - PARTS[part]).max() == 0
        assert solver.solve().objective == pytest.approx(-3)


def test_an_assigned_q_ends_the_pivots():
    solver = hipm.Solver(hipm.QuadraticProgram(None, [-1, -1], [[1, 1]], 0, 1), method="auto")
    assert solver.solve().basis
    solver.lp.Q = [1, 1]
    assert solver.solve().objective == pytest.approx(-0.75)
