"""Build the sdist and self-contained wheels into dist/."""

import argparse
import os
import shutil
import sys
import tempfile
from pathlib import Path

from wheels.modules import compiled, translated
from wheels.packing import pack, sdist_and_python_files
from wheels.platforms import PLATFORMS, PYTHONS
from wheels.toolchain import toolchain_for
from wheels.tools import ROOT, say


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/build-wheel", description=__doc__, allow_abbrev=False)
    here = next((name for name, platform in PLATFORMS.items() if platform.is_this_machine), None)
    parser.add_argument(
        "--platform", choices=PLATFORMS, default=here, required=not here, help="by default, this machine's"
    )
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="compilers at a time")
    parser.add_argument(
        "pythons",
        nargs="*",
        metavar="PYTHON",
        help=f"{', '.join(PYTHONS)}, or own for .venv's; by default all",
    )
    arguments = parser.parse_args()
    own = f"{sys.version_info.major}.{sys.version_info.minor}"
    arguments.pythons = [own if python == "own" else python for python in arguments.pythons or PYTHONS]
    if unknown := [python for python in arguments.pythons if python not in PYTHONS]:
        parser.error(f"there is no wheel for Python {unknown[0]}: choose among {', '.join(PYTHONS)}")
    return arguments


def main() -> None:
    arguments = parse_arguments()
    platform, dist = PLATFORMS[arguments.platform], ROOT / "dist"
    os.chdir(ROOT)
    tools = toolchain_for(platform)
    dist.mkdir(exist_ok=True)
    for stale in (*dist.glob("hipm-*.tar.gz"), *dist.glob(f"hipm-*_{platform.tag.rpartition('_')[2]}.whl")):
        stale.unlink()
    with tempfile.TemporaryDirectory() as scratch:
        say("building the sdist")
        sdist, python_files = sdist_and_python_files(Path(scratch))
        shutil.copy(sdist, dist)
        modules = translated(platform)
        for python in arguments.pythons:
            say(f"building the {platform.name} wheel for Python {python}")
            pack(python_files, compiled(modules, tools, python, arguments.jobs), tools, python, dist)
    for file in sorted(dist.glob("hipm-*")):
        print(f"{file.stat().st_size / 1e6:5.1f} MB  {file.relative_to(ROOT)}")


if __name__ == "__main__":
    main()
