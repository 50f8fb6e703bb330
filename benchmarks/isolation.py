"""Run one solver on one model in a process of its own.

A crash or a hang then costs one measurement, and the peak memory is that solver's alone. The
model travels as plain arrays, so that neither solver's process imports the other solver.
"""

import pickle
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hipm import LinearProgram

Answer = dict[str, Any]

BOUNDS = ("row_lower", "row_upper", "col_lower", "col_upper")
GRACE_SECONDS = 10.0  # to start Python, load the model and notice the time limit


def run_alone(solver: str, lp: "LinearProgram", *, time_limit: float, threads: int) -> Answer:
    """The status and seconds of "hipm", "hipm-auto", "hipm-crossover" or a HiGHS method, and all else."""
    arrays = {key: getattr(lp, key) for key in ("c", "A", *BOUNDS, "offset", "maximize")}
    with tempfile.TemporaryDirectory() as folder:
        question, reply = Path(folder, "question"), Path(folder, "reply")
        question.write_bytes(pickle.dumps((solver, arrays, float(time_limit), threads)))
        # -P keeps this folder's modules from shadowing others of the same name.
        command = [sys.executable, "-P", __file__, str(question), str(reply)]
        try:
            child = subprocess.run(command, capture_output=True, timeout=1.2 * time_limit + GRACE_SECONDS)
        except subprocess.TimeoutExpired:
            return {"status": "time_limit", "seconds": time_limit}
        if child.returncode:
            last_words = child.stderr.decode(errors="replace").strip().rpartition("\n")[2]
            reason = last_words or f"exit code {child.returncode}"
            return {"status": "crashed", "seconds": time_limit, "reason": reason}
        return pickle.loads(reply.read_bytes())


def _run_hipm(solver: str, arrays: dict[str, Any], time_limit: float, threads: int) -> Answer:
    import hipm

    lp = hipm.LinearProgram(**arrays)
    arrays.clear()
    started = time.perf_counter()
    method, crossover = "auto" if solver == "hipm-auto" else "long-step", solver == "hipm-crossover"
    result = hipm.solve(lp, time_limit=time_limit, threads=threads, method=method, crossover=crossover)
    return {
        "seconds": time.perf_counter() - started,
        "status": str(result.status),
        "objective": result.objective,
        "factorizations": result.factorizations,
        "pivots": result.pivots,
        "phase_seconds": result.phase_seconds,
        "result": result,
    }


def _run_highs(method: str, arrays: dict[str, Any], time_limit: float, threads: int) -> Answer:
    import highspy

    highs = highspy.Highs()
    options: dict[str, Any] = {"output_flag": False, "solver": method, "run_crossover": "off"}
    for option, value in (options | {"threads": threads, "time_limit": time_limit}).items():
        # After a refusal HiGHS would run simplex, and its time would go under the wrong name.
        if highs.setOptionValue(option, value) != highspy.HighsStatus.kOk:
            return {"status": "refused", "seconds": time_limit, "reason": f"{option}={value}"}

    # HiGHS is given a minimization, because without crossover it misjudges its answer to the other.
    sense = -1.0 if arrays["maximize"] else 1.0
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = arrays["A"].shape
    lp.col_cost_, lp.offset_ = sense * arrays["c"], sense * arrays["offset"]
    lp.row_lower_, lp.row_upper_, lp.col_lower_, lp.col_upper_ = (arrays[key] for key in BOUNDS)
    for theirs, ours in (("start_", "indptr"), ("index_", "indices"), ("value_", "data")):
        setattr(lp.a_matrix_, theirs, getattr(arrays["A"], ours))
    arrays.clear()
    if highs.passModel(lp) == highspy.HighsStatus.kError:
        raise ValueError("HiGHS does not accept the model")
    del lp

    started = time.perf_counter()
    highs.run()
    seconds = time.perf_counter() - started
    status = highs.modelStatusToString(highs.getModelStatus()).lower().removesuffix(" reached")
    return {
        "seconds": seconds,
        "status": status.replace(" ", "_"),
        "objective": sense * highs.getObjectiveValue(),
    }


def peak_megabytes() -> float:
    if sys.platform == "linux":  # where getrusage would count the parent's peak as this process's
        return int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) / 2**10
    if sys.platform == "win32":
        import psutil

        return psutil.Process().memory_info().peak_wset / 2**20
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def _answer(question: Path, reply: Path) -> None:
    with question.open("rb") as file:
        solver, *task = pickle.load(file)
    answer = (_run_hipm if solver.startswith("hipm") else _run_highs)(solver, *task)
    reply.write_bytes(pickle.dumps(answer | {"megabytes": peak_megabytes()}))


if __name__ == "__main__":
    _answer(*map(Path, sys.argv[1:]))
