"""Make a wheel of the Python files, the compiled modules and the OpenMP runtime."""

import os
import re
import shutil
import sysconfig
import tempfile
from pathlib import Path

from wheels.modules import MAC_LIBRARIES
from wheels.platforms import MAC, WINDOWS, digits
from wheels.toolchain import Toolchain
from wheels.tools import ROOT, run, run_module


def sdist_and_python_files(folder: Path) -> tuple[Path, Path]:
    """The second is a wheel without modules. It is made from the sdist, and so holds no stale file."""
    variables = os.environ | {"HIPM_NO_EXTENSIONS": "1"}
    run_module("build", "--no-isolation", "--outdir", folder, ROOT, env=variables)
    return next(folder.glob("*.tar.gz")), next(folder.glob("*.whl"))


def pack(python_files: Path, modules: dict[str, Path], tools: Toolchain, python: str, into: Path) -> None:
    platform = tools.platform
    with tempfile.TemporaryDirectory() as scratch:
        shutil.unpack_archive(python_files, tree := Path(scratch, "tree"), "zip")
        for name, file in modules.items():
            shutil.copy(file, tree / name)
        _retag(next(tree.glob("*.dist-info/WHEEL")), f"cp{digits(python)}-cp{digits(python)}-{platform.tag}")
        if platform is MAC:  # the modules are linked to look there, so no signed file has to change
            shutil.copytree(tools.runtime, tree / MAC_LIBRARIES)
            run_module("wheel", "pack", tree, "--dest-dir", into)
            return
        if platform is WINDOWS:
            repair = ["delvewheel", "repair", "--add-path", tools.runtime]
        else:
            # conda's GCC writes its own folder into each module, and auditwheel would look there first.
            patchelf = Path(sysconfig.get_path("scripts"), "patchelf")
            run(patchelf, "--remove-rpath", *(tree / name for name in modules))
            repair = ["auditwheel", "repair", "--no-update-tags", "--ldpaths", tools.runtime]
        run_module("wheel", "pack", tree, "--dest-dir", scratch)
        run_module(*repair, "--wheel-dir", into, *Path(scratch).glob("*.whl"))


def _retag(description: Path, tag: str) -> None:
    text = re.sub("(?m)^Tag: .*", f"Tag: {tag}", description.read_text())
    description.write_text(text.replace("Root-Is-Purelib: true", "Root-Is-Purelib: false"))
