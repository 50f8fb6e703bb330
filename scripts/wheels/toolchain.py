"""For each platform: a C compiler, an OpenMP runtime, and each Python's headers."""

import shutil
import sys
from dataclasses import dataclass
from pathlib import Path

from wheels.platforms import GLIBC, WINDOWS, Platform, digits
from wheels.tools import CACHE, conda_environment, python_package, run, run_module, say

GCC, ZIG = "14", "0.17.1"
GCC_LINK_FLAGS = ["-shared", "-s", "-static-libgcc", "-Wl,--gc-sections"]


@dataclass(frozen=True)
class Toolchain:
    platform: Platform
    compiler: list[str]
    compile_flags: list[str]
    openmp_flags: list[str]  # beside setup.py's
    link_flags: list[str]
    runtime: Path  # the folder of the libraries that a wheel must bring

    def python_flags(self, python: str) -> tuple[list[str], list[str]]:
        """For the compiler and for the linker. Only Windows links a module with Python."""
        folder = CACHE / self.platform.name / "pythons" / python
        home = conda_environment(folder, python_package(python), "--no-deps", platform=self.platform)
        if self.platform is WINDOWS:
            return [f"-I{home}/include"], [f"{home}/python{digits(python)}.dll"]
        return [f"-I{home}/include/python{python}"], []


def toolchain_for(platform: Platform) -> Toolchain:
    shutil.rmtree(runtime := CACHE / platform.name / "runtime", ignore_errors=True)
    runtime.mkdir(parents=True)
    return {"linux": _for_linux, "win32": _for_windows, "darwin": _for_macos}[platform.system](
        platform, runtime
    )


def _for_linux(platform: Platform, runtime: Path) -> Toolchain:
    programs = _gcc(platform, f"sysroot_{platform.subdir}={GLIBC}")
    libraries = conda_environment(CACHE / platform.name / "libraries", f"libgomp>={GCC}", platform=platform)
    run(f"{programs}-strip", libraries / "lib/libgomp.so.1.0.0", "-o", runtime / "libgomp.so.1")
    compile_flags = ["-fPIC", "-ffunction-sections", "-fdata-sections"]
    return Toolchain(platform, [f"{programs}-gcc"], compile_flags, [], GCC_LINK_FLAGS, runtime)


def _for_windows(platform: Platform, runtime: Path) -> Toolchain:
    compiler = f"{_gcc(platform)}-gcc"
    libraries = conda_environment(CACHE / platform.name / "libraries", "libwinpthread", platform=platform)
    shutil.copy(libraries / "Library/bin/libwinpthread-1.dll", runtime)
    sources = [Path(__file__).with_name(name) for name in ("spinning.c", "thread_exit.c")]
    wrapped = ("pthread_mutex_lock", "pthread_setspecific", "__mingwthr_key_dtor")
    run(
        *(compiler, "-O2", *sources, *(f"-Wl,--wrap={function}" for function in wrapped)),
        *("-Wl,--whole-archive", "-l:libgomp.a", "-Wl,--no-whole-archive", "-lsynchronization", "-lpthread"),
        *(*GCC_LINK_FLAGS, "-o", runtime / "libgomp-1.dll"),
    )
    # GCC cannot align Windows's stack for AVX, and yet would spill to it with aligned moves.
    compile_flags = ["-DMS_WIN64", "-Wa,-muse-unaligned-vector-move"]
    return Toolchain(platform, [compiler], compile_flags, [], GCC_LINK_FLAGS, runtime)


def _gcc(platform: Platform, *more: str) -> Path:
    """What the paths of its programs begin with."""
    home = conda_environment(CACHE / platform.name / "compiler", f"gcc_impl_{platform.subdir}={GCC}", *more)
    return home / ("Library/bin" if sys.platform == "win32" else "bin") / platform.triple


def _for_macos(platform: Platform, runtime: Path) -> Toolchain:
    """Zig's clang comes with the headers of macOS, and its linker signs what it writes."""
    if not (zig := CACHE / platform.name / f"zig-{ZIG}").is_dir():
        say(f"installing Zig {ZIG}")
        run_module("pip", "install", "--no-compile", "--target", zig, f"ziglang=={ZIG}")
    libraries = conda_environment(CACHE / platform.name / "libraries", "llvm-openmp", platform=platform)
    shutil.copy(libraries / "lib/libomp.dylib", runtime)
    compiler = [f"{zig}/ziglang/zig", "cc", "-target", platform.triple]
    openmp_flags = ["-Xclang", "-fopenmp", f"-I{libraries}/include"]
    link_flags = ["-shared", "-s", "-Wl,-dead_strip", "-undefined", "dynamic_lookup", f"-L{runtime}"]
    return Toolchain(platform, compiler, ["-mcpu=apple_m1"], openmp_flags, link_flags, runtime)
