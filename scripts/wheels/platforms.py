"""The platforms and the Pythons that get a wheel."""

import platform
import sys
from dataclasses import dataclass

PYTHONS = ("3.11", "3.12", "3.13", "3.14")
GLIBC = "2.28"  # that of RHEL 8, and the oldest that SciPy's wheels run on
MACOS = "11.0"  # the first on Arm


@dataclass(frozen=True)
class Platform:
    name: str
    system: str  # as in sys.platform
    machine: str
    subdir: str  # conda's name for it
    triple: str  # the compiler's
    tag: str  # the wheel's
    suffix: str  # of a module, with a gap for the digits of Python's version

    @property
    def is_this_machine(self) -> bool:
        machine = {"AMD64": "x86_64", "arm64": "aarch64"}.get(platform.machine(), platform.machine())
        return (self.system, self.machine) == (sys.platform, machine)


def _linux(name: str, machine: str, subdir: str) -> Platform:
    tag, suffix = f"manylinux_{GLIBC}_{machine}".replace(".", "_"), f".cpython-{{}}-{machine}-linux-gnu.so"
    return Platform(name, "linux", machine, subdir, f"{machine}-conda-linux-gnu", tag, suffix)


LINUX = _linux("linux", "x86_64", "linux-64")
AARCH64 = _linux("aarch64", "aarch64", "linux-aarch64")
WINDOWS = Platform(
    "windows", "win32", "x86_64", "win-64", "x86_64-w64-mingw32", "win_amd64", ".cp{}-win_amd64.pyd"
)
MAC = Platform(
    "macos",
    "darwin",
    "aarch64",
    "osx-arm64",
    f"aarch64-macos.{MACOS}",
    f"macosx_{MACOS}_arm64".replace(".", "_"),
    ".cpython-{}-darwin.so",
)
PLATFORMS = {each.name: each for each in (LINUX, AARCH64, WINDOWS, MAC)}


def digits(python: str) -> str:
    return python.replace(".", "")
