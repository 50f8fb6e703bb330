"""The factor and its solves on shapes that small Newton systems do not have, against a known solution."""

import numpy as np
import pytest
import scipy.sparse as sp

from hipm.linalg._cholmod import Cholmod
from hipm.linalg._ldl import Ldl
from hipm.linalg._panels import Panels
from hipm.linalg._substitution import Substitution
from hipm.linalg.factorization import PRODUCTS_HERE, blas_threads


class Factored:
    """Of a lower triangle, in its own order."""

    def __init__(self, lower, sign, threads=1, products=PRODUCTS_HERE[0]):
        self.lower = lower = sp.csc_array(lower)
        self.panels = Panels(*Cholmod(lower.indptr, lower.indices, "supernodal", [(0, 0)] * 3).supernodes())
        self.ldl = Ldl(self.panels, lower.indptr, lower.indices, sign, threads, products)
        self.substitution = Substitution(self.panels, self.ldl.factor, threads)

    def factorize(self, should_stop=lambda: False):
        with blas_threads.held():
            return self.ldl.factorize(self.lower.data, False, 1e-15, 1e-10, should_stop)

    def assert_solves(self):
        x = np.cos(np.arange(self.lower.shape[0]))
        vector = self.lower @ x + self.lower.T @ x - self.lower.diagonal() * x
        assert self.factorize()
        self.substitution.solve(vector, False)
        np.testing.assert_allclose(vector, x, atol=1e-10)


def dense(size):
    """Its diagonal dominates, with either sign."""
    rng = np.random.default_rng(0)
    sign = rng.choice([-1.0, 1], size)
    return np.tril(rng.uniform(-1, 1, (size, size)), -1) + np.diag(size * sign), sign


@pytest.mark.parametrize("products", PRODUCTS_HERE)
@pytest.mark.parametrize("threads", [1, 3])
def test_panels_that_are_taller_than_a_chunk_and_wider_than_two_strips(threads, products):
    factored = Factored(*dense(1536), threads, products)
    assert factored.panels.tallest > 1024 and factored.panels.widest == 256
    factored.assert_solves()


@pytest.mark.parametrize("threads", [1, 2])
def test_a_crown_of_several_panels(threads):
    leaves, (corner, sign) = 45_000, dense(100)
    border = sp.csc_array(np.random.default_rng(1).uniform(-0.01, 0.01, (100, leaves)))
    lower = sp.block_array([[sp.eye_array(leaves, format="csc"), None], [border, sp.csc_array(corner)]])
    factored = Factored(lower, np.r_[np.ones(leaves), sign], threads)
    assert factored.ldl.runs and factored.panels.count - factored.ldl.crown > 1
    factored.assert_solves()


@pytest.mark.parametrize("sign", [1.0, -1.0])
def test_a_pivot_without_its_sign_is_turned_or_refused(sign):
    """The second pivot is 1 − 4, and with 7 on the diagonal it would be 3."""
    factored, signs = Factored(sign * np.array([[1.0, 0], [2, 1]]), np.full(2, sign)), np.full(2, sign)
    vector = sign * np.array([[1.0, 2], [2, 7]]) @ [5, 6]
    assert factored.factorize()
    factored.substitution.solve(vector, False)
    np.testing.assert_allclose(vector, [5, 6])
    lower = factored.lower
    cholmod = Cholmod(lower.indptr, lower.indices, "simplicial")
    assert not cholmod.factorize(lower.data, signs) and cholmod.factorize(lower.data, signs * [1, -1])


@pytest.mark.parametrize("threads", [1, 2])
def test_a_long_factorization_can_be_stopped_and_made_again(threads):
    """Only the caller's thread asks, and it may be left without tasks. So a stop may also come too late."""
    factored, questions = Factored(*dense(2400), threads), []

    def interrupt():
        questions.append("interrupt")
        raise KeyboardInterrupt

    assert factored.factorize(lambda: questions.append("stop") or True) == ("stop" not in questions)
    try:
        assert factored.factorize(interrupt) and "interrupt" not in questions
    except KeyboardInterrupt:
        assert "interrupt" in questions
    assert questions == ["stop", "interrupt"] or threads > 1
    factored.assert_solves()
