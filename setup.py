"""Compile every .pyx file under src/hipm, and find CHOLMOD for the one that needs it.

HIPM_SUITESPARSE_PREFIX  where SuiteSparse is installed, if not in a usual place
HIPM_CHECKED=1           keep Cython's bounds checks and assertions
"""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

CHECKED = os.environ.get("HIPM_CHECKED") == "1"
MACOS = sys.platform == "darwin"
HOMEBREW = ("/opt/homebrew", "/usr/local")

MISSING_CHOLMOD = """
hipm needs CHOLMOD (SuiteSparse 5 or 7), and cholmod.h is not under {searched}.
  Debian, Ubuntu:  apt-get install libsuitesparse-dev libopenblas-dev
  Homebrew:        brew install suite-sparse libomp
  conda:           conda install -c conda-forge suitesparse
or set HIPM_SUITESPARSE_PREFIX to the folder that holds its include/ and lib/.
"""

# These let the compiler vectorize sums and maxima. They go only to modules that never look at
# an infinity or a NaN, and never to the linker, where they would change the process's rounding.
VECTOR_FLAGS = ["-fassociative-math", "-ffinite-math-only", "-fno-signed-zeros", "-fno-trapping-math"]
VECTORIZED = {"hipm._kernels", "hipm.linalg._ldl", "hipm.linalg._reduction", "hipm.linalg._substitution"}


def cholmod_settings() -> dict[str, list[str]]:
    chosen = os.environ.get("HIPM_SUITESPARSE_PREFIX")
    usual = [os.environ.get("CONDA_PREFIX"), sys.prefix, *HOMEBREW, "/usr"]
    prefixes = [chosen] if chosen else [prefix for prefix in usual if prefix]
    for prefix in map(Path, prefixes):
        for headers in (prefix / "include" / "suitesparse", prefix / "include"):
            if (headers / "cholmod.h").is_file():
                folders = [] if prefix == Path("/usr") else [prefix / "lib", prefix / "lib64"]
                found = [str(folder) for folder in folders if folder.is_dir()]
                return {
                    "include_dirs": [str(headers)],
                    "libraries": ["cholmod"],
                    "library_dirs": found,
                    "runtime_library_dirs": found,
                }
    raise SystemExit(MISSING_CHOLMOD.format(searched=", ".join(prefixes)))


def openmp_flags() -> tuple[list[str], list[str]]:
    """The flags for the compiler and for the linker. Apple's clang comes without a runtime."""
    if not MACOS:
        return ["-fopenmp"], ["-fopenmp"]
    homes = [home for prefix in HOMEBREW if (home := Path(prefix, "opt/libomp")).is_dir()]
    return (
        ["-Xpreprocessor", "-fopenmp", *(f"-I{home}/include" for home in homes)],
        ["-lomp", *(f"-L{home}/lib" for home in homes)],
    )


def extension(source: Path) -> Extension:
    name = ".".join(source.relative_to("src").with_suffix("").parts)
    compile_flags, link_flags = openmp_flags()
    compile_flags += ["-O3", "-fno-math-errno", "-fno-wrapv", "-fstrict-aliasing", "-g1"]
    if name in VECTORIZED:
        compile_flags += VECTOR_FLAGS
    return Extension(
        name,
        [str(source)],
        define_macros=[] if CHECKED else [("CYTHON_WITHOUT_ASSERTIONS", None)],
        extra_compile_args=compile_flags,
        extra_link_args=link_flags,
        **(cholmod_settings() if name == "hipm.linalg._cholmod" else {}),
    )


setup(
    ext_modules=cythonize(
        [extension(source) for source in sorted(Path("src/hipm").rglob("*.pyx"))],
        build_dir="build/checked" if CHECKED else "build/cython",
        include_path=["src"],
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
        },
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
