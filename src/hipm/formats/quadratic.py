"""The matrix Q, from the entries that a file lists. The objective is cᵀx + xᵀQx/2."""

from collections.abc import Callable

import numpy as np
import scipy.sparse as sp

from hipm.formats.errors import TextError, quoted

ASYMMETRY = 1e-9  # the relative difference between Qᵢⱼ and Qⱼᵢ that a writer's rounding explains


def from_triangle(entries: sp.coo_array) -> sp.csc_array:
    """An entry off the diagonal stands for its mirror image too. Repeats are added up."""
    lower = sp.csc_array(
        (entries.data, (np.maximum(*entries.coords), np.minimum(*entries.coords))), entries.shape
    )
    return sp.csc_array(lower + sp.tril(lower, -1).T)


def from_section(
    entries: sp.coo_array, heading: str, names: list[str], warn: Callable[[str], None]
) -> sp.csc_array:
    """QMATRIX lists the whole matrix, and the other sections of MPS one entry of each pair."""
    listed = entries.tocsc()
    if listed.nnz < entries.nnz:
        warn(f"{heading} has several entries at one place: they are added up, where CPLEX refuses them")
    check_finite(listed, names)
    above, below = sp.triu(listed, 1, "csc"), sp.tril(listed, -1, "csr").T
    unequal = _first_pair(abs(above - below) > ASYMMETRY * abs(above), names)
    if heading == "QMATRIX":
        if unequal:
            raise TextError(f"QMATRIX is not symmetric at {unequal}: for one triangle alone, write QUADOBJ")
    elif not (twice := _first_pair((above != 0) * (below != 0), names)):
        return from_triangle(entries)
    elif unequal:
        raise TextError(
            f"{heading} lists {twice} in both orders, but is not symmetric: "
            "list each pair once, or the whole matrix under QMATRIX"
        )
    else:
        warn(
            f"{heading} lists both triangles, and is read as the whole matrix, like QMATRIX; "
            "most readers double the entries off the diagonal"
        )
    mean = above + (below - above) / 2
    return from_triangle(sp.coo_array(mean + sp.diags_array(listed.diagonal())))


def check_finite(Q: sp.csc_array, names: list[str]) -> None:
    """Finite entries can add up to an infinite one."""
    if pair := _first_pair(sp.csc_array((~np.isfinite(Q.data), Q.indices, Q.indptr), Q.shape), names):
        raise TextError(f"the quadratic coefficient of {pair} is infinite")


def _first_pair(marks: sp.sparray, names: list[str]) -> str:
    rows, columns = marks.nonzero()
    return f"columns {quoted(names[rows[0]])} and {quoted(names[columns[0]])}" if len(rows) else ""
