"""Install each wheel as a user without a compiler would, and solve models with it.

HIPM_LP_DIR names a folder of test models, whose Netlib set is then solved too.
"""

import argparse
import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from wheels import netlib
from wheels.links import faults_of_links
from wheels.platforms import GLIBC, LINUX, PLATFORMS, Platform
from wheels.tools import ROOT, fail, say
from wheels.users import User, can_run, new_user

CLIENT_TESTS = ("cobra", "pulp", "pulp_suite", "conflicts", "vertices", "adapter_docs")


def target_of(wheel: Path) -> tuple[Platform, str]:
    for platform in PLATFORMS.values():
        if wheel.is_file() and (match := re.search(rf"-cp3(\d+)-.*{platform.tag}.*\.whl$", wheel.name)):
            return platform, f"3.{match[1]}"
    fail(f"{wheel} is not a wheel that scripts/build-wheel has written.")


def missing_licences(tree: Path) -> Iterator[str]:
    (folder,) = tree.glob("*.dist-info/licenses/licenses")
    rows = [re.findall(r"`(.+?)`", line) for line in (folder / "README.md").read_text("utf-8").splitlines()]
    libraries = [re.split(r"[-.]", file.name)[0] for file in tree.rglob("lib*") if ".py" not in file.suffix]
    for name in ("_cholmod", *libraries):
        needed = {word for row in rows if name in row for word in row if word.endswith(".txt")}
        if not needed or not all((folder / text).is_file() for text in needed):
            yield f"the licence of {name} is not in the wheel"


def inspect_contents(wheel: Path, tree: Path) -> None:
    shutil.unpack_archive(wheel, tree, "zip")
    if faults := [*faults_of_links(tree), *missing_licences(tree)]:
        fail("\nerror: ".join(faults))
    print("Its links resolve within it, and every bundled library has its licence.", flush=True)


def solve_models(user: User, platform: Platform) -> None:
    options = ["--few"] if user.is_slow else []
    options += ["--glibc", GLIBC] if platform.system == "linux" else []
    user.show(*user.python, Path(__file__).with_name("inspect_install.py"), *options)
    user.show(*user.hipm, "solve", "--quiet", ROOT / "examples/plan.mps")


def solve_netlib_with_the_command(user: User) -> None:
    models = netlib.models(few=user.is_slow)
    for name, (file, objective) in models.items():
        said = user.output_of(*user.hipm, "solve", file)
        found = re.search(r"(?m)^objective:? +(\S+)", said)
        if not found or not netlib.agrees(float(found[1]), objective):
            fail(f"{name} should be optimal at {objective}:\n{said}")
    print(f"The command solves {len(models)} Netlib models.", flush=True)


def run_tests(user: User, requirement: str, *arguments: object) -> None:
    user.install(requirement)
    settings = ["--quiet", "-p", "no:cacheprovider", "--basetemp", user.home / "tests"]
    user.show(*user.python, "-m", "pytest", *settings, *arguments)


def check(wheel: Path, thorough: bool, home: Path) -> None:
    platform, python = target_of(wheel)
    say(f"checking {wheel.name}")
    inspect_contents(wheel, home / "unpacked")
    if not can_run(platform):
        print(f"It was not run: that takes a machine with {platform.name}.", flush=True)
        return
    with new_user(platform, python, home) as user:
        user.install(wheel)
        solve_models(user, platform)
        if thorough:
            solve_netlib_with_the_command(user)
            run_tests(user, f"{wheel}[test-suite]", "--numprocesses=auto", "--dist=loadfile", ROOT / "tests")
        elif platform is LINUX:  # the clients that cannot share .venv
            files = [ROOT / f"tests/interfaces/test_{name}.py" for name in CLIENT_TESTS]
            run_tests(
                user, f"{wheel}[test-wheel]", "-k", "cobra" if python == "3.11" else "cobra or pulp", *files
            )


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/check-wheel", description=__doc__)
    parser.add_argument("wheels", nargs="*", type=Path, metavar="WHEEL", help="by default, those in dist/")
    parser.add_argument(
        "--thorough", action="store_true", help="also solve Netlib with the command, and run the test suite"
    )
    arguments = parser.parse_args()
    if folder := os.environ.get("HIPM_LP_DIR"):
        os.environ["HIPM_LP_DIR"] = str(Path(folder).resolve())
    wheels = arguments.wheels or sorted((ROOT / "dist").glob("hipm-*.whl"))
    if not wheels:
        fail("name a wheel, or run scripts/build-wheel first.")
    for wheel in wheels:
        with tempfile.TemporaryDirectory() as home:
            check(wheel.resolve(), arguments.thorough, Path(home))


if __name__ == "__main__":
    main()
