"""Take HiGHS's common options beside hipm's own, so that a switch changes only the solver's name."""

import io
import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stdout
from typing import Any, TextIO

from hipm.options import NAMES

RENAMED = {
    "ipm_iteration_limit": "iteration_limit",
    "ipm_optimality_tolerance": "tol",
    "primal_feasibility_tolerance": "feasibility_tol",
}
# What each of an option's words asks of hipm. The simplex method stands for the vertex that it gives.
WORDS: dict[str, dict[str, dict[str, Any]]] = {
    "solver": {"simplex": {"crossover": True}, **dict.fromkeys(("ipm", "ipx", "hipo", "pdlp", "choose"), {})},
    "run_crossover": {"on": {"crossover": True}, "off": {"crossover": False}, "choose": {}},
    "presolve": {"on": {"presolve": True}, "off": {"presolve": False}, "choose": {}},
    "parallel": {"on": {}, "off": {"threads": 1}, "choose": {}},
}
LOG_SWITCHES = ("output_flag", "log_to_console")
WITHOUT_COUNTERPART = {
    *("dual_feasibility_tolerance", "kkt_tolerance", "optimality_tolerance", "objective_bound"),
    *("infinite_bound", "infinite_cost", "large_matrix_value", "small_matrix_value", "random_seed"),
    *("user_bound_scale", "user_objective_scale", "log_dev_level", "highs_debug_level"),
    *("mip_abs_gap", "mip_rel_gap", "mip_feasibility_tolerance", "mip_heuristic_effort", "mip_max_nodes"),
    *("simplex_strategy", "simplex_scale_strategy", "simplex_crash_strategy", "simplex_iteration_limit"),
    *("simplex_dual_edge_weight_strategy", "simplex_primal_edge_weight_strategy", "simplex_max_concurrency"),
}


@contextmanager
def accepted(
    defaults: Mapping[str, Any], given: Mapping[str, Any], *, any_name: bool = False
) -> Iterator[dict[str, Any]]:
    """The options for `hipm.solve`. Meanwhile, what is printed goes to `log_file`, if that is given.

    An unknown name is left for `solve` to refuse, or with `any_name` is ignored with a warning.
    """
    given = dict(given)
    log_file = given.pop("log_file", None)
    options = {**defaults, **_translated(given, any_name)}
    if not log_file:
        yield options
        return
    console = [sys.stdout] if options.get("verbose") else []
    with open(log_file, "a", encoding="utf-8") as file, redirect_stdout(_Tee(file, *console)):
        yield options | {"verbose": True}


def _translated(given: dict[str, Any], any_name: bool) -> dict[str, Any]:
    implied: dict[str, Any] = {}
    if switches := [given.pop(name) for name in LOG_SWITCHES if name in given]:
        implied["verbose"] = all(
            switch and str(switch).lower() not in ("false", "off") for switch in switches
        )
    for name, meanings in WORDS.items():
        if isinstance(given.get(name), str) or (name in given and name not in NAMES):
            if (word := given.pop(name)) not in meanings:
                raise ValueError(f"{name} is {word!r}: it must be one of {', '.join(meanings)}")
            implied |= meanings[word]
    implied |= {ours: given.pop(theirs) for theirs, ours in RENAMED.items() if theirs in given}
    if given.get("threads") == 0:  # as many as there are
        del given["threads"]
    if idle := sorted(given.keys() - NAMES if any_name else given.keys() & WITHOUT_COUNTERPART):
        warnings.warn(f"hipm has no such options, and ignores them: {', '.join(idle)}", stacklevel=5)
    return implied | {name: value for name, value in given.items() if name not in idle}


class _Tee(io.StringIO):
    def __init__(self, *streams: TextIO) -> None:
        super().__init__()
        self._streams = streams

    def write(self, text: str) -> int:
        for stream in self._streams:
            stream.write(text)
            stream.flush()
        return len(text)
