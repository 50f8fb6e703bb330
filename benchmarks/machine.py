"""The hardware and the versions that a measurement depends on."""

import os
import platform
import re
from importlib import metadata
from pathlib import Path

import psutil
from threadpoolctl import threadpool_info


def describe() -> dict[str, str]:
    memory = psutil.virtual_memory().total / 2**30
    blas = {
        f"{pool['internal_api']} {pool['version']}"
        for pool in threadpool_info()
        if pool["user_api"] == "blas"
    }
    return {
        "Hardware": f"{_processor()}, {os.cpu_count()} logical CPUs, {memory:.0f} GB",
        "System": f"{platform.system()} on {platform.machine()}, Python {platform.python_version()}",
        "Packages": ", ".join(f"{name} {_version(name)}" for name in ("hipm", "highspy", "numpy", "scipy")),
        "BLAS": ", ".join(sorted(blas)) or "unknown",
    }


def _processor() -> str:
    listing = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.+)", listing.read_text()) if listing.exists() else None
    return named[1] if named else platform.processor() or "unknown processor"


def _version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "(from source)"
