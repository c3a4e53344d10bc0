"""Files for the guest, as the cpio archive that both the kernel and BusyBox unpack."""

import re
import stat
from collections.abc import Iterable, Mapping
from pathlib import Path, PurePosixPath

from lab.host import BAD_INPUT, LabError, output_of
from lab.packages import root_of

# Absolute paths in the guest, and their content: a file or folder of the host, bytes or text.
Files = Mapping[str, Path | bytes | str]


def with_libraries(programs: Iterable[Path]) -> dict[str, Path]:
    """Programs in /bin, and the shared libraries that they load."""
    files = {}
    for program in programs:
        files[f"/bin/{program.name}"] = program
        files |= libraries_of(program)
    return files


def libraries_of(program: Path) -> dict[str, Path]:
    """By their place in the guest. An unpacked package's own libraries come first."""
    root = root_of(program)
    folders = [f"{root}/{lib}/x86_64-linux-gnu" for lib in ("lib", "usr/lib")] if root else []
    # ldd ends with 1 for a static program or a script.
    listing = output_of(["env", "LD_LIBRARY_PATH=" + ":".join(folders), "ldd", program], (0, 1))
    libraries = re.findall(r"(/\S+) \(0x", listing)
    return {library.removeprefix(str(root or "")): Path(library) for library in libraries}


def module_files(modules: Mapping[str, bytes], parameters: Mapping[str, str]) -> Files:
    """Named so that the guest, which goes by the alphabet, loads them in order."""
    files: dict[str, bytes | str] = {}
    for n, name in enumerate(modules):
        files[f"/modules/{n:03}-{name}.ko"] = modules[name]
        files[f"/modules/{n:03}-{name}.ko.parameters"] = parameters.get(name, "") + "\n"
    return files


def cpio(files: Files) -> bytes:
    contents: dict[PurePosixPath, bytes] = {}
    for name, source in files.items():
        contents.update(_contents(PurePosixPath(name), source))
    folders = {folder for path in contents for folder in path.parents if folder.name}
    members = [_member(str(folder)[1:], stat.S_IFDIR, b"") for folder in sorted(folders)]
    members += [_member(str(path)[1:], stat.S_IFREG, data) for path, data in contents.items()]
    return b"".join(members) + _member("TRAILER!!!", 0, b"")


def _contents(path: PurePosixPath, source: Path | bytes | str) -> dict[PurePosixPath, bytes]:
    if not path.is_absolute():
        raise LabError(f"{path}: a path in the guest must be absolute", BAD_INPUT)
    if not isinstance(source, Path):
        return {path: source.encode() if isinstance(source, str) else source}
    if not source.is_dir():
        return {path: source.read_bytes()}
    inside = (file for file in sorted(source.rglob("*")) if file.is_file())
    return {path / file.relative_to(source): file.read_bytes() for file in inside}


def _member(name: str, kind: int, data: bytes) -> bytes:
    encoded = name.encode() + b"\0"
    fields = (0, kind | 0o755, 0, 0, 1, 0, len(data), 0, 0, 0, 0, len(encoded), 0)
    header = b"070701" + b"".join(b"%08x" % field for field in fields) + encoded
    return header + bytes(-len(header) % 4) + data + bytes(-len(data) % 4)
