"""An order is called METIS's only if it is."""

import os
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp
from processes import on_linux, run_python

from hipm.linalg import _cholmod


def order(lower, metis):
    lower = sp.csc_array(lower)
    return _cholmod.order(lower.indptr, lower.indices, metis, 10.0)


def test_metis_puts_the_middle_of_a_path_last():
    nodes, _ = order(sp.eye_array(1001) + sp.eye_array(1001, k=-1), True)
    assert 400 < nodes[-1] < 600


@pytest.mark.parametrize(
    "lower", [lambda: np.eye(9), lambda: np.tri(3001, dtype=bool)], ids=["diagonal", "dense"]
)
def test_a_matrix_that_metis_is_not_given_has_no_order_from_it(lower):
    assert order(lower(), True) is None


@on_linux
@pytest.mark.parametrize("failure", [signal.SIGABRT, signal.SIGTERM], ids=["out of memory", "other"])
def test_amd_does_not_stand_in_for_a_metis_that_fails(tmp_path, failure):
    is_linked = not _cholmod.IS_BUNDLED and "libmetis" in Path("/proc/self/maps").read_text()
    if not is_linked or "LD_PRELOAD" in os.environ:
        pytest.skip("METIS cannot be replaced")
    # It fails halfway, by its own means and with no order written.
    source = """
        void gk_errexit(int, char*, ...);
        void libmetis__MlevelNestedDissection(void) { gk_errexit(SIGNAL, "failed"); }
    """
    library = tmp_path / "failing.so"
    build = ["cc", "-shared", "-fPIC", f"-DSIGNAL={failure:d}", "-xc", "-", "-o", library, "-l:libmetis.so.5"]
    subprocess.run(build, input=source, text=True, check=True)
    code = """
import scipy.sparse as sp
from hipm.linalg import _cholmod
path = sp.csc_array(sp.eye_array(999) + sp.eye_array(999, k=-1))
print(*(_cholmod.order(path.indptr, path.indices, metis, 10.0) is None for metis in (True, False)))
"""
    assert run_python(code, LD_PRELOAD=str(library), MALLOC_PERTURB_="1") == ["True", "False"]
