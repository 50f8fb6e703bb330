"""Write a comparison into the marked parts of a Markdown page, and leave its prose alone.

A part lies between the lines `<!-- generated: NAME -->` and `<!-- end generated -->`, where NAME
is a key of TITLES. A page that does not exist is created with all of them.
"""

import math
import re
import textwrap
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path

from benchmarks.performance_profile import profile_png
from benchmarks.records import (
    AGREEMENT,
    HIGHS_METHODS,
    HIPM,
    HIPM_AUTO,
    HIPM_CROSSOVER,
    HIPM_ONE_THREAD,
    SHIFT_SECONDS,
    VERDICTS,
    Comparison,
    Race,
    geometric_mean,
    replace_file,
)

TITLES = {
    "headline": "Against HiGHS",
    "profile": "Performance profile",
    "losses": "Where HiGHS wins",
    "auto": "Pivots and auto",
    "models": "By model",
    "phases": "Time by phase",
    "crossover": "Crossover",
    "method": "Method",
}
OPENING = re.compile(r"<!-- generated: (\S*) -->")
CLOSING = "<!-- end generated -->"
PART = re.compile(f"{OPENING.pattern}(?:(?!<!-- generated: ).)*?{CLOSING}", re.DOTALL)


def headline(comparison: Comparison) -> str:
    races = comparison.races
    ours = geometric_mean((race.charge(HIPM) for race in races), SHIFT_SECONDS)
    theirs = geometric_mean((race.charge(race.rival) for race in races), SHIFT_SECONDS)
    solved = [race for race in races if race.runs[HIPM].right]
    rows = [
        (
            "Right answers",
            f"hipm {len(solved)}, HiGHS {sum(bool(race.rival) for race in races)}, of {len(races)}",
        ),
        (
            "Time, shifted geometric mean",
            f"hipm {_seconds(ours)} s, fastest HiGHS method {_seconds(theirs)} s",
        ),
        ("Speed-up over the fastest HiGHS method", f"**{theirs / ours:.2f}×**"),
        ("Models where hipm is faster", f"{sum(race.speedup > 1 for race in races)} of {len(races)}"),
    ]
    peaks = [(race.runs[HIPM].megabytes, race.runs[race.rival].megabytes) for race in solved if race.rival]
    if ratios := [mine / rival for mine, rival in peaks if mine and rival]:
        rows.append(("Peak memory, hipm ÷ HiGHS, geometric mean", f"{geometric_mean(ratios):.2f}"))
    if solved:
        counts = (race.runs[HIPM].factorizations or 1 for race in solved)
        rows.append(("Factorizations, geometric mean", f"{geometric_mean(counts):.1f}"))
    # A failure on one thread must not pass for a gain from the others.
    if both := [race for race in solved if HIPM_ONE_THREAD in race.runs and race.runs[HIPM_ONE_THREAD].right]:
        one, all_threads = (
            geometric_mean((race.charge(solver) for race in both), SHIFT_SECONDS)
            for solver in (HIPM_ONE_THREAD, HIPM)
        )
        rows.append((f"hipm on {comparison.threads} threads against one", f"{one / all_threads:.2f}×"))
    return _table(("Measure", "Result"), rows, "ll")


def models(comparison: Comparison) -> str:
    titles = {
        HIPM: "hipm, s",
        HIPM_ONE_THREAD: "One thread, s",
        HIPM_AUTO: "Auto, s",
        HIPM_CROSSOVER: "With crossover, s",
    }
    solvers = [solver for solver in titles if solver in comparison.races[0].runs]
    rows = []
    for race in comparison.races:
        ours, theirs = race.runs[HIPM], race.runs[race.rival] if race.rival else None
        rows.append(
            [
                race.name,
                *(f"{count:,}" for count in (race.rows, race.columns, race.nonzeros)),
                ours.factorizations or 0,
                *(outcome(race, solver) for solver in solvers),
                outcome(race, race.rival),
                HIGHS_METHODS.get(race.rival or "", "–"),
                f"{race.speedup:.2f}",
                *(f"{run.megabytes:.0f}" if run and run.megabytes else "–" for run in (ours, theirs)),
            ]
        )
    times = [titles[solver] for solver in solvers]
    header = ["Model", "Rows", "Columns", "Nonzeros", "Factorizations", *times, "HiGHS, s", "Method"]
    return _table(
        [*header, "Speed-up", "hipm, MB", "HiGHS, MB"], rows, "l" + "r" * (len(header) - 2) + "lrrr"
    )


