"""Debian's kernels, with their modules and headers."""

import hashlib
import lzma
import os
import re
import struct
import subprocess
import sys
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from pathlib import Path

from lab.host import BAD_INPUT, LabError, cached, output_of, system_program
from lab.packages import dependencies, unpack_packages

KERNELS = ("6.1", "6.12")
CHIP_MODULE = "labchip"
CHIP_SOURCES = Path(__file__).parent / "chip"

# Most of a package is drivers for hardware that the guest does not have.
UNWANTED = ("sound", "fs", "drivers/gpu", "drivers/media", "drivers/scsi", "drivers/infiniband",
            "drivers/iio", "drivers/staging")


@dataclass(frozen=True)
class Kernel:
    folder: Path

    @property
    def image(self) -> Path:
        return self.folder / "vmlinux"

    def modules(self, names: Collection[str], loaded: Iterable[str] = ()) -> dict[str, bytes]:
        """The named modules, each after those that it needs, less the built-in and loaded."""
        if not names:
            return {}
        (tree,) = self.folder.glob("lib/modules/*/modules.builtin")
        present = {_module_name(line) for line in tree.read_text().split()} | set(loaded)
        paths = {_module_name(str(path)): path for path in tree.parent.rglob("*.ko*")}
        if CHIP_MODULE in names:
            paths[CHIP_MODULE] = self._chip_module()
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

    def _chip_module(self) -> Path:
        """Our own module, built against this kernel's headers."""
        sources = {path.name: path.read_bytes() for path in sorted(CHIP_SOURCES.iterdir())}
        (common,) = self.folder.glob("usr/src/linux-headers-*-common")
        (headers,) = self.folder.glob("usr/src/linux-headers-*-amd64")

        def build(folder: Path) -> None:
            print(f"lab: building the switch chip for {self.folder.name}", file=sys.stderr)
            for name, content in sources.items():
                (folder / name).write_bytes(content)
            output_of([system_program("make"), f"-j{os.cpu_count()}", "-C", common, f"O={headers}",
                       f"M={folder}", "CONFIG_DEBUG_INFO_BTF_MODULES=", "modules"])

        digest = hashlib.sha256(repr((headers.name, sources)).encode()).hexdigest()[:12]
        return cached(f"{self.folder.name}-chip-{digest}", build) / f"{CHIP_MODULE}.ko"


def fetch_kernel(version: str) -> Kernel:
    if version not in KERNELS:
        raise LabError(f"no kernel {version}; the lab has {' and '.join(KERNELS)}", BAD_INPUT)
    return Kernel(cached(f"kernel-{version}", lambda folder: _download(version, folder)))


def _module_name(path: str) -> str:
    return Path(path).name.split(".")[0].replace("-", "_")


def _newest_packages(version: str, options: list[str]) -> list[str]:
    """An image and its headers. The signed image of a new release comes days after its headers."""
    search = [str(system_program("apt-cache")), *options, "search", "--names-only", "^linux-"]
    known = set(re.findall(r"^\S+", output_of(search), re.MULTILINE))
    pattern = rf"linux-headers-({re.escape(version)}\.[-\d]+(\+deb\d+)?-amd64)"
    releases = [found[1] for name in known if (found := re.fullmatch(pattern, name))]
    for release in sorted(releases, key=lambda text: [-int(n) for n in re.findall(r"\d+", text)]):
        headers = f"linux-headers-{release}"
        parts = filter(re.compile("-common|-kbuild").search, dependencies(headers, options))
        for image in f"linux-image-{release}", f"linux-image-{release}-unsigned":
            if image in known:
                return [image, headers, *parts]
    raise LabError(f"apt has no Linux {version} with headers; the lab needs Debian 12, amd64")


def _download(version: str, folder: Path) -> None:
    unpack_packages(lambda options: _newest_packages(version, options), folder,
                    [f"--exclude=*/kernel/{part}" for part in UNWANTED])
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
