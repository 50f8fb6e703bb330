"""Take HiGHS's options beside hipm's own, so that a switch changes only the solver's name."""

import sys
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, TextIO

from hipm.interfaces._highs_names import CHANGING_THE_ANSWER, WITHOUT_COUNTERPART
from hipm.options import NAMES
from hipm.reporting.log import logging_to

RENAMED = {
    "ipm_iteration_limit": "iteration_limit",
    "ipm_optimality_tolerance": "tol",
    "primal_feasibility_tolerance": "feasibility_tol",
}
# What each of an option's words asks of hipm. The simplex method stands for the vertex that it gives.
WORDS: dict[str, dict[str, dict[str, Any]]] = {
    "solver": {
        "simplex": {"crossover": True},
        **dict.fromkeys(("ipm", "ipx", "hipo", "pdlp", "hipdlp", "qpasm", "choose"), {}),
    },
    "run_crossover": {"on": {"crossover": True}, "off": {"crossover": False}, "choose": {}},
    "presolve": {"on": {"presolve": True}, "off": {"presolve": False}, "choose": {}},
    "parallel": {"on": {}, "off": {"threads": 1}, "choose": {}},
}
LOG_SWITCHES = ("output_flag", "log_to_console")
# HiGHS reads any value from text. These are its spellings of a truth value, and the options that are numbers.
ON_OR_OFF = dict.fromkeys(("true", "t", "1"), "on") | dict.fromkeys(("false", "f", "0"), "off")
NUMBERS = {
    "time_limit": float,
    "tol": float,
    "feasibility_tol": float,
    "threads": int,
    "iteration_limit": int,
}


@contextmanager
def accepted(
    defaults: Mapping[str, Any],
    given: Mapping[str, Any],
    *,
    any_name: bool = False,
    console: Sequence[TextIO] = (),
) -> Iterator[dict[str, Any]]:
    """The options for `hipm.solve`. Meanwhile its log goes to `log_file`, and if verbose to `console`.

    An unknown name is left for `solve` to refuse, or with `any_name` is ignored with a warning.
    """
    given = _with_numbers(given)
    log_file = given.pop("log_file", None)
    options = _with_numbers(defaults) | _translated(given, any_name)
    streams = list(console or [sys.stdout]) if options.get("verbose") else []
    with ExitStack() as files:
        if log_file:
            streams.append(files.enter_context(open(log_file, "a", encoding="utf-8")))
            options["verbose"] = True
        with logging_to(streams):
            yield options


def _with_numbers(given: Mapping[str, Any]) -> dict[str, Any]:
    """Text that is no number is left for `solve` to refuse."""
    options = dict(given)
    for name, value in given.items():
        if isinstance(value, str) and (kind := NUMBERS.get(RENAMED.get(name, name))):
            with suppress(ValueError):
                options[name] = kind(value)
    return options


def _translated(given: dict[str, Any], any_name: bool) -> dict[str, Any]:
    implied: dict[str, Any] = {}
    if switches := [given.pop(name) for name in LOG_SWITCHES if name in given]:
        implied["verbose"] = all(switch and _word(switch) != "off" for switch in switches)
    for name, meanings in WORDS.items():
        if isinstance(given.get(name), str) or (name in given and name not in NAMES):
            if _word(value := given.pop(name)) not in meanings:
                raise ValueError(f"{name} is {value!r}: it must be one of {', '.join(meanings)}")
            implied |= meanings[_word(value)]
    implied |= {ours: given.pop(theirs) for theirs, ours in RENAMED.items() if theirs in given}
    if given.get("threads") == 0:  # as many as there are
        del given["threads"]
    if idle := sorted(given.keys() - NAMES if any_name else given.keys() & WITHOUT_COUNTERPART):
        warnings.warn(_ignoring(idle), stacklevel=5)
    return implied | {name: value for name, value in given.items() if name not in idle}


def _word(value: object) -> str:
    word = str(value).strip().lower()
    return ON_OR_OFF.get(word, word)


def _ignoring(names: list[str]) -> str:
    message = f"hipm has no such options, and ignores them: {', '.join(names)}"
    facts = dict.fromkeys(CHANGING_THE_ANSWER[name] for name in names if name in CHANGING_THE_ANSWER)
    return f"{message}. The answer may differ from HiGHS's: {'; '.join(facts)}" if facts else message
