"""Read models from strings, and compare them with each other and with HiGHS's."""

import io
from functools import partial
from pathlib import Path

import highspy
import numpy as np
import scipy.sparse as sp
from numpy.testing import assert_array_equal

from hipm import LinearProgram, QuadraticProgram
from hipm.formats import read

EXAMPLES = Path(__file__).parents[2] / "examples"
DATA = Path(__file__).parent / "data"
VECTORS = ("c", "row_lower", "row_upper", "col_lower", "col_upper")


def parse(text: str | bytes, **options) -> LinearProgram:
    return read(io.BytesIO(text.encode() if isinstance(text, str) else text), **options)


def row_bounds(lp: LinearProgram) -> list[tuple[float, float]]:
    return list(zip(lp.row_lower.tolist(), lp.row_upper.tolist(), strict=True))


def column_bounds(lp: LinearProgram) -> list[tuple[float, float]]:
    return list(zip(lp.col_lower.tolist(), lp.col_upper.tolist(), strict=True))


def assert_same(one: LinearProgram, other: LinearProgram, *, names: bool = True) -> None:
    for vector in VECTORS:
        assert_array_equal(getattr(one, vector), getattr(other, vector), err_msg=vector)
    assert (one.A != other.A).nnz == 0
    assert type(one) is type(other)
    if isinstance(one, QuadraticProgram):
        assert (one.Q != other.Q).nnz == 0
    assert (one.offset, one.maximize) == (other.offset, other.maximize)
    if names:
        assert (one.name, one.row_names, one.col_names) == (other.name, other.row_names, other.col_names)


def read_with_highs(path: Path) -> LinearProgram:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("small_matrix_value", 1e-12)
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    lp = highs.getLp()
    entries = (np.array(lp.a_matrix_.value_), lp.a_matrix_.index_, lp.a_matrix_.start_)
    hessian, kind = highs.getModel().hessian_, LinearProgram
    if any(hessian.value_):
        lower = sp.csc_array((hessian.value_, hessian.index_, hessian.start_), shape=(lp.num_col_,) * 2)
        kind = partial(QuadraticProgram, lower + sp.tril(lower, -1).T)
    return kind(
        lp.col_cost_,
        sp.csc_array(entries, shape=(lp.num_row_, lp.num_col_)),
        *(getattr(lp, f"{vector}_") for vector in VECTORS[1:]),
        offset=lp.offset_,
        maximize=lp.sense_ == highspy.ObjSense.kMaximize,
    )
