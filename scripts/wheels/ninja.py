"""Compile and link through Ninja, which redoes only what has changed."""

import shlex
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path

from wheels.tools import run_module, write_if_new

RULES = """
rule compile
  command = $compiler $flags -MMD -MF $out.d -c $in -o $out
  depfile = $out.d
  deps = gcc
rule link
  command = $compiler -o $out @$out.objects $flags
  rspfile = $out.objects
  rspfile_content = $in
"""


class Ninja:
    """Outputs are named relative to the folder."""

    def __init__(self, folder: Path, compiler: list[str]) -> None:
        self.folder = folder
        self._lines = [f"compiler = {_command(compiler)}", RULES]

    def compile(self, output: str, source: Path, flags: Iterable[str]) -> str:
        return self._step("compile", output, [source.as_posix()], flags)

    def link(self, output: str, objects: Iterable[str], flags: Iterable[str]) -> str:
        return self._step("link", output, objects, flags)

    def build(self, jobs: int) -> None:
        write_if_new(self.folder / "build.ninja", "\n".join(self._lines) + "\n")
        run_module("ninja", "-C", self.folder, f"-j{jobs}")

    def _step(self, rule: str, output: str, inputs: Iterable[str], flags: Iterable[str]) -> str:
        paths = " ".join(path.replace("$", "$$").replace(" ", "$ ").replace(":", "$:") for path in inputs)
        self._lines += [f"build {output}: {rule} {paths}", f"  flags = {_command(flags)}"]
        return output


def _command(words: Iterable[str]) -> str:
    joined = subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words)
    return joined.replace("$", "$$")