def losses(comparison: Comparison) -> str:
    lost = sorted((race for race in comparison.races if race.speedup < 1), key=lambda race: race.speedup)
    if not lost:
        return "HiGHS is faster on none of these models."
    names = ", ".join(
        f"`{race.name}` ({HIGHS_METHODS[race.rival]}, "
        + (f"{1 / race.speedup:.2f}×)" if race.runs[HIPM].right else f"hipm: {outcome(race, HIPM)})")
        for race in lost
        if race.rival
    )
    return _paragraph(f"HiGHS is faster on {len(lost)} of {len(comparison.races)} models: {names}.")


def auto(comparison: Comparison) -> str:
    races = [race for race in comparison.races if HIPM_AUTO in race.runs]
    if not races:
        return '`"auto"` was not measured.'

    def over_path(race: Race) -> float:
        return race.charge(HIPM) / race.charge(HIPM_AUTO)

    ours, path = (
        geometric_mean((race.charge(it) for race in races), SHIFT_SECONDS) for it in (HIPM_AUTO, HIPM)
    )
    theirs = geometric_mean((race.charge(race.rival) for race in races), SHIFT_SECONDS)
    lost = [f"`{race.name}`" for race in races if race.charge(race.rival) < race.charge(HIPM_AUTO)]
    best, worst = max(races, key=over_path), min(races, key=over_path)
    return _paragraph(
        f'`"auto"` is right on {sum(race.runs[HIPM_AUTO].right for race in races)} of {len(races)} models,'
        f" and needs no path on {sum(race.runs[HIPM_AUTO].factorizations == 0 for race in races)}. It is"
        f" {path / ours:.2f}× as fast as the path, from {over_path(worst):.2f}× on `{worst.name}` to"
        f" {over_path(best):.2f}× on `{best.name}`. It is **{theirs / ours:.2f}×** as fast as the fastest"
        f" HiGHS method, which wins on {len(lost)}{': ' * bool(lost)}{', '.join(lost)}."
    )


def phases(comparison: Comparison) -> str:
    runs = [race.runs[HIPM] for race in comparison.races if race.runs[HIPM].right]
    seconds: dict[str, float] = defaultdict(float)
    share: dict[str, float] = defaultdict(float)
    for run in runs:
        untimed = max(0.0, run.seconds - sum(run.phase_seconds.values()))
        for phase, time in [*run.phase_seconds.items(), ("other", untimed)]:
            seconds[phase] += time
            share[phase] += time / run.seconds / len(runs)
    rows = [
        (phase, f"{share[phase]:.0%}", _seconds(seconds[phase]))
        for phase in sorted(share, key=lambda phase: -share[phase])
    ]
    return _table(("Phase", "Mean share of a solve", "All models, s"), rows, "lrr")


def crossover(comparison: Comparison) -> str:
    races = [race for race in comparison.races if HIPM_CROSSOVER in race.runs]
    if not races:
        return "Crossover was not measured."

    def time(race: Race) -> float:
        return race.charge(HIPM_CROSSOVER) / race.charge(HIPM)

    def memory(race: Race) -> float:
        return (race.runs[HIPM_CROSSOVER].megabytes or math.nan) / (race.runs[HIPM].megabytes or math.nan)

    ours = geometric_mean((race.charge(HIPM_CROSSOVER) for race in races), SHIFT_SECONDS)
    theirs = geometric_mean((race.charge(race.rival) for race in races), SHIFT_SECONDS)
    summary = (
        f"hipm reaches a vertex on {sum(race.runs[HIPM_CROSSOVER].right for race in races)} of {len(races)}"
        f" models. That multiplies its time by **{geometric_mean(map(time, races)):.2f}** and its peak memory"
        f" by {geometric_mean(map(memory, races)):.2f}, as geometric means. It is then"
        f" **{theirs / ours:.2f}×** as fast as the fastest HiGHS method, whose own crossover stays off."
        " It costs most on these:"
    )
    rows = [
        (
            *(race.name, outcome(race, HIPM), outcome(race, HIPM_CROSSOVER)),
            *(f"{race.runs[HIPM_CROSSOVER].pivots or 0:,}", f"{time(race):.2f}×", f"{memory(race):.2f}×"),
        )
        for race in sorted(races, key=time, reverse=True)[:5]
    ]
    header = ("Model", "Without, s", "With, s", "Pivots", "Time", "Memory")
    return f"{_paragraph(summary)}\n\n{_table(header, rows, 'lrrrrr')}"


