"""Names that every reader of a format takes the same way, changed only where they must be."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from hipm.formats import lp_syntax
from hipm.formats.text import INVISIBLE

MAX_LENGTH = 255  # what CPLEX and Gurobi accept, though in LP only one less
ROOM_FOR_SUFFIX = 15

_UNPRINTABLE = rf"\s\x00-\x1f\x7f-\x9f\ud800-\udfff{INVISIBLE}"
_NOT_IN_LP = rf"{_UNPRINTABLE}+\-*/^<>=:|\\\[\]{lp_syntax.TYPESET_OPERATORS}"


class NameRule(NamedTuple):
    forbidden: re.Pattern[str]  # characters
    legal: re.Pattern[str]  # whole names


def _rule(forbidden: str, form: str, reserved: Iterable[str] = (), length: int = MAX_LENGTH) -> NameRule:
    keyword = "|".join(map(re.escape, reserved))
    legal = rf"(?!(?i:{keyword})\Z)(?=[^{forbidden}]{{1,{length}}}\Z){form}"
    return NameRule(re.compile(f"[{forbidden}]"), re.compile(legal))


# HiGHS takes a column with one of these names for the start of a section.
_MPS_SECTIONS = """
    NAME OBJSENSE OBJNAME ROWS COLUMNS RHS RANGES BOUNDS ENDATA QSECTION QMATRIX QUADOBJ QCMATRIX CSECTION
    SOS SETS INDICATORS GENCONS PWLOBJ PWLNAM PWLCON DELAYEDROWS MODELCUTS USERCUTS LAZYCONS 'MARKER'
"""
_LP_PARENTHESES = r"\((?:[^()]|\([^()]*+\))*+\)"
_LP_FORM = rf"[^0-9.,;()](?:[^()]|{_LP_PARENTHESES})*+(?<![,;])"
# CPLEX joins such a column to its coefficient, and Clp ends the objective at "subject".
_EXPONENT = r"[eE](?:[0-9.eE]|\Z)"
_NOT_COLUMNS = (*lp_syntax.RESERVED, "subject")

MPS_NAMES = _rule(_UNPRINTABLE, r"[^*$].*", _MPS_SECTIONS.split())
SOL_NAMES = _rule(_UNPRINTABLE, r"[^#].*")
LP_ROW_NAMES = _rule(_NOT_IN_LP, _LP_FORM, lp_syntax.RESERVED, MAX_LENGTH - 1)
LP_COLUMN_NAMES = _rule(_NOT_IN_LP, rf"(?!{_EXPONENT}){_LP_FORM}", _NOT_COLUMNS, MAX_LENGTH - 1)


def or_numbered(names: list[str] | None, count: int, prefix: str) -> list[str]:
    return list(map(f"{prefix}{{}}".format, range(count))) if names is None else names


def legal_names(names: list[str], rule: NameRule) -> list[str]:
    """Distinct legal names. The first holder of a legal name keeps it."""
    kept = set(filter(rule.legal.fullmatch, names))
    if len(kept) == len(names):
        return names
    taken, chosen = set(kept), []
    for position, name in enumerate(names):
        if name in kept:
            kept.remove(name)
            chosen.append(name)
        else:
            chosen.append(claim(_repaired(name, rule), taken, position))
    return chosen


def claim(name: str, taken: set[str], number: int = 1) -> str:
    """Add the name to `taken`, with a number after it if it is there already."""
    candidate = name = name[: MAX_LENGTH - ROOM_FOR_SUFFIX]
    while candidate in taken:
        candidate, number = f"{name}_{number}", number + 1
    taken.add(candidate)
    return candidate


def one_line(title: str) -> str:
    return re.sub(f"[{_UNPRINTABLE}]", " ", title[:MAX_LENGTH]).strip()


def _repaired(name: str, rule: NameRule) -> str:
    name = name[: MAX_LENGTH - ROOM_FOR_SUFFIX - 2]
    if rule.forbidden.match("["):
        name = name.replace("[", "(").replace("]", ")")
    name = rule.forbidden.sub("_", name)
    return next(filter(rule.legal.fullmatch, (name, f"_{name}", "_" + re.sub("[(),;]", "_", name))))
