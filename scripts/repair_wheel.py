"""Make a Linux wheel self-contained: auditwheel, with a current OpenBLAS under CHOLMOD.

A distribution's OpenBLAS can be years older than the user's processor, and then runs its slowest
kernels. The one in scipy-openblas32 is current, but its symbols carry a prefix. So auditwheel is
shown a copy of CHOLMOD that asks for that library by those names.
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
import zipfile
from importlib.metadata import distribution
from pathlib import Path

OPENBLAS = Path(
    str(distribution("scipy-openblas32").locate_file("scipy_openblas32/lib/libscipy_openblas.so"))
)
PREFIX = "scipy_"


def output_of(*command: str | Path) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def linked_cholmod(wheel: Path, scratch: Path) -> Path:
    with zipfile.ZipFile(wheel) as archive:
        (name,) = (name for name in archive.namelist() if re.search(r"/_cholmod\..*so$", name))
        module = archive.extract(name, scratch)
    found = re.search(r"libcholmod\S* => (/.*) \(0x", output_of("ldd", module))
    if not found:
        raise SystemExit(f"{name} does not load a shared libcholmod")
    return Path(found[1])


def relink_to_openblas(cholmod: Path) -> None:
    routines = re.findall(r" U ([sdcz][a-z0-9]+_)$", output_of("nm", "-D", "-u", cholmod), re.MULTILINE)
    if "dgemm_" not in routines:
        raise SystemExit(f"{cholmod.name} does not call a shared BLAS with 32-bit integers")
    renaming = cholmod.with_name("renaming")
    renaming.write_text("".join(f"{routine} {PREFIX}{routine}\n" for routine in routines))
    output_of("patchelf", "--rename-dynamic-symbols", renaming, cholmod)
    for library in output_of("patchelf", "--print-needed", cholmod).split():
        if re.search("blas|lapack", library):
            output_of("patchelf", "--remove-needed", library, cholmod)
    output_of("patchelf", "--add-needed", OPENBLAS.name, cholmod)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("wheel", type=Path)
    parser.add_argument("destination", type=Path)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        cholmod = linked_cholmod(arguments.wheel, Path(scratch))
        relink_to_openblas(Path(shutil.copy(cholmod, scratch)))
        folders = [scratch, OPENBLAS.parent, cholmod.parent, os.environ.get("LD_LIBRARY_PATH")]
        subprocess.run(
            [sys.executable, "-m", "auditwheel", "repair", "-w", arguments.destination, arguments.wheel],
            env=os.environ | {"LD_LIBRARY_PATH": os.pathsep.join(str(path) for path in folders if path)},
            check=True,
        )


if __name__ == "__main__":
    main()
