"""Load the OpenMP runtime, which reads its settings once, and undo what it does to the caller."""

import importlib
import os
from contextlib import ExitStack

# GNU's threads spin for milliseconds before they sleep. On a busy machine they spin while the thread
# that they wait for needs the core, and a solve takes a hundred times as long.
SPINS = "4000"  # about 0.1 ms, which bridges the driver's pauses between two kernels
BINDINGS = {"OMP_PROC_BIND", "OMP_PLACES", "GOMP_CPU_AFFINITY"}

with ExitStack() as afterwards:
    if not os.environ.keys() & {"GOMP_SPINCOUNT", "OMP_WAIT_POLICY"}:
        os.environ["GOMP_SPINCOUNT"] = SPINS
        afterwards.callback(os.environ.pop, "GOMP_SPINCOUNT")
    # Told to bind its threads, it binds this one too, and so every thread and process that this one starts.
    if hasattr(os, "sched_setaffinity") and os.environ.keys() & BINDINGS:
        afterwards.callback(os.sched_setaffinity, 0, os.sched_getaffinity(0))
    importlib.import_module("hipm.runtime._openmp").bound_cpus()  # LLVM's binds only when first asked
