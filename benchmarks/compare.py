"""Compare hipm with HiGHS (IPX, HiPO and dual simplex) on model files or generated models.

python -m benchmarks.compare                           the generated families
python -m benchmarks.compare FOLDER --page PAGE.md     your models, and a page about them
python -m benchmarks.compare --load FILE --page ...    the page again, from saved results
"""

import argparse
import csv
import math
import re
import shlex
import sys
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import hipm
from benchmarks import machine, page
from benchmarks.generators import FAMILIES
from benchmarks.race import run_race
from benchmarks.records import HIGHS_METHODS, Comparison
from hipm.runtime.resources import usable_cpus

MODEL_SUFFIX = re.compile(r"\.(mps|lp)(\.(gz|bz2|xz))?$", re.IGNORECASE)

Source = tuple[str, Callable[[], hipm.LinearProgram]]


def main(argv: Sequence[str]) -> int:
    parser = _parser()
    args = parser.parse_args(argv)
    try:
        if args.load and args.models:
            raise ValueError("--load runs nothing, so it takes no models")
        if args.page:
            page.read_page(args.page)  # a fault in its marks is better found before the run
        comparison = Comparison.load(args.load) if args.load else _measure(args, _command(argv))
        if not comparison.races:
            raise ValueError("no model was measured")
        print(f"\n{page.headline(comparison)}\n\n{page.losses(comparison)}\n\n{page.auto(comparison)}")
        if args.page:
            page.write_page(args.page, comparison)
    except (ValueError, OSError) as error:
        parser.exit(2, f"error: {error}\n")
    except KeyboardInterrupt:
        parser.exit(130, f"interrupted: any models that finished are in {args.load or args.save}\n")
    return 0


def _measure(args: argparse.Namespace, command: str) -> Comparison:
    sources = _files(args.models) if args.models else _generated(args.size, args.seed)
    if args.only_first and not args.first:
        raise ValueError("--only-first needs --first")
    favourites = _favourites(args.first) if args.first else {}
    limits = {"time_limit": args.time_limit, "threads": args.threads}
    comparison = Comparison(command=command, only_first=args.only_first, machine=machine.describe(), **limits)
    for name, load in sources:
        try:
            lp = load()
        except ValueError as error:
            print(f"{name:26} left out: {error}", file=sys.stderr)
            continue
        methods = sorted(args.methods, key=lambda method: method != favourites.get(name))
        known = args.only_first and name in favourites
        extras = {name: vars(args)[name] for name in ("also_one_thread", "also_auto", "also_crossover")}
        race = run_race(name, lp, methods, until_right=known, **extras, **limits)
        comparison.races.append(race)
        comparison.save(args.save)
        outcomes = (
            f"{solver} {page.outcome(race, solver)} {run.reason}".strip() for solver, run in race.runs.items()
        )
        print(f"{name:26} {race.speedup:6.2f}×  {', '.join(outcomes)}", flush=True)
    return comparison


def _generated(size: int, seed: int) -> list[Source]:
    return [(f"{family}-{size}", partial(generate, size, seed)) for family, generate in FAMILIES.items()]


def _files(paths: list[Path]) -> list[Source]:
    files = []
    for path in paths:
        found = sorted(file for file in path.rglob("*") if MODEL_SUFFIX.search(file.name) and file.is_file())
        if not found and not path.is_file():
            raise ValueError(f"{path} is neither a file nor a folder with MPS or LP files")
        files += found or [path]
    return [
        (MODEL_SUFFIX.sub("", file.name), partial(hipm.read, file, relax=True))
        for file in dict.fromkeys(files)
    ]


def _favourites(table: Path) -> dict[str, str]:
    """The HiGHS method to try first, by model."""
    with table.open(newline="") as file:
        rows = csv.DictReader(file)
        if not {"name", "fastest_highs"} <= set(rows.fieldnames or ()):
            raise ValueError(f"{table} needs the columns name and fastest_highs")
        favourites = {row["name"]: row["fastest_highs"] for row in rows if row["fastest_highs"]}
    if unknown := set(favourites.values()) - set(HIGHS_METHODS):
        raise ValueError(
            f"{table} names the method {min(unknown)!r}: it must be one of {', '.join(HIGHS_METHODS)}"
        )
    return favourites


def _command(argv: Sequence[str]) -> str:
    """The command line for the page, without the folders that only this machine has."""
    words = (re.sub(r"^(--[\w-]+=)?(\w:|\.\.)?[/\\](.*[/\\])?(?=.)", r"\1", word) for word in argv)
    return shlex.join(["python", "-m", "benchmarks.compare", *words])


def _positive(kind: type[int] | type[float]) -> Callable[[str], float]:
    def number(text: str) -> float:
        if not 0 < kind(text) < math.inf:
            raise argparse.ArgumentTypeError(f"{text} is not a positive number")
        return kind(text)

    return number


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "python -m benchmarks.compare",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("models", nargs="*", type=Path, metavar="FOLDER or FILE", help="MPS or LP files, compressed or not")
    add("--size", type=_positive(int), default=20_000, help="rows of a generated model (%(default)s)")
    add("--seed", type=int, default=0, help="of the generated models (%(default)s)")
    add("--time-limit", type=_positive(float), default=120.0, metavar="SECONDS", help="a solve (%(default)s)")
    add("--threads", type=_positive(int), default=usable_cpus(), help="for both solvers (%(default)s)")
    add("--also-one-thread", action="store_true", help="time hipm on one thread too")
    add("--also-auto", action="store_true", help="time hipm with method='auto' too")
    add("--also-crossover", action="store_true", help="time hipm with crossover too")
    add(
        "--first", type=Path, metavar="CSV", help="the HiGHS method to try first: columns name, fastest_highs"
    )
    add("--methods", nargs="+", choices=HIGHS_METHODS, default=list(HIGHS_METHODS), help="of HiGHS (all)")
    add("--only-first", action="store_true", help="where --first names a method, stop at a right answer")
    add("--save", type=Path, default=Path("build/comparison.json"), metavar="JSON", help="(%(default)s)")
    add("--load", type=Path, metavar="JSON", help="report saved results instead of running")
    add("--page", type=Path, metavar="MARKDOWN", help="rewrite the generated parts of this page")
    return parser


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
