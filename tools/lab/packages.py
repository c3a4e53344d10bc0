"""Debian's packages for the guest: fetched with apt, unpacked into the cache, never installed.

Installing them would start their daemons on the host, where lldpd or sshd has no business.
"""

import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

from lab.host import LabError, cache_folder, cached, output_of, system_program

PACKAGE_PREFIX = "package-"

# Given apt's options, the names of the packages to fetch.
Choice = Callable[[list[str]], list[str]]


def package_root(package: str) -> Path:
    """A folder with the package, and with the libraries that it needs and the host lacks."""

    def choose(options: list[str]) -> list[str]:
        plan = output_of([system_program("apt-get"), *options, "--simulate",
                          "--no-install-recommends", "install", package])
        return sorted({package, *re.findall(r"^Inst (lib\S+)", plan, re.MULTILINE)})

    return cached(PACKAGE_PREFIX + package, lambda folder: unpack_packages(choose, folder))


def packaged_programs(package: str, *names: str) -> list[Path]:
    """Programs of a package, for a Job's `programs`."""
    root = package_root(package)
    found = {path.name: path for path in [*root.glob("*bin/*"), *root.glob("usr/*bin/*")]}
    if lacking := [name for name in names if name not in found]:
        raise LabError(f"Debian's {package} has no program {lacking[0]}")
    return [found[name] for name in names]


def root_of(path: Path) -> Path | None:
    """The unpacked package that holds a file, if any."""
    roots = (each for each in path.parents if each.parent == cache_folder())
    return next((root for root in roots if root.name.startswith(PACKAGE_PREFIX)), None)


def dependencies(package: str, options: list[str]) -> list[str]:
    listing = output_of([system_program("apt-cache"), *options, "depends", package], (0, 100))
    return re.findall(r"Depends: (\S+)", listing)


def unpack_packages(choose: Choice, folder: Path, tar_options: Sequence[str] = ()) -> None:
    try:
        _download(choose, folder, [])
    except LabError:
        try:
            _download_with_own_lists(choose, folder, None)
        except LabError:
            _download_with_own_lists(choose, folder, _security_sources())
    for archive in folder.glob("*.deb"):
        command = ["dpkg-deb", "--fsys-tarfile", str(archive)]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as dpkg:
            tar = subprocess.run(["tar", "-x", "-C", folder, *tar_options], stdin=dpkg.stdout)
        if dpkg.returncode or tar.returncode:
            raise LabError(f"cannot unpack {archive}")
        archive.unlink()


def _download(choose: Choice, folder: Path, options: list[str]) -> None:
    packages = choose(options)
    print(f"lab: fetching {' '.join(packages)} into {folder.parent}", file=sys.stderr)
    output_of([system_program("apt-get"), *options, "download", *packages], folder=folder)


def _security_sources() -> str:
    """The security archive beside each configured one, which alone has the newer kernel."""
    listing = output_of([system_program("apt-get"), "--print-uris", "update"])
    found = set(re.findall(r"'(\S+/debian)/dists/([a-z]+)/InRelease'", listing))
    return "".join(f"deb {uri}-security {suite}-security main\n" for uri, suite in sorted(found))


def _download_with_own_lists(choose: Choice, folder: Path, sources: str | None) -> None:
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
        _download(choose, folder, options)
