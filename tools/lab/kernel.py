"""Debian's kernels: fetched with apt, unpacked into the cache, and never installed."""

import lzma
import re
import struct
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from lab.host import BAD_INPUT, LabError, cached, output_of, system_program

META_PACKAGES = {"6.1": "linux-image-amd64", "6.12": "linux-image-6.12-amd64"}
KERNELS = tuple(META_PACKAGES)

# Most of a package is drivers for hardware that the guest does not have.
UNWANTED = ("sound", "fs", "drivers/gpu", "drivers/media", "drivers/scsi", "drivers/net/wireless")


@dataclass(frozen=True)
class Kernel:
    folder: Path

    @property
    def image(self) -> Path:
        return self.folder / "vmlinux"

    def modules(self, names: Iterable[str], loaded: Iterable[str] = ()) -> dict[str, bytes]:
        """The named modules, each after those that it needs, less the built-in and loaded."""
        (tree,) = self.folder.glob("**/modules.builtin")
        present = {_module_name(line) for line in tree.read_text().split()} | set(loaded)
        paths = {_module_name(str(path)): path for path in tree.parent.rglob("*.ko*")}
        ordered: dict[str, bytes] = {}

        def add(name: str) -> None:
            if name in present or name in ordered:
                return
            if name not in paths:
                raise LabError(f"the lab's kernel has no module {name}", BAD_INPUT)
            content = paths[name].read_bytes()
            if paths[name].suffix == ".xz":
                content = lzma.decompress(content)
            needs = re.search(rb"\0depends=([^\0]+)", content)
            for needed in needs[1].decode().split(",") if needs else []:
                add(_module_name(needed))
            ordered[name] = content

        for name in names:
            add(_module_name(name))
        return ordered


def fetch_kernel(version: str) -> Kernel:
    if version not in META_PACKAGES:
        raise LabError(f"no kernel {version}; the lab has {' and '.join(KERNELS)}", BAD_INPUT)
    return Kernel(cached(f"linux-{version}", lambda folder: _download(version, folder)))


def _module_name(path: str) -> str:
    return Path(path).name.split(".")[0].replace("-", "_")


def _fetch_package(version: str, folder: Path, options: list[str]) -> None:
    meta = META_PACKAGES[version]
    listing = output_of([system_program("apt-cache"), *options, "depends", meta], (0, 100))
    package = re.search(rf"Depends: (linux-image-{re.escape(version)}\.\S+)", listing)
    if not package:
        raise LabError(f"apt knows no Linux {version} as {meta}; the lab needs Debian 12 on amd64")
    print(f"lab: fetching {package[1]} into {folder.parent}", file=sys.stderr)
    output_of([system_program("apt-get"), *options, "download", package[1]], folder=folder)


def _security_sources() -> str:
    """The security archive beside each configured one, which alone has the newer kernel."""
    listing = output_of([system_program("apt-get"), "--print-uris", "update"])
    found = set(re.findall(r"'(\S+/debian)/dists/([a-z]+)/InRelease'", listing))
    return "".join(f"deb {uri}-security {suite}-security main\n" for uri, suite in sorted(found))


def _fetch_with_own_lists(version: str, folder: Path, sources: str | None) -> None:
    """Lists of our own need no root, and leave the machine's as they are."""
    with tempfile.TemporaryDirectory() as scratch:
        lists = Path(scratch, "lists")
        lists.mkdir()
        options = ["-o", f"Dir::State::Lists={lists}", "-o", f"Dir::Cache={scratch}"]
        if sources is not None:
            Path(scratch, "sources.list").write_text(sources)
            options += ["-o", f"Dir::Etc::SourceList={scratch}/sources.list"]
            options += ["-o", "Dir::Etc::SourceParts=-"]
        output_of([system_program("apt-get"), *options, "update"])
        _fetch_package(version, folder, options)


def _download(version: str, folder: Path) -> None:
    try:
        _fetch_package(version, folder, [])
    except LabError:
        try:
            _fetch_with_own_lists(version, folder, None)
        except LabError:
            _fetch_with_own_lists(version, folder, _security_sources())
    (archive,) = folder.glob("*.deb")
    with subprocess.Popen(["dpkg-deb", "--fsys-tarfile", archive], stdout=subprocess.PIPE) as dpkg:
        excluded = [f"--exclude=*/kernel/{part}" for part in UNWANTED]
        tar = subprocess.run(["tar", "-x", "-C", folder, *excluded], stdin=dpkg.stdout)
    if dpkg.returncode or tar.returncode:
        raise LabError(f"cannot unpack {archive}")
    archive.unlink()
    (packed,) = folder.glob("boot/vmlinuz-*")
    Kernel(folder).image.write_bytes(_unpack_image(packed.read_bytes()))


def _unpack_image(image: bytes) -> bytes:
    """The ELF file inside a bzImage. QEMU boots it directly, which saves seconds of emulation."""
    setup_sectors = image[0x1F1]
    offset, size = struct.unpack_from("<II", image, 0x248)
    start = (setup_sectors + 1) * 512 + offset
    payload = image[start:start + size - 4]  # its unpacked size follows it
    if payload.startswith(b"\xfd7zXZ"):
        return lzma.decompress(payload)
    zstd = system_program("zstd")
    return subprocess.run([zstd, "-dc"], input=payload, capture_output=True, check=True).stdout
