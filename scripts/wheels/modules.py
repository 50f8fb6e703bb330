"""Compile the modules that setup.py describes, for one platform and one Python."""

import runpy
from pathlib import Path

from setuptools import Distribution, Extension

from wheels import cholmod
from wheels.ninja import Ninja
from wheels.platforms import MAC, WINDOWS, Platform, digits
from wheels.toolchain import Toolchain
from wheels.tools import CACHE, ROOT

LEVELS = ("x86-64", "x86-64-v3", "x86-64-v4")  # the baseline first: the linker keeps its shared helpers
MAC_LIBRARIES = "hipm/.dylibs"


def translated(platform: Platform) -> list[Extension]:
    """Cython's C is the same for every platform and Python, and is shared with the build in place."""
    setup = runpy.run_path(str(ROOT / "setup.py"))
    modules = setup["extensions"](platform.system, platform.machine)
    command = setup["BuildExtensions"](Distribution({"ext_modules": modules}))
    command.ensure_finalized()
    command.translate()
    return modules


def compiled(modules: list[Extension], tools: Toolchain, python: str, jobs: int) -> dict[str, Path]:
    """The file of each, by its path in the wheel."""
    platform, suitesparse = tools.platform, cholmod.suitesparse()
    ninja = Ninja(CACHE / platform.name / "objects", tools.compiler)
    cholmod_objects = cholmod.objects(ninja, suitesparse, tools.compile_flags)
    python_headers, python_library = tools.python_flags(python)
    files = {}
    for module in modules:
        name = module.name.replace(".", "/") + platform.suffix.format(digits(python))
        flags = [*tools.compile_flags, *tools.openmp_flags, *python_headers, "-DNDEBUG"]
        flags += [*module.extra_compile_args, *(f"-D{macro}" for macro, _ in module.define_macros)]
        link_flags = [*tools.link_flags, *module.extra_link_args, *python_library]
        objects = []
        if module.name == "hipm.linalg._cholmod":
            flags += ["-DHIPM_BUNDLED_CHOLMOD=1", *cholmod.header_flags(suitesparse)]
            objects += cholmod_objects
        source, stem = ROOT / module.sources[0], f"{python}/{module.name}"
        if platform is WINDOWS and b"static HIPM_VECTORIZED" in source.read_bytes():
            objects += _for_each_level(ninja, stem, source, flags)
            link_flags += ["-Wl,--allow-multiple-definition"]
        else:
            objects += [ninja.compile(f"{stem}.o", source, flags)]
        if platform is MAC:
            link_flags += [f"-Wl,-rpath,@loader_path/{'../' * name.count('/')}{MAC_LIBRARIES}"]
        files[name] = ninja.folder / ninja.link(f"{python}/{name}", objects, link_flags)
    ninja.build(jobs)
    return files


def _for_each_level(ninja: Ninja, stem: str, source: Path, flags: list[str]) -> list[str]:
    entry = f"PyInit_{source.stem}"
    copies = [
        ninja.compile(
            f"{stem}.{level}.o",
            source,
            [*flags, f"-march={level}", f"-D{entry}=hipm_init_{level.replace('-', '_')}"],
        )
        for level in LEVELS
    ]
    dispatch = Path(__file__).with_name("dispatch.c")
    return [*copies, ninja.compile(f"{stem}.o", dispatch, ["-O2", f"-DHIPM_ENTRY={entry}"])]
