"""Show that the hipm installed in this environment solves models with only what its wheel brought.

With HIPM_LP_DIR set, Netlib models are solved too, and compared with its instances.csv.
"""

import csv
import os
import re
import sys
from collections.abc import Iterator
from importlib.metadata import files
from pathlib import Path

import numpy as np
import scipy.optimize
import scipy.sparse

import hipm
from hipm.linalg import _cholmod
from hipm.linalg.plan import DENSE_DEGREE
from hipm.reporting import libraries

NETLIB = {"afiro", "adlittle", "25fv47", "bnl2", "boeing1", "degen3", "maros-r7", "scfxm3", "ship12l"}
NUMERICAL = re.compile(r"lib(c?amd|c?colamd|cholmod|suitesparse|metis|gomp|gfortran|mkl|blis)|blas|lapack")
ENVIRONMENT = Path(sys.prefix).resolve()
BUNDLE = Path(hipm.__file__).resolve().parents[1] / "hipm.libs"


def models() -> Iterator[tuple[str, hipm.LinearProgram, float]]:
    # Its factor is dense, so CHOLMOD takes its supernodal path and calls BLAS.
    random = np.random.default_rng(0)
    A = scipy.sparse.csc_array(random.normal(size=(200, 500)) * (random.random((200, 500)) < 0.05))
    b, c = A @ random.random(500), random.random(500)
    lp = hipm.LinearProgram(c=c, A=A, row_lower=b, row_upper=b, col_lower=np.zeros(500))
    yield "random", lp, scipy.optimize.linprog(c, A_eq=A, b_eq=b).fun

    if folder := os.environ.get("HIPM_LP_DIR"):
        with Path(folder, "instances.csv").open() as table:
            rows = {row["name"]: row for row in csv.DictReader(table)}
        for name in sorted(NETLIB):
            yield name, hipm.read(Path(folder, rows[name]["file"])), float(rows[name]["objective"])


def wrong_answers() -> Iterator[str]:
    for name, lp, objective in models():
        for factorization in ("ldl", "cholmod"):
            result = hipm.solve(lp, factorization=factorization)
            print(f"{name:10} {factorization:8} {result.status} {result.objective}")
            if result.status != "optimal" or not abs(result.objective - objective) <= 1e-6 * (
                1 + abs(objective)
            ):
                yield f"{name} with {factorization} should be optimal at {objective}"


def missing_ordering() -> Iterator[str]:
    path = scipy.sparse.csc_array(np.eye(9) + np.eye(9, k=-1))
    if (
        _cholmod.order(path.indptr.astype(np.int32), path.indices.astype(np.int32), True, DENSE_DEGREE)
        is None
    ):
        yield "CHOLMOD has no METIS"


def libraries_from_outside() -> Iterator[str]:
    lines = Path("/proc/self/maps").read_text().splitlines()
    mapped = {Path(line[line.index("/") :]) for line in lines if "/" in line}
    for library in sorted(path for path in mapped if NUMERICAL.search(path.name)):
        if not library.is_relative_to(ENVIRONMENT):
            yield f"{library} comes from outside the environment"
    if not any(path.parent == BUNDLE and "cholmod" in path.name for path in mapped):
        yield f"no CHOLMOD is loaded from {BUNDLE}"
    blas = libraries.cholmod_blas()
    if blas is None or blas.path.parent != BUNDLE or blas.name != "openblas":
        yield f"CHOLMOD does not call a bundled OpenBLAS, but {blas}"


def missing_licences() -> Iterator[str]:
    texts = {file.name: file for file in files("hipm") or () if "licenses" in file.parts}
    rows = [re.findall(r"`(.+?)`", line) for line in texts["README.md"].read_text().splitlines()]
    for library in sorted(BUNDLE.glob("*")):
        name = re.split(r"[-.]", library.name)[0]
        needed = {word for row in rows if name in row for word in row if word.endswith(".txt")}
        if not needed or not needed <= texts.keys():
            yield f"the licence of {library.name} is not in the wheel"


def main() -> None:
    libraries.show_config()
    faults = [*wrong_answers(), *missing_ordering(), *libraries_from_outside(), *missing_licences()]
    if faults:
        raise SystemExit("\n".join(f"error: {fault}" for fault in faults))
    print("No SuiteSparse or BLAS comes from the system, and every bundled library has its licence.")


if __name__ == "__main__":
    main()
