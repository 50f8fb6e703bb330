"""What the modules of an unpacked wheel need from outside. On macOS, no repair tool has looked at that."""

import re
from collections.abc import Iterator
from pathlib import Path

import lief

SYSTEM = "/usr/lib/libSystem.B.dylib"
FROM_PYTHON = re.compile("__?Py")

lief.logging.disable()  # it complains of each empty table of function starts


def faults_of_links(tree: Path) -> Iterator[str]:
    for file in sorted(file for file in tree.rglob("*") if {".so", ".dylib"} & set(file.suffixes)):
        binary = lief.parse(file)
        faults = _mach_o(binary, file, tree) if isinstance(binary, lief.MachO.Binary) else _elf(binary)
        yield from (f"{file.relative_to(tree)} {fault}" for fault in faults)


def _elf(binary: lief.ELF.Binary) -> Iterator[str]:
    for entry in binary.dynamic_entries:
        for folder in getattr(entry, "paths", ()):
            if not folder.startswith("$ORIGIN"):
                yield f"looks for libraries in {folder}"


def _mach_o(binary: lief.MachO.Binary, file: Path, tree: Path) -> Iterator[str]:
    if not binary.has_code_signature:
        yield "is not signed, so macOS on Arm would refuse it"
    folders = [Path(rpath.path.replace("@loader_path", str(file.parent))) for rpath in binary.rpaths]
    exports = {}
    for library in binary.libraries:
        if library.command != lief.MachO.LoadCommand.TYPE.ID_DYLIB and library.name != SYSTEM:
            places = (Path(library.name.replace("@rpath", str(folder))).resolve() for folder in folders)
            found = next((at for at in places if at.is_file() and at.is_relative_to(tree.resolve())), None)
            if found:
                other = lief.parse(found)  # its symbols live only as long as it does
                exports[library.name] = {symbol.name for symbol in other.exported_symbols}
            else:
                yield f"needs {library.name}, which is not in the wheel"
    for binding in binary.bindings:
        name = binding.symbol.name
        if not binding.has_library:
            if not FROM_PYTHON.match(name) and not binding.symbol.has_export_info:
                yield f"needs {name}, which no library defines"
        elif name not in exports.get(binding.library.name, {name}):
            yield f"needs {name}, which {binding.library.name} lacks"