def method(comparison: Comparison) -> str:
    ran = [
        HIGHS_METHODS[name] for name in HIGHS_METHODS if any(name in race.runs for race in comparison.races)
    ]
    methods = f"HiGHS runs {', '.join(ran)}, each cut off at the best HiGHS time so far on that model."
    if comparison.only_first:
        methods += " Where the table given to `--first` names the fastest, the others run only if it fails."
    points = [
        f"Each solve is timed once, alone in a new process, with `threads={comparison.threads}` and a"
        f" limit of {comparison.time_limit:g} s. Reading the model is not timed, presolve is, and integer"
        " columns are relaxed.",
        f"{methods} Crossover is off unless it is named, and all other options are the defaults.",
        f"hipm's answer is right if `hipm.verify` finds no error above {AGREEMENT:g} in the original model."
        " HiGHS's is right if it agrees with that verified answer to the same tolerance, even if it"
        " calls its status unknown. Where hipm has none, any answer that HiGHS finishes counts.",
        "A wrong or missing answer costs the whole limit."
        f" Mean times are geometric, shifted by {SHIFT_SECONDS:g} s.",
        "Memory is the peak resident size of the whole process, with Python and the model.",
        *(f"{subject}: {fact}." for subject, fact in comparison.machine.items()),
    ]
    bullets = "\n".join(_paragraph(f"- {point}", indent="  ") for point in points)
    return f"```sh\n{comparison.command}\n```\n\n{bullets}"


def outcome(race: Race, solver: str | None) -> str:
    """The seconds of a right answer, or what came instead."""
    if solver is None:
        return "no answer"
    run = race.runs[solver]
    if run.right:
        return _seconds(run.seconds)
    return "wrong" if run.status in VERDICTS else run.status.replace("_", " ")


def read_page(page: Path) -> str:
    """The page's text, once its marks are known to be sound."""
    if not page.exists():
        parts = (f"## {title}\n\n<!-- generated: {name} -->\n{CLOSING}\n" for name, title in TITLES.items())
        return "\n".join(["# Performance\n", *parts])
    text = page.read_bytes().decode()
    names = OPENING.findall(text)
    if not names or not set(names) <= set(TITLES):
        raise ValueError(
            f"{page} must mark its parts with <!-- generated: NAME -->, NAME among {', '.join(TITLES)}"
        )
    if not len(names) == len(PART.findall(text)) == text.count(CLOSING):
        raise ValueError(f"{page} must close each generated part with one {CLOSING}")
    return text


def write_page(page: Path, comparison: Comparison) -> None:
    text = read_page(page)
    picture = page.with_name(f"{page.stem}-profile.png")
    parts = {
        part.__name__: part(comparison)
        for part in (headline, models, losses, auto, phases, crossover, method)
    }
    parts["profile"] = f"![Performance profile of hipm and the fastest HiGHS method]({picture.name})"
    if "profile" in OPENING.findall(text):
        replace_file(picture, profile_png(comparison))
    text = PART.sub(lambda old: f"<!-- generated: {old[1]} -->\n\n{parts[old[1]]}\n\n{CLOSING}", text)
    replace_file(page, text.encode())


def _seconds(seconds: float) -> str:
    return f"{seconds:.3f}" if seconds < 1 else f"{seconds:.2f}"


def _paragraph(text: str, indent: str = "") -> str:
    return textwrap.fill(text, 100, subsequent_indent=indent, break_on_hyphens=False, break_long_words=False)


def _table(header: Sequence[str], rows: Iterable[Sequence[object]], alignment: str) -> str:
    rule = [{"l": "---", "r": "--:"}[side] for side in alignment]
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in (header, rule, *rows))
