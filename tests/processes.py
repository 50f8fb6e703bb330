"""Run code in a fresh Python, alone or on the ranks of an MPI job that stays on this machine."""

import os
import shutil
import subprocess
import sys
from importlib.util import find_spec

import pytest

# Loopback and shared memory only. As variables, these hold without a launcher too.
ON_THIS_MACHINE = {"oob_tcp_if_include": "lo", "pml": "ob1", "btl": "self,vader"}
MPI_ENVIRONMENT = {
    **{f"OMPI_MCA_{name}": value for name, value in ON_THIS_MACHINE.items()},
    "OMPI_MCA_mpi_yield_when_idle": "1",  # the ranks share their cores with other tests
    "HWLOC_COMPONENTS": "-gl",  # which would look for X displays
}
MPIEXEC = ["mpiexec", "-H", "localhost:3", "--oversubscribe", "--allow-run-as-root", "--bind-to", "none"]
THREAD_VARIABLES = ("OMP_", "GOMP_")

needs_mpi = pytest.mark.skipif(
    not (shutil.which("ompi_info") and find_spec("mpi4py")) or "HIPM_SANITIZED" in os.environ,
    reason="POSIX only: needs Open MPI and mpi4py, without a sanitizer",
)
needs_cc = pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="POSIX only: needs Linux")


def posix_only(feature):
    return pytest.mark.skipif(os.name != "posix", reason=f"POSIX only: {feature}")


def start(*words, ranks=None, **variables):
    """`python *words`, with these variables in its environment."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith(THREAD_VARIABLES)}
    environment = kept | MPI_ENVIRONMENT | {"PYTHONPATH": os.pathsep.join(sys.path)} | variables
    command = [*([*MPIEXEC, "-n", ranks] if ranks else []), sys.executable, *words]
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(list(map(str, command)), env=environment, text=True, **pipes)


def finish(process, seconds=240):
    with process:
        try:
            out, err = process.communicate(timeout=seconds)
        except subprocess.TimeoutExpired:
            process.terminate()  # mpiexec passes this on to its ranks
            pytest.fail(f"it hangs: {process.communicate()}")
    return subprocess.CompletedProcess(process.args, process.returncode, out, err)


def run_python(code, **settings):
    """The words that it prints."""
    done = finish(start("-c", code, **settings))
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout.split()
