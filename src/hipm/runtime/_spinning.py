"""Load the OpenMP runtime with a short spin, unless the user has chosen how its threads wait.

GNU's threads spin for milliseconds before they sleep. On a busy machine they spin while the thread
that they wait for needs the core, and a solve takes a hundred times as long. The runtime reads the
setting once, as it loads.
"""

import importlib
import os

SPINS = "4000"  # about 0.1 ms, which bridges the driver's pauses between two kernels

if os.environ.keys() & {"GOMP_SPINCOUNT", "OMP_WAIT_POLICY"}:
    importlib.import_module("hipm.runtime._openmp")
else:
    os.environ["GOMP_SPINCOUNT"] = SPINS
    try:
        importlib.import_module("hipm.runtime._openmp")
    finally:
        del os.environ["GOMP_SPINCOUNT"]
