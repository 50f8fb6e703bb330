"""What scripts/build-wheel and scripts/check-wheel refuse, before they install anything."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from processes import needs_cc, on_linux

ROOT = Path(__file__).resolve().parents[2]
WHEEL = "hipm-0.1.0-cp312-cp312-manylinux_2_28_x86_64.whl"


def complaint(module, *arguments):
    pytest.importorskip("lief")
    environment = os.environ | {"PYTHONPATH": str(ROOT / "scripts")}
    command = [sys.executable, "-m", f"wheels.{module}", *arguments]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode != 0
    return done.stderr


def test_a_python_without_a_wheel_is_named():
    assert "no wheel for Python 3.9" in complaint("build", "3.9")


def test_a_file_that_is_no_wheel_is_named():
    assert "README.md is not a wheel" in complaint("check", ROOT / "README.md")


@on_linux
@needs_cc
def test_a_stray_runpath_and_a_library_without_a_licence_are_found(tmp_path):
    shutil.copytree(ROOT / "licenses", tmp_path / "tree/hipm-0.1.0.dist-info/licenses/licenses")
    link = ["cc", "-shared", "-xc", "-", "-Wl,-rpath,/builders/home", "-o", tmp_path / "tree/libstray.so.1"]
    subprocess.run(link, input="int stray;", text=True, check=True)
    wheel = Path(shutil.make_archive(tmp_path / "wheel", "zip", tmp_path / "tree")).rename(tmp_path / WHEEL)
    assert complaint("check", wheel).splitlines()[1:] == [
        "error: libstray.so.1 looks for libraries in /builders/home",
        "error: the licence of libstray is not in the wheel",
    ]
