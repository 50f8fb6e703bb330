"""What `QuadraticProgram` accepts, and how it words what it refuses."""

import copy
import pickle

import numpy as np
import pytest
import scipy.sparse as sp

import hipm


@pytest.mark.parametrize("form", [np.array, list, sp.csc_array, sp.csr_matrix, sp.coo_array, sp.dia_array])
def test_q_becomes_whole_and_symmetric(form):
    qp = hipm.QuadraticProgram(form(np.array([[2, 2, 0], [0, 3, 0], [0, 0, 0]])), [1, 2, 3])
    assert type(qp.Q) is sp.csc_array and qp.Q.nnz == 4
    assert qp.Q.toarray().tolist() == [[2, 1, 0], [1, 3, 0], [0, 0, 0]]


def test_a_vector_is_a_diagonal_and_gives_the_size():
    qp = hipm.QuadraticProgram([0, 2, 0, 3], name="fit")
    assert np.array_equal(qp.Q.toarray(), np.diag([0, 2, 0, 3])) and list(qp.c) == [0] * 4
    assert repr(qp) == "<QuadraticProgram 'fit': 0 rows, 4 columns, 0 nonzeros, and 2 in Q>"


@pytest.mark.parametrize(
    ("Q", "options", "message"),
    [
        ([1, -1e-30], {}, "not convex: it curves down along column y. Q must be positive"),
        ([[0, 1], [1, 5]], {}, "along column x, together with others"),
        ([[1, 1.001], [1.001, 1]], {}, "along column y, together with others"),
        ([[1e-300, 1e300], [1e300, 1e-300]], {}, "not convex"),
        ([-1, 1], {"maximize": True}, "not concave: it curves up along column y. Q must be negative"),
        ([1, 2, 3], {}, r"Q must have shape \(2, 2\), or \(2,\) for a diagonal, not shape \(3,\)"),
        (np.ones((3, 2)), {}, "Q must have shape"),
        ([[1, np.nan], [0, 1]], {}, r"Q\[0, 1\] is nan"),
        ([1, np.inf], {}, r"Q\[1\] is inf"),
        ("xy", {}, "Q must be an array of real numbers"),
    ],
)
def test_a_bad_q_is_refused(Q, options, message):
    with pytest.raises(ValueError, match=message):
        hipm.QuadraticProgram(Q, [1, 1], col_names=["x", "y"], **options)


@pytest.mark.parametrize("sense", [1, -1])
@pytest.mark.parametrize(("size", "density"), [(5, 1), (100, 0.5), (900, 0.003)])
def test_convexity_agrees_with_the_eigenvalues(size, density, sense):
    random = np.random.default_rng(size)
    root = sp.random_array((size - 2, size), density=density, rng=random) @ sp.diags_array(
        10 ** random.uniform(-4, 4, size)
    )
    singular = (root.T @ root).toarray()
    hipm.QuadraticProgram(sense * singular, maximize=sense < 0)
    bent = singular - 1e-6 * np.diag(singular.diagonal())
    with pytest.raises(ValueError, match="together with others") as refusal:
        hipm.QuadraticProgram(sense * bent, maximize=sense < 0)
    column = int(str(refusal.value).split("column ")[1].split(",")[0])
    _, parts = sp.csgraph.connected_components(sp.csr_array(bent))
    block = bent[np.ix_(*[parts == parts[column]] * 2)]
    assert np.linalg.eigvalsh(block / np.sqrt(np.outer(block.diagonal(), block.diagonal())))[0] < -1e-7


def test_q_is_copied_and_checked_again_after_an_edit():
    Q = sp.csc_array([[2.0, 1], [1, 2]])
    qp = hipm.QuadraticProgram(Q)
    Q.data[0] = -1
    assert qp.Q[0, 0] == 2
    qp.Q.data[1:3] = 3
    with pytest.raises(ValueError, match="not convex"):
        hipm.solve(qp)
    qp.Q, qp.maximize = [1, 1], True
    with pytest.raises(ValueError, match="not concave"):
        hipm.solve(qp)


@pytest.mark.parametrize(
    "twin",
    [copy.deepcopy, lambda qp: pickle.loads(pickle.dumps(qp, 0)), lambda qp: type(qp)(**vars(qp))],
)
def test_copies_keep_q(twin):
    qp = twin(hipm.QuadraticProgram([[2, 1], [1, 2]], [1, 1]))
    assert type(qp) is hipm.QuadraticProgram and qp.Q.toarray().tolist() == [[2, 1], [1, 2]]
